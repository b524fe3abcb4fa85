"""Whole 802.11a packets as time samples: transmitter, channel and receivers."""
