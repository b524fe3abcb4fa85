"""Channel models from measurements, as pure functions of arrays. Only the small scale needs scipy."""
