"""What a drawing holds, and a guess from the names at which options would import it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import shapely

from waicplan.base.findings import InputError
from waicplan.importing.dxf import axes
from waicplan.importing.dxf.choices import short_name
from waicplan.importing.dxf.drawing import UNIT_NAMES, Drawing
from waicplan.importing.dxf.regions import enclosure
from waicplan.importing.dxf.scene import Scene

_OUTLINE = r"outline|cabin|contour|kontur|fuselage|hull|lining|footprint|boundary|floor|wall|area"
_MONUMENTS = r"monument|galley|\blav|toilet|closet|wardrobe|stowage|partition|divider|bulkhead|obstacle"
_BLOCKS = {
    "--access-points": r"\bw?ap\b|access ?point|gateway",
    "--sensors": r"sensor|smoke|detector",
    "--seats": r"seat|sitz|\bpax\b",
}
_MOST_TRIED = 8  # layers, in search of an outline


class Contents(NamedTuple):
    """Counts are of everything that is placed, nested blocks included. `tags` are each block's attributes."""

    unit: str | None
    layers: Counter[str]
    blocks: Counter[str]
    tags: dict[str, list[str]]
    linked: list[str]
    options: list[str]
    doubt: axes.UnitDoubt | None


def contents(drawing: Drawing) -> Contents:
    """Return the drawing's layers and blocks, with a guess at the options that would import it."""
    model, blocks, tags = drawing.model, Counter[str](), defaultdict[str, set[str]](set)
    for block, count in model.placed.items():
        blocks[block.name] += count
    with drawing.reading():
        for reference in (each for block in (model, *model.placed) for each in block.references):
            tags[reference.block.name].update(tag.upper() for tag in reference.attributes)
    return Contents(
        UNIT_NAMES.get(drawing.unit or 0),
        model.layers,
        blocks,
        {name: sorted(tags[name]) for name in blocks},
        [block.name for block in model.placed if block.is_external],
        *_options(drawing),
    )


def _options(drawing: Drawing) -> tuple[list[str], axes.UnitDoubt | None]:
    model = drawing.model
    monuments = _like(_MONUMENTS, model.layers)
    found = _outline(drawing, [layer for layer in model.layers if layer not in monuments])
    if not found:
        return [], None
    layer, outline = found
    options = ["--outline", layer, *(word for name in monuments for word in ("--monuments", name))]
    free, chosen = {block.name: block for block in model.placed if not block.is_external}, list[str]()
    for option, words in _BLOCKS.items():
        blocks = [free.pop(name) for name in _like(words, free)]
        innermost = [block for block in blocks if block.placed.keys().isdisjoint(blocks)]
        chosen[:0] = [word for block in innermost for word in (option, block.name)]
    if "--seats" not in chosen:
        chosen[:0] = [word for name in _like(_BLOCKS["--seats"], model.layers) for word in ("--seats", name)]
    doubt = axes.unit_doubt(drawing, outline)
    return options + chosen + (["--unit", doubt.unit] if doubt and doubt.unit else []), doubt


def _outline(drawing: Drawing, layers: list[str]) -> tuple[str, shapely.Polygon] | None:
    """Return the layer that encloses the largest area, with that area.

    Layers with a likely name come first.
    """
    scene, likely = Scene(drawing), _like(_OUTLINE, layers)
    for candidates in (_like("outline", likely), likely, [layer for layer in layers if layer not in likely]):
        areas = {}
        for layer in candidates[:_MOST_TRIED]:
            with suppress(InputError):  # a drawing that is too intricate is still listed
                if area := enclosure([curve.points for curve in scene.curves_on([layer])])[0]:
                    areas[layer] = area
        if areas:
            return max(areas.items(), key=lambda item: item[1].area)
    return None


def _like(words: str, names: Iterable[str]) -> list[str]:
    return sorted(
        name for name in names if re.search(words, re.sub(r"[\W_0-9]", " ", short_name(name)).lower())
    )
