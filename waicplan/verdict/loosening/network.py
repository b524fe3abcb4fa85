"""Changes to the network's surroundings that ease a pass."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from waicplan.base.findings import Finding
from waicplan.base.wording import some
from waicplan.layout.model import Interferer, Layout, NetworkSettings
from waicplan.layout.traffic import time_text
from waicplan.verdict.grouping import about
from waicplan.verdict.margins import Margins


def loosened(old: Margins, new: Margins) -> Iterator[Finding]:
    yield from _interferers(old.layout.network, new.layout.network)
    yield from _frequencies(old.layout.network, new.layout.network)
    yield from _beacons(old.layout.network, new.layout.network)
    yield from _untuned(old, new)
    if len(new.network.groups) > 1:
        yield from _shielded(old.layout, new)


def _interferers(old: NetworkSettings, new: NetworkSettings) -> Iterator[Finding]:
    """Powers add up, so each of the baseline's needs one of its own that is as bad, under any name."""
    free, left = list(new.interferers), []
    for was in old.interferers:
        same = [now for now in free if now.id == was.id and not any(_eased(was, now))]
        if same:
            free.remove(same[0])
        else:
            left.append(was)
    for was in sorted(left, key=lambda each: -each.received_dbm):
        now = min(free, key=lambda each: (any(_eased(was, each)), each.id != was.id), default=None)
        if now is None or (now.id != was.id and any(_eased(was, now))):
            message = f"the interferer {was.id} ({was.received_dbm:g} dBm) was removed"
            yield Finding("loosened", message, new.written.get("interferers"), others=(was.id,))
            continue
        free.remove(now)
        yield from (Finding("loosened", change, now.source, others=(was.id,)) for change in _eased(was, now))


def _eased(was: Interferer, now: Interferer) -> Iterator[str]:
    if now.received_dbm < was.received_dbm:
        yield f"received_dbm of {was.id} went from {was.received_dbm:.12g} to {now.received_dbm:.12g}"
    if now.from_mhz > was.from_mhz or now.to_mhz < was.to_mhz:
        spans = (f"{each.from_mhz:.12g}-{each.to_mhz:.12g} MHz" for each in (was, now))
        yield f"the band of {was.id} went from {' to '.join(spans)}"


def _frequencies(old: NetworkSettings, new: NetworkSettings) -> Iterator[Finding]:
    key = "frequencies_mhz"
    if old.frequencies_mhz is not None:
        added = [f"{each:g}" for each in new.frequencies_mhz or () if each not in old.frequencies_mhz]
        if added or new.frequencies_mhz is None:
            message = f"{key} now allows {some(added) or 'every frequency'}"
            yield Finding("loosened", message, new.written.get(key), key=f"network.{key}")


def _beacons(old: NetworkSettings, new: NetworkSettings) -> Iterator[Finding]:
    was_us, now_us = old.beacon_period_us, new.beacon_period_us
    if was_us and (now_us is None or now_us > was_us):
        change = f"went from {time_text(was_us)} to {time_text(now_us)}" if now_us else "was removed"
        source = new.written.get("beacon_period")
        yield Finding("loosened", f"beacon_period {change}", source, key="network.beacon_period")


def _untuned(old: Margins, new: Margins) -> Iterator[Finding]:
    """Without frequencies all access points count as one group, whatever the real ones are tuned to."""
    points = new.layout.access_points
    if len(old.network.groups) > 1 and points and not any(point.frequency_mhz for point in points):
        message = (
            f"the access points were on {len(old.network.groups)} frequencies and now have none, so neither "
            "their interference nor their total EIRP is counted"
        )
        yield Finding("loosened", message, points[0].source, key="access_points.frequency_mhz")


def _shielded(old: Layout, new: Margins) -> Iterator[Finding]:
    """More loss is harder on a link, but it also keeps the other groups' interference away."""
    layout, cabin = new.layout, new.layout.cabin
    walls_db = {each.id: each.loss_db for each in old.cabin.compartments}
    channels = dict(zip((each.id for each in old.cabin.compartments), old.compartment_channels, strict=True))
    as_before = replace(
        layout,
        cabin=cabin._replace(
            monuments=old.cabin.monuments,
            compartments=tuple(c._replace(loss_db=walls_db.get(c.id, c.loss_db)) for c in cabin.compartments),
        ),
        channel=layout.channel._replace(path_loss=old.channel.path_loss),
        compartment_channels=tuple(
            channels.get(each.id, own)
            for each, own in zip(cabin.compartments, layout.compartment_channels, strict=True)
        ),
    )
    before = Margins(as_before)
    sensors = np.flatnonzero(new.passing & ~before.passing)
    if len(sensors):
        links = before.terms(sensors, before.deciding[sensors])
        sensors = sensors[links.interference_db >= -before.spare_db[sensors]]
    if len(sensors):
        message = "a change of losses keeps interference away, and so turned a failure into a pass for {}"
        yield about((layout.sensors[index] for index in sensors), Finding("loosened", message, cabin.source))
