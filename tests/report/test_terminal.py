import re

import pytest

from waicplan.layout.templates import templates


@pytest.mark.parametrize("name", templates())
@pytest.mark.parametrize("power_dbm", [-20, -23, -40])
@pytest.mark.parametrize("command", ["check", "plan"])
def test_one_screen_of_ascii(run, name, power_dbm, command):
    run("init", name)
    out = run(command, f"{name}.yaml", "--set", f"radio.tx_power_dbm={power_dbm}").out
    assert out.isascii()
    assert len(out.splitlines()) <= 60
    assert max(map(len, out.splitlines())) <= 80


def test_the_strip_shows_access_points_and_failures_where_they_are(layout, run):
    sensors = ("{id: s1, at: [3, 0, 1]}", "{id: near, at: [5, 0, 1]}\n  - {id: far, at: [60, 0, 1]}")
    lines = run("check", layout(("length: 10", "length: 70"), sensors)).out.splitlines()
    points, marks = (next(line[9:] for line in lines if line.startswith(word)) for word in ("AP ", "margin "))
    assert points.index("v") == 5
    assert re.fullmatch(r"\.{4}\d\d\.{53}XX\.{9}]", marks)


def test_all_lists_every_sensor(run, root, checked):
    path = root / "layouts/a321.yaml"
    listed = {line.split()[0] for line in run("check", path, "--all").out.splitlines() if line.endswith("ok")}
    assert listed == {sensor["id"] for sensor in checked(path)["sensors"]}


@pytest.mark.parametrize("radio", ["{antenna_gain_dbi: 2}", "{bandwidth_mhz: 2, sensitivity_dbm: -100}"])
def test_a_reviewer_can_add_up_the_budget(layout, run, checked, radio):
    wall = ("  seating", "  monuments: [{x: [4, 4.1], loss_db: 1.5}]\n  seating")
    path = layout(wall, extra=f"radio: {radio}\nchannel: {{extra_loss_db: 0.7}}")
    lines = re.findall(
        r"^([ +=-]) [A-Z].*?(-?\d+\.\d\d) +dB[mi]?$", run("explain", path, "s1").out, re.MULTILINE
    )
    assert len(lines) == 14
    total = 0
    for operator, value in lines:
        if operator == "=":
            assert float(value) == pytest.approx(total, abs=0.03)
            total = 0
        total += float(value) * (-1 if operator == "-" else 1)
    assert total == pytest.approx(checked(path)["worst_margin_db"], abs=0.005)


def test_explain_suggests_the_sensor_that_was_meant(layout, run):
    result = run("explain", layout(("s1", "smoke-lav")), "smoke-lab")
    assert result.status == 2
    assert 'did you mean "smoke-lav"?' in result.err


def test_models_say_where_they_were_measured(run):
    out = " ".join(run("models").out.split())
    assert "a321-breakpoint * breakpoint 45.55 0.75 3.32 4.12 0.93" in out
    assert "other aircraft: Boeing 737-200" in out
