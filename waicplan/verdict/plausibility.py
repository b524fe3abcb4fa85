"""Warnings for values that give a link more credit than it can have, as a slip of the finger does.

Each threshold is our assumption, set so that real hardware and every built-in model stay inside it.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.findings import Finding
from waicplan.geometry.volume import Volume
from waicplan.layout.model import Channel, Layout, Sensor
from waicplan.radios.band import WAVELENGTH_M
from waicplan.radios.radio import Radio
from waicplan.verdict.grouping import Device, about, grouped, layout_key
from waicplan.verdict.odd_radios import odd_radios

MOST_EIRP_DBM = 10.0
MOST_GAIN_DBI = 6.0
LEAST_NOISE_FIGURE_DB = 1.0
COLDEST_C = -55.0
MOST_UNDER_NOISE_DB = 10.0  # which leaves room for some spreading gain
MOST_REJECTION_DB = 100.0
MOST_BITS_PER_HERTZ = 1.0  # each second, for a radio that is known only by its data sheet
ACKNOWLEDGEMENT_BYTES = 11  # with its preamble, as in 802.15.4
MOST_UNDER_FREE_SPACE_DB = 15.0  # bachhuber-breakpoint, the lowest built-in model, is up to 14.1 dB under


class _Suspect(NamedTuple):
    """A value of a radio. It is reported where the first of `keys` that was typed is."""

    rule: str
    keys: tuple[str, ...]
    message: str
    hint: str


def implausible(layout: Layout) -> Iterator[Finding]:
    """Yield a warning for each radio's value and each path loss model that is too good to be true."""
    yield from _radios(layout)
    yield from odd_radios(layout)
    yield from _under_free_space(layout.channel, layout.cabin.volume)
    for compartment, channel in zip(layout.cabin.compartments, layout.compartment_channels, strict=True):
        if channel and channel.path_loss != layout.channel.path_loss:
            for finding in _under_free_space(channel, compartment.volume):
                yield finding._replace(others=(compartment.id,), key=None)


def _radios(layout: Layout) -> Iterator[Finding]:
    """Yield one warning for each place where a suspect value was typed, with all the devices that have it."""
    by_radio = grouped(layout.devices, lambda device: (device.radio, isinstance(device, Sensor)))
    affected: dict[Finding, list[Device]] = {}
    for (radio, is_sensor), devices in by_radio.items():
        for rule, keys, message, hint in _suspects(radio, layout.defaults.radio, is_sensor):
            for device in devices:
                key = next((key for key in keys if key in device.written), keys[-1])
                source = device.written.get(key, device.source)
                finding = Finding(rule, f"{{}}: {message}", source, hint, key=layout_key(layout, key, source))
                affected.setdefault(finding, []).append(device)
    for finding, devices in affected.items():
        yield about(devices, finding)


def _suspects(radio: Radio, default: Radio, is_sensor: bool) -> Iterator[_Suspect]:
    """Yield a radio's doubtful values: its power and gain, and then those of its `_hardware`."""
    if radio.max_eirp_dbm is None and round(radio.eirp_dbm, 9) > MOST_EIRP_DBM:
        yield _Suspect(
            "high-power",
            ("tx_power_dbm", "peak_gain_dbi", "antenna_gain_dbi"),
            f"the EIRP is {radio.eirp_dbm:+g} dBm, and our assumption is that a cabin radio has "
            f"at most {MOST_EIRP_DBM:+g}",
            "check the sign of tx_power_dbm, or state your limit in max_eirp_dbm",
        )
    if radio.antenna_gain_dbi > MOST_GAIN_DBI:
        yield _Suspect(
            "high-gain",
            ("antenna_gain_dbi",),
            f"{radio.antenna_gain_dbi:g} dBi is credited in every direction, as the model has no antenna "
            f"pattern, but an antenna with over {MOST_GAIN_DBI:g} dBi has a beam",
            "make it the least gain towards any device that it serves, and keep the beam's for its EIRP, "
            f"as peak_gain_dbi: {radio.highest_gain_dbi:g}",
        )
    own_dbm, layouts_dbm = radio.max_eirp_dbm, default.max_eirp_dbm
    if own_dbm is not None and layouts_dbm is not None and own_dbm > layouts_dbm:
        yield _Suspect(
            "eirp-limit-raised",
            ("max_eirp_dbm",),
            f"max_eirp_dbm is {own_dbm:g}, above the layout's {layouts_dbm:g}",
            "remove it, so that the layout's limit holds",
        )
    yield from _hardware(radio, is_sensor)


