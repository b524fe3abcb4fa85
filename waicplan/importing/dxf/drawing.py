"""A DXF file to its blocks, which are counted before any is expanded."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely
from ezdxf.entities.dxfentity import DXFTagStorage
from ezdxf.lldxf import encoding
from ezdxf.xclip import XClip

from waicplan.base import limits
from waicplan.base.arrays import Floats
from waicplan.base.findings import InputError, Source, refusal
from waicplan.base.wording import quoted
from waicplan.importing.dxf.loading import load
from waicplan.inputs.text import InputFile

MOST_REFERENCES = 100_000
MOST_CLIP_CORNERS = 500_000
_FARTHEST = 1e12
_PLANE = shapely.box(-_FARTHEST, -_FARTHEST, _FARTHEST, _FARTHEST)
INHERITED_LAYER = "0"  # what a block has on this layer is on the layer of each reference to it

# The values of $INSUNITS that a cabin could be drawn in.
UNITS_M = {1: 0.0254, 2: 0.3048, 4: 0.001, 5: 0.01, 6: 1.0, 10: 0.9144, 13: 1e-6, 14: 0.1}
UNIT_NAMES = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 10: "yd", 13: "micrometres", 14: "dm"}


@dataclass(eq=False)
class Block:
    """A block's definition, or the model space. `entities` has all but the references, by layer.

    `layers` counts the entities of each layer, and `placed` the references to each block, at any depth.
    `invisible` counts its own entities that are not shown, by layer and by kind or block.
    """

    name: str
    is_external: bool = False
    entities: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    references: list["Reference"] = field(default_factory=list)
    constants: dict[str, str] = field(default_factory=dict)
    layers: Counter[str] = field(default_factory=Counter)
    placed: Counter["Block"] = field(default_factory=Counter)
    invisible: Counter[tuple[str, str]] = field(default_factory=Counter)
    depth: int = 0


class Clip(NamedTuple):
    """A boundary, as rows of [x, y, 0, 1] in its block's axes. It shows what is inside, unless inverted."""

    corners: Floats
    is_inverted: bool


class Reference(NamedTuple):
    """An INSERT, of one copy or of a grid of `copies`."""

    block: Block
    layer: str
    insert: Any
    copies: int
    clip: Clip | None

    @property
    def attributes(self) -> dict[str, str]:
        return self.block.constants | _attributes(self.insert.attribs)

    def matrices(self) -> Iterator[tuple[Floats, Floats]]:
        """Yield, for each copy, the matrix that places the block's rows of [x, y, z, 1], and its insertion
        point.
        """
        copies = self.insert.multi_insert() if self.copies > 1 else [self.insert]
        for insert in copies:
            point = insert.ocs().to_wcs(insert.dxf.insert)
            yield np.array(list(insert.matrix44().rows())), np.array([*point, 1.0])


@dataclass(eq=False)
class Instance:
    """A block where it stands in the model space.

    If it or a block that holds it is clipped, `window` is the area in which it shows. `used_tags` are those
    of its `attributes` that have reached the cabin.
    """

    block: Block
    matrix: Floats
    point: Floats
    layer: str
    attributes: dict[str, str]
    parent: "Instance | None" = None
    window: Any = None
    used_tags: set[str] = field(default_factory=set)

    def shows(self, point: Floats) -> bool:
        """Return whether no clip hides a point, given in the drawing's axes."""
        return self.window is None or bool(shapely.intersects_xy(self.window, point[0], point[1]))

    def lineage(self) -> Iterator["Instance"]:
        """Yield the instance, and each one that holds it, from the innermost out."""
        if self.parent:
            yield self
            yield from self.parent.lineage()

    def layer_of(self, layer: str) -> str:
        return self.layer if layer == INHERITED_LAYER else layer


