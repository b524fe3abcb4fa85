"""What the reports say, as rows and records, before any of them formats it."""
