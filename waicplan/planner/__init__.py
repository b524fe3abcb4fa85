"""Choosing access points: weighted set multicover, solved exactly."""
