"""Why there is no plan, where some placement would give every sensor its links."""

import math
from collections.abc import Iterator

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, rounded_up, some
from waicplan.layout.model import Layout
from waicplan.network.schedule.model import Obstacle
from waicplan.planner.network.bounds import groups_for, shares_by_radio
from waicplan.planner.network.case import Case
from waicplan.planner.network.question import Question
from waicplan.planner.network.trials import ROUNDING, Reading, Rules, Trials
from waicplan.verdict.network import forbidden_frequencies

_SLOWER = "lengthen periods and deadlines"
_ALONE = {
    Obstacle.PERIOD: ("its attempts take longer than its period", "lengthen it, or send fewer attempts"),
    Obstacle.DEADLINE: ("no slot can meet its deadline", "make it at least twice as long as its attempts"),
    Obstacle.HOP: ("the network's step does not part its attempts", "give every sensor the same hop_mhz"),
    Obstacle.SENSOR_BUSY: ("its links together need more than all of its time", _SLOWER),
}


def evident_causes(question: Question) -> list[Finding]:
    """Those that need no search. Each is a proof."""
    fixed = question.installed({site: question.band.tuned_mhz.get(site, 0) for site in question.fixed})
    found = [finding for layout in fixed for finding in forbidden_frequencies(layout)]
    for case in question.cases:
        found += list(_sensors_alone(case)) or _too_much_load(question, case)
    return list({finding[::2]: finding for finding in reversed(found)}.values())[::-1]


def _about(layout: Layout, sensors: Ints, rule: str, cause: str, hint: str) -> Iterator[Finding]:
    if names := tuple(layout.sensors[index].id for index in sensors):
        yield Finding(rule, f"{some(names)}: {cause}", layout.sensors[sensors[0]].source, hint, names)


def _sensors_alone(case: Case) -> Iterator[Finding]:
    layout, airtime = case.layout, case.airtime
    for obstacle, (cause, hint) in _ALONE.items():
        stopped = np.flatnonzero(airtime.obstacle == obstacle)
        yield from _about(layout, stopped, "no-plan-airtime", f"{cause}, wherever the access points go", hint)
    heavy = np.flatnonzero((airtime.shares[:, 0] > 1 + ROUNDING) & (airtime.obstacle == Obstacle.NONE))
    cause = f"one link alone is over the max_load of {layout.overall.max_load * 100:g}%"
    yield from _about(layout, heavy, "no-plan-airtime", cause, _SLOWER)


def _too_much_load(question: Question, case: Case) -> Iterator[Finding]:
    layout, band, shares = case.layout, question.band, shares_by_radio(case)
    one_group = band.lacks_rejection or (case.spectrum.hopping and len(shares) > 1)
    for radio, share in shares.items():
        sites = [
            site
            for site in (*question.fixed, *question.free.tolist())
            if layout.access_points[site].radio.air_interface == radio.air_interface
        ]
        usable = {mhz for site in sites for mhz in band.choices(site)}
        count_caps = (cap.most + len(question.fixed) for cap in question.caps if cap.weights.all())
        limits = [
            (
                len(usable),
                "only {} may be used",
                "add some to network.frequencies_mhz" * bool(layout.network.frequencies_mhz),
            ),
            (len(sites), "there is room for only {}", "add mounts"),
            (int(min(count_caps, default=len(sites))), "the most access points is {}", "allow more"),
        ]
        if one_group:
            share = float((case.airtime.shares * case.links_wanted[:, None]).sum(axis=0).max())
            lacking = ("a radio with no rejection_db allows only one", "state rejection_db")
            hopping = ("different radios that hop are one group", "use one kind of radio")
            limits = [(1, *(lacking if band.lacks_rejection else hopping))]
        most, reason, remedy = min(limits, key=lambda limit: limit[0])
        if not usable:
            message = f"the layouts allow no frequency in common for {radio.air_interface}"
            source = question.task.layouts[0].source
            yield Finding("no-plan-airtime", message, source, "give them one network.frequencies_mhz")
        elif groups_for(share) > most:
            message = (
                f"the traffic fills {rounded_up(share)} frequencies, so it needs {groups_for(share)} "
                f"access points on different ones, but {reason.format(most)}"
            )
            hint = ", or ".join(
                filter(None, [remedy, f"make periods and deadlines {rounded_up(share / most)} times as long"])
            )
            yield Finding("no-plan-airtime", message, layout.written.get("max_load", layout.source), hint)
    limit_dbm, groups = layout.overall.max_total_eirp_dbm, max(map(groups_for, shares.values()))
    quietest_mw = case.eirp_mw[case.first_site :].min()
    loudest_mw = max(case.eirp_mw[: case.first_site].max(), quietest_mw)
    least_dbm = 10 * math.log10(loudest_mw + (groups - 1) * quietest_mw)
    if limit_dbm is not None and least_dbm > limit_dbm + ROUNDING:
        message = (
            f"with the {counted(groups, 'group')} that the network needs, the total EIRP is at least "
            f"{least_dbm:.2f} dBm, and the limit is {limit_dbm:g}"
        )
        hint = f"lower the power by {rounded_up(least_dbm - limit_dbm)} dB" + f", or {_SLOWER}" * (groups > 1)
        yield Finding("no-plan-total-eirp", message, layout.written["max_total_eirp_dbm"], hint)


