"""Channel models and losses that were eased."""

from collections.abc import Iterator

import numpy as np

from waicplan.base.arrays import Point
from waicplan.base.findings import Finding
from waicplan.base.wording import some
from waicplan.channel.delay import Delay
from waicplan.channel.path_loss import PathLoss
from waicplan.geometry.spaces import CABIN
from waicplan.layout.model import Channel
from waicplan.links.passengers import passenger_losses_db
from waicplan.verdict.extrapolation import LONG_LINK_M, a321_fit, doubts_long_links
from waicplan.verdict.margins import Margins

_DISTANCES_M = np.geomspace(1, 100, 200)


def loosened(old: Margins, new: Margins) -> Iterator[Finding]:
    """Warn of each loss or model that is easier than the baseline's, in each space."""
    said = set()
    was_db, now_db = passenger_losses_db(old.layout), passenger_losses_db(new.layout)
    for was, now in _spaces(old, new):
        before, after = old.layout.channel_by_space[was], new.layout.channel_by_space[now]
        changes = list(_changes(before, after))
        if now_db[now] < was_db[was]:
            message = f"the channel's passenger_loss_db went from {was_db[was]:.12g} to {now_db[now]:.12g}"
            if now_db[now] < after.passenger_loss_db:
                message += " in effect, as there are no seats"
            changes.append(("passenger_loss_db", message))
        if "path_loss" not in dict(changes) and _silences_long_links(before, after, new):
            models = some([_text(model) for model in after.path_loss])
            changes.append(
                ("path_loss", f"links over {LONG_LINK_M:g} m are no longer warned of, under {models}")
            )
        for key, message in changes:
            source = after.written.get(key)
            if (message, source) in said:  # a compartment that takes this from the cabin
                continue
            said.add((message, source))
            if now == CABIN:
                yield Finding("loosened", message, source, key=f"channel.{key}")
            else:
                name, _, _, entry = new.layout.cabin.compartments[now - 1]
                change = f"compartments.{{}}.channel.{key}"
                yield Finding(
                    "loosened", f"in {name}, {message}", source or entry, others=(name,), change=change
                )


def _spaces(old: Margins, new: Margins) -> list[tuple[int, int]]:
    """The spaces to compare, by number: those with one id, and those that hold one sensor at one place."""
    numbers = {each.id: number for number, each in enumerate(old.layout.cabin.compartments, 1)}
    pairs = {
        (numbers[each.id], n) for n, each in enumerate(new.layout.cabin.compartments, 1) if each.id in numbers
    }
    before = _space_by_position(old)
    for position_m, space in _space_by_position(new).items():
        if position_m in before:
            pairs.add((before[position_m], space))
    return sorted({(CABIN, CABIN), *pairs})


def _space_by_position(margins: Margins) -> dict[Point, int]:
    """Return the number of the space that each sensor is in, by the sensor's position."""
    spaces = margins.budgets[0].devices.space.tolist()  # the sensors come first
    return {sensor.position_m: spaces[index] for index, sensor in enumerate(margins.layout.sensors)}


def _changes(before: Channel, after: Channel) -> Iterator[tuple[str, str]]:
    if after.extra_loss_db < before.extra_loss_db:
        was, now = before.extra_loss_db, after.extra_loss_db
        yield "extra_loss_db", f"the channel's extra_loss_db went from {was:.12g} to {now:.12g}"
    for key in ("path_loss", "delay"):
        models = getattr(after, key)
        for model in getattr(before, key):
            if not any(_at_least_as_hard(other, model) for other in models):
                others = some([_text(other) for other in models])
                yield key, f"the {key} model {_text(model)} gave way to {others}, which may be easier"


def _silences_long_links(before: Channel, after: Channel, new: Margins) -> bool:
    """A model that is no A321 fit took the place of one, and there are links that this keeps quiet about."""
    return (
        doubts_long_links(before)
        and not any(map(a321_fit, after.path_loss))
        and any((budget.distance_m(*links) > LONG_LINK_M).any() for budget, *links in new.serving())
    )


def _at_least_as_hard(new: PathLoss | Delay, old: PathLoss | Delay) -> bool:
    """At every distance up to 100 m. A shorter gamma is harder, as it gives the code less diversity."""
    if old.measured_m and not (
        new.measured_m and new.measured_m[0] >= old.measured_m[0] and new.measured_m[1] <= old.measured_m[1]
    ):
        return False
    if isinstance(new, PathLoss) and isinstance(old, PathLoss):
        more_db = new.loss_db(_DISTANCES_M) - old.loss_db(_DISTANCES_M)
        return new.sigma_db >= old.sigma_db and bool((more_db >= 0).all())
    assert isinstance(new, Delay) and isinstance(old, Delay)
    longer_ns = new.trend_ns(_DISTANCES_M) - old.trend_ns(_DISTANCES_M)
    return new.sigma_ns >= old.sigma_ns and bool((longer_ns <= 0).all())


def _text(model: PathLoss | Delay) -> str:
    """All that tells it from another model of the same name."""
    if model.origin != model._field_defaults["origin"]:
        return model.name
    parts = [model.shape, *(f"{key} {value:.12g}" for key, value in model.parameters().items())]
    if model.measured_m:
        parts.append("measured_m {:.12g} to {:.12g}".format(*model.measured_m))
    return f"{model.name} ({', '.join(parts)})"
