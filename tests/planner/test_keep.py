"""`plan --keep`: the smallest change that passes."""

import itertools
import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from waicplan import check, load, plan
from waicplan.links.budget import Budget

LONG = ("length: 10", "length: 40")
AP = "  - {id: ap, at: [5, 0, 2.15]}\n"
FAR = ("sensors:\n", "sensors:\n  - {id: far, at: [30, 0, 1]}\n")
SITES = 6


def ids(changes):
    return {name: [each["id"] for each in group] for name, group in changes.items() if group}


class Installed:
    """A cabin with a few access points, some with radios of their own, and every way to change them."""

    def __init__(self, seed, layout):
        rng = np.random.default_rng(seed)

        def place(z):
            return [round(rng.uniform(0, 18), 2), round(rng.uniform(-1.5, 1.5), 2), z]

        self.sites = [place(2) for _ in range(SITES)]
        self.olds = [(place(2.1), int(rng.choice([[0], [0, -4, 3]][seed % 2]))) for _ in range(3)]
        self.separation_m = float(rng.choice([0, 0, 2, 4]))
        self.redundancy = int(rng.choice([1, 1, 2]))
        common = {
            "cabin": {"length": 18, "width": 3.7, "height": 2.2},
            "radio": {"tx_power_dbm": round(rng.uniform(-18, -12), 1) + 3 * (self.redundancy - 1)},
            "requirements": {"min_separation": self.separation_m, "redundancy": self.redundancy},
            "planning": {"mounts": [{"at": at, "cost": n} for n, at in enumerate(self.sites)]},
        }

        def written(name, sensors, points):
            entries = [
                {"id": f"old{n}", "at": at, "radio": {"antenna_gain_dbi": gain}}
                for n, (at, gain) in enumerate(points)
            ]
            text = json.dumps(common | {"sensors": sensors, "access_points": entries})
            return load(layout(text=text, name=name))

        fleet = [[{"id": f"s{n}", "at": place(0.5)} for n in range(8)] for _ in range(1 + (seed % 3 == 0))]
        self.layouts = [written(f"{n}.yaml", sensors, self.olds) for n, sensors in enumerate(fleet)]
        self.options = [*self.olds, *((at, gain) for at in self.sites for gain in (0, -4, 3))]
        everything = written("all.yaml", fleet[0], self.options).access_points
        budgets = [
            Budget(replace(each, access_points=everything), each.channel.models[0]) for each in self.layouts
        ]
        self.margins_db = np.vstack([b.margins_db(np.arange(8), np.arange(len(everything))) for b in budgets])

    def passing(self):
        """How many are in a new position, in all, and bought; and minus the worst margin."""
        for size in range(SITES + 1):
            for added in itertools.combinations(self.sites, size):
                for fates in itertools.product(["stays", None, *self.sites], repeat=len(self.olds)):
                    points = [(at, 0) for at in added]
                    points += [
                        old if fate == "stays" else (fate, old[1])
                        for old, fate in zip(self.olds, fates, strict=True)
                        if fate
                    ]
                    if self._apart(points) and len(points) >= self.redundancy:
                        links_db = self.margins_db[:, [self.options.index(point) for point in points]]
                        if (worst_db := np.sort(links_db)[:, -self.redundancy].min()) >= 0:
                            yield len(points) - fates.count("stays"), len(points), size, -worst_db

    def _apart(self, points):
        pairs = itertools.combinations((at for at, _ in points), 2)
        return all(a is not b and math.dist(a, b) >= self.separation_m for a, b in pairs)


@pytest.mark.parametrize("seed", range(30))
def test_against_exhaustive_search(layout, seed):
    case = Installed(seed, layout)
    result = plan(case.layouts, keep=True)
    if all(map(check, case.layouts)):
        assert len(result.changes.kept) == len(result.access_points) == 3
        return
    if (best := min(case.passing(), default=None)) is None:
        assert result.status == "infeasible"
        return
    changes = result.changes
    assert (result.status, result.cost, result.lower_bound) == ("optimal", best[0], best[0])
    assert (len(changes.moved + changes.added), len(result.access_points), len(changes.added)) == best[:3]
    assert -best[3] - 0.04 <= result.worst_margin_db <= -best[3] + 1e-9
    assert all(map(check, result.layouts))
    gains = {point.id: point.radio.antenna_gain_dbi for point in result.layouts[0].access_points}
    assert all(gains[each.id] == case.olds[int(each.id[3:])][1] for each in changes.kept + changes.moved)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_layout_that_passes_is_left_byte_for_byte(layout, run, encoding):
    spare = AP + "  - id: spare   # not needed\r\n    at: [600 cm, 0, 2]\n"
    path = layout((AP, spare), encoding=encoding)
    result = run("plan", path, "--keep", "-o", "out.yaml")
    assert "Nothing needs to change" in result.out
    assert Path("out.yaml").read_bytes() == Path(path).read_bytes()
    assert "Left cabin.yaml as it was" in run("plan", path, "--keep", "-o", path).err


