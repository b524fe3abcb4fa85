"""Findings for the links where the model or a requirement gives reason to doubt a pass."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Finding, Source
from waicplan.channel.delay import coherence_bandwidth_mhz
from waicplan.channel.path_loss import MIN_DISTANCE_M
from waicplan.layout.model import Layout, Sensor
from waicplan.links.budget import Budget
from waicplan.links.channels import SpaceChannel
from waicplan.phy.fer_table import GAMMA_RANGE_NS
from waicplan.phy.rates import GUARD_INTERVAL_NS
from waicplan.radios.ofdm import Ofdm
from waicplan.verdict.acceptance import Acceptances
from waicplan.verdict.extrapolation import LONG_LINK_M, a321_fit, doubts_long_links
from waicplan.verdict.grouping import about, by_entry, grouped, layout_key
from waicplan.verdict.margins import Margins

_LATE_ECHO_SHARE = 0.05  # of the noise at the pass line, which costs 0.2 dB
_HARMLESS_GAMMA_NS = 35.0  # late echoes are 99 dB down
_LAX_TARGET = 0.05  # an assumption: no alarm or status link is specified for more
_LAX_TARGETS = {"fer": "frames may be lost", "outage": "links may miss their FER target"}


class _Doubt(NamedTuple):
    """A doubt about the serving links that `links` marks. `message` has a `{}` for their largest value."""

    rule: str
    links: Bools
    values: Floats
    message: str
    hint: str


def cautions(margins: Margins, acceptances: Acceptances) -> Iterator[Finding]:
    """Yield the warnings and notes on links that stretch the model, and on requirements that ask little."""
    yield from _doubted(margins, acceptances)
    yield from _negative_margins(margins)
    yield from _lax_targets(margins.layout)
    yield from _no_hop(margins.layout)
    yield from _unmeasured(margins.layout)


def _doubted(margins: Margins, acceptances: Acceptances) -> Iterator[Finding]:
    """Yield the doubts about serving links. A sensor counts once for a rule, with its largest value."""
    sensors = margins.layout.sensors
    largest: dict[str, dict[int, tuple[float, _Doubt]]] = {}
    for budget, channel, served, points in _serving_by_channel(margins):
        for doubt in _doubts(budget, channel, served, points):
            cases = largest.setdefault(doubt.rule, {})
            doubted, values = served[doubt.links].tolist(), doubt.values[doubt.links].tolist()
            for sensor, value in zip(doubted, values, strict=True):
                if sensor not in cases or value > cases[sensor][0]:
                    cases[sensor] = value, doubt
    for rule, cases in largest.items():
        worst_first = sorted(cases, key=lambda sensor: (-cases[sensor][0], sensor))
        # Apart by acceptance, so that the value in a message is that of a sensor which it names.
        reasons = {index: acceptances.reason(rule, sensors[index].id) for index in cases}
        for part in grouped(worst_first, reasons.get).values():
            for group in by_entry(sensors, part):
                value, doubt = cases[group[0]]
                message = "{}: " + doubt.message.replace("{}", f"{value:.1f}", 1)
                finding = Finding(rule, message, sensors[group[0]].source, doubt.hint)
                yield about((sensors[index] for index in group), finding)


def _serving_by_channel(margins: Margins) -> Iterator[tuple[Budget, SpaceChannel, Ints, Ints]]:
    """Yield each budget's each channel, with the serving links that have an end where it holds."""
    for budget, sensors, points in margins.serving():
        for channel, our_sensors, our_points in budget.by_channel(sensors, points):
            yield budget, channel, our_sensors, our_points


def _doubts(budget: Budget, channel: SpaceChannel, sensors: Ints, points: Ints) -> Iterator[_Doubt]:
    distance_m = np.maximum(budget.distance_m(sensors, points), MIN_DISTANCE_M)
    yield from _doubted_lengths(budget.layout, channel, distance_m)
    yield from _doubted_echoes(budget, sensors, points, channel.model.delay.gamma_ns(distance_m))


