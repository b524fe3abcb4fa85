"""A device's settings: what was typed is merged level by level, and its radio is derived from that."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from waicplan.base.findings import Source, refusal
from waicplan.inputs.fields import Record
from waicplan.inputs.setting import declared
from waicplan.layout.energy import NO_ENERGY, Energy
from waicplan.layout.requirements import Overall, Requirements
from waicplan.layout.traffic import Assignment, Traffic
from waicplan.radios.kind import RadioFault
from waicplan.radios.narrowband import Narrowband
from waicplan.radios.radio import KINDS, RADIO_SETTINGS, Radio

Written = Mapping[str, Source]  # where each setting that is not a default was written, by key
NOTHING: Mapping[str, Any] = {}

SETTINGS = (
    RADIO_SETTINGS
    | declared(Requirements, "requirements")
    | declared(Traffic, "traffic")
    | declared(Energy, "energy")
    | declared(Assignment, "")
)
OVERALL_SETTINGS = declared(Overall, "requirements")

_BLOCKS = tuple(dict.fromkeys(setting.block for setting in SETTINGS.values() if setting.block))
_ATTRIBUTES = {key: setting.attribute for key, setting in SETTINGS.items()}
_EVERY_KIND = ""
RECEIVER_KEYS = {"sensitivity_dbm", "implementation_loss_db"}  # two ways to say one thing


class _Typed(NamedTuple):
    """`quoted_for` is the radio beside which a sensitivity was typed."""

    value: Any
    source: Source
    quoted_for: Radio | None = None


class Settings(NamedTuple):
    """`typed` is by radio kind and then by key, so that one kind's figures never reach another."""

    radio: Radio = Radio()
    requirements: Requirements = Requirements()
    traffic: Traffic = Traffic()
    energy: Energy = NO_ENERGY
    assignment: Assignment = Assignment()
    written: Written = NOTHING
    typed: Mapping[str, Mapping[str, _Typed]] = NOTHING


def refined_by(settings: Settings, record: Record) -> Settings:
    """Return `settings`, overridden by those that an entry has itself."""
    found = _typed_in(record)
    values = {key: block[key] for key, block in found.items()}
    return refined(settings, values, {key: block.source(key) for key, block in found.items()})


def written_in(record: Record) -> Written:
    """Return where each of an entry's own settings is written, by key."""
    return {key: block.source(key) for key, block in _typed_in(record).items()}


def _typed_in(record: Record) -> dict[str, Record]:
    """Return the block that holds each of an entry's own settings, by key."""
    blocks = [record, *(record[name] for name in _BLOCKS if name in record and record[name].sound)]
    return {key: block for block in blocks for key in block if key in SETTINGS}


def overall_of(layout: Record) -> Overall:
    block = layout.get("requirements", {})
    return Overall(**{each.attribute: block[key] for key, each in OVERALL_SETTINGS.items() if key in block})


def refined(settings: Settings, values: Mapping[str, Any], written: Written) -> Settings:
    """Return `settings`, overridden by these values by key."""
    if not values:
        return settings
    kind = values.get("kind", Narrowband.name if "bandwidth_mhz" in values else settings.radio.kind)
    common, own = (dict(settings.typed.get(part, {})) for part in (_EVERY_KIND, kind))
    if RECEIVER_KEYS & values.keys() or _changes(own, values, "bandwidth_mhz"):
        own = {key: typed for key, typed in own.items() if key not in RECEIVER_KEYS}
    for key, value in values.items():
        (own if SETTINGS[key].of_kind else common)[key] = _Typed(value, written[key])
    typed = common | own
    radio = _filled(Radio(**KINDS[kind].defaults), typed)._replace(kind=kind)
    written = {key: each.source for key, each in typed.items() if key not in written} | dict(written)
    require_no(_misfits(radio, values), written)
    require_no((fault for fault in radio.faults() if _arises(fault, values)), written)
    if "sensitivity_dbm" in values:
        own["sensitivity_dbm"] = own["sensitivity_dbm"]._replace(quoted_for=radio)
    if "sensitivity_dbm" in own:
        radio = _with_implied_loss(radio, own["sensitivity_dbm"])
    merged = {**settings.typed, _EVERY_KIND: common, kind: own}
    requirements, traffic, energy, assignment = (
        _filled(each(), typed) for each in (Requirements, Traffic, Energy, Assignment)
    )
    return Settings(radio, requirements, traffic, energy, assignment, written, merged)


