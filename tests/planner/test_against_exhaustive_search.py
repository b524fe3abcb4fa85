"""On small random cabins, try every set of sites, and hold the planner to the best."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

from waicplan import check, load, plan
from waicplan.links.budget import Budget
from waicplan.planner import search
from waicplan.planner.clock import Clock
from waicplan.planner.plan import Planner
from waicplan.planner.trade_off import trade_offs

SITES = 10


class Case:
    """A fleet with each kind of constraint now and then, and every placement that those allow."""

    def __init__(self, seed, layout):
        rng = np.random.default_rng(seed)

        def place(z):
            return [round(rng.uniform(0, 18), 2), round(rng.uniform(-1.5, 1.5), 2), z]

        def sensor(number):
            needs = {"redundancy": int(rng.choice([1, 1, 2])), "min_margin_db": int(rng.choice([0, 0, 2]))}
            return {"id": f"s{number}", "at": place(0.5), "requirements": needs}

        self.sites = [place(2) for _ in range(SITES)]
        self.costs = rng.choice([[1], [1, 2, 3], [0, 0.7, 1.15]][seed % 3], SITES).tolist()
        self.fixed = [place(2.1)] if rng.random() < 0.3 else []
        self.separation_m = float(rng.choice([0, 0, 1.5, 3, 4.5]))
        closed_m = rng.uniform(0, 17) if rng.random() < 0.4 else None
        common = {
            "cabin": {"length": 18, "width": 3.7, "height": 2.2},
            "radio": {"tx_power_dbm": round(rng.uniform(-17, -9), 1)},
            "requirements": {"min_separation": self.separation_m},
            "channel": {
                "path_loss": ["a321-breakpoint", *["bachhuber-breakpoint", "a321-linear"][: seed % 4]]
            },
            "planning": {
                "mounts": [{"at": at, "cost": cost} for at, cost in zip(self.sites, self.costs, strict=True)],
                "keep_out": [] if closed_m is None else [{"x": [closed_m, closed_m + 3]}],
            },
        }
        everywhere = [{"id": f"site{n}", "at": at} for n, at in enumerate(self.sites)]
        everywhere += [{"id": "kept", "at": at, "fixed": True} for at in self.fixed]
        self.layouts = []
        for number in range(1 + (rng.random() < 0.3)):
            wall_m = rng.uniform(1, 16)
            common["cabin"]["monuments"] = [{"x": [wall_m, wall_m + 1], "y": [-2, 0.5], "loss_db": 4}]
            own = {"sensors": list(map(sensor, range(rng.integers(3, 40)))), "access_points": everywhere}
            self.layouts.append(load(layout(text=json.dumps(common | own), name=f"{number}.yaml")))
        self.open = [
            n for n, at in enumerate(self.sites) if closed_m is None or not 0 <= at[0] - closed_m <= 3
        ]
        self.placements = list(self._placements())

    def _placements(self):
        """The count, cost, worst margin and least to spare of each."""
        budgets = [Budget(each, model) for each in self.layouts for model in each.channel.models]
        columns = np.arange(SITES + len(self.fixed))
        matrix = np.vstack([b.margins_db(np.arange(len(b.layout.sensors)), columns) for b in budgets])
        needs = [sensor.requirements for budget in budgets for sensor in budget.layout.sensors]
        ranks, required = (
            np.array([n.redundancy - 1 for n in needs]),
            np.array([n.min_margin_db for n in needs]),
        )
        for size in range(len(self.open) + 1):
            for chosen in itertools.combinations(self.open, size):
                places = [self.sites[site] for site in chosen] + self.fixed
                apart = all(
                    math.dist(a, b) >= self.separation_m for a, b in itertools.combinations(places, 2)
                )
                if apart and len(places) > ranks.max():
                    ranked = -np.sort(-matrix[:, [*chosen, *columns[SITES:]]])
                    margins = ranked[np.arange(len(ranks)), ranks]
                    cost = round(sum(self.costs[site] for site in chosen), 6)
                    yield len(places), cost, margins.min(), (margins - required).min()


@pytest.mark.parametrize("seed", range(90))
def test_least_cost_then_widest_margin(layout, seed, monkeypatch):
    if seed >= 60:  # the result must not depend on the local search
        monkeypatch.setattr(search, "_STEPS_A_SITE", 0)
        monkeypatch.setattr(search, "_WORK_A_STEP", 10**9)
    case = Case(seed, layout)
    passing = [(cost, -worst) for _, cost, worst, spare in case.placements if spare >= 0]
    result = plan(case.layouts)
    if not passing:
        assert result.status == "infeasible"
        assert result.unserved
        assert result.findings[0].rule.startswith("no-plan-")
        return
    cost, worst = min(passing)
    assert (result.status, result.cost, result.lower_bound) == ("optimal", cost, cost)
    assert -worst - 0.05 <= result.worst_margin_db <= -worst + 1e-9
    assert all(check(each) for each in result.layouts)
    assert [list(point.position_m) for point in result.access_points if point.fixed] == case.fixed


@pytest.mark.parametrize("seed", range(100, 140))
def test_widest_margin_for_a_count(layout, seed):
    case, most = Case(seed, layout), 2 + seed % 4
    passing = [(count, worst) for count, _, worst, spare in case.placements if spare >= 0]
    result = plan(case.layouts, max_access_points=most)
    if within := [worst for count, worst in passing if count <= most]:
        assert result.status == "optimal"
        assert len(result.access_points) <= most
        assert max(within) - 0.05 <= result.worst_margin_db <= max(within) + 1e-9
    else:
        assert result.status == "infeasible"
        if passing:
            assert result.findings[0].rule == "no-plan-count"
            assert result.findings[0].hint.startswith(f"allow {min(passing)[0]}")


@pytest.mark.parametrize("seed", range(200, 220))
def test_trade_offs(layout, seed):
    case = Case(seed, layout)
    planner = Planner(case.layouts, Clock())
    rows = trade_offs(planner, planner.plan(5))
    assert [row.access_points for row in rows] == [1, 2, 3, 4, 5]
    for row in rows:
        options = [each[2:] for each in case.placements if each[0] <= row.access_points]
        if not options:
            assert row.tx_power_dbm is None
            continue
        most_spare = max(spare for _, spare in options)
        assert 0 <= row.power_change_db + most_spare <= 0.05
        if row.passed:
            assert row.worst_margin_db == pytest.approx(
                max(w for w, spare in options if spare >= 0), abs=0.05
            )
        assert row.passed == (most_spare >= 0)


@pytest.mark.parametrize("seed", range(10))
def test_the_order_of_sensors_does_not_change_the_plan(layout, seed):
    layouts = Case(seed, layout).layouts
    backwards = [replace(each, sensors=each.sensors[::-1]) for each in layouts]
    assert plan(layouts).access_points == plan(backwards).access_points


@pytest.mark.parametrize("seed", range(6))
def test_a_ranking_that_is_brought_up_to_date_is_the_ranking(layout, seed):
    layouts, rng = Case(seed, layout).layouts, np.random.default_rng(seed)
    planner = Planner(layouts, Clock())
    chosen = free = planner.sites.free(0)
    for site in rng.choice(free, 12):
        chosen = np.setxor1d(chosen, [site])
        expected = planner.search.coverage.ranking(chosen)
        assert np.array_equal(planner.search.rows.ranking(chosen).margins_db, expected.margins_db)
