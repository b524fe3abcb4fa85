"""A schedule that repeats for ever and gives every link its time on the air. It works on arrays alone."""
