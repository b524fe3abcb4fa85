"""The changes to a layout that are tried when it has no plan.

No lever touches a safety target: `fer`, `outage`, `redundancy`, `min_margin_db`, `position_tolerance`,
`min_separation`, `min_battery_life`, a deadline, a keep-out or an EIRP limit. The two that ease another
requirement, the periods and the load limit, say so in `relaxes`.
"""

import math
from collections.abc import Sequence
from typing import Any

from waicplan.base import limits
from waicplan.base.wording import counted
from waicplan.inputs.yaml_text import flow_text
from waicplan.planner.assignments import LayoutFiles, SettingsBlock
from waicplan.radios import band
from waicplan.radios.radio import Radio
from waicplan.verdict.plausibility import MOST_EIRP_DBM

_MOST_ANTENNAS = _MOST_ATTEMPTS = 4
_FIRST_HOP_MHZ = 20.0  # for a radio that does not hop yet: about twice a cabin's coherence bandwidth
_POWER_STEP_DB = 0.5
_GRID_SPACING_M = 0.5
_LONGEST_PERIOD_US = limits.TIME_HOURS * 3_600_000_000
_UNDER_CEILING_M = 0.01  # a ceiling may also be the floor of another space


class Lever:
    """One kind of change. `name` is its name in JSON, and `key` the setting that it changes, if any.

    A lever `bisects` for its least amount where a plan at one amount suggests one at every larger amount.
    Otherwise its amounts are tried in order. Unless it `helps_reach`, it is not tried alone on a layout whose
    sensors lack their links even with the air to themselves.
    """

    name = ""
    key = ""
    bisects = True
    relaxes = ""
    helps_reach = True
    draws_more_charge = False  # for each attempt, which the layout's `energy` figures do not follow

    def __init__(self, files: LayoutFiles) -> None:
        self.files = files
        self.sensor_radios = {sensor.radio for layout in files.layouts for sensor in layout.sensors}
        self.radios = self.sensor_radios | {
            mount.settings.radio for mount in files.layouts[0].planning.mounts
        }
        for layout in files.layouts:
            self.radios |= {point.radio for point in layout.access_points}

    def amounts(self) -> Sequence[float]:
        """Return the amounts to try, from the smallest change to the largest."""
        raise NotImplementedError

    def describe(self, amount: float) -> str:
        raise NotImplementedError

    def new_values(self, block: SettingsBlock, amount: float) -> dict[str, Any]:
        """Return the settings by key that one block of the layout should have."""
        raise NotImplementedError

    def assignments(self, amount: float) -> list[str]:
        return self.files.assignments(lambda block: self.new_values(block, amount))


class MoreAntennas(Lever):
    name = key = "antennas"
    draws_more_charge = True
    bisects = False  # the second antenna earns by far the most

    def amounts(self) -> Sequence[float]:
        return range(min(radio.antennas for radio in self.radios) + 1, _MOST_ANTENNAS + 1)

    def describe(self, amount: float) -> str:
        return f"{amount} receive antennas"

    def new_values(self, block: SettingsBlock, amount: float) -> dict[str, Any]:
        return {"antennas": max(block.value("antennas"), amount)}


