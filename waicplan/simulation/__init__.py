"""Testing the link budget by sending frames over its links. 802.11a needs the `sim` extra."""
