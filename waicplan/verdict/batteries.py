"""Findings for batteries that do not last as long as `min_battery_life`, or that cannot be checked."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from waicplan.base.arrays import Bools, Floats
from waicplan.base.findings import Finding, Source
from waicplan.base.wording import quoted, rounded_up
from waicplan.layout.energy import DAYS_A_YEAR, NO_ENERGY, years_text
from waicplan.layout.model import Layout, Sensor
from waicplan.network.batteries import Drain, has_energy, least_drain
from waicplan.network.serving import link_counts
from waicplan.verdict.grouping import about, by_entry, grouped, ids, layout_key
from waicplan.verdict.margins import Margins

_REQUIREMENT = "min_battery_life"
_ROUNDING = 1e-12  # by which a sum over cells may differ from the product that bounds it
_ADD_TRAFFIC = "add traffic: {period: ...}"


def life_text(years: float) -> str:
    """Return a life rounded down, so that one that is too short never reads as enough.

    >>> life_text(4.999), life_text(0.05)
    ('4.99 years', '18.2 days')
    """
    if years < 0.1:
        return f"{math.floor(years * (10 * DAYS_A_YEAR)) / 10:.1f} days"
    return f"{math.floor(years * 100) / 100:,.2f} years"


def required_years(layout: Layout) -> Floats:
    """Return each sensor's `min_battery_life`, with shape (sensors,). It is 0 where there is none."""
    return np.array([sensor.requirements.min_battery_life_years for sensor in layout.sensors])


def battery_failures(margins: Margins) -> Iterator[Finding]:
    """Yield an error for every sensor that has a `min_battery_life`, unless it is known to be met."""
    layout = margins.layout
    required = required_years(layout)
    if not required.any():
        return
    lacking = list(_lacking_figures(layout))
    yield from lacking
    life_years = margins.drain.life_years
    yield from _too_short(layout, margins.drain, life_years < required, "short-battery-life", "{}")

    reported = {name for finding in lacking for name in finding.sensors}
    unknown = [layout.sensors[index] for index in np.flatnonzero((required > 0) & np.isnan(life_years))]
    if unscheduled := [sensor for sensor in unknown if sensor.id not in reported]:
        yield _unchecked(unscheduled, "there is no schedule for its links", "mend the other errors first")


def battery_faults(layout: Layout) -> Iterator[Finding]:
    """Yield the reasons why no placement of access points can meet `min_battery_life`."""
    required = required_years(layout)
    if not required.any():
        return
    yield from _lacking_figures(layout)
    if layout.has_traffic:
        drain = least_drain(layout)
        is_short = drain.life_years < required * (1 - _ROUNDING)
        yield from _too_short(layout, drain, is_short, "no-plan-battery", "at most {} on any schedule")


def idle_energy(layout: Layout) -> Iterator[Finding]:
    """Yield a finding for each `energy` figure that gives no sensor a battery life.

    A sensor with a `min_battery_life` has an error instead. A table's column gets only a note, as an
    equipment list may state its batteries for a purpose of its own.
    """
    if not has_energy(layout):
        return
    users: dict[tuple[str, Source | str], list[Sensor]] = {}
    for sensor in layout.sensors:
        for key in NO_ENERGY._fields:
            if source := sensor.written.get(key):
                is_in_a_table = source.path == sensor.source.path != layout.path and source.line
                users.setdefault((key, source.path if is_in_a_table else source), []).append(sensor)
    said = set()
    for (key, origin), sensors in users.items():
        if any(each.requirements.min_battery_life_years or not _lack(each, layout) for each in sensors):
            continue
        cause, hint = _lack(sensors[0], layout) or ("", "")
        if (cause, sensors[0].id) in said:  # another figure of the same block
            continue
        said.add((cause, sensors[0].id))
        rule = "unused-setting" if isinstance(origin, Source) else "idle-setting"
        source = sensors[0].written[key]
        message = f"{{}}: {key} gives no battery life, as {cause}"
        yield about(sensors, Finding(rule, message, source, hint, key=layout_key(layout, key, source)))


