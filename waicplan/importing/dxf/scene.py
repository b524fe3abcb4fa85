"""A drawing with its blocks in place, from which layers and blocks are picked."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from waicplan.base.findings import refusal
from waicplan.base.wording import quoted
from waicplan.importing.dxf.choices import chosen
from waicplan.importing.dxf.curves import Curve, Curves
from waicplan.importing.dxf.drawing import INHERITED_LAYER, Block, Drawing, Instance

NAME_TAGS = ("id", "sensor_id", "name", "tag", "label")


class Item(NamedTuple):
    """A seat or a device. `value` is what followed `=` in the option that chose it."""

    instance: Instance
    attributes: Mapping[str, str]
    value: str


class Scene:
    def __init__(self, drawing: Drawing) -> None:
        self.drawing, self.curves, self.instances = drawing, Curves(drawing), drawing.instances()
        self.taken: set[Block] = set()

    def layers(self, patterns: Sequence[str]) -> Collection[str]:
        return chosen(patterns, self.drawing.model.layers, "layer", self.drawing.source).keys()

    def take(self, patterns: Sequence[str]) -> list[Item]:
        """Each place of the blocks that are named. Their lines are then no walls.

        Where one named block holds others, the inner ones count. If it holds only one, the two are one thing,
        with the attributes of both.
        """
        placed, source = self.drawing.model.placed, self.drawing.source
        values = chosen(patterns, (block.name for block in placed), "block", source)
        named = {block for block in placed if block.name in values}
        if twice := sorted(block.name for block in named & self.taken):
            message = f"the block {quoted(twice[0])} is chosen as two different things"
            raise refusal("bad-usage", message, source, "name it after one option only")
        inner = {block for block in named if named.isdisjoint(block.placed)}
        single = {block for block in named if sum(n for each, n in block.placed.items() if each in inner) < 2}
        self.taken |= single
        items = []
        for instance in self.instances:
            if instance.block in inner:
                parts = [each for each in instance.lineage() if each.block in single]
                attributes = {tag: text for each in parts for tag, text in each.own_attributes.items()}
                value = next(filter(None, (values[each.block.name] for each in parts)), "")
                items.append(Item(instance, attributes, value))
        return items

    def contents(self, layers: Collection[str]) -> Iterator[tuple[Instance, str]]:
        """Each instance with each of its block's layers that is meant. A block on a layer counts whole."""
        for instance in self.instances if layers else ():
            lineage = list(instance.lineage())
            if not any(each.block in self.taken for each in lineage):
                whole = any(each.layer in layers and each.layer != INHERITED_LAYER for each in lineage)
                for layer in instance.block.entities:
                    if whole or instance.layer_of(layer) in layers:
                        yield instance, layer

    def curves_on(self, layers: Collection[str]) -> list[Curve]:
        return [
            curve for instance, layer in self.contents(layers) for curve in self.curves.of(instance, layer)
        ]


def first_of(attributes: Mapping[str, str], tags: Sequence[str]) -> str:
    return next((attributes[tag] for tag in tags if tag in attributes), "")
