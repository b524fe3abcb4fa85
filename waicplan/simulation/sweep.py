"""Trials over a clear path of each length, between two radios with a layout's own settings."""

from collections.abc import Sequence
from dataclasses import replace

from waicplan.base.findings import Source, refusal
from waicplan.geometry.seats import Seat
from waicplan.geometry.spaces import CABIN
from waicplan.inputs.text import InputFile
from waicplan.layout.model import AccessPoint, Layout
from waicplan.layout.reader import read_layout
from waicplan.links.budget import Budget
from waicplan.links.passengers import has_seats
from waicplan.simulation.trial import Trial

_DEFAULTS = b"{cabin: {length: 1, width: 1, height: 1}, sensors: [{id: sensor, at: [0, 0, 0]}]}"
_SEAT = Seat(1, "A", 0.5, 0.0, 0.5)  # so that a passenger loss counts


def default_layout(overrides: Sequence[str]) -> Layout:
    """Return a layout that sets nothing but what `overrides` say about the radio and the channel."""
    for assignment in overrides:
        if not assignment.strip().lower().startswith(("radio", "channel")):
            message = "without a layout, only radio and channel can be set"
            hint = "write KEY=VALUE, as in radio.rate_mbps=24, or name a layout"
            raise refusal("bad-usage", message, Source(f"--set {assignment}"), hint)
    layout = read_layout(InputFile("defaults", _DEFAULTS), tuple(overrides))
    return replace(layout, cabin=layout.cabin._replace(seats=(_SEAT,)))


def sweep(layout: Layout, distances_m: Sequence[float]) -> list[Trial]:
    """Return one trial for each of the cabin's channel models and each distance, with no interference."""
    radio, written = layout.defaults.radio, layout.defaults.written
    requirements = layout.defaults.requirements._replace(position_tolerance_m=0.0)
    sensor = layout.sensors[0]._replace(radio=radio, requirements=requirements)
    seats = layout.cabin.seats if has_seats(layout.cabin)[CABIN] else ()
    line = replace(
        layout,
        cabin=layout.cabin._replace(seats=seats, monuments=(), compartments=()),
        compartment_channels=(),
        sensors=tuple(sensor._replace(position_m=(distance_m, 0, 0)) for distance_m in distances_m),
        access_points=(AccessPoint("", (0, 0, 0), radio, False, layout.source, None, written),),
    )
    budgets = [Budget(line, model) for model in layout.channel.models]
    return [Trial.of(budget, number, 0) for budget in budgets for number in range(len(distances_m))]