def test_a_new_sensor_adds_one_and_touches_no_other(layout, run):
    path = layout(LONG, FAR, ("id: ap,", "id: ap-1,"), ("2.15]}", "2.15]}  # wired 2019"))
    before = Path(path).read_text()
    result = run("plan", path, "--keep", "-o", path, "-f", "json")
    assert ids(result.json["changes"]) == {"kept": ["ap-1"], "added": ["ap-2"]}
    assert result.json["changes"]["added"] == [
        result.json["changes"]["added"][0]
        | {"from_m": None, "to_m": list(load(path).access_points[1].position_m)}
    ]
    assert Path(path).read_text().startswith(before + "  - {id: ap-2, at: [")
    assert run("check", path).status == 0


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "  - {id: ap, at: [35, 0, 2], radio: {antenna_gain_dbi: -1}}  # behind a panel\n",
            "  - {id: ap, at: [3, 0, 2], radio: {antenna_gain_dbi: -1}}  # behind a panel\n",
        ),
        (
            "  # serial 17\n  - id: ap\n    at: [35, 0, 2]  # measured\n    radio: {noise_figure_db: 7}\n",
            "  # serial 17\n  - id: ap\n    at: [3, 0, 2]  # measured\n    radio: {noise_figure_db: 7}\n",
        ),
        ("  - {id: ap, at: [35, 0, 2]}  # planned: aft\n", "  - {id: ap, at: [3, 0, 2]}  # planned: row 4\n"),
        ("  [{id: ap, at: [35, 0, 2]}]  # all\n", "  [{id: ap, at: [3, 0, 2]}]  # all\n"),
    ],
)
def test_one_that_moves_keeps_its_id_radio_and_comments(layout, run, before, after):
    path = layout(LONG, (AP, before), extra="planning: {mounts: [{at: [3, 0, 2]}]}\n")
    expected = Path(path).read_text().replace(before, after)
    result = run("plan", path, "--keep", "-o", path)
    assert Path(path).read_text() == expected
    assert "moved   ap            [35, 0, 2]  [3, 0, 2]" in result.out
    assert "warning" not in result.err


def test_a_table_stays_unless_one_of_its_rows_changes(layout, run):
    path = layout(LONG, FAR, (AP, "  - {file: points.csv}\n"))
    for rows, named in (("a,3,0,2\n", True), ("a,3,0,2\nb,15,0,2\n", False)):
        Path("points.csv").write_text(f"id,x,y,z\n{rows}")
        assert ("warning[table-not-kept]" in run("plan", path, "--keep", "-o", "out.yaml").err) != named
        assert ("points.csv" in Path("out.yaml").read_text()) == named
        assert [point.id for point in load("out.yaml").access_points] == ["a", "ap-1" if named else "b"]
        assert check("out.yaml")


def test_one_that_is_in_the_way_is_removed(layout, run):
    path = layout(
        (AP, AP + "  - {id: twin, at: [5.2, 0, 2.15]}  # spare\n"), extra="requirements: {min_separation: 1}"
    )
    changes = run("plan", path, "--keep", "-o", path, "-f", "json").json["changes"]
    assert ids(changes) == {"kept": ["ap"], "removed": ["twin"]}
    assert "# spare (was on twin at [5.2, 0, 2.15])" in Path(path).read_text()


def test_one_over_the_eirp_limit_is_replaced_under_a_new_id(layout, run):
    path = layout(("id: ap,", "id: ap-1, radio: {tx_power_dbm: 0},"), extra="radio: {max_eirp_dbm: -10}")
    assert ids(run("plan", path, "--keep", "-f", "json").json["changes"]) == {
        "added": ["ap-2"],
        "removed": ["ap-1"],
    }


