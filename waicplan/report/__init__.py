"""One file for each output, all fed by the same results and findings."""
