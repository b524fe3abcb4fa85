"""`plan --output` changes the access points and nothing else."""

import json
from pathlib import Path

import pytest
import yaml

from waicplan import load

OLD = "access_points:\n  - {id: ap, at: [5, 0, 2.15]}\n"
ONE_SITE = "planning: {mounts: [{at: [3, 0, 2]}]}\n"
NEW = "- {id: ap-1, at: [3, 0, 2]}  # planned: row 4"


def test_the_rest_of_the_file_stays_byte_for_byte(layout, run):
    path = layout(("cabin:", "# Rev. B\ncabin:   # the hull"), extra="\n# mounts\n" + ONE_SITE)
    before = Path(path).read_text()
    for _ in range(2):
        assert run("plan", path, "-o", path).status == 0
        assert Path(path).read_text() == before.replace("- {id: ap, at: [5, 0, 2.15]}", NEW)


@pytest.mark.parametrize(
    "written",
    [
        "# keep\n",
        "access_points:  # keep\n",
        "access_points: []  # keep\n",
        "access_points: [{id: old, at: [9, 0, 2]},  # keep\n  {id: older, at: [8, 0, 2]}]\n",
        "access_points:\n- id: old  # keep\n  at:\n  - 9\n  - 0\n  - 2\n",
        "access_points:\n    # keep\n    -\n      id: old\n      at: [9, 0, 2]\n",
    ],
)
@pytest.mark.parametrize("last", [False, True])
def test_every_way_to_write_the_list(layout, run, written, last):
    path = layout((OLD, ONE_SITE + written.rstrip() if last else written + ONE_SITE))
    assert run("plan", path, "-o", "out.yaml").status == 0
    text = Path("out.yaml").read_text()
    assert "# keep" in text
    assert yaml.safe_load(text)["access_points"] == [{"id": "ap-1", "at": [3, 0, 2]}]


def test_a_layout_saved_as_json(layout, run, checked):
    text = '{"cabin": {"length": 9, "width": 3, "height": 2}, "sensors": [{"id": "a", "at": [1, 0, 1]}]}'
    assert run("plan", layout(text=text), "-o", "out.yaml").status == 0
    assert checked("out.yaml")["passed"]
    assert len(json.loads(Path("out.yaml").read_text())["access_points"]) == 1


def test_fixed_access_points_stay_as_written(layout, run):
    fixed = "  - {id: ap-1, at: [600 cm, 0, 2], fixed: yes}  # wired already\n"
    path = layout((OLD, OLD + fixed), extra=ONE_SITE + "requirements: {redundancy: 2}\n")
    assert run("plan", path, "-o", path).status == 0
    assert fixed in Path(path).read_text()
    assert [point.id for point in load(path).access_points] == ["ap-1", "ap-2"]


def test_an_anchor_on_a_replaced_access_point_is_not_lost(layout, run):
    anchored = OLD.replace("]}", "], radio: &loud {tx_power_dbm: -10}}")
    path = layout((OLD, anchored), extra="planning: {radio: *loud}\n")
    assert run("plan", path, "-o", path).status == 0
    assert load(path).access_points[0].radio.tx_power_dbm == -10


@pytest.mark.parametrize(
    ("default", "planned"),
    [
        ("{}", "{antenna_gain_dbi: 5, noise_figure_db: 6}"),
        ("{}", "{sensitivity_dbm: -85, rate_mbps: 12}"),
        ("{sensitivity_dbm: -88}", "{noise_figure_db: 4}"),
        ("{bandwidth_mhz: 2, sensitivity_dbm: -100, tx_power_dbm: 0}", "{sensitivity_dbm: -97}"),
    ],
)
def test_the_planning_radio_is_written(layout, run, checked, default, planned):
    path = layout(extra=f"radio: {default}\nplanning: {{radio: {planned}}}\n")
    result = run("plan", path, "-o", "out.yaml", "--format", "json")
    assert checked("out.yaml")["worst_margin_db"] == result.json["worst_margin_db"]


def test_tables_are_still_found_from_another_folder(layout, run, checked):
    path = layout(
        ("{id: s1, at: [3, 0, 1]}", "{file: new.csv}"), extra="channel: ch.yaml\n", name="a/in.yaml"
    )
    Path("a/new.csv").write_text("id,x,y,z\nfar,9,0,1\n")
    Path("a/ch.yaml").write_text("extra_loss_db: 1\n")
    Path("b/c").mkdir(parents=True)
    assert run("plan", path, "-o", "b/c/out.yaml").status == 0
    assert checked("b/c/out.yaml")["sensors"][0]["id"] == "far"
    assert "../../a/new.csv" in Path("b/c/out.yaml").read_text()


@pytest.mark.parametrize(
    "assignment",
    ["radio.tx_power_dbm=-17", "cabin.length=12", "sensors.s1.at.0=7", "sensors.0.requirements.fer=5e-4"],
)
def test_a_what_if_is_written_with_the_plan_that_depends_on_it(layout, run, assignment):
    path = layout()
    assert "--set values were written" in run("plan", path, "--set", assignment, "-o", "out.yaml").err
    wanted, written = load(path, overrides=[assignment]), load("out.yaml")
    assert (written.sensors[0][:4], written.cabin.volume) == (wanted.sensors[0][:4], wanted.cabin.volume)


def test_no_plan_leaves_the_file_unchanged(layout, run):
    path = layout(extra="radio: {tx_power_dbm: -80}\n")
    before = Path(path).read_bytes()
    assert run("plan", path, "-o", path).status == 1
    assert Path(path).read_bytes() == before


def test_a_failed_write_leaves_the_old_file_and_no_draft(layout, run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = layout()
    before = Path(path).read_bytes()
    monkeypatch.setattr("os.fsync", full)
    assert run("plan", path, "-o", path).status == 2
    assert {file.name: file.read_bytes() for file in Path().iterdir()} == {path: before}


def test_one_kinds_loss_does_not_reach_another(layout, run):
    path = layout(
        ("[3, 0, 1]", "[3, 0, 1], radio: {kind: 802.11a}"),
        extra="radio: {bandwidth_mhz: 2, sensitivity_dbm: -100}\n"
        "planning: {radio: {kind: 802.11a}, mounts: [{at: [3, 0, 2], radio: {noise_figure_db: 4}}]}",
    )
    assert run("plan", path, "-o", path).status == 0
    radio = load(path).access_points[0].radio
    assert (radio.kind, radio.noise_figure_db, radio.implementation_loss_db) == ("802.11a", 4, 3)


@pytest.mark.parametrize(
    "written",
    [
        "\n  - {id: a, at: [1, 0, 2], fixed: true}  # stays\n  # by the galley\n  - {id: b, at: [9, 0, 2]}\n",
        " [{id: a, at: [1, 0, 2], fixed: true},  # stays\n  {id: b, at: [9, 0, 2]}]  # by the galley\n",
    ],
)
def test_a_comment_on_a_replaced_access_point_says_whose_it_was(layout, run, written):
    path = layout((OLD, f"access_points:{written}"), extra=ONE_SITE + "requirements: {redundancy: 2}\n")
    expected = "fixed: true}  # stays\n  # by the galley (was on b at [9, 0, 2])\n  " + NEW
    for _ in range(2):
        assert run("plan", path, "-o", path).status == 0
        assert expected in Path(path).read_text()
