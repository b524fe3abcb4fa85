"""The tests that `verify` puts an installation to, and their findings."""
