"""The schedule as rows, as a summary and as a picture."""
