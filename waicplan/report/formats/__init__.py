"""The verdict for programs and code hosts: one file for each `check --format`."""
