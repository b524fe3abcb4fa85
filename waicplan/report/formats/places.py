"""Paths as a code host wants them."""

import os
from pathlib import Path


def from_here(path: str) -> str:
    """Return a path relative to the working directory, if it is under it. In CI that is the repository."""
    absolute = Path(os.path.abspath(path))
    return (absolute.relative_to(Path.cwd()) if absolute.is_relative_to(Path.cwd()) else absolute).as_posix()
