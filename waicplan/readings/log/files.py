"""A file of readings as bytes. It may be gzipped, and larger than any other input."""

import gzip
import io
import sys
import zlib

from waicplan.base import limits
from waicplan.base.findings import Source, refusal
from waicplan.inputs.text import STDIN, InputFile

_GZIP_MARK = b"\x1f\x8b"


def read_log_file(path: str) -> InputFile:
    """Return the unpacked content of a file, or of standard input for `-`."""
    try:
        if path == STDIN and sys.stdin:
            file = InputFile("<stdin>", sys.stdin.buffer.read(limits.READINGS_BYTES + 1))
        else:
            with open(path, "rb") as stream:
                file = InputFile(path, stream.read(limits.READINGS_BYTES + 1))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        message = f"cannot read {path}: {reason}"
        raise refusal("unreadable-file", message, Source(path), "check the path") from None
    _require_within_limit(file)
    if file.data.startswith(_GZIP_MARK):
        file = _unpacked(file)
        _require_within_limit(file)
    return file


def _unpacked(file: InputFile) -> InputFile:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(file.data)) as stream:
            return InputFile(file.path, stream.read(limits.READINGS_BYTES + 1))
    except (OSError, EOFError, zlib.error):
        message = "this gzip file is damaged or cut short"
        raise refusal("unreadable-file", message, Source(file.path), "copy or pack it again") from None


def _require_within_limit(file: InputFile) -> None:
    if len(file.data) > limits.READINGS_BYTES:
        message = f"the readings are larger than the limit of {limits.READINGS_BYTES >> 20} MiB, unpacked"
        raise refusal("too-large", message, Source(file.path), "keep a shorter period, or fewer columns")
