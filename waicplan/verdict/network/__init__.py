"""Findings on the network as a whole."""