class Drawing:
    """`unit` is a key of UNITS_M, or None. `hidden` has the layers that are off or frozen.

    `on_paper` has the layer and the kind or block of each object outside the model space, and
    `clipped_by_height` the blocks whose clip has a front or back plane.
    """

    def __init__(self, file: InputFile) -> None:
        self.source, self._clip_corners = Source(file.path), 0
        with self.reading():
            document, self.strays = load(file)
            self.document = document
            stated = b"$INSUNITS" in file.data.replace(b"\0", b"")  # or else ezdxf supplies a default
            code = document.header.get("$INSUNITS") if stated else None
            self.unit: int | None = code if code in UNITS_M else None
            self._spellings = {layer.dxf.name.lower(): plain(layer.dxf.name) for layer in document.layers}
            self.hidden = {
                plain(layer.dxf.name) for layer in document.layers if layer.is_off() or layer.is_frozen()
            }
            self._blocks: dict[str, Block] = {}
            self.clipped_by_height: list[str] = []
            sheets = (layout for layout in document.layouts if layout.is_any_paperspace)
            self.on_paper = [
                (self._layer(entity), _label(entity))
                for sheet in sheets
                for entity in sheet
                if entity.dxftype() != "VIEWPORT"
            ]
            self.model = self._filled(Block(""), document.modelspace(), ())

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Refuse the drawing as damaged if the code inside raises any error.

        ezdxf has no one error for damaged data, which may come to light whenever an entity is used.
        """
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
        """Return the model space, and every block that is placed in it, each after the one that holds it."""
        found = [Instance(self.model, np.eye(4), np.array([0.0, 0, 0, 1]), INHERITED_LAYER, {})]
        contents = {}
        with self.reading():
            for block in (self.model, *self.model.placed):
                contents[block] = [
                    (each, each.attributes, list(each.matrices())) for each in block.references
                ]
        for parent in found:
            for reference, attributes, copies in contents[parent.block]:
                layer = parent.layer_of(reference.layer)
                for matrix, point in copies:
                    placed = self.finite(self.finite(np.vstack([matrix, point])) @ parent.matrix)
                    window = self._window(reference.clip, placed[:4], parent.window)
                    found.append(
                        Instance(reference.block, placed[:4], placed[4], layer, attributes, parent, window)
                    )
        return found

    def _window(self, clip: Clip | None, matrix: Floats, outer: Any) -> Any:
        """Return what a placed clip leaves of the `outer` window. None is the whole plane."""
        if clip is None:
            return outer
        self._clip_corners += len(clip.corners) + shapely.get_num_coordinates(outer)
        if self._clip_corners > MOST_CLIP_CORNERS:
            message = f"the clips of its blocks are past the limit of {MOST_CLIP_CORNERS:,} corners"
            raise refusal("too-large", message, self.source, "export a simpler drawing")
        boundary = shapely.Polygon(self.finite(clip.corners @ matrix)[:, :2])
        inside = shapely.make_valid(boundary, method="structure", keep_collapsed=False)
        outer = _PLANE if outer is None else outer
        return outer.difference(inside) if clip.is_inverted else outer.intersection(inside)

    def _clip(self, insert: Any, name: str) -> Clip | None:
        clip = XClip(insert)
        if not clip.is_clipping_enabled:
            return None
        planes: Any = clip.get_spatial_filter()
        if planes.dxf.has_front_clipping_plane or planes.dxf.has_back_clipping_plane:
            self.clipped_by_height.append(name)
        path = clip.get_block_clipping_path()
        boundary = path.inner_polygon() if clip.is_inverted_clip else path.vertices
        corners = [(each.x, each.y) for each in boundary]
        if len(corners) == 2:
            (x0, y0), (x1, y1) = corners
            corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        if len(corners) < 3:
            raise ValueError(f"the clip of the block {quoted(name)} has no boundary")
        return Clip(np.array([(x, y, 0, 1) for x, y in corners]), clip.is_inverted_clip)

    def _layer(self, entity: Any) -> str:
        typed = _properties(entity).get("layer", INHERITED_LAYER)
        return self._spellings.setdefault(typed.lower(), plain(typed))

    def _block(self, name: str, holders: tuple[str, ...]) -> Block:
        key = name.lower()
        if key in holders:
            message = f"the block {quoted(name)} holds itself"
            raise refusal("unreadable-file", message, self.source, "mend it in your CAD program")
        if len(holders) + (self._blocks[key].depth if key in self._blocks else 0) >= limits.NESTING:
            message = f"blocks are nested past the limit of {limits.NESTING} levels"
            raise refusal("too-large", message, self.source, "explode the outer ones")
        if key not in self._blocks:
            layout = self.document.blocks.get(name)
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
        """Return a block's name as a CAD program shows it.

        A dynamic block that was stretched or flipped is saved as a nameless copy, which points to it.
        """
        record = layout.block_record
        if record.has_xdata("AcDbBlockRepBTag"):
            handle = record.get_xdata("AcDbBlockRepBTag").get_first_value(1005, "")
            record = self.document.entitydb.get(handle) or record
        return str(record.dxf.name)

    def _filled(self, block: Block, entities: Any, holders: tuple[str, ...]) -> Block:
        references = 0
        for entity in entities:
            if entity.dxftype() == "ATTDEF":
                continue
            layer = self._layer(entity)
            if _properties(entity).get("invisible"):
                block.invisible[layer, _label(entity)] += 1
                continue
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
            block.references.append(Reference(inner, layer, entity, copies, self._clip(entity, inner.name)))
            block.depth = max(block.depth, inner.depth + 1)
            block.layers[layer] += copies
            block.placed[inner] += copies
            block.placed.update({each: count * copies for each, count in inner.placed.items()})
            for name, count in inner.layers.items():
                block.layers[layer if name == INHERITED_LAYER else name] += count * copies
        return block


def plain(text: str) -> str:
    """Return text with its escapes for other scripts resolved, and a mark for each unreadable byte."""
    if encoding.has_dxf_unicode(text):
        text = encoding.decode_dxf_unicode(text)
    text = encoding.decode_mif_to_unicode(text)
    return text.encode(errors="replace").decode().strip()


def _properties(entity: Any) -> Any:
    """Return an entity's layer, visibility and other properties.

    ezdxf keeps an entity of a kind that it does not know as bare tags.
    """
    return entity.graphic_properties() if isinstance(entity, DXFTagStorage) else entity.dxfattribs()


def _label(entity: Any) -> str:
    return plain(entity.dxf.get("name", "")) if entity.dxftype() == "INSERT" else str(entity.dxftype())


def _attributes(entities: Any) -> dict[str, str]:
    """Return the filled attributes, by their tags in lower case with `_` between words.

    Of a repeated tag, the last counts.
    """
    found: dict[str, str] = {}
    for entity in entities:
        tag = "_".join(re.findall(r"[^\W_]+", plain(entity.dxf.tag).lower()))
        text = plain(" ".join(entity.plain_mtext().split()) or entity.dxf.text)
        if "%" in entity.dxf.tag and text[-1:].isdigit():  # as under the tag FER(%)
            text += "%"
        if text and found.get(tag, text) != text:
            found[f"{tag}={found[tag]}"] = found[tag]  # no key is named so, and it will be listed as unread
        if text:
            found[tag] = text
    return found
