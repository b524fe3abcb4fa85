"""A DXF file to its blocks, which are counted before any is expanded."""

import io
import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from ezdxf.document import Drawing as Document
from ezdxf.entities.dxfentity import DXFTagStorage
from ezdxf.filemanagement import dxf_stream_info
from ezdxf.lldxf.tagger import binary_tags_loader

from waicplan.base import limits
from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError, Source, refusal
from waicplan.base.wording import quoted
from waicplan.importing.formats import BINARY_DXF
from waicplan.inputs.text import InputFile, decode

MOST_REFERENCES = 100_000
_FARTHEST = 1e12
INHERITED_LAYER = "0"  # what a block has on this layer is on the layer of each reference to it

# The values of $INSUNITS that a cabin could be drawn in.
UNITS_M = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1.0, 10: 0.9144, 13: 1e-6, 14: 0.1}
UNIT_NAMES = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 10: "yd", 13: "micrometres", 14: "dm"}


@dataclass(eq=False)
class Block:
    """A block's definition, or the model space. `entities` has all but the references, by layer.

    `layers` counts the entities of each layer, and `placed` the references to each block, at any depth.
    """

    name: str
    is_external: bool = False
    entities: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    references: list["Reference"] = field(default_factory=list)
    constants: dict[str, str] = field(default_factory=dict)
    layers: Counter[str] = field(default_factory=Counter)
    placed: Counter["Block"] = field(default_factory=Counter)
    depth: int = 0


class Reference(NamedTuple):
    """An INSERT, of one copy or of a grid of `copies`."""

    block: Block
    layer: str
    insert: Any
    copies: int

    @property
    def attributes(self) -> dict[str, str]:
        return self.block.constants | _attributes(self.insert.attribs)

    def matrices(self) -> Iterator[tuple[Floats, Floats]]:
        """For each copy, the matrix that places the block's rows of [x, y, z, 1], and its insertion point."""
        for insert in self.insert.multi_insert() if self.copies > 1 else (self.insert,):
            point = insert.ocs().to_wcs(insert.dxf.insert)
            yield np.array(list(insert.matrix44().rows())), np.array([*point, 1.0])


class Instance(NamedTuple):
    """A block where it stands in the model space. It has the `attributes` of those that hold it, too."""

    block: Block
    matrix: Floats
    point: Floats
    layer: str
    own_attributes: dict[str, str]
    parent: "Instance | None" = None

    @property
    def attributes(self) -> dict[str, str]:
        return (self.parent.attributes if self.parent else {}) | self.own_attributes

    def lineage(self) -> Iterator["Instance"]:
        """Itself, and each reference that holds it, from the innermost out."""
        if self.parent:
            yield self
            yield from self.parent.lineage()

    def layer_of(self, layer: str) -> str:
        return self.layer if layer == INHERITED_LAYER else layer


