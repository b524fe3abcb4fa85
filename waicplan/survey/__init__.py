"""A user's measurement files, and the channel models that they support.

files -> reading/ -> a Survey (measurements.py) -> fitting/ -> judging/ -> a Calibration (calibration.py)
"""
