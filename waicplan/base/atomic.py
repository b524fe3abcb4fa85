"""Writing a file whole or not at all."""

import os
from pathlib import Path

from waicplan.base.findings import Source, refusal


def write_atomically(path: Path, data: bytes) -> None:
    """Replace `path` with `data`, keeping its permissions and any link that leads to it."""
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)  # a pipe or device cannot be replaced
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        hint = "name a file in a folder that exists and that you may write to"
        raise refusal("unwritable-file", f"cannot write: {error.strerror}", Source(str(path)), hint) from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".waicplan-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