def _lack(sensor: Sensor, layout: Layout) -> tuple[str, str] | None:
    """Return what the layout must state before a sensor can have a battery life, and the remedy."""
    if missing := sensor.energy.missing(has_beacons=bool(layout.network.beacon_period_us)):
        keys = ", ".join(missing)
        return f"energy lacks {keys}", "give each figure under energy:, as none has a default"
    if not layout.has_traffic:
        return "there is no traffic, and so no schedule", _ADD_TRAFFIC
    return None


def _lacking_figures(layout: Layout) -> Iterator[Finding]:
    gated = [sensor for sensor in layout.sensors if sensor.requirements.min_battery_life_years]
    for lack, sensors in grouped(gated, lambda sensor: _lack(sensor, layout)).items():
        if lack:
            cause, hint = lack
            yield _unchecked(sensors, cause, f"{hint}; a sensor on aircraft power takes {_REQUIREMENT}: 0")


def _unchecked(sensors: Sequence[Sensor], cause: str, hint: str) -> Finding:
    message = f"{{}}: {_REQUIREMENT} cannot be checked, as {cause}"
    return about(sensors, Finding("battery-unchecked", message, sensors[0].written[_REQUIREMENT], hint))


def _too_short(layout: Layout, drain: Drain, is_short: Bools, rule: str, lasts: str) -> Iterator[Finding]:
    """Yield a finding for each entry, about the sensor that falls furthest short. `lasts` words its life."""
    sensors, short = layout.sensors, np.flatnonzero(is_short)
    life_years, required, current_ua = drain.life_years, required_years(layout), drain.current_ua
    parts_ua = {"sleep": drain.sleep_ua, "attempts": drain.attempts_ua, "beacons": drain.beacons_ua}
    links = link_counts(layout)
    worst_first = short[np.argsort(life_years[short] / required[short], kind="stable")]
    for entry in by_entry(sensors, worst_first):
        worst, sensor = entry[0], sensors[entry[0]]
        who = sensor.id
        if len(entry) > 1:
            who = f"{len(entry):,} sensors of {quoted(sensor.entry)} fall short; {sensor.id}"
        largest = max(parts_ua, key=lambda part: parts_ua[part][worst])
        message = (
            f"{who} lasts {lasts.format(life_text(life_years[worst]))}, and must last "
            f"{years_text(required[worst])}: it draws {current_ua[worst]:,.2f} uA, "
            f"of which {parts_ua[largest][worst]:,.2f} uA is for {largest}"
        )
        if largest == "attempts":
            message += _early_cells(sensor, drain.attempts_hz[worst] / links[worst])
        needed_mah = drain.battery_mah[worst] * required[worst] / life_years[worst]
        hint = f"{_saving(largest, sensor)}, or use a battery_mah of at least {rounded_up(needed_mah)}"
        stated_at = sensor.written.get("battery_mah")
        if stated_at and stated_at.path != layout.path:
            hint += f", in place of the {drain.battery_mah[worst]:g} from {stated_at}"
        yield Finding(rule, message, sensor.source, hint, ids(sensors, entry))


def _early_cells(sensor: Sensor, attempts_a_link_hz: float) -> str:
    """Return a clause on cells that come round sooner than the period, which a sum by hand would miss."""
    every_s = sensor.radio.attempts / attempts_a_link_hz
    if every_s * 1e6 > 0.99 * (sensor.traffic.period_us or 0):
        return ""
    return f", as the schedule repeats its cells every {every_s:.4g} s, which is less than its period"


def _saving(part: str, sensor: Sensor) -> str:
    """Return how to draw less for one part of a sensor's current."""
    if part == "sleep":
        return "lower sleep_ua"
    if part == "beacons":
        return "lengthen network.beacon_period"
    period_us, deadline_us = sensor.traffic
    if period_us and deadline_us and deadline_us <= period_us:
        return "lengthen its deadline, which sets how often its cells come round"
    return "lengthen its period"
