"""The `compartments:` list: holds, the crown, a crew rest or another deck."""

import numpy as np

from waicplan.base.findings import refusal
from waicplan.geometry.cabin import Compartment
from waicplan.geometry.spaces import TOLERANCE_M
from waicplan.geometry.volume import Volume
from waicplan.inputs.fields import Record
from waicplan.layout import shapes
from waicplan.layout.context import Context, sound

_FARTHEST_M = 30.0  # from the cabin: any further, and a unit must be wrong


def read_compartments(layout: Record, hull: Volume, context: Context) -> list[tuple[Compartment, Record]]:
    """Return the compartments that could be read, each with its entry."""
    found: list[tuple[Compartment, Record]] = []
    for _, record in sound(layout.get("compartments", ())):
        with context.problems.at(record.source()):
            if "outline" not in record:
                record.need("x")
            compartment = Compartment(
                record["id"], shapes.shape(record, hull), record["loss_db"], record.source()
            )
            _require_near(compartment, hull)
            for name, other in (("the cabin", hull), *((each.id, each.volume) for each, _ in found)):
                if _overlap(compartment.volume, other):
                    hint = f"a place is in one space only; {name} spans {other.extents_text()}"
                    raise refusal("bad-geometry", f"{compartment.id} overlaps {name}", hint=hint)
            found.append((compartment, record))
    context.require_unique("the compartment id", ((each.id, each.source) for each, _ in found))
    return found


def _require_near(compartment: Compartment, hull: Volume) -> None:
    beyond_m = max(
        *np.subtract(hull.low, compartment.volume.low), *np.subtract(compartment.volume.high, hull.high)
    )
    if beyond_m > _FARTHEST_M:
        message = f"{compartment.id} ends {beyond_m:g} m from the cabin"
        raise refusal("implausible-length", message, hint=f"check the units; {shapes.extents_text(hull)}")


def _overlap(ours: Volume, theirs: Volume) -> bool:
    shared_m = min(ours.high[2], theirs.high[2]) - max(ours.low[2], theirs.low[2])
    return shared_m > TOLERANCE_M and ours.outline.buffer(-TOLERANCE_M).intersects(theirs.outline)
