"""Files to text, in whichever encoding they were saved."""

import codecs
import hashlib
import re
import sys
from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.findings import Source, refusal

STDIN = "-"

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Accented letters, dashes and quotes in UTF-8. As Windows-1252, these bytes spell nothing that people type.
_WESTERN_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


class InputFile(NamedTuple):
    path: str
    data: bytes

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.data).hexdigest()


class Decoded(NamedTuple):
    text: str
    encoding: str
    mark: bytes


def read_file(path: str, named_at: Source | None = None) -> InputFile:
    """Read a file, or standard input for `-`. A failure is reported at `named_at`, if given."""
    where = named_at or Source(path)
    try:
        if path == STDIN and sys.stdin:
            path, data = "<stdin>", sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            with open(path, "rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        hint = "the path is relative to the file that names it" if named_at else "check the path"
        raise refusal("unreadable-file", f"cannot read {path}: {reason}", where, hint) from None
    if len(data) > limits.FILE_BYTES:
        message = f"{path} is larger than the limit of {limits.FILE_BYTES >> 20} MiB"
        raise refusal("too-large", message, where, "split it, or remove what is not needed")
    return InputFile(path, data)


def decode(file: InputFile) -> Decoded:
    """Follow a byte-order mark; without one, read UTF-16 if it looks so, then UTF-8, then Windows-1252."""
    mark, encodings = _candidates(file.data)
    for encoding in encodings:
        try:
            text = file.data[len(mark) :].decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _WESTERN_UTF8.search(file.data):
                where = Source(file.path, file.data.count(b"\n", 0, len(mark) + error.start) + 1)
                message = "the file is in UTF-8, but this line has a byte that is not"
                raise refusal(
                    "unreadable-file", message, where, "type its special characters again"
                ) from None
            continue
        if "\0" not in text:
            return Decoded(text.lstrip("\ufeff").rstrip("\x1a"), encoding, mark)
    message = "this is not text in UTF-8, UTF-16 or Windows-1252"
    raise refusal("unreadable-file", message, Source(file.path, 1), "save it as UTF-8 text")


def _candidates(data: bytes) -> tuple[bytes, tuple[str, ...]]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return mark, (encoding,)
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return b"", ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return b"", ("utf-8", "cp1252")
