"""The outputs of `fit`."""
