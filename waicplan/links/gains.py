"""Diversity gain: the margin that a link has from its antennas and attempts, and what more would add."""

from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.layout.model import ChannelModel, Sensor
from waicplan.links.budget import Budget
from waicplan.links.needs import SnrRequirement
from waicplan.links.terms import Links
from waicplan.radios.radio import Radio

_HOP_MHZ = 20.0  # offered to a radio that does not hop yet: about twice a cabin's coherence bandwidth
_ORDINALS = {2: "second", 3: "third", 4: "fourth"}


class DiversityGain(NamedTuple):
    """A measure against fading in words, such as a second antenna, and the margin that it earns."""

    measure: str
    gain_db: float


def earned(sensor: Sensor, receiver: Radio, model: ChannelModel, distance_m: float) -> list[DiversityGain]:
    """Return one direction's gain from the receiver's antennas, and then the further gain from attempts.

    Each is the fall in the median SNR that the link needs. A single antenna or attempt has no entry.
    """
    radio, single = sensor.radio, sensor._replace(radio=sensor.radio._replace(attempts=1))
    plain_db = _threshold_db(single, receiver._replace(antennas=1), model, distance_m)
    antennas_db = _threshold_db(single, receiver, model, distance_m)
    gains = []
    if receiver.antennas > 1:
        gains.append(
            DiversityGain(f"{receiver.antennas} antennas ({receiver.combining})", plain_db - antennas_db)
        )
    if radio.attempts > 1:
        apart = f"{radio.hop_mhz:g} MHz apart" if radio.hop_mhz else "on one frequency"
        both_db = _threshold_db(sensor, receiver, model, distance_m)
        gains.append(DiversityGain(f"{radio.attempts} attempts {apart}", antennas_db - both_db))
    return gains


def on_offer(budget: Budget, sensors: Ints, access_points: Ints) -> list[list[DiversityGain]]:
    """Return, for each link, what another antenna and what another attempt would each add to its margin."""
    directions = budget.links(sensors, access_points, True), budget.links(sensors, access_points, False)
    layout, offers = budget.layout, []
    # To start hopping would bring every interferer onto the link, which these gains leave out.
    may_hop = not layout.network.interferers or any(sensor.radio.hop_mhz for sensor in layout.sensors)
    for link, (index, point) in enumerate(zip(sensors.tolist(), access_points.tolist(), strict=True)):
        now = _Ends(layout.sensors[index], layout.access_points[point].radio)
        changes = [_more_antennas(now)]
        if may_hop:
            changes.append(_more_attempts(now))
        gains = []
        for measure, changed in filter(None, changes):
            gains.append(DiversityGain(measure, _gain_db(budget, directions, link, now, changed)))
        offers.append(gains)
    return offers


def offer_text(gains: list[DiversityGain], interfered: bool = False) -> str:
    """Return the gains in words, rounded down, or nothing if none reaches 0.1 dB.

    They are gains against noise. An `interfered` link may earn less, as antennas gather interference too.

    >>> offer_text([DiversityGain("a second antenna", 6.58), DiversityGain("a second attempt", 6.01)])
    'a second antenna would earn 6.5 dB, and a second attempt would earn 6.0 dB'
    """
    parts = [(measure, f"{int(gain_db * 10) / 10:.1f} dB") for measure, gain_db in gains if gain_db >= 0.1]
    verb = "would earn up to" if interfered else "would earn"
    return ", and ".join(f"{measure} {verb} {amount}" for measure, amount in parts)


class _Ends(NamedTuple):
    """A link's sensor, and the radio of its access point."""

    sensor: Sensor
    access_point: Radio

    @property
    def receivers(self) -> tuple[Radio, Radio]:
        """The radio that receives the uplink, and the one that receives the downlink."""
        return self.access_point, self.sensor.radio


def _more_antennas(ends: _Ends) -> tuple[str, _Ends] | None:
    """Return the link with one more antenna, and that in words, or None if it has the most.

    Antennas help only the frames that they receive, so the end with fewer gets it.
    """
    count = min(radio.antennas for radio in ends.receivers) + 1
    if count not in _ORDINALS:
        return None
    access_point, sensor_radio = (
        radio._replace(antennas=max(radio.antennas, count)) for radio in ends.receivers
    )
    where = "both ends"
    if sensor_radio == ends.sensor.radio:
        where = "the access point"
    elif access_point == ends.access_point:
        where = "the sensor"
    return f"a {_ORDINALS[count]} antenna at {where}", _Ends(
        ends.sensor._replace(radio=sensor_radio), access_point
    )


def _more_attempts(ends: _Ends) -> tuple[str, _Ends] | None:
    """Return the link with one more hopped attempt, and that in words, or None if it cannot have one."""
    radio = ends.sensor.radio
    count = radio.attempts + 1 if radio.hop_mhz else max(radio.attempts, 2)
    more = radio._replace(attempts=count, hop_mhz=radio.hop_mhz or max(_HOP_MHZ, radio.width_mhz))
    if count not in _ORDINALS or any(more.faults()):
        return None
    text = f"a {_ORDINALS[count]} attempt" if count > radio.attempts else f"its {count} attempts"
    if not radio.hop_mhz:
        text += f" hopping {more.hop_mhz:g} MHz"
    return text, ends._replace(sensor=ends.sensor._replace(radio=more))


def _gain_db(budget: Budget, directions: tuple[Links, Links], link: int, now: _Ends, then: _Ends) -> float:
    """Return what a change of radios adds to one link's margin, in its worse direction before and after."""
    margins_db = []
    for links, receiver, new_receiver in zip(directions, now.receivers, then.receivers, strict=True):
        model, distance_m = budget.channels[links.channel[link]].model, float(links.fading_distance_m[link])
        before_db = _threshold_db(now.sensor, receiver, model, distance_m)
        after_db = _threshold_db(then.sensor, new_receiver, model, distance_m)
        margins_db.append(links.margin_db[link] + (before_db - after_db))
    return float(min(margins_db) - min(links.margin_db[link] for links in directions))


def _threshold_db(sensor: Sensor, receiver: Radio, model: ChannelModel, distance_m: float) -> float:
    """Return the median SNR that a sensor's frames need at a receiver, over a link of this length."""
    radio, required = sensor.radio, sensor.requirements
    need = SnrRequirement(radio.phy, radio.frames(receiver), required.fer, required.outage)
    return float(need.under(model).threshold_db(model.delay.trend_ns(np.array([distance_m])))[0])
