"""Maps and plots. Needs the `plot` extra."""
