"""Measurement files to a Survey. A row is read, left out with a reason, or refuses its table."""
