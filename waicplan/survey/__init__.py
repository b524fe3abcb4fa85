"""A user's measurement files, and the channel models that they support."""