def _doubted_lengths(layout: Layout, channel: SpaceChannel, distance_m: Floats) -> Iterator[_Doubt]:
    """Yield the links that are outside the distances over which the channel was measured."""
    for model in channel.model:
        if model.measured_m:
            shortest_m, longest_m = model.measured_m
            beyond = (distance_m < shortest_m) | (distance_m > longest_m)
            span = f"{shortest_m:g} to {longest_m:g} m"
            message = f"a serving link is {{}} m long, but {model.name} was measured from {span}"
            yield _Doubt(
                "outside-measured-range", beyond, distance_m, message, "extend the survey, or move a device"
            )
    listed = (layout.channel_by_space[space] for space in np.flatnonzero(channel.spaces).tolist())
    if a321_fit(channel.model.path_loss) and any(map(doubts_long_links, listed)):
        message = "a serving link is {} m long, where the A321 model is probably extrapolated"
        hint = f"keep links under {LONG_LINK_M:g} m, or list all three A321 fits under channel.path_loss"
        yield _Doubt("long-link", distance_m > LONG_LINK_M, distance_m, message, hint)


def _doubted_echoes(budget: Budget, sensors: Ints, points: Ints, gamma_ns: Floats) -> Iterator[_Doubt]:
    """Yield the links whose echoes are too long for their radio's model.

    A share exp(-guard / gamma) of the power comes after 802.11a's guard interval, and acts as more noise.
    """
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
        needed_db = budget.needed_snr_db(sensors[late], points[late], gamma_ns[late])
        late[late] = np.exp(-GUARD_INTERVAL_NS / gamma_ns[late]) * 10 ** (needed_db / 10) > _LATE_ECHO_SHARE
        message = (
            "gamma is {} ns on a serving link, so echoes outlast the guard interval, which the budget ignores"
        )
        yield _Doubt(
            "guard-interval", late, gamma_ns, message, "shorten the link, or test it with `waicplan simulate`"
        )


def _negative_margins(margins: Margins) -> Iterator[Finding]:
    layout, key = margins.layout, "min_margin_db"
    sensors = (layout.sensors[index] for index in np.flatnonzero(margins.required_db < 0))
    for source, group in grouped(sensors, lambda sensor: sensor.written[key]).items():
        message = f"{{}}: a negative {key} passes links that miss their target"
        hint = "make it 0 or more, and state the real target in fer and outage"
        cause = layout_key(layout, key, source)
        yield about(group, Finding("negative-margin-allowed", message, source, hint, key=cause))


def _lax_targets(layout: Layout) -> Iterator[Finding]:
    """Yield a warning for each target over 5%. One of 0.5 is a half, and may well be meant as 0.5%."""
    for key, consequence in _LAX_TARGETS.items():
        by_source: dict[Source, list[Sensor]] = {}
        for sensor in layout.sensors:
            if getattr(sensor.requirements, key) > _LAX_TARGET:
                by_source.setdefault(sensor.written[key], []).append(sensor)
        for source, group in by_source.items():
            target = getattr(group[0].requirements, key)
            message = f"{{}}: {key} is {target:g}, so {100 * target:g}% of {consequence}"
            hint = f"if you meant {target:g}%, write the percent sign"
            yield about(
                group, Finding("lax-target", message, source, hint, key=layout_key(layout, key, source))
            )


def _no_hop(layout: Layout) -> Iterator[Finding]:
    sensors = (sensor for sensor in layout.sensors if sensor.radio.attempts > 1 and not sensor.radio.hop_mhz)
    for source, group in grouped(sensors, lambda sensor: sensor.written["attempts"]).items():
        message = "{}: attempts on one frequency meet the same fade in a still cabin, and earn nothing"
        hint = "give hop_mhz, if the radio hops between attempts"
        yield about(
            group, Finding("no-hop", message, source, hint, key=layout_key(layout, "attempts", source))
        )


def _unmeasured(layout: Layout) -> Iterator[Finding]:
    for each, channel in zip(layout.cabin.compartments, layout.compartment_channels, strict=True):
        if channel is None or channel.inherits_path_loss:
            message = f"{each.id} takes the cabin's path loss model, but nothing was measured there"
            hint = "give it a channel: with a path_loss, best from a survey"
            yield Finding("unmeasured-compartment", message, each.source, hint, others=(each.id,))
