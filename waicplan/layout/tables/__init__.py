"""Devices from a table: their positions and settings, and what is doubtful or not read."""
