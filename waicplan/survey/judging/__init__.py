"""Flags, which bar a fit from being recommended, and cautions, which go with the one that is."""
