"""A drawing with its blocks in place, from which layers and blocks are picked."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from waicplan.base.findings import refusal
from waicplan.base.wording import quoted
from waicplan.importing.dxf.attributes import Attributes
from waicplan.importing.dxf.choices import chosen
from waicplan.importing.dxf.curves import CurveTracer, DrawnCurve
from waicplan.importing.dxf.drawing import INHERITED_LAYER, Block, Drawing, Instance


class ChosenInstance(NamedTuple):
    """A seat or a device. `value` is what followed `=` in the option that chose it.

    It has its `own` attributes, and `inherited` has those of the blocks that hold it as well.
    """

    instance: Instance
    own: Attributes
    inherited: Attributes
    value: str


class Scene:
    def __init__(self, drawing: Drawing) -> None:
        self.drawing, self.curves, self.instances = drawing, CurveTracer(drawing), drawing.instances()
        self.taken: set[Block] = set()

    def layers(self, patterns: Sequence[str]) -> dict[str, str]:
        """Return each layer that is named, with what follows `=` in its option."""
        return chosen(patterns, self.drawing.model.layers, "layer", self.drawing.source)

    def take(self, patterns: Sequence[str]) -> list[ChosenInstance]:
        """Return each place of the blocks that are named. Their lines are then no walls.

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
        single = set()
        for block in named:
            if sum(count for held, count in block.placed.items() if held in inner) < 2:
                single.add(block)
        self.taken |= single
        items = []
        for instance in self.instances:
            if instance.block in inner:
                parts = [each for each in instance.lineage() if each.block in single]
                value = next(filter(None, (values[each.block.name] for each in parts)), "")
                inherited = Attributes([*reversed(parts), *instance.lineage()])
                items.append(ChosenInstance(instance, Attributes(reversed(parts)), inherited, value))
        return items

    def is_taken(self, instance: Instance) -> bool:
        """Return whether the instance is a seat or a device, or is part of one."""
        return any(each.block in self.taken for each in instance.lineage())

    def contents(self, layers: Collection[str]) -> Iterator[tuple[Instance, str]]:
        """Yield each instance with each of its block's layers that is meant.

        A block on a layer counts whole.
        """
        if not layers:
            return
        for instance in self.instances:
            if not self.is_taken(instance):
                whole = stands_on(instance, layers)
                for layer in instance.block.entities:
                    if whole or instance.layer_of(layer) in layers:
                        yield instance, layer

    def curves_on(self, layers: Collection[str]) -> list[DrawnCurve]:
        return [
            curve for instance, layer in self.contents(layers) for curve in self.curves.of(instance, layer)
        ]


def stands_on(instance: Instance, layers: Collection[str]) -> bool:
    """Return whether the instance, or a block that holds it, is placed on one of the layers."""
    return any(each.layer in layers and each.layer != INHERITED_LAYER for each in instance.lineage())