def test_a_fleet_gets_one_change_in_every_file(layout, run):
    paths = layout(LONG), layout(LONG, FAR, ("[5, 0, 2.15]", "[6, 0, 2.15]"), name="b.yaml")
    Path("out").mkdir()
    result = run("plan", *paths, "--keep", "-o", "out", "-f", "json")
    assert ids(result.json["changes"]) == {"kept": ["ap"], "added": ["ap-1"]}
    assert "b.yaml:11:5: warning[installations-differ]" in result.err
    first, second = (check(f"out/{path}") for path in paths)
    assert first
    assert second
    assert first.access_points == second.access_points


def test_a_limit_on_the_count_holds(layout, run):
    path = layout(LONG, FAR)
    result = run("plan", path, "--keep", "--max-access-points", 1, "-f", "json")
    assert (result.status, result.json["findings"][0]["rule"]) == (1, "no-plan-count")
    assert result.json["changes"] is None


def test_an_overloaded_pair_is_retuned_in_place(layout, run):
    path = layout(
        LONG,
        FAR,
        (
            AP,
            "  - {id: ap, at: [3, 0, 2], frequency_mhz: 4250}  # fore\n"
            "  - {id: aft, at: [30, 0, 2], frequency_mhz: 4250}\n",
        ),
        extra="traffic: {period: 400 us}\n",
    )
    before = Path(path).read_text()
    changes = run("plan", path, "--keep", "-o", path, "-f", "json").json["changes"]
    (retuned,) = changes["retuned"]
    assert (len(changes["kept"]), retuned["from_mhz"], retuned["from_m"]) == (1, 4250, retuned["to_m"])
    assert Path(path).read_text().replace(f"{retuned['to_mhz']:g}", "4250") == before
    assert check(path)


def test_a_moved_one_pays_its_new_mounts_loss(layout, run):
    path = layout(
        LONG, ("[5, 0,", "[35, 0,"), extra="planning: {mounts: [{at: [3, 0, 2], extra_loss_db: 1.5}]}"
    )
    assert run("plan", path, "--keep", "-o", path).status == 0
    assert "{id: ap, at: [3, 0, 2], extra_loss_db: 1.5}" in Path(path).read_text()


@pytest.mark.parametrize("entry", ["{id: ap, seat: 1A, z: 2}", "id: ap\n    seat: 1A\n    z: 2"])
def test_one_that_leaves_a_seat_keeps_its_comment(layout, run, entry):
    far = ("[3, 0, 1]", "[30, 0, 1]")
    path = layout(
        LONG, far, (AP, f"  - {entry}  # serial 17\n"), extra="planning: {mounts: [{at: [30, 0, 2]}]}"
    )
    assert run("plan", path, "--keep", "-o", path).status == 0
    assert "  - {id: ap, at: [30, 0, 2]}  # serial 17\nplanning" in Path(path).read_text()


def test_a_fleet_takes_the_first_of_two_installations(layout, run):
    paths = layout(), layout(("id: ap, at: [5", "id: other, at: [4"), name="b.yaml")
    result = run("plan", *paths, "--keep", "-o", "a2.yaml", "-o", "b2.yaml")
    assert "other: not as in cabin.yaml" in result.err
    assert Path("a2.yaml").read_bytes() == Path(paths[0]).read_bytes()
    assert [point.id for point in load("b2.yaml").access_points] == ["ap"]


def test_one_that_served_by_names_moves_when_its_link_fails(layout, run):
    """The other access point is nearer, and must not take its place."""
    named = ("at: [3, 0, 1]", "at: [3, 0, 1], served_by: [ap]")
    path = layout(LONG, FAR, named, (AP, "  - {id: ap, at: [30, 0, 2]}\n  - {id: other, at: [3, 0, 2]}\n"))
    result = run("plan", path, "--keep", "-o", path, "-f", "json").json
    assert (result["status"], result["cost"]) == ("optimal", 2)
    assert ids(result["changes"]) == {"moved": ["ap", "other"]}
    assert check(path)
    stuck = layout(LONG, named, ("[5, 0, 2.15]", "[30, 0, 2], fixed: true"))
    assert run("plan", stuck, "--keep", "-f", "json").json["status"] == "infeasible"


def test_a_new_access_point_does_not_take_a_sensors_id(layout):
    assert [point.id for point in plan(layout(("id: s1", "id: ap-1"))).access_points] == ["ap-2"]
