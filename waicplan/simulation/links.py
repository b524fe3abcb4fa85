"""Which of a layout's links to test, and what to say when one does worse than its budget.

A link is tested with each delay model that holds at either of its ends, since long echoes may break a link
that the budget credits with more diversity. Of the path-loss models, only its worst can matter.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.findings import Finding, refusal
from waicplan.layout.model import Layout
from waicplan.links.budget import Budget
from waicplan.simulation.runner import TrialResult
from waicplan.simulation.trial import Trial
from waicplan.verdict.check import Verdict

_ECHO_RULES = ("guard-interval", "delay-beyond-table")
_PACKET_HINT = "raise implementation_loss_db; if echoes outlast the guard, shorten the link or slow the rate"

_Pairs = tuple[Budget, Ints, Ints]  # with indices of sensors and of access points


class _Link(NamedTuple):
    """One link under one channel model, with what it has to spare over its sensor's `min_margin_db`."""

    spare_db: float
    distance_m: float
    gamma_ns: float
    sensor: int
    access_point: int
    budget: Budget

    def trials(self) -> list[Trial]:
        """Return its worse direction, and the other too if that has other antennas."""
        worse = Trial.of(self.budget, self.sensor, self.access_point)
        other = Trial.of(self.budget, self.sensor, self.access_point, not worse.uplink)
        return [worse] if other.frames == worse.frames else [worse, other]


def tightest_links(verdict: Verdict, count: int) -> list[Trial]:
    """Return trials of the `count` serving links with the least to spare, for each kind of radio.

    Some sensors have a warning that echoes outlast the guard interval or the table. Of their links, the one
    with the longest gamma at each rate is added. Links that only mirror one another, as those of seats A and
    F do, count once.
    """
    layout = verdict.layout
    warned_of_echoes = {
        name for found in verdict.findings if found.rule in _ECHO_RULES for name in found.sensors
    }
    trials: list[Trial] = []
    for links in _by_delay_model(layout, verdict.margins.serving()):
        distinct: dict[object, _Link] = {}
        longest_by_rate: dict[int, _Link] = {}
        for link in links:
            sensor = layout.sensors[link.sensor]
            likeness = round(link.spare_db, 2), round(link.distance_m, 2), sensor.radio, sensor.requirements
            first = distinct.setdefault(likeness, link)
            if sensor.id in warned_of_echoes:
                longest = longest_by_rate.get(sensor.radio.rate_mbps, first)
                longest_by_rate[sensor.radio.rate_mbps] = max(longest, first, key=lambda each: each.gamma_ns)
        tightest, seen = [], Counter[str]()
        for link in distinct.values():
            kind = layout.sensors[link.sensor].radio.kind
            seen[kind] += 1
            if seen[kind] <= count:
                tightest.append(link)
        for link in dict.fromkeys([*tightest, *longest_by_rate.values()]):
            trials += link.trials()
    if not trials:
        hint = "add an access point that the sensors can talk to, or give --distance"
        raise refusal("bad-usage", "the layout has no link to test", layout.source, hint)
    return trials


def named_links(verdict: Verdict, names: Sequence[str], access_point: str | None) -> list[Trial]:
    """Return these sensors' serving links, or else their links to one access point."""
    layout = verdict.layout
    sensors = np.array([layout.sensor_named(name) for name in names])
    pairs: list[_Pairs] = []
    for budget, served, points in verdict.margins.serving():
        if access_point is None:
            wanted = np.isin(served, sensors)
            pairs.append((budget, served[wanted], points[wanted]))
        else:
            pairs.append((budget, sensors, np.full_like(sensors, layout.access_point_named(access_point))))
    links = [link for group in _by_delay_model(layout, pairs) for link in group]
    if unlinked := set(sensors.tolist()) - {link.sensor for link in links}:
        sensor = layout.sensors[min(unlinked)]
        interface = sensor.radio.air_interface
        message = f"{sensor.id} has no {interface} link to {access_point or 'any access point'}"
        raise refusal(
            "incompatible-radios", message, sensor.source, f"it needs an access point for {interface}"
        )
    return [trial for link in links for trial in link.trials()]


def optimism(results: Iterable[TrialResult]) -> Iterator[Finding]:
    """Yield an error for each link that lost more frames than its budget predicts."""
    for result in results:
        if result.optimistic:
            trial = result.trial
            message = (
                f"{trial.name} has a FER of at least {result.fer_low:.3g} "
                f"under {trial.model.name}, but the budget predicts {result.budget_fer:.3g}"
            )
            hint = _PACKET_HINT if trial.sends_packets else "run another --seed, and report it if it persists"
            yield Finding("optimistic-budget", message, trial.sensor.source, hint, (trial.sensor.id,))


def _by_channel(pairs: Iterable[_Pairs]) -> Iterator[_Pairs]:
    """Yield budgets that each know the channel of one space, with the links that have an end there."""
    for budget, sensors, points in pairs:
        for channel, our_sensors, our_points in budget.by_channel(sensors, points):
            yield budget.with_only(channel), our_sensors, our_points


def _by_delay_model(layout: Layout, pairs: Iterable[_Pairs]) -> Iterator[list[_Link]]:
    """Yield each delay model's links, tightest first, each under the path-loss model that is worst for it."""
    required_db = np.array([sensor.requirements.min_margin_db for sensor in layout.sensors])
    groups: dict[object, list[_Link]] = {}
    for budget, sensors, points in _by_channel(pairs):
        if len(sensors):
            terms = budget.links(sensors, points)
            spare_db = terms.margin_db - required_db[sensors]
            columns = spare_db, terms.distance_m, terms.delay_constant_ns, sensors, points
            rows = zip(*(column[np.isfinite(spare_db)].tolist() for column in columns), strict=True)
            group = groups.setdefault(budget.channels[0].model.delay, [])
            group.extend(_Link._make((*row, budget)) for row in rows)
    for links in groups.values():
        worst: dict[tuple[int, int], _Link] = {}
        for link in sorted(links, key=lambda link: (round(link.spare_db, 9), layout.sensors[link.sensor].id)):
            worst.setdefault((link.sensor, link.access_point), link)
        yield list(worst.values())
