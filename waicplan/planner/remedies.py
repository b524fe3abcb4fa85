"""Finding the changes that give a layout a plan, by planning it with each of them.

A trial reads the layout again with more `--set` assignments, and plans it as `plan` would. So a remedy is
listed only if exactly those assignments have given a plan that passes `check`.

Each lever has a search of its own for its least amount. The searches take turns by the time that they have
used, so a lever that is slow to fail cannot take the time of the others.
"""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from waicplan.base.findings import InputError
from waicplan.planner.assignments import LayoutFiles
from waicplan.planner.clock import REMEDIES_S, Clock, TrialClock
from waicplan.planner.levers import FewerAttempts, LessPower, Lever, MoreAttempts, MorePower, levers_for
from waicplan.planner.plan import Plan
from waicplan.planner.trial import PlanTrial, try_planning

_SHARE_FOR_ONE_TRIAL = 0.2
_SHARE_FOR_COSTS = 1 / 3  # kept for the end, to find the least cost of each remedy
_FAVOUR_FOR_WORKING = 4  # a lever that works may use this many times the time of one that has not yet
_HEAD_START_S = 1.0  # so it can be refined a little before every other lever has had a turn

# A search finds a plan much sooner than it gives up. So once a trial has found one, the others get only a
# multiple of its time.
_PATIENCE, _LEAST_TRIAL_S = 1.5, 3.0

Amounts = Mapping[Lever, float]  # one lever with its amount, or several that are pulled together


class Remedy(NamedTuple):
    """A change that gave a plan. `assignments` are as `--set` takes them, after any that were given.

    `relaxes` has a sentence for each requirement that it eases, and `assumes` for what its description
    leaves out. `plan` is the best that was found in the time. If `cost_is_exact`, the command itself would
    end with that cost too.
    """

    levers: tuple[str, ...]
    description: str
    assignments: tuple[str, ...]
    relaxes: tuple[str, ...]
    assumes: tuple[str, ...]
    plan: Plan
    cost_is_exact: bool


class FailedLever(NamedTuple):
    """A lever that gave no plan alone. `description` is of the largest amount that was tried.

    It is not `settled` if time ran out. `tables` are the files with values of its setting that no trial could
    change: tables, and a fleet's layouts with entries of their own.
    """

    lever: str
    description: str
    settled: bool
    tables: tuple[str, ...]


class RemedyReport(NamedTuple):
    """The remedies, with those that relax nothing first, and then the cheapest first.

    `unlimited` is a plan for the layout as it is, with more access points than were allowed.
    """

    remedies: Sequence[Remedy] = ()
    failed: Sequence[FailedLever] = ()
    unlimited: Plan | None = None
    out_of_time: bool = False


def find_remedies(plan: Plan, is_network: bool, clock: Clock) -> RemedyReport:
    """Try the levers on layouts that have no plan, until the time limit or else for `REMEDIES_S`."""
    if any(finding.severity == "error" for layout in plan.layouts for finding in layout.findings):
        return RemedyReport()  # no setting mends a fault in the input
    if not clock.left_s:
        return RemedyReport(out_of_time=True)
    return _RemedySearch(plan, is_network, clock).run()


