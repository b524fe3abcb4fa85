"""Findings for the places where the model or the layout gives reason to doubt a pass."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Finding, Source
from waicplan.channel.delay import coherence_bandwidth_mhz
from waicplan.channel.path_loss import A321, MIN_DISTANCE_M
from waicplan.layout.model import Layout, positions_m
from waicplan.links.budget import Budget
from waicplan.phy.fer_table import GAMMA_RANGE_NS
from waicplan.phy.rates import GUARD_INTERVAL_NS
from waicplan.radios.ofdm import Ofdm
from waicplan.radios.radio import RADIO_SETTINGS
from waicplan.verdict.grouping import by_source, ids, names
from waicplan.verdict.margins import Margins

_LONG_LINK_M = 20.0  # an assumption: the A321 fits agree within 1 dB at 10-15 m and differ by 4 dB at 30 m
_LATE_ECHO_SHARE = 0.05  # of the noise at the pass line, which costs 0.2 dB
_HARMLESS_GAMMA_NS = 35.0  # late echoes are 99 dB down


class _Doubt(NamedTuple):
    """Some of the serving links; `message` has a place for the largest of their `values`."""

    rule: str
    links: Bools
    values: Floats
    message: str
    hint: str


def cautions(margins: Margins) -> Iterator[Finding]:
    said: set[tuple[str, Source]] = set()
    for budget, sensors, points in margins.serving():
        for doubt in _doubts(budget, sensors, points):
            links = np.flatnonzero(doubt.links)
            links = links[np.argsort(-doubt.values[links], kind="stable")]
            largest: dict[int, float] = {}
            for sensor, value in zip(sensors[links].tolist(), doubt.values[links].tolist(), strict=True):
                largest.setdefault(sensor, value)
            everyone = margins.layout.sensors
            for source, group in by_source(everyone, largest).items():
                if (doubt.rule, source) not in said:
                    said.add((doubt.rule, source))
                    message = doubt.message.replace("{}", f"{largest[group[0]]:.1f}", 1)
                    yield Finding(
                        doubt.rule,
                        f"{names(everyone, group)}: {message}",
                        source,
                        doubt.hint,
                        ids(everyone, group),
                    )
    yield from _negative_margins(margins)
    yield from _unused_settings(margins.layout)
    yield from _misplaced(margins.layout, bool(margins.redundancy.max() > 1))


def _doubts(budget: Budget, sensors: Ints, points: Ints) -> Iterator[_Doubt]:
    distance_m = np.maximum(budget.distance_m(sensors, points), MIN_DISTANCE_M)
    for model in budget.model:
        if model.measured_m:
            shortest_m, longest_m = model.measured_m
            beyond = (distance_m < shortest_m) | (distance_m > longest_m)
            span = f"{shortest_m:g} to {longest_m:g} m"
            message = f"a serving link is {{}} m long, but {model.name} was measured from {span}"
            yield _Doubt(
                "outside-measured-range", beyond, distance_m, message, "extend the survey, or move a device"
            )
    if budget.model.path_loss.origin == A321:
        message = "a serving link is {} m long, where the A321 model is probably extrapolated"
        hint = f"keep links under {_LONG_LINK_M:g} m, or list all three A321 fits under channel.path_loss"
        if sum(model.origin == A321 for model in budget.layout.channel.path_loss) < 3:
            yield _Doubt("long-link", distance_m > _LONG_LINK_M, distance_m, message, hint)

    gamma_ns = budget.model.delay.gamma_ns(distance_m)
    bandwidth_mhz = np.array([sensor.radio.bandwidth_mhz or 0.0 for sensor in budget.layout.sensors])[sensors]
    wide = bandwidth_mhz > coherence_bandwidth_mhz(gamma_ns)
    message = "the radio's {} MHz is above the coherence bandwidth, so its flat-fading margin is cautious"
    yield _Doubt("cautious-margin", wide, bandwidth_mhz, message, "")

    ofdm = np.array([sensor.radio.kind == Ofdm.name for sensor in budget.layout.sensors])[sensors]
    edge_ns = GAMMA_RANGE_NS[1]
    message = f"gamma is {{}} ns on a serving link, and is held at the FER table's edge of {edge_ns:g} ns"
    yield _Doubt("delay-beyond-table", ofdm & (gamma_ns > edge_ns), gamma_ns, message, "check channel.delay")
    late = ofdm & (gamma_ns > _HARMLESS_GAMMA_NS)
    if late.any():
        needed_db = budget.needed_snr_db(sensors[late], points[late])
        late[late] = np.exp(-GUARD_INTERVAL_NS / gamma_ns[late]) * 10 ** (needed_db / 10) > _LATE_ECHO_SHARE
        message = (
            "gamma is {} ns on a serving link, so echoes outlast the guard interval, which the budget ignores"
        )
        yield _Doubt(
            "guard-interval", late, gamma_ns, message, "shorten the link, or test it with `waicplan simulate`"
        )


def _negative_margins(margins: Margins) -> Iterator[Finding]:
    sensors = margins.layout.sensors
    groups: dict[Source, list[int]] = {}
    for index in np.flatnonzero(margins.required_db < 0).tolist():
        groups.setdefault(sensors[index].written["min_margin_db"], []).append(index)
    for source, group in groups.items():
        message = f"{names(sensors, group)}: a negative min_margin_db passes links that miss their target"
        hint = "make it 0 or more, and state the real target in fer and outage"
        yield Finding("negative-margin-allowed", message, source, hint, ids(sensors, group))


def _unused_settings(layout: Layout) -> Iterator[Finding]:
    """An access point's rate or frame size that no sensor has, unless it goes with a sensitivity."""
    radios = {layout.defaults.radio, *(sensor.radio for sensor in layout.sensors)}
    for key, setting in ((key, setting) for key, setting in RADIO_SETTINGS.items() if setting.sensors_own):
        used = set(map(setting.value_in, radios))
        points = (point for point in layout.access_points if "sensitivity_dbm" not in point.written)
        for source in {point.written[key] for point in points if setting.value_in(point.radio) not in used}:
            message = f"an access point's {key} has no effect: it is the sensor's in both directions"
            yield Finding("unused-setting", message, source, "set it on the sensors")


def _misplaced(layout: Layout, redundant: bool) -> Iterator[Finding]:
    points = layout.access_points
    for keep_out in layout.planning.keep_outs:
        for index in np.flatnonzero(keep_out.volume.holds(positions_m(points))):
            message = f"{points[index].id} is inside {keep_out.id}"
            yield Finding("in-keep-out", message, points[index].source, "move it, or run `waicplan plan`")
    first_at = {point.position_m: point for point in reversed(points)}
    for point in points if redundant else ():
        if (twin := first_at[point.position_m]) is not point:
            message = f"{point.id} is at the same position as {twin.id}, yet counts towards redundancy"
            yield Finding(
                "same-position", message, point.source, "move it, and set requirements.min_separation"
            )