def interferers_cause(question: Question) -> Finding:
    layout = next(layout for layout in question.task.layouts if layout.network.interferers)
    interferers = layout.network.interferers
    message = (
        f"no placement passes with {some([each.id for each in interferers])} on the air, on any frequency; "
        "without interference, one would"
    )
    return Finding(
        "no-plan-interference", message, interferers[0].source, "raise tx_power_dbm, or add mounts"
    )


def searched_cause(full: Trials, eased: Trials | None, proven: bool) -> Finding:
    """`eased` is the search that found a plan with the fewest rules left out, if any did."""
    source, more = full.question.task.layouts[0].source, _more_room(full.question)
    outcome = "no placement passes" if proven else "no plan was found, though none is ruled out"
    if eased is None or eased.best is None:
        failure = next((f for verdict in full.refused for f in verdict.findings if verdict.fails_on(f)), None)
        cause = (
            "the load could not be shared out"
            if failure is None
            else f"the nearest has no schedule ({failure.message})"
        )
        return Finding(
            "no-plan-airtime", f"{outcome}, for lack of airtime: {cause}", source, f"{more}, or {_SLOWER}"
        )
    readings = Trials(full.question, Rules()).read(eased.best)
    groups = counted(len(readings[0].neighbours.groups), "group")
    size = f"{counted(len(eased.best), 'access point')} in {groups}"
    if eased.rules.interference:
        excess_db = max(reading.excess_eirp_db for reading in readings)
        message = (
            f"{outcome}, because of the total EIRP: {size} would pass, "
            f"but are {rounded_up(excess_db)} dB over the limit"
        )
        return Finding("no-plan-total-eirp", message, source, f"raise max_total_eirp_dbm, or {_SLOWER}")
    names, short_db, where = _interfered(
        min(readings, key=lambda each: (each.margins_db - each.cells.required_db).min())
    )
    message = (
        f"{outcome}, because of interference: {size} would reach every sensor and carry the load, "
        f"but it leaves {some(names)} up to {rounded_up(short_db)} dB short"
    )
    return Finding(
        "no-plan-interference", message, where, f"{more}, or raise rejection_db, or {_SLOWER}", names
    )


def _interfered(reading: Reading) -> tuple[tuple[str, ...], float, Source]:
    """The sensors that fall short, worst first; by how much the worst does; and where it is written."""
    short_db = reading.cells.required_db - reading.margins_db
    worst = np.argsort(-short_db, kind="stable")[: max(np.count_nonzero(short_db > 0), 1)]
    sensors = [reading.cells.case.layout.sensors[index] for index in reading.cells.sensor[worst]]
    return tuple(dict.fromkeys(sensor.id for sensor in sensors)), float(short_db.max()), sensors[0].source


def _more_room(question: Question) -> str:
    remedies = ["add mounts"]
    remedies += ["allow more frequencies"] * any(
        each.network.frequencies_mhz is not None for each in question.task.layouts
    )
    remedies += ["allow more access points"] * any(cap.weights.all() for cap in question.caps)
    return ", or ".join(remedies)
