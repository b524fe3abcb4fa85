"""What `verify` found, in each kind of output."""
