"""Layout files to a validated, immutable Layout that remembers where each value was written."""
