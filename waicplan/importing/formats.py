"""Which format a file is in, by its first bytes."""

import re
from typing import Literal

from waicplan.base.findings import Source, refusal
from waicplan.inputs.text import InputFile

BINARY_DXF = b"AutoCAD Binary DXF"
_HEAD_BYTES = 65_536


def format_of(file: InputFile) -> Literal["CPACS", "DXF"]:
    """Return a file's format. Any other is refused, with a hint on what it seems to be."""
    head = file.data[:_HEAD_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if head.startswith(b"<"):
        return "CPACS"
    if head.startswith(BINARY_DXF) or re.search(rb"(?:^|[\r\n]) *0 *[\r\n]+SECTION\b", head):
        return "DXF"
    message, hint = "this is neither a CPACS file nor a DXF drawing", "export the cabin as one of those"
    if not head:
        message, hint = "the file is empty", "export it again"
    elif re.match(rb"AC10[0-9]{2}", head):
        message, hint = "this is a DWG drawing", "save it as DXF in your CAD program"
    elif head.startswith((b"PK", b"\x1f\x8b")):
        hint = "if it is an archive, unpack it; a table of seats or sensors is named in a layout, with file:"
    elif head.startswith((b"{", b"[")):
        hint = "a seat map for booking has no dimensions, so write its rows under cabin.seating in a layout"
    raise refusal("unreadable-file", message, Source(file.path, 1), hint)
