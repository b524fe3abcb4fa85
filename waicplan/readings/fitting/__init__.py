"""The path loss of each space and the loss of each obstacle, fitted to a comparison."""
