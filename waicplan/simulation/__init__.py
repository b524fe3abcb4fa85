"""Testing the link budget by sending 802.11a packets over its links. Needs the `sim` extra."""