def _hardware(radio: Radio, is_sensor: bool) -> Iterator[_Suspect]:
    """Yield the values that no real receiver has, and a slot that no real frame fits."""
    rule = "implausible-radio"
    if radio.sensitivity_dbm is not None:
        under_db = -radio.sensitivity_snr_db - radio.noise_figure_db
        if under_db > MOST_UNDER_NOISE_DB:
            message = (
                f"a sensitivity of {radio.sensitivity_dbm:g} dBm is {under_db:.1f} dB under the thermal "
                f"noise of a {radio.air_interface} radio"
            )
            hint = "check it and bandwidth_mhz against the data sheet: only strong spreading gets there"
            yield _Suspect(rule, ("sensitivity_dbm",), message, hint)
    elif radio.noise_figure_db < LEAST_NOISE_FIGURE_DB:
        message = f"a noise figure of {radio.noise_figure_db:g} dB is that of an almost noiseless receiver"
        yield _Suspect(rule, ("noise_figure_db",), message, "give the figure of the whole receiver")
    if radio.temperature_c < COLDEST_C:
        message = f"{radio.temperature_c:g} degrees Celsius lowers the noise, and is colder than any cabin"
        yield _Suspect(rule, ("temperature_c",), message, "give the receiver's highest temperature")
    if max(radio.rejection_db or [0.0]) > MOST_REJECTION_DB:
        message = f"a rejection of over {MOST_REJECTION_DB:g} dB is beyond any receiver in one band"
        yield _Suspect(rule, ("rejection_db",), message, "give the data sheet's figures")
    if radio.rejection_db and radio.rejection_db[0] > radio.rejection_db[1]:
        message = (
            "rejection_db rejects the next channel better than further ones, so both are taken as "
            f"{radio.rejection_db[1]:g} dB"
        )
        yield _Suspect(rule, ("rejection_db",), message, "write it as [next channel, any further]")
    if is_sensor and radio.slot_us and radio.phy.exchange_us(radio) is None:
        bits = 8 * (radio.frame_bytes + ACKNOWLEDGEMENT_BYTES)
        needed_us = math.ceil(bits / (MOST_BITS_PER_HERTZ * radio.width_mhz))
        if radio.slot_us < needed_us:
            message = (
                f"a slot of {radio.slot_us:,} us is short for {radio.frame_bytes:,} bytes and an "
                f"acknowledgement, which take {needed_us:,} us at one bit per hertz of "
                f"{radio.width_mhz:g} MHz"
            )
            yield _Suspect(rule, ("slot",), message, "check slot and frame_bytes against the data sheet")


def _under_free_space(channel: Channel, volume: Volume) -> Iterator[Finding]:
    """Yield a warning for each model that loses far less than free space, at a distance inside `volume`.

    Free space loses 20 log10(4 pi d / wavelength), by Friis's formula.
    """
    distance_m = np.geomspace(1, min(max(math.dist(volume.low, volume.high), 1), 100), 100)
    free_space_db = 20 * np.log10(4 * np.pi * distance_m / WAVELENGTH_M)
    for model in channel.path_loss:
        under_db = free_space_db - model.loss_db(distance_m)
        if under_db.max() > MOST_UNDER_FREE_SPACE_DB:
            worst = 0 if under_db[0] > MOST_UNDER_FREE_SPACE_DB else under_db.argmax()
            message = (
                f"the path loss model {model.name} loses {under_db[worst]:.1f} dB less than free space "
                f"at {distance_m[worst]:.3g} m"
            )
            hint = f"check {'its exponents' if worst else 'l0_db'}, and that antenna gains are not in the fit"
            source = channel.written.get("path_loss")
            yield Finding(
                "implausible-path-loss", message, source, hint, others=(model.name,), key="channel.path_loss"
            )
