"""CPACS, the aircraft format of the German Aerospace Center (DLR)."""
