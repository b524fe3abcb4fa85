"""A quick look at whether any change to the access points could make a failed layout pass.

`check` asks this before it offers `plan --keep`. Each reason that it finds is a proof, and it runs no search.
"""

from dataclasses import replace

import numpy as np

from waicplan.base.findings import InputError
from waicplan.layout.model import Layout
from waicplan.network import eirp
from waicplan.planner.coverage import Coverage
from waicplan.planner.sites import Sites
from waicplan.verdict.batteries import battery_faults
from waicplan.verdict.check import Verdict
from waicplan.verdict.failures import crowded, over_eirp

_RULES_OF_THE_INPUT = {"short-slot", "wrong-count"}
_SENSORS_LOOKED_AT = 3  # the worst of those that fail
_MOST_SITES = 3_000  # with more, looking would slow `check` down


def no_placement_passes(verdict: Verdict) -> bool:
    """Return True if the layout is sure to fail wherever its access points are. False proves nothing."""
    layout = verdict.layout
    if any(finding.rule in _RULES_OF_THE_INPUT for finding in verdict.findings):
        return True
    fixed = replace(layout, access_points=tuple(point for point in layout.access_points if point.fixed))
    if any(crowded(fixed)) or any(over_eirp(fixed)) or any(battery_faults(layout)):
        return True
    loudest_sensor_dbm = max(sensor.radio.eirp_dbm for sensor in layout.sensors)
    if eirp.excess_db(loudest_sensor_dbm, layout.overall.max_total_eirp_dbm):
        return True
    return _traffic_cannot_fit(layout) or _a_sensor_is_beyond_every_site(verdict)


def _traffic_cannot_fit(layout: Layout) -> bool:
    """Return whether one sensor is too much for a group to itself, or all are too much for the band."""
    if not layout.has_traffic:
        return False
    from waicplan.network.schedule.model import Obstacle
    from waicplan.network.serving import link_counts
    from waicplan.planner.network.airtime import Airtime, groups_for

    airtime = Airtime(layout)
    if (airtime.obstacle != Obstacle.NONE).any() or airtime.load.max() > airtime.max_load + 1e-9:
        return True
    radios = {sensor.radio.air_interface: sensor.radio for sensor in layout.sensors}.values()
    frequencies = sum(len(layout.network.usable_mhz(radio)) for radio in radios)
    return groups_for(airtime.groups_filled(link_counts(layout))) > frequencies


def _a_sensor_is_beyond_every_site(verdict: Verdict) -> bool:
    """Return whether a failing sensor would lack a link even with an access point on every site."""
    layout, margins = verdict.layout, verdict.margins
    failing = [layout.sensors[index] for index in margins.tightest() if not margins.passing[index]]
    sensors = tuple(sensor for sensor in failing if not sensor.served_by)[:_SENSORS_LOOKED_AT]
    if not sensors or sum(len(mount.sites_m) for mount in layout.planning.mounts) > _MOST_SITES:
        return False
    layouts = [replace(layout, sensors=sensors)]
    try:
        sites = Sites(layouts, keep=True)
        coverage = Coverage(layouts, sites)
    except InputError:  # too large to plan, which `plan` says itself
        return False
    best = coverage.deciding(coverage.ranking(np.flatnonzero(~sites.kept_out)))
    return bool((best.margins_db < coverage.required_db).any())
