"""Why there is no plan, where some placement would give every sensor its links."""

from collections.abc import Iterator, Mapping

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, rounded_up, some
from waicplan.layout.model import Layout
from waicplan.network import eirp, hopping
from waicplan.network.schedule.model import Obstacle
from waicplan.planner.network.airtime import groups_for
from waicplan.planner.network.band import tuned_only
from waicplan.planner.network.bounds import shares_by_radio
from waicplan.planner.network.evaluator import ROUNDING, Evaluation, Evaluator, Rules
from waicplan.planner.network.problem import PlanningProblem
from waicplan.planner.network.scenario import Scenario
from waicplan.planner.task import NearMiss
from waicplan.verdict.grouping import grouped
from waicplan.verdict.network.failures import forbidden_frequencies

_SLOWER = "lengthen periods and deadlines"
_SEE_REMEDIES = "use one of the remedies that `waicplan plan` tries and lists"
_ALONE = {
    Obstacle.PERIOD: ("its attempts take longer than its period", "lengthen it, or send fewer attempts"),
    Obstacle.DEADLINE: ("no slot can meet its deadline", "make it at least twice as long as its attempts"),
    Obstacle.HOP: ("no whole number of slots fits its period and deadline", _SLOWER),
    Obstacle.SENSOR_BUSY: ("its links together need more than all of its time", _SLOWER),
}


def evident_causes(problem: PlanningProblem) -> list[Finding]:
    """Return the causes that need no search, each of which proves that there is no plan."""
    fixed = problem.installed({site: problem.band.tuned_mhz.get(site, 0) for site in problem.fixed})
    found = [finding for layout in fixed for finding in forbidden_frequencies(layout)]
    for scenario in problem.scenarios:
        found += _unfit_retries(problem, scenario)
        found += list(_sensors_alone(scenario)) or _too_much_load(problem, scenario)
    # Each channel model gives the same findings, so one is kept for each rule and place.
    distinct = {
        (each.rule, each.source, each.sensors, each.key, each.change): each for each in reversed(found)
    }
    return list(distinct.values())[::-1]


def _about(layout: Layout, sensors: Ints, rule: str, cause: str, hint: str) -> Iterator[Finding]:
    """Yield one finding on these sensors, which are indices, unless there are none."""
    if names := tuple(layout.sensors[index].id for index in sensors):
        yield Finding(rule, f"{some(names)}: {cause}", layout.sensors[sensors[0]].source, hint, names)


def _unfit_retries(problem: PlanningProblem, scenario: Scenario) -> Iterator[Finding]:
    """Yield a finding for the sensors whose attempts are too far apart for every sequence that there is."""
    layout, band = scenario.layout, problem.band
    example_sites = {point.radio.air_interface: site for site, point in enumerate(layout.access_points)}

    def asked(index: int) -> tuple[str, hopping.Retries]:
        radio = layout.sensors[index].radio
        return radio.air_interface, hopping.Retries(radio.attempts, radio.hop_mhz)

    for (air_interface, retries), sensors in grouped(range(len(layout.sensors)), asked).items():
        site = example_sites[air_interface]
        tunings = [scenario.spectrum.tuning(site, frequency_mhz) for frequency_mhz in band.choices(site)]
        if tunings and not any(retries.fit(tuning.channels_mhz) for tuning in tunings):
            cause = f"the hopping sequence has no {retries.attempts} channels {retries.hop_mhz:g} MHz apart"
            hint = "lower hop_mhz or attempts, and give every sensor the same"
            if problem.sequence.is_stated:
                hint = "lower hop_mhz or attempts, or remove network.hopping_sequence_mhz"
            yield from _about(layout, np.array(sensors), "no-plan-airtime", cause, hint)


def _sensors_alone(scenario: Scenario) -> Iterator[Finding]:
    """Yield a finding for the sensors whose traffic would not fit even in a group of their own."""
    layout, airtime = scenario.layout, scenario.airtime
    for obstacle, (cause, hint) in _ALONE.items():
        stopped = np.flatnonzero(airtime.obstacle == obstacle)
        yield from _about(layout, stopped, "no-plan-airtime", f"{cause}, wherever the access points go", hint)
    heavy = np.flatnonzero((airtime.load > airtime.max_load + ROUNDING) & (airtime.obstacle == Obstacle.NONE))
    cause = f"one link alone is over the max_load of {layout.overall.max_load * 100:g}%"
    yield from _about(layout, heavy, "no-plan-airtime", cause, _SLOWER)


def _too_much_load(problem: PlanningProblem, scenario: Scenario) -> Iterator[Finding]:
    """Yield a finding if the traffic needs more groups than there can be, or than the total EIRP allows."""
    layout, band, shares = scenario.layout, problem.band, shares_by_radio(scenario)
    one_group = band.lacks_rejection or (scenario.spectrum.hops and len(shares) > 1)
    for radio, share in shares.items():
        sites = [
            site
            for site in (*problem.fixed, *problem.free.tolist())
            if layout.access_points[site].radio.air_interface == radio.air_interface
        ]
        usable = {mhz for site in sites for mhz in band.choices(site)}
        count_caps = (cap.most + len(problem.fixed) for cap in problem.caps if cap.weights.all())
        limits = [
            (len(usable), "only {} may be used", _more_frequencies(problem)),
            (len(sites), "there is room for only {}", "add mounts"),
            (int(min(count_caps, default=len(sites))), "the most access points is {}", "allow more"),
        ]
        if one_group:
            share = scenario.airtime.groups_filled(scenario.link_counts)
            lacking = ("a radio with no rejection_db allows only one", "state rejection_db")
            hopping = ("different radios that hop are one group", "use one kind of radio")
            limits = [(1, *(lacking if band.lacks_rejection else hopping))]
        most, reason, remedy = min(limits, key=lambda limit: limit[0])
        if not usable:
            message = f"the layouts allow no frequency in common for {radio.air_interface}"
            source = problem.task.layouts[0].source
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
    groups_dbm = np.full(groups, scenario.eirp_dbm[scenario.first_site :].min())
    groups_dbm[0] = max(groups_dbm[0], scenario.eirp_dbm[: scenario.first_site].max())
    least_dbm = eirp.total_eirp_dbm(groups_dbm)
    if excess_db := eirp.excess_db(least_dbm, limit_dbm):
        message = (
            f"with the {counted(groups, 'group')} that the network needs, the total EIRP is at least "
            f"{least_dbm:.2f} dBm, and the limit is {limit_dbm:g}"
        )
        hint = f"lower the power by {rounded_up(excess_db)} dB"
        if groups > 1:
            hint += f", or {_SLOWER}"
        yield Finding("no-plan-total-eirp", message, layout.written["max_total_eirp_dbm"], hint)


