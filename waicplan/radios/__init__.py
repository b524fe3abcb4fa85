"""A device's radio, and one file for each kind of radio."""