class MoreAttempts(Lever):
    """Attempts earn margin only on different channels, so a radio that does not hop begins to."""

    name = key = "attempts"
    bisects = False  # each attempt takes airtime

    def amounts(self) -> Sequence[float]:
        fewest = min(radio.attempts + 1 if radio.hop_mhz else radio.attempts for radio in self.sensor_radios)
        return range(max(fewest, 2), _MOST_ATTEMPTS + 1)

    def describe(self, amount: float) -> str:
        return f"{amount} attempts, each on another channel"

    def new_values(self, block: SettingsBlock, amount: float) -> dict[str, Any]:
        radio = block.settings.radio
        attempts = max(radio.attempts, amount)
        hop_mhz = radio.hop_mhz or max(_FIRST_HOP_MHZ, radio.width_mhz)
        return {"attempts": attempts, "hop_mhz": min(hop_mhz, band.WIDTH_MHZ // attempts)}


class FewerAttempts(Lever):
    """This frees airtime. The plan must then meet the same frame error rate with stronger links."""

    name, key = "fewer-attempts", "attempts"
    helps_reach = False
    bisects = False

    def amounts(self) -> Sequence[float]:
        return range(max(radio.attempts for radio in self.sensor_radios) - 1, 0, -1)

    def describe(self, amount: float) -> str:
        return f"only {counted(int(amount), 'attempt')}"

    def assignments(self, amount: float) -> list[str]:
        return self.files.assignments(lambda block: {"attempts": min(block.value("attempts"), amount)}, min)


class MorePower(Lever):
    """No radio goes past its EIRP limit or, if it has none, past the EIRP that `check` doubts."""

    name, key = "power", "tx_power_dbm"
    draws_more_charge = True

    def amounts(self) -> Sequence[float]:
        most_db = max(map(_power_room_db, self.radios))
        steps = range(1, math.ceil(most_db / _POWER_STEP_DB) + 1)
        return [min(step * _POWER_STEP_DB, most_db) for step in steps]

    def describe(self, amount: float) -> str:
        if amount > min(map(_power_room_db, self.radios)):
            return f"up to {amount:g} dB more transmit power, as far as each radio's EIRP allows"
        return f"{amount:g} dB more transmit power"

    def new_values(self, block: SettingsBlock, amount: float) -> dict[str, Any]:
        radio = block.settings.radio
        return {"tx_power_dbm": round(radio.tx_power_dbm + min(amount, _power_room_db(radio)), 9)}


def _power_room_db(radio: Radio) -> float:
    limit_dbm = MOST_EIRP_DBM if radio.max_eirp_dbm is None else radio.max_eirp_dbm
    return max(round(limit_dbm - radio.eirp_dbm, 9), 0.0)


class LessPower(Lever):
    name, key = "less-power", "tx_power_dbm"
    bisects = False

    def amounts(self) -> Sequence[float]:
        return (1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30)

    def describe(self, amount: float) -> str:
        return f"{amount:g} dB less transmit power"

    def assignments(self, amount: float) -> list[str]:
        def lowered(block: SettingsBlock) -> dict[str, Any]:
            return {"tx_power_dbm": round(block.value("tx_power_dbm") - amount, 9)}

        return self.files.assignments(lowered, min)


class MoreGain(Lever):
    """An access point's gain helps both directions, so it stands in for power that a table fixes."""

    name, key = "gain", "antenna_gain_dbi"

    def amounts(self) -> Sequence[float]:
        return (1, 2, 3, 4, 5, 6) if self.files.tables_stating("tx_power_dbm") else ()

    def describe(self, amount: float) -> str:
        return f"{amount:g} dB more antenna gain at the access points, towards every sensor"

    def new_values(self, block: SettingsBlock, amount: float) -> dict[str, Any]:
        if not block.is_for_access_points:
            return {}
        keys = [key for key in ("antenna_gain_dbi", "peak_gain_dbi") if block.value(key) is not None]
        return {key: round(block.value(key) + amount, 9) for key in keys}


class MoreRejection(Lever):
    name, key = "rejection", "rejection_db"
    helps_reach = False

    def amounts(self) -> Sequence[float]:
        return (3, 6, 10, 15, 20, 30, 40)

    def describe(self, amount: float) -> str:
        return f"receivers with {amount:g} dB more rejection of other channels"

    def new_values(self, block: SettingsBlock, amount: float) -> dict[str, Any]:
        next_db, further_db = block.value("rejection_db") or (0.0, 0.0)
        return {"rejection_db": (round(next_db + amount, 9), round(further_db + amount, 9))}


class LongerPeriods(Lever):
    """A period grows only as far as its deadline, since beyond that it saves no airtime."""

    name, key = "periods", "period"
    helps_reach = False
    relaxes = "Sensors report less often, and a frame with no deadline may arrive later. Deadlines stay."

    def amounts(self) -> Sequence[float]:
        return (1.5, 2, 3, 4, 6, 10, 20, 50)

    def describe(self, amount: float) -> str:
        return f"periods {amount:g} times as long"

    def new_values(self, block: SettingsBlock, amount: float) -> dict[str, Any]:
        period_us, deadline_us = block.value("period"), block.value("deadline")
        if period_us is None or block.is_for_access_points:
            return {}
        longer_us = min(round(period_us * amount), _LONGEST_PERIOD_US)
        if deadline_us is not None:
            longer_us = max(period_us, min(longer_us, deadline_us))
        return {"period": longer_us}


class LargerBatteries(Lever):
    name, key = "battery", "battery_mah"

    def amounts(self) -> Sequence[float]:
        return (1.1, 1.25, 1.5, 2, 3, 4, 6, 10)

    def describe(self, amount: float) -> str:
        return f"batteries {amount:g} times as large"

    def new_values(self, block: SettingsBlock, amount: float) -> dict[str, Any]:
        if block.value("battery_mah") is None or block.is_for_access_points:
            return {}
        return {"battery_mah": round(block.value("battery_mah") * amount, 9)}


class HigherLoadLimit(Lever):
    name = "max-load"
    helps_reach = False
    relaxes = "Less airtime is kept in reserve than requirements.max_load asks for."

    def amounts(self) -> Sequence[float]:
        lowest = min(layout.overall.max_load for layout in self.files.layouts)
        return [percent for percent in range(5, 101, 5) if percent / 100 > lowest]

    def describe(self, amount: float) -> str:
        return f"a load limit of {amount}%"

    def assignments(self, amount: float) -> list[str]:
        return [f"requirements.max_load={amount}%"]


class MoreMounts(Lever):
    """Adds mounts on every ceiling, with the radio, the loss and the cost of the dearest mount there is."""

    name = "mounts"
    bisects = False
    _CENTRE_LINES, _GRIDS = 1, 2

    def amounts(self) -> Sequence[float]:
        return (self._CENTRE_LINES, self._GRIDS) if self._own_mounts() else (self._GRIDS,)

    def describe(self, amount: float) -> str:
        if amount == self._CENTRE_LINES:
            return "more mounts, along the centre line of each ceiling"
        return f"more mounts, every {_GRID_SPACING_M:g} m over each ceiling"

    def assignments(self, amount: float) -> list[str]:
        """Return one assignment of the whole list, as `--set` cannot add an entry to a list."""
        layout = self.files.layouts[0]
        mounts, taken = (
            [flow_text(node) for node in self._own_mounts()],
            {m.id for m in layout.planning.mounts},
        )
        shapes = []
        for volume in layout.cabin.spaces.volumes:
            (x0, y0, _), (x1, y1, top_m) = volume.low, volume.high
            along = f"x: [{x0:g}, {x1:g}], z: {top_m - _UNDER_CEILING_M:g}"
            shapes.append(f"{along}, y: {0 if y0 < 0 < y1 else (y0 + y1) / 2:g}")
            if amount == self._GRIDS:
                shapes.append(f"{along}, y: [{y0:g}, {y1:g}], spacing: {_GRID_SPACING_M:g}")
        names = [f"added-{number + 1}" for number in range(len(shapes) + len(taken))]
        for name, shape in zip([name for name in names if name not in taken], shapes, strict=False):
            mounts.append(f"{{id: {name}, {shape}{self._like_the_dearest()}}}")
        return [f"planning.mounts=[{', '.join(mounts)}]"]

    def _own_mounts(self) -> list[Any]:
        planning = self.files.trees[0].get("planning")
        mounts = planning.get("mounts") if planning else None
        return mounts.value if mounts and isinstance(mounts.value, list) else []

    def _like_the_dearest(self) -> str:
        """Return the keys that a new mount copies, as YAML that continues a mapping."""
        if not (nodes := self._own_mounts()):
            return ""
        costs = [mount.cost for mount in self.files.layouts[0].planning.mounts]
        dearest = nodes[costs.index(max(costs))]
        keys = [key for key in ("cost", "radio", "extra_loss_db") if dearest.get(key)]
        return "".join(f", {key}: {flow_text(dearest.get(key))}" for key in keys)


def levers_for(files: LayoutFiles, rules: set[str], is_network: bool) -> list[Lever]:
    """Return the levers that can have an effect, the likeliest first. `rules` name why there is no plan."""
    for_airtime: list[type[Lever]] = []
    if any(layout.has_traffic for layout in files.layouts):
        for_airtime = [FewerAttempts, HigherLoadLimit, LongerPeriods]
    kinds: list[type[Lever]] = []
    if rules & {"eirp-exceeded", "no-plan-total-eirp"}:
        kinds.append(LessPower)
    if "no-plan-battery" in rules:
        kinds.append(LargerBatteries)
    kinds.append(MoreAntennas)
    if is_network:
        kinds.append(MoreRejection)
    kinds += [MoreAttempts, MorePower, MoreGain, MoreMounts]
    kinds = [*for_airtime, *kinds] if "no-plan-airtime" in rules else [*kinds, *for_airtime]
    levers = [kind(files) for kind in kinds]
    return [lever for lever in levers if lever.amounts()]
