"""The cabin radio channel, as pure functions of arrays."""