def require_no(faults: Iterable[RadioFault], written: Written) -> None:
    for fault in faults:
        source = next((written[key] for key in reversed(list(written)) if key in fault.keys), None)
        raise refusal(fault.rule, fault.message, source, fault.hint)


def as_typed(radio: Radio, inherited: Radio) -> dict[str, Any]:
    """Return the values by key that give an access point this radio, where it would otherwise have
    `inherited`.
    """
    ours, theirs = radio.as_access_point(), inherited.as_access_point()
    values = {key: setting.value_in(ours) for key, setting in RADIO_SETTINGS.items()}
    keys = {key for key, setting in RADIO_SETTINGS.items() if values[key] != setting.value_in(theirs)}
    if keys & {"kind", "bandwidth_mhz"}:
        keys |= {key for key in radio.phy.keys if not SETTINGS[key].sensors_own}
    if "noise_figure_db" in keys:  # or an inherited sensitivity would make up for it
        keys.add("implementation_loss_db")
    return {
        key: value
        for key, value in values.items()
        if key in keys and value is not None and _takes(radio, key)
    }


def _takes(radio: Radio, key: str) -> bool:
    return key in radio.phy.keys or not SETTINGS[key].of_kind


def _changes(typed: Mapping[str, _Typed], values: Mapping[str, Any], key: str) -> bool:
    return key in typed and values.get(key, typed[key].value) != typed[key].value


def _filled(record: Any, typed: Mapping[str, _Typed]) -> Any:
    values = {name: each.value for key, each in typed.items() if (name := _ATTRIBUTES[key]) in record._fields}
    return record._replace(**values) if values else record


def _arises(fault: RadioFault, values: Mapping[str, Any]) -> bool:
    """Return whether a fault comes from these values.

    A fault in what is only inherited may not matter: an access point has no use for a sensor's own.
    """
    return any(key in values for key in fault.keys)


def _misfits(radio: Radio, values: Mapping[str, Any]) -> Iterable[RadioFault]:
    for key in values:
        if not _takes(radio, key):
            takers = [kind.name for kind in KINDS.values() if key in kind.keys]
            message = f"{key} is for {' or '.join(takers)}, but this radio is {radio.kind}"
            yield RadioFault((key,), message, f"remove it, or add kind: {takers[0]}")
    if values.keys() >= RECEIVER_KEYS:
        message = "sensitivity_dbm sets the implementation loss, which is given as well"
        yield RadioFault(("sensitivity_dbm",), message, "remove one")


def _with_implied_loss(radio: Radio, sensitivity: _Typed) -> Radio:
    """Return the radio with the implementation loss that its sensitivity implies.

    A lower noise figure than the sensitivity was quoted with does not improve on it.
    """
    quoted = sensitivity.quoted_for
    assert quoted
    ideal_db = quoted.phy.ideal_sensitivity_snr_db(quoted)
    if ideal_db is None:
        return radio
    loss_db = quoted.sensitivity_snr_db - ideal_db
    if loss_db < 0:
        message = (
            f"{sensitivity.value:g} dBm is {-loss_db:.1f} dB better than an ideal receiver "
            f"with a noise figure of {quoted.noise_figure_db:g} dB ({quoted.phy.describe(quoted)})"
        )
        hint = "give the figure for this rate, and the radio's real noise_figure_db"
        raise refusal("conflicting-keys", message, sensitivity.source, hint)
    loss_db = math.ceil(loss_db * 1000) / 1000 + max(quoted.noise_figure_db - radio.noise_figure_db, 0)
    return radio._replace(sensitivity_dbm=None, implementation_loss_db=round(loss_db, 9))
