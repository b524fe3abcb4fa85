"""A DXF file to ezdxf's document, by way of ezdxf's recovery of sloppy files.

Recovery may not lose anything in silence. So its audit, which deletes damaged objects, is not run; an object
outside the known sections is counted; and a number or a point that it would have to guess at is refused.
"""

import io
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from ezdxf import recover
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.const import MANAGED_SECTIONS
from ezdxf.lldxf.repair import tag_reorder_layer
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.lldxf.types import POINT_CODES, TYPE_TABLE, DXFTag

from waicplan.base.findings import InputError, Source, refusal
from waicplan.base.wording import quoted
from waicplan.importing.formats import BINARY_DXF
from waicplan.inputs.text import InputFile, decode

_KIND, _NAME, _LAYER, _VARIABLE = 0, 2, 8, 9  # group codes
_Y_CODES = (20, 21, 22, 23)


class Loaded(NamedTuple):
    """`strays` counts, by layer, the objects that stand outside every section. They are not loaded."""

    document: Document
    strays: Counter[str]


def load(file: InputFile) -> Loaded:
    """Return ezdxf's document for a file, and refuse one that is cut short."""
    tail = file.data[-4096:].replace(b"\0", b"")
    if b"EOF" not in tail and not _lacks_only_eof(file.data):
        message = "the drawing is cut short: it does not end in EOF"
        raise refusal("unreadable-file", message, Source(file.path), "copy or export it again")
    if file.data.startswith(BINARY_DXF):
        return Loaded(Document.load(binary_tags_loader(file.data)), Counter())
    watcher = _Watcher(file.path, _in_declared_encoding(file))
    sections = recover.Recover.run(io.BytesIO(watcher.data), watcher.tags).section_dict
    return Loaded(Document.from_tags(_joined(sections)), watcher.strays)


def _lacks_only_eof(data: bytes) -> bool:
    """Return whether a file has all the sections that are needed.

    The objects come last but for previews, and hold the boundaries of clipped blocks.
    """
    last_needed = b"OBJECTS" if b"ACAD_XDICTIONARY" in data else b"ENTITIES"
    return data.rstrip().endswith(b"ENDSEC") and last_needed in data


def _in_declared_encoding(file: InputFile) -> bytes:
    """Return the file as recovery expects it, though an editor may have saved it as Unicode.

    With a space after its name, a section would be passed over, so each line is trimmed.
    """
    data = file.data
    is_marked = data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")) or b"\0" in data[:4]
    if is_marked:
        data = decode(file).text.encode()
    data = b"".join(line.rstrip(b" \t") + b"\n" for line in data.lstrip().splitlines())
    is_utf8_by_version = re.search(rb"\$ACADVER\s+1\s+AC10[2-9]", data)
    if is_marked or is_utf8_by_version:
        encoding = recover.detect_encoding(recover.bytes_loader(io.BytesIO(data)))
        return data.decode(errors="surrogateescape").encode(encoding, "dxfreplace")
    return data


def _joined(sections: Any) -> Iterator[DXFTag]:
    for entities in sections.values():
        for tags in entities:
            yield from tags
        yield DXFTag(_KIND, "ENDSEC")
    yield DXFTag(_KIND, "EOF")


class _Watcher:
    """Passes a file's tags to recovery, and looks at each on its way."""

    def __init__(self, path: str, data: bytes) -> None:
        self.path, self.data = path, data
        self.strays = Counter[str]()

    def tags(self, stream: BinaryIO) -> Iterator[DXFTag]:
        """Yield the file's tags. Count the objects outside the sections, and refuse what would be guessed."""
        section, previous = "", DXFTag(_KIND, b"")
        for tag in tag_reorder_layer(recover.bytes_loader(stream)):
            if previous.code == _KIND and previous.value.strip().upper() == b"SECTION":
                section = tag.value.decode(errors="replace") if tag.code == _NAME else ""
            elif tag.code == _KIND and tag.value.strip().upper() == b"ENDSEC":
                section = ""
            if section in ("ENTITIES", "BLOCKS"):
                self._require_exact(previous, tag, stream)
            elif tag.code == _LAYER and previous.code != _VARIABLE and section not in MANAGED_SECTIONS:
                self.strays[tag.value.decode(errors="replace")] += 1
            yield tag
            previous = tag

    def _require_exact(self, previous: DXFTag, tag: DXFTag, stream: BinaryIO) -> None:
        """Refuse a number or a point that recovery would guess at.

        Recovery would read 1,85 as 1, and drop a point that lacks x or y. It rightly reads 1.0E 20.
        """
        lacks_y = previous.code in POINT_CODES and tag.code != previous.code + 10
        lacks_x = tag.code in _Y_CODES and previous.code != tag.code - 10
        if lacks_x or lacks_y:
            raise self._damaged("a point lacks its x or y", stream, "export it again")
        if TYPE_TABLE.get(tag.code) is float:
            try:
                float(b"".join(tag.value.split()))
            except ValueError:
                message = f"{quoted(tag.value.decode(errors='replace').strip())} is not a number"
                hint = "export it with decimal points" if b"," in tag.value else "export it again"
                raise self._damaged(message, stream, hint) from None

    def _damaged(self, message: str, stream: BinaryIO, hint: str) -> InputError:
        line = self.data.count(b"\n", 0, stream.tell())
        message = f"the drawing is damaged at or just above this line: {message}"
        return refusal("unreadable-file", message, Source(self.path, line), hint)
