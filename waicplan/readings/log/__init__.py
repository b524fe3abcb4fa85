"""Files of readings to a `Log`. A log may have a million rows, so they are read in blocks, into arrays."""
