"""Paths as a code host wants them."""

import os
from pathlib import Path


def from_here(path: str) -> str:
    """Relative to the working directory, which in CI is the repository's top, if the file is under it."""
    absolute = Path(os.path.abspath(path))
    return (absolute.relative_to(Path.cwd()) if absolute.is_relative_to(Path.cwd()) else absolute).as_posix()
