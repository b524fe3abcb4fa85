from pathlib import Path

import jsonschema
import pytest
import yaml

from waicplan import check, load, plan
from waicplan.layout.templates import templates

SEATS = {"a320": 180, "a321": 185, "a321-244": 244, "a321-tsch": 185, "twin-aisle": 342}


def test_the_a321(root):
    assert len(load(root / "layouts/a321.yaml").sensors) == 442
    assert set(templates()) == set(SEATS)


@pytest.mark.parametrize("name", SEATS)
def test_init_gives_a_layout_that_passes_with_the_access_points_that_plan_chooses(run, name):
    assert run("init", name).status == 0
    layout = load(f"{name}.yaml")
    assert len(layout.cabin.seats) == SEATS[name]
    checked, planned = check(layout, strict=True), plan(layout)
    assert checked.passed
    assert checked.worst_margin_db >= 1
    assert layout.overall.min_separation_m >= 1 and layout.has_traffic
    assert all(sensor.requirements.position_tolerance_m for sensor in layout.sensors)
    assert planned.cost == planned.lower_bound == len(layout.access_points)
    assert planned.status == "optimal" or len({point.frequency_mhz for point in layout.access_points}) > 1
    assert checked.worst_margin_db == pytest.approx(planned.worst_margin_db, abs=0.05)


def test_taking_away_any_access_point_fails_the_sensors_that_needed_it(root, layout, checked):
    text = (root / "layouts/a321.yaml").read_text()
    whole = checked(root / "layouts/a321.yaml")

    def served_by(sensor):
        return [link["access_point"] for link in sensor["links"][: sensor["redundancy"]]]

    for point in whole["access_points"]:
        (line,) = [line for line in text.splitlines(True) if f"id: {point['id']}," in line]
        result = checked(layout((line, ""), text=text))
        failing = {sensor["id"] for sensor in result["sensors"] if not sensor["passed"]}
        assert failing
        assert failing == {name for finding in result["findings"] for name in finding["sensors"]}
        named = {*point["on_failure"]["lost"], *point["on_failure"]["weakened"]}
        assert failing <= named
        assert named == {sensor["id"] for sensor in whole["sensors"] if point["id"] in served_by(sensor)}


def test_init_does_not_overwrite(run):
    Path("a321.yaml").write_text("mine")
    assert run("init").status == 2
    assert Path("a321.yaml").read_text() == "mine"
    assert "twin-aisle" in run("init", "b747").err


def test_the_schema_accepts_the_shipped_layouts_and_catches_slips(run):
    schema = run("schema").json
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    for path in templates().values():
        layout = yaml.safe_load(path.read_text())
        validator.validate(layout)
    for slip in (
        {"radio": {"tx_powr_dbm": 0}},
        {"radio": {"rate_mbps": 11}},
        {"requirements": {"outage": 5}},
    ):
        assert not validator.is_valid(layout | slip)
