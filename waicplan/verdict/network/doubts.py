"""Warnings for a network that passes, but that real radios may not run as it is modelled."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from waicplan.base.findings import Finding
from waicplan.base.wording import margin_text, some
from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.layout.traffic import time_text
from waicplan.network import hopping
from waicplan.network.model import Network
from waicplan.radios.ofdm import STANDARD_REJECTION_DB, Ofdm
from waicplan.radios.radio import Radio
from waicplan.verdict.grouping import Device, about, by_entry, grouped
from waicplan.verdict.margins import Margins
from waicplan.verdict.network.wording import sequence_text

GOOD_NOISE_FIGURE_DB = 3.0  # an assumption: that of a good integrated receiver
USUAL_NOISE_FIGURE_DB = Radio().noise_figure_db
LONGEST_SILENCE_US = 120_000_000  # after which Contiki-NG leaves the network, by default

_NOISE_FIGURE_HINT = (
    "state the receiver's lowest noise_figure_db, and accept this warning if it is the measured one"
)

_SomeDevice = TypeVar("_SomeDevice", Sensor, AccessPoint)


def network_doubts(margins: Margins) -> Iterator[Finding]:
    """Yield the warnings on a layout's channels and beacons, and on what its passes assume."""
    yield from _several_sequences(margins.network)
    yield from _rare_beacons(margins.layout)
    if margins.network.has_interference and margins.passing.any():
        yield from _assumed_rejection(margins)
        yield from _assumed_noise_figure(margins)
        yield from _high_noise_figure(margins)


def _several_sequences(network: Network) -> Iterator[Finding]:
    """Yield a warning for each kind of radio whose access points do not share one hopping sequence."""
    if not network.hops or network.layout.network.hopping_sequence_mhz:
        return
    points = network.layout.access_points
    for ours in grouped(range(len(points)), lambda index: points[index].radio.air_interface).values():
        by_sequence = grouped(ours, lambda index: hopping.from_lowest(network.channels_mhz(index)))
        sequence_mhz = max(by_sequence, key=lambda each: len(by_sequence[each]))
        others = [points[index] for index in ours if index not in by_sequence[sequence_mhz]]
        if others and len(sequence_mhz) > 1:
            message = (
                f"{{}}: not on the hopping sequence of {points[by_sequence[sequence_mhz][0]].id} "
                f"({sequence_text(sequence_mhz)}), but a TSCH network has only one"
            )
            hint = (
                "give every access point a frequency_mhz from that sequence, as `waicplan plan --keep` does"
            )
            yield about(others, Finding("several-sequences", message, others[0].source, hint))


def _rare_beacons(layout: Layout) -> Iterator[Finding]:
    """Yield a warning if beacons are too far apart to keep a silent sensor in the network."""
    period_us = layout.network.beacon_period_us
    if period_us and period_us >= LONGEST_SILENCE_US and layout.has_traffic:
        message = (
            f"beacons are up to {time_text(period_us)} apart, but a sensor that hears none for "
            f"{LONGEST_SILENCE_US // 10**6} s leaves the network, with Contiki-NG's defaults"
        )
        hint = "shorten beacon_period, or accept this warning if your stack keeps time for longer"
        source = layout.network.written["beacon_period"]
        yield Finding("rare-beacons", message, source, hint, key="network.beacon_period")


def _assumed_rejection(margins: Margins) -> Iterator[Finding]:
    """Yield a warning for the sensors that pass only on the default `rejection_db` of 802.11a."""

    def as_in_the_standard(device: Device) -> Radio:
        if device.radio.kind == Ofdm.name and "rejection_db" not in device.written:
            return device.radio._replace(rejection_db=STANDARD_REJECTION_DB)
        return device.radio

    figures = some([f"{each:g}" for each in STANDARD_REJECTION_DB])
    doubt = f"the default rejection_db; an 802.11a radio that just meets its standard has about [{figures}]"
    hint = "state radio.rejection_db, from the data sheet"
    yield from _failing_with(margins, as_in_the_standard, "assumed-rejection", doubt, hint)


def _assumed_noise_figure(margins: Margins) -> Iterator[Finding]:
    """Yield a warning for the sensors that would fail if narrowband radios had a good noise figure."""

    def with_a_good_receiver(device: Device) -> Radio:
        if device.radio.sensitivity_dbm is None:
            return device.radio
        return device.radio._replace(noise_figure_db=min(device.radio.noise_figure_db, GOOD_NOISE_FIGURE_DB))

    doubt = (
        "a noise_figure_db that makes interference seem small; a data-sheet radio with the same sensitivity "
        f"and a noise figure of {GOOD_NOISE_FIGURE_DB:g} dB suffers more"
    )
    yield from _failing_with(margins, with_a_good_receiver, "assumed-noise-figure", doubt, _NOISE_FIGURE_HINT)


def _high_noise_figure(margins: Margins) -> Iterator[Finding]:
    """Yield a warning for the sensors that pass only on a high noise figure beside a `sensitivity_dbm`.

    For 802.11a and 802.15.4, a sensitivity becomes the implementation loss that it implies. A higher noise
    figure leaves less of that loss, and so lowers the signal-to-interference ratio that the radio needs.
    """

    def with_the_usual_receiver(device: Device) -> Radio:
        radio = device.radio
        excess_db = radio.noise_figure_db - USUAL_NOISE_FIGURE_DB
        has_implied_loss = "sensitivity_dbm" in device.written and radio.sensitivity_dbm is None
        if excess_db <= 0 or not has_implied_loss:
            return radio
        loss_db = radio.implementation_loss_db + excess_db
        return radio._replace(noise_figure_db=USUAL_NOISE_FIGURE_DB, implementation_loss_db=loss_db)

    doubt = (
        "a noise_figure_db that makes interference seem small; a radio with the same sensitivity and a "
        f"noise figure of {USUAL_NOISE_FIGURE_DB:g} dB suffers more"
    )
    yield from _failing_with(
        margins, with_the_usual_receiver, "assumed-noise-figure", doubt, _NOISE_FIGURE_HINT
    )


def _failing_with(
    margins: Margins, cautious_radio: Callable[[Device], Radio], rule: str, doubt: str, hint: str
) -> Iterator[Finding]:
    """Yield a warning for the sensors that pass, but would fail if each device had its `cautious_radio`."""
    layout = margins.layout
    if all(cautious_radio(device) == device.radio for device in layout.devices):
        return

    def changed(devices: tuple[_SomeDevice, ...]) -> tuple[_SomeDevice, ...]:
        return tuple(device._replace(radio=cautious_radio(device)) for device in devices)

    cautious = Margins(
        replace(layout, sensors=changed(layout.sensors), access_points=changed(layout.access_points))
    )
    for entry in by_entry(layout.sensors, np.flatnonzero(margins.passing & ~cautious.passing)):
        worst = min(entry, key=lambda index: cautious.spare_db[index])
        margin = margin_text(cautious.margin_db[worst], cautious.required_db[worst])
        message = f"{{}}: the pass rests on {doubt}, and the margin is then {margin} dB"
        sensors = [layout.sensors[index] for index in entry]
        yield about(sensors, Finding(rule, message, sensors[0].source, hint))