def interferers_cause(problem: PlanningProblem) -> Finding:
    """Return the finding for a layout that has a covering without its interferers, but none with them."""
    layout = next(layout for layout in problem.task.layouts if layout.network.interferers)
    interferers = layout.network.interferers
    message = (
        f"no placement passes with {some([each.id for each in interferers])} on the air, on any frequency; "
        "without interference, one would"
    )
    hint = _SEE_REMEDIES
    if layout.network.hopping_sequence_mhz:
        hint = f"remove network.hopping_sequence_mhz so that plan can choose one, or {hint}"
    elif hopping.hops(layout):
        hint = f"lower hop_mhz or attempts so that a hopping sequence fits beside it, or {hint}"
    return Finding("no-plan-interference", message, interferers[0].source, hint)


def short_batteries(evaluator: Evaluator) -> list[Finding]:
    """Return the errors on battery life in the last placement that `check` refused."""
    findings = [finding for verdict in evaluator.refused for finding in verdict.findings]
    return [finding for finding in findings if finding.rule == "short-battery-life"]


def searched_cause(full: Evaluator, eased: Evaluator | None, proven: bool) -> Finding:
    """Return the finding for a search that ended with no plan, which is `proven` if it ruled all out.

    `eased` is the search that found a plan with the fewest rules left out, if any did. The rule that it left
    out is the cause, and its placement is kept as the nearest.
    """
    source, hint = full.problem.task.layouts[0].source, _SEE_REMEDIES
    if more_frequencies := _more_frequencies(full.problem):
        hint += f", or {more_frequencies}"
    outcome = "no placement passes" if proven else "no plan was found, though none is ruled out"
    if eased is None or eased.best is None:
        if batteries := short_batteries(full):
            message = f"{outcome}, because of battery life: in the last one tried, {batteries[0].message}"
            return batteries[0]._replace(rule="no-plan-battery", message=message)
        failure = next((f for verdict in full.refused for f in verdict.findings if verdict.fails_on(f)), None)
        cause = (
            "the load could not be shared out"
            if failure is None
            else f"the nearest has no schedule ({failure.message})"
        )
        return Finding("no-plan-airtime", f"{outcome}, for lack of airtime: {cause}", source, hint)
    _keep_as_near_miss(full.problem, eased.best)
    evaluations = Evaluator(full.problem, Rules()).evaluate(eased.best)
    groups = counted(len(evaluations[0].use.groups), "group")
    size = f"{counted(len(eased.best), 'access point')} in {groups}"
    if eased.rules.interference:
        excess_db = max(evaluation.excess_eirp_db for evaluation in evaluations)
        message = (
            f"{outcome}, because of the total EIRP: {size} would pass, "
            f"but are {rounded_up(excess_db)} dB over the limit"
        )
        return Finding("no-plan-total-eirp", message, source, hint)
    names, short_db, where = _interfered(
        min(evaluations, key=lambda each: (each.margins_db - each.association.required_db).min())
    )
    message = (
        f"{outcome}, because of interference: {size} would reach every sensor and carry the load, "
        f"but it leaves {some(names)} up to {rounded_up(short_db)} dB short"
    )
    return Finding("no-plan-interference", message, where, hint, names)


def _keep_as_near_miss(problem: PlanningProblem, placement: Mapping[int, float]) -> None:
    problem.task.near_misses.append(
        NearMiss(problem.chosen(placement), tuned_only(placement), problem.sequence.stated_mhz)
    )


def _interfered(evaluation: Evaluation) -> tuple[tuple[str, ...], float, Source]:
    """Return the sensors that fall short, worst first, with the worst one's lack in dB and its source."""
    short_db = evaluation.association.required_db - evaluation.margins_db
    worst = np.argsort(-short_db, kind="stable")[: max(np.count_nonzero(short_db > 0), 1)]
    sensors = [
        evaluation.association.scenario.layout.sensors[index]
        for index in evaluation.association.sensors[worst]
    ]
    return tuple(dict.fromkeys(sensor.id for sensor in sensors)), float(short_db.max()), sensors[0].source


def _more_frequencies(problem: PlanningProblem) -> str:
    """Return how the user could allow more frequencies, or nothing if they have set no limit."""
    settings = [layout.network for layout in problem.task.layouts]
    if any(each.hopping_sequence_mhz for each in settings):
        return "remove network.hopping_sequence_mhz so that plan can choose one"
    if any(each.frequencies_mhz for each in settings):
        return "add some to network.frequencies_mhz"
    return ""