class _RemedySearch:
    """The searches are generators that pause after each trial, and keep what they find in `_working`."""

    def __init__(self, plan: Plan, is_network: bool, clock: Clock) -> None:
        self._plan, self._files = plan, LayoutFiles(plan.layouts)
        self._levers = levers_for(self._files, {finding.rule for finding in plan.findings}, is_network)
        self._alone = self._levers
        if plan.unserved:
            self._alone = [lever for lever in self._levers if lever.helps_reach]
        budget_s = clock.left_s if math.isfinite(clock.left_s) else REMEDIES_S
        self._clock = clock.for_at_most(budget_s, "no plan was found; trying remedies")
        self._trial_s, self._costs_s = _SHARE_FOR_ONE_TRIAL * budget_s, _SHARE_FOR_COSTS * budget_s
        self._slowest_success_s = 0.0
        self._results: dict[tuple[str, ...], PlanTrial] = {}
        self._working: dict[Lever | None, Amounts] = {}  # the least that gave a plan; None is the combination
        self._largest_tried: dict[Lever, int] = {}  # as an index of its amounts
        self._unsettled: set[Lever] = set()
        self._out_of_time = False

    def run(self) -> RemedyReport:
        """Search each lever alone, then all together if none works, and last find the costs."""
        unlimited = None
        if self._plan.max_access_points is not None:
            clock = TrialClock(self._clock, self._trial_s)
            unlimited = try_planning(self._plan.layouts, clock, None, self._plan.keep).plan
        self._take_turns()
        if not self._working and not unlimited:
            for _ in self._search_together():
                if not self._has_time():
                    break
        remedies = []
        for number, amounts in enumerate(self._working.values()):
            remedies.append(self._costed(amounts, self._time_for_cost_s(number)))
        remedies.sort(key=lambda remedy: (bool(remedy.relaxes), remedy.plan.cost))
        return RemedyReport(remedies, list(self._failed_levers()), unlimited, self._out_of_time)

    def _time_for_cost_s(self, number: int) -> float:
        """Return one remedy's share of the time left, which is split among those whose cost is open."""
        later = list(self._working.values())[number + 1 :]
        plans = [self._results[_assignments(amounts)].plan for amounts in later]
        return self._clock.left_s / (1 + sum(not plan.cost_is_final for plan in plans if plan))

    def _has_time(self) -> bool:
        """Return whether another trial may start. While nothing works, the time for costs is used too."""
        has_time = self._clock.left_s > (self._costs_s if self._working else 0)
        self._out_of_time |= not has_time
        return has_time

    def _take_turns(self) -> None:
        movable = [lever for lever in self._alone if lever.assignments(lever.amounts()[-1])]
        searches = {lever: self._search_least(lever, {}, lever) for lever in movable}
        spent_s = dict.fromkeys(searches, 0.0)

        def place_in_queue(lever: Lever) -> float:
            if lever in self._working:
                return spent_s[lever] / _FAVOUR_FOR_WORKING
            return spent_s[lever] + _HEAD_START_S

        while searches and self._has_time():
            lever, started_s = min(searches, key=place_in_queue), time.process_time()
            if next(searches[lever], None) is None:
                del searches[lever]
            spent_s[lever] += time.process_time() - started_s
        self._unsettled |= searches.keys()

    def _search_together(self) -> Iterator[PlanTrial]:
        """Pull several levers as far as they go, and then let each back as far as there is still a plan.

        The requirements are relaxed only if the other levers do not suffice, and are let back first.
        """
        opposed = (MoreAttempts, FewerAttempts, LessPower)
        usual = [lever for lever in self._levers if not isinstance(lever, opposed)]
        hardware = [lever for lever in usual if not lever.relaxes]
        choices = [hardware, usual]
        for extra in (lever for lever in self._levers if isinstance(lever, opposed)):
            others = [each for each in usual if not (isinstance(each, MorePower) and each.key == extra.key)]
            choices.append([extra, *others])
        choices.append([lever for lever in usual if not isinstance(lever, MorePower)])
        for levers in filter(None, choices):
            amounts = {lever: lever.amounts()[-1] for lever in levers}
            result = self._probe(amounts)
            if result.plan:
                self._working[None] = amounts
            yield result
            if result.plan:
                yield from self._let_back(sorted(levers, key=lambda lever: bool(lever.relaxes))[::-1])
                return

    def _let_back(self, levers: Sequence[Lever]) -> Iterator[PlanTrial]:
        """Drop each lever that the combination can do without, and then lower the amounts of the rest."""
        for lever in levers:
            others = {each: amount for each, amount in self._working[None].items() if each is not lever}
            result = self._probe(others)
            if result.plan:
                self._working[None] = others
            yield result
        for lever in levers:
            if lever in self._working[None]:
                yield from self._search_least(lever, self._working[None], None)

    def _search_least(self, lever: Lever, others: Amounts, slot: Lever | None) -> Iterator[PlanTrial]:
        """Find the least amount that gives a plan beside `others`, and keep it in `_working[slot]`.

        Bisection begins with the largest amount, since one failure there rules the lever out.
        """
        amounts = lever.amounts()
        low, high = 0, len(amounts)  # the amounts that are still open are amounts[low:high]
        index = high - 1 if lever.bisects else low
        while low < high:
            trying = {**others, lever: amounts[index]}
            result = self._probe(trying)
            if not others:
                self._largest_tried[lever] = max(index, self._largest_tried.get(lever, 0))
                if result.outcome == "out-of-time":
                    self._unsettled.add(lever)
            if result.plan:
                self._working[slot] = trying
            if result.plan or (result.outcome == "over-eirp" and lever.bisects):
                high = index
            else:
                low = index + 1
            index = (low + high - 1) // 2 if lever.bisects else low
            if low < high:
                yield result

    def _probe(self, amounts: Amounts) -> PlanTrial:
        """Return whether these amounts give any plan at all."""
        assignments = _assignments(amounts)
        if assignments not in self._results:
            trial_s, started_s = self._trial_s, time.process_time()
            if self._slowest_success_s:
                trial_s = min(trial_s, max(_PATIENCE * self._slowest_success_s, _LEAST_TRIAL_S))
            result = self._try(assignments, TrialClock(self._clock, trial_s, stop_at_first_plan=True))
            if result.plan:
                self._slowest_success_s = max(self._slowest_success_s, time.process_time() - started_s)
            self._results[assignments] = result
        self._out_of_time |= self._results[assignments].outcome == "out-of-time"
        return self._results[assignments]

    def _try(self, assignments: Sequence[str], clock: TrialClock) -> PlanTrial:
        if not assignments:
            return PlanTrial("no-plan")
        if not clock.left_s:
            return PlanTrial("out-of-time")
        try:
            layouts = self._files.read_with(assignments)
        except InputError:  # the new values do not go with the layout's others
            return PlanTrial("no-plan")
        return try_planning(layouts, clock, self._plan.max_access_points, self._plan.keep)

    def _costed(self, amounts: Amounts, seconds: float) -> Remedy:
        """Return the remedy with the best plan that there is time to find."""
        assignments = _assignments(amounts)
        plan = self._results[assignments].plan
        assert plan and plan.cost is not None
        is_exact = plan.cost_is_final
        if not is_exact:
            fuller = self._try(assignments, TrialClock(self._clock, seconds)).plan
            if fuller and fuller.cost is not None:
                is_exact = fuller.cost_is_final or not fuller.out_of_time
                if is_exact or fuller.cost < plan.cost:
                    plan = fuller
        return Remedy(
            levers=tuple(lever.name for lever in amounts),
            description=" and ".join(lever.describe(amount) for lever, amount in amounts.items()),
            assignments=assignments,
            relaxes=tuple(lever.relaxes for lever in amounts if lever.relaxes),
            assumes=self._assumptions(amounts, plan),
            plan=plan,
            cost_is_exact=is_exact,
        )

    def _assumptions(self, amounts: Amounts, plan: Plan) -> tuple[str, ...]:
        """Return a sentence for each thing that a remedy rests on and its description leaves out."""
        assumes: list[str] = []
        for lever in amounts:
            if lever.key:
                assumes += self._files.levelled(lever.key, _assignments(amounts))
        has_battery_life = any(each.energy.attempt_uc for layout in plan.layouts for each in layout.sensors)
        if has_battery_life and any(lever.draws_more_charge for lever in amounts):
            assumes.append("The battery life assumes that attempt_uc stays as it is. Check the data sheet.")
        return tuple(assumes)

    def _failed_levers(self) -> Iterator[FailedLever]:
        for lever in self._alone:
            if lever not in self._working:
                description = lever.describe(lever.amounts()[self._largest_tried.get(lever, -1)])
                tables = (
                    *self._files.tables_stating(lever.key),
                    *self._files.layouts_stating_alone(lever.key),
                )
                yield FailedLever(lever.name, description, lever not in self._unsettled, tables)


def _assignments(amounts: Amounts) -> tuple[str, ...]:
    """Return the assignments of all the levers. A new list of mounts goes first, or it would undo others."""
    assignments = [each for lever, amount in amounts.items() for each in lever.assignments(amount)]
    return tuple(sorted(assignments, key=lambda each: not each.startswith("planning.mounts=")))
