"""From two devices to the margin between them: the path, the budget, and each sensor's best links."""
