"""The sensors that a placement leaves short of margin, and the hints on what they lack."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.base.findings import Finding
from waicplan.base.wording import point_text, rounded_up, some
from waicplan.layout.model import AccessPoint
from waicplan.links.gains import offer_text, on_offer
from waicplan.planner.coverage import Coverage
from waicplan.verdict.margins import finite

NO_SITE = -1  # as in a `Ranking`
_SITES_NAMED = 8


class UnservedSensor(NamedTuple):
    """A sensor that no plan can serve. `shortfall_db` is None where no amount of power would help."""

    sensor: str
    shortfall_db: float | None
    cause: str
    layout: str
    best_site: AccessPoint | None


class Diagnosis(NamedTuple):
    """Why there is no plan. `nearest` is the placement that comes nearest to passing, if one was found."""

    findings: list[Finding]
    unserved: list[UnservedSensor]
    nearest: Ints | None = None


def failing_rows(coverage: Coverage, achieved_db: Floats) -> list[int]:
    """Return each failing sensor's worst row, the worst first. `achieved_db` has shape (rows,)."""
    spare_db = achieved_db - coverage.required_db
    worst: dict[tuple[str, str], int] = {}
    for row in np.argsort(spare_db, kind="stable")[: np.count_nonzero(spare_db < 0)].tolist():
        layout, sensor = coverage.subject(row)
        worst.setdefault((layout.path, sensor.id), row)
    return list(worst.values())


def unserved_sensor(
    coverage: Coverage, row: int, achieved_db: float, cause: str, site: int
) -> UnservedSensor:
    layout, sensor = coverage.subject(row)
    best_site = None if site == NO_SITE else coverage.sites.points[site]
    shortfall_db = finite(coverage.required_db[row] - achieved_db)
    return UnservedSensor(sensor.id, shortfall_db, cause, layout.path, best_site)


def power_hint(coverage: Coverage, rows: Sequence[int], sites: Ints, shortfall_db: float | None) -> str:
    """Return a clause that offers more power, or nothing if it cannot help or an EIRP limit forbids it."""
    radios = [coverage.subject(row)[1].radio for row in rows]
    radios += [coverage.sites.points[site].radio for site in sites]
    if shortfall_db is None or any(radio.eirp_room_db < shortfall_db for radio in radios):
        return ""
    return f", or raise tx_power_dbm by {rounded_up(shortfall_db)} dB"


def diversity_hint(coverage: Coverage, row: int, site: int) -> str:
    """Return a clause on what another antenna or attempt would earn the link from a row to a site."""
    if site == NO_SITE:
        return ""
    budget, sensor = coverage.budget(row)
    (gains,) = on_offer(budget, np.array([sensor]), np.array([site]))
    offer = offer_text(gains)
    return f"; {offer}" if offer else ""


def keep_out_hint(coverage: Coverage, needed: Ints) -> str:
    """Return a clause that names those of the needed sites that are kept out, and their keep-outs."""
    sites = coverage.sites
    places_m = sites.positions_m[needed[sites.kept_out[needed]]]
    names = list(dict.fromkeys(each.id for each in sites.keep_outs if each.volume.holds(places_m).any()))
    noun = "sites" if len(places_m) > 1 else "site"
    return f"free the {noun} at {some(list(map(point_text, places_m)), _SITES_NAMED)} from {some(names)}"