class Drawing:
    """`unit` is a key of UNITS_M, or None. `hidden` has the layers that are off or frozen."""

    def __init__(self, file: InputFile) -> None:
        self.source = Source(file.path)
        with self.reading():
            self._document = document = _document(file)
            stated = b"$INSUNITS" in file.data.replace(b"\0", b"")  # or else ezdxf supplies a default
            code = document.header.get("$INSUNITS") if stated else None
            self.unit: int | None = code if code in UNITS_M else None
            self._spellings = {layer.dxf.name.lower(): plain(layer.dxf.name) for layer in document.layers}
            self.hidden = {
                plain(layer.dxf.name) for layer in document.layers if layer.is_off() or layer.is_frozen()
            }
            self._blocks: dict[str, Block] = {}
            self.model = self._filled(Block(""), document.modelspace(), ())

    @contextmanager
    def reading(self) -> Iterator[None]:
        """ezdxf has no one error for damaged data, which may come to light whenever an entity is used."""
        logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            message = (
                f"the drawing is damaged: {str(error).strip()[:200].rstrip('.') or type(error).__name__}"
            )
            raise refusal("unreadable-file", message, self.source, "export it again") from None

    def finite(self, points: Floats) -> Floats:
        if not (np.abs(points) < _FARTHEST).all():
            message = "the drawing is damaged: it has a coordinate that is not a number, or is far too large"
            raise refusal("unreadable-file", message, self.source, "export it again")
        return points

    def instances(self) -> list[Instance]:
        """The model space, and every block that is placed in it, each after the one that holds it."""
        found = [Instance(self.model, np.eye(4), np.array([0.0, 0, 0, 1]), INHERITED_LAYER, {})]
        with self.reading():
            contents = {
                block: [(each, each.attributes, list(each.matrices())) for each in block.references]
                for block in (self.model, *self.model.placed)
            }
        for parent in found:
            for reference, attributes, copies in contents[parent.block]:
                layer = parent.layer_of(reference.layer)
                for matrix, point in copies:
                    placed = self.finite(self.finite(np.vstack([matrix, point])) @ parent.matrix)
                    found.append(Instance(reference.block, placed[:4], placed[4], layer, attributes, parent))
        return found

    def _block(self, name: str, holders: tuple[str, ...]) -> Block:
        key = name.lower()
        if key in holders:
            message = f"the block {quoted(name)} holds itself"
            raise refusal("unreadable-file", message, self.source, "mend it in your CAD program")
        if len(holders) + (self._blocks[key].depth if key in self._blocks else 0) >= limits.NESTING:
            message = f"blocks are nested past the limit of {limits.NESTING} levels"
            raise refusal("too-large", message, self.source, "explode the outer ones")
        if key not in self._blocks:
            layout = self._document.blocks.get(name)
            if layout is None or layout.block is None:
                message = f"the block {quoted(name)} is used, but is not in the drawing"
                raise refusal("unreadable-file", message, self.source, "export it again, with its blocks")
            block = Block(
                plain(self._shown_name(layout)), layout.block.is_xref or layout.block.is_xref_overlay
            )
            block.constants = _attributes(layout.get_const_attdefs())
            self._blocks[key] = self._filled(block, layout, (*holders, key))
        return self._blocks[key]

    def _shown_name(self, layout: Any) -> str:
        """A dynamic block that was stretched or flipped is saved as a nameless copy, which points to it."""
        record = layout.block_record
        if record.has_xdata("AcDbBlockRepBTag"):
            handle = record.get_xdata("AcDbBlockRepBTag").get_first_value(1005, "")
            record = self._document.entitydb.get(handle) or record
        return str(record.dxf.name)

    def _filled(self, block: Block, entities: Any, holders: tuple[str, ...]) -> Block:
        references = 0
        for entity in entities:
            # ezdxf keeps an entity of a kind that it does not know as bare tags
            known = not isinstance(entity, DXFTagStorage)
            properties = entity.dxfattribs() if known else entity.graphic_properties()
            if entity.dxftype() == "ATTDEF" or properties.get("invisible"):
                continue
            typed = properties.get("layer", INHERITED_LAYER)
            layer = self._spellings.setdefault(typed.lower(), plain(typed))
            if entity.dxftype() != "INSERT":
                block.entities[layer].append(entity)
                block.layers[layer] += 1
                continue
            inner = self._block(entity.dxf.name, holders)
            grid = max(entity.dxf.row_count, 1) * max(entity.dxf.column_count, 1)
            references += grid * (1 + inner.placed.total())
            if references > MOST_REFERENCES:
                message = (
                    f"with its nested blocks, the drawing is past the limit of {MOST_REFERENCES:,} blocks"
                )
                raise refusal("too-large", message, self.source, "export only the layers that are needed")
            copies = max(entity.mcount, 1)
            block.references.append(Reference(inner, layer, entity, copies))
            block.depth = max(block.depth, inner.depth + 1)
            block.layers[layer] += copies
            block.placed[inner] += copies
            block.placed.update({each: count * copies for each, count in inner.placed.items()})
            for name, count in inner.layers.items():
                block.layers[layer if name == INHERITED_LAYER else name] += count * copies
        return block


def plain(text: str) -> str:
    """Text with its escapes for other scripts resolved, and a mark for each byte that cannot be read."""
    text = re.sub(r"\\U\+([0-9A-Fa-f]{4})", lambda escape: chr(int(escape[1], 16)), text)
    return text.encode(errors="replace").decode().strip()


def _attributes(entities: Any) -> dict[str, str]:
    """The filled ones, by their tags in lower case with `_` between words."""
    texts = {
        "_".join(re.findall(r"[^\W_]+", plain(each.dxf.tag).lower())): each.dxf.text for each in entities
    }
    return {tag: plain(text) for tag, text in texts.items() if text.strip()}


def _document(file: InputFile) -> Document:
    data = file.data
    if b"EOF" not in data[-4096:].replace(b"\0", b""):
        message = "the drawing is cut short: it does not end in EOF"
        raise refusal("unreadable-file", message, Source(file.path), "copy or export it again")
    if data.startswith(BINARY_DXF):
        return Document.load(binary_tags_loader(data))
    if data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")) or b"\0" in data[:4]:
        text = decode(file).text
    else:
        text = data.decode(dxf_stream_info(_lines(data.decode("latin-1"))).encoding, "surrogateescape")
    return Document.read(_lines(text))


def _lines(text: str) -> io.StringIO:
    """With a space after its name, ezdxf would pass over a section or an entity in silence."""
    return io.StringIO(
        "".join(line.rstrip(" \t\n") + "\n" for line in io.StringIO(text.lstrip(), newline=None))
    )
