"""The page for a design review. Needs the `report` extra."""
