"""Files to text, in whichever encoding they were saved."""

import codecs
import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.findings import Finding, InputError, Source, refusal
from waicplan.base.wording import quoted

STDIN = "-"

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
WORKBOOK_MARK = b"PK\x03\x04"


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
    """Follow a byte-order mark; without one, read UTF-16 if it looks so, then UTF-8, then a code page."""
    mark, encoding = _unicode_form(file.data)
    try:
        text = file.data[len(mark) :].decode(encoding)
    except UnicodeDecodeError as error:
        line = file.data.count(b"\n", 0, len(mark) + error.start) + 1
        text, encoding = _in_code_page(file, line, marked=bool(mark) or encoding != "utf-8")
    if "\0" in text:
        where = Source(file.path, text.count("\n", 0, text.index("\0")) + 1)
        message = "this is not plain text, as it holds a NUL character"
        raise refusal("unreadable-file", message, where, "save it as UTF-8 text")
    return Decoded(text.lstrip("\ufeff").rstrip("\x1a"), encoding, mark)


def encoding_findings(file: InputFile) -> Iterator[Finding]:
    """Yield a finding that names the file's code page, if `decode` has to guess one."""
    if file.data.isascii() or file.data.startswith(WORKBOOK_MARK):
        return
    try:
        text, encoding, _ = decode(file)
    except InputError:
        return  # whoever reads the file refuses it
    if encoding.startswith("utf"):
        return
    from waicplan.inputs import code_pages

    first = re.search(r"\w{0,20}[^\0-\x7f][\w\x80-\uffff]{0,20}", text)
    assert first
    where = Source(file.path, len(re.findall(r"\r\n?|\n", text[: first.start()])) + 1)
    message = (
        f"the file's encoding is taken to be {code_pages.NAMES[encoding]}, which gives {quoted(first[0])}"
    )
    rule = "assumed-encoding" if code_pages.is_western(file.data) else "guessed-encoding"
    yield Finding(
        rule,
        message,
        where,
        "save it as UTF-8, so that no id can be garbled",
        others=(os.path.basename(file.path),),
    )


def _unicode_form(data: bytes) -> tuple[bytes, str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return mark, encoding
    head = data[:400]
    if head.count(0) > len(head) / 4:
        return b"", "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return b"", "utf-8"


def _in_code_page(file: InputFile, line: int, marked: bool) -> tuple[str, str]:
    """Return the text and encoding of a file that stops being Unicode at `line`."""
    from waicplan.inputs import code_pages

    if file.data.startswith(codecs.BOM_UTF8) or (not marked and code_pages.is_damaged_utf8(file.data)):
        message = "the file is in UTF-8, but this line has a byte that is not"
        hint = "type its special characters again"
        raise refusal("unreadable-file", message, Source(file.path, line), hint)
    if not marked:
        for encoding in code_pages.guesses(file.data):
            with suppress(UnicodeDecodeError):
                return file.data.decode(encoding), encoding
    message = "this is not text in any encoding that is read"
    raise refusal("unreadable-file", message, Source(file.path, 1), "save it as UTF-8 text")
