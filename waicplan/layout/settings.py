"""Radios and requirements: defaults, overridden level by level."""

import math
from collections.abc import Mapping
from typing import Any

from waicplan.base.findings import Source, refusal
from waicplan.inputs.fields import Record
from waicplan.layout.model import Radio, Requirements, Settings
from waicplan.phy import receiver

_ONLY_FOR_80211A = ("rate_mbps", "implementation_loss_db")


def refined_by(settings: Settings, record: Record) -> Settings:
    """`settings`, under an entry's own `radio:` and `requirements:`."""
    blocks = [record[key] for key in ("radio", "requirements") if key in record and record[key].sound]
    values = {key: value for block in blocks for key, value in block.items()}
    return refined(settings, values, {key: block.source(key) for block in blocks for key in block})


def refined(settings: Settings, values: Mapping[str, Any], written: Mapping[str, Source]) -> Settings:
    if not values:
        return settings
    requirements = settings.requirements._replace(**_among(values, Requirements._fields))
    radio = _radio(settings.radio, values, written)
    if _keeps_sensitivity(settings, values):
        quieter_db = max(settings.radio.noise_figure_db - radio.noise_figure_db, 0)
        radio = radio._replace(implementation_loss_db=round(radio.implementation_loss_db + quieter_db, 9))
    if "sensitivity_dbm" in written:
        written = {**written, "implementation_loss_db": written["sensitivity_dbm"]}
    return Settings(radio, requirements, {**settings.written, **written})


def _keeps_sensitivity(settings: Settings, values: Mapping[str, Any]) -> bool:
    """Whether an 802.11a sensitivity is inherited, which a lower noise figure must not improve on."""
    source = settings.written.get("sensitivity_dbm")
    inherited = source is not None and source is settings.written.get("implementation_loss_db")
    overridden = {"sensitivity_dbm", "implementation_loss_db"} & values.keys()
    return inherited and settings.radio.bandwidth_mhz is None and not overridden


def _among(values: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key in keys}


def _radio(parent: Radio, values: Mapping[str, Any], written: Mapping[str, Source]) -> Radio:
    radio = parent._replace(**_among(values, Radio._fields))
    if values.get("kind") == "802.11a":
        if "bandwidth_mhz" in values:
            hint = "remove bandwidth_mhz, or make the kind narrowband"
            raise refusal("conflicting-keys", "802.11a has its own bandwidth", written["bandwidth_mhz"], hint)
        radio = radio._replace(bandwidth_mhz=None)
    elif "kind" in values and radio.bandwidth_mhz is None:
        hint = "add bandwidth_mhz: and sensitivity_dbm:"
        raise refusal("missing-key", "a narrowband radio has no bandwidth", written["kind"], hint)
    if radio.bandwidth_mhz is None:
        return _with_implementation_loss(radio, values, written)
    if radio.bandwidth_mhz != parent.bandwidth_mhz and "sensitivity_dbm" not in values:
        hint = "add sensitivity_dbm: beside it, from the data sheet"
        raise refusal(
            "missing-key", "a radio with a bandwidth needs a sensitivity", written["bandwidth_mhz"], hint
        )
    for key in _ONLY_FOR_80211A:
        if key in values:
            message = f"{key} is for 802.11a, but this radio is {radio.air_interface}"
            raise refusal("conflicting-keys", message, written[key], "remove it, or add kind: 802.11a")
    return radio


def _with_implementation_loss(
    radio: Radio, values: Mapping[str, Any], written: Mapping[str, Source]
) -> Radio:
    """A sensitivity holds at one rate only, so what devices inherit is the loss that it implies."""
    radio = radio._replace(sensitivity_dbm=None)
    if "sensitivity_dbm" not in values:
        return radio
    sensitivity_dbm, source = values["sensitivity_dbm"], written["sensitivity_dbm"]
    if "implementation_loss_db" in values:
        message = "sensitivity_dbm sets the implementation loss, which is given as well"
        raise refusal("conflicting-keys", message, source, "remove one")
    loss_db = receiver.implementation_loss_db(sensitivity_dbm, radio.rate_mbps, radio.noise_figure_db)
    if loss_db < 0:
        message = (
            f"{sensitivity_dbm:g} dBm is {-loss_db:.1f} dB better than an ideal receiver at "
            f"{radio.rate_mbps} Mb/s with a noise figure of {radio.noise_figure_db:g} dB"
        )
        hint = "give the figure for this rate, and the radio's real noise_figure_db"
        raise refusal("conflicting-keys", message, source, hint)
    return radio._replace(implementation_loss_db=math.ceil(loss_db * 1000) / 1000)
