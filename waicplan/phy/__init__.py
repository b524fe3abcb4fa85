"""IEEE 802.11a: its rates, the table of frame error rates, and the simulator that makes the table."""
