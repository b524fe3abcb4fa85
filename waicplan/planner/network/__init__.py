"""Choosing sites and frequencies together, where traffic or interference counts."""
