import random
import re
from decimal import Decimal
from pathlib import Path

import pytest

from waicplan import load
from waicplan.layout.templates import templates
from waicplan.report.content.budget_lines import LINES, SHOWN_IF_ANY


@pytest.mark.parametrize("name", templates())
@pytest.mark.parametrize("change_db", [0, -3, -20])
@pytest.mark.parametrize("command", ["check", "plan"])
def test_one_screen_of_ascii(run, name, change_db, command):
    run("init", name)
    power_dbm = load(f"{name}.yaml").defaults.radio.tx_power_dbm + change_db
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


@pytest.mark.parametrize("seed", range(12))
def test_a_reviewer_can_add_up_the_budget(layout, run, checked, seed):
    uniform = random.Random(seed).uniform
    radio = ["antenna_gain_dbi: 2.154", "bandwidth_mhz: 2, sensitivity_dbm: -100"][seed % 2]
    wall = ("  seating", "  monuments: [{x: [4, 4.1], loss_db: 1.5}]\n  seating")
    extra = f"radio: {{{radio}}}\nchannel: {{extra_loss_db: {uniform(0, 1)}}}"
    path = layout(wall, ("[3, 0", f"[{uniform(0, 3)}, 0"), extra=extra)
    out = run("explain", path, "s1").out
    lines = re.findall(r"^([ +=-]) [A-Z].*?(-?\d+\.\d\d) +dB[mi]?$", out, re.MULTILINE)
    (link,) = run("explain", path, "s1", "-f", "json").json["links"]
    assert [float(value) for _, value in lines] == pytest.approx(
        [link[line.key] for line in LINES if line.key not in SHOWN_IF_ANY], abs=0.0101
    )
    assert (lines[0][1], lines[4][1]) == ("-20.00", "1.50")
    total = Decimal(0)
    for operator, value in lines:
        if operator == "=":
            assert Decimal(value) == total
            total = Decimal(0)
        total += Decimal(value) * (-1 if operator == "-" else 1)
    assert float(total) == pytest.approx(checked(path)["worst_margin_db"], abs=0.005)


@pytest.mark.parametrize(("required_db", "shown"), [(0, "-0.01"), (1, "+0.99")])
def test_a_failing_margin_never_reads_as_enough(layout, run, checked, required_db, shown):
    loss_db = checked(layout())["worst_margin_db"] - required_db + 0.0001
    extra = f"channel: {{extra_loss_db: {loss_db}}}\nrequirements: {{min_margin_db: {required_db}}}"
    path = layout(("[5, 0,", "[5, -0.001,"), extra=extra)
    out = " ".join(run("check", path).out.split())
    assert f"its margin is {shown} dB and must be {required_db} dB" in out
    assert "Needs dB" in out
    for text in (out, run("explain", path, "s1").out, run("check", path, "-f", "csv").out):
        assert not re.search(r"-0\.0+\b", text)


@pytest.mark.parametrize("x", [17, 17.3, 18, 19.1])
def test_a_margin_and_what_it_lacks_agree(layout, run, x):
    path = layout(("length: 10", "length: 20"), ("[5, 0", f"[{x}, 0"))
    out = " ".join((run("check", path).out + run("explain", path, "s1").out).split())
    figures = re.findall(r"(?:lacks |margin is -|FAIL by |so that is |Margin -)([\d.]+) dB", out)
    assert (len(figures), len(set(figures))) == (7, 1)


def test_a_log_and_a_terminal_get_the_same_tables(layout, run, monkeypatch):
    path = layout(("s1", "\u7159\u611f\u77e5\u5668"))
    plain = run("check", path).out
    for name, value in {"FORCE_COLOR": "1", "NO_COLOR": "1", "COLUMNS": "80", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    assert run("check", path).out == plain


def test_explain_suggests_the_sensor_that_was_meant(layout, run):
    result = run("explain", layout(("s1", "smoke-lav")), "smoke-lab")
    assert result.status == 2
    assert 'did you mean "smoke-lav"?' in result.err


def test_models_say_where_they_were_measured(run):
    out = " ".join(run("models").out.split())
    assert "a321-breakpoint * breakpoint 45.55 0.75 3.32 4.12 0.93" in out
    assert "other aircraft: Boeing 737-200" in out


def with_table(layout, text):
    Path("new.csv").write_text(text)
    return layout(("{id: s1, at: [3, 0, 1]}", "{file: new.csv}"))


@pytest.mark.parametrize(
    "command", ["check", "plan", "check -f markdown", "check -f github", "check -f sarif"]
)
def test_a_note_on_other_columns_waits_for_all(layout, run, command):
    arguments = [*command.split(), with_table(layout, "id,x,y,z,ATA\na,3,0,1,25\n")]
    assert "ATA" not in "".join(run(*arguments)[1:])
    assert "ATA" in "".join(run(*arguments, "--all")[1:])


def test_a_plan_says_first_that_its_traffic_was_not_read(layout, run):
    rows = "".join(f"s{number},3,0,1,0.5,2,100\n" for number in range(10))
    result = run("plan", with_table(layout, f"id,x,y,z,fer,Update rate (s),Max latency (ms)\n{rows}"))
    assert result.out.startswith("PLAN  cabin.yaml: optimal, with 12 warnings\n")
    assert '"Update rate (s)", "Max latency (ms)"' in " ".join(result.out.split())


def test_many_warnings_of_one_rule_do_not_crowd_out_another(layout, run):
    rows = "".join(f"s{number},3,0,1,0.5,-20\n" for number in range(10))
    path = with_table(layout, f"id,x,y,z,fer,tx_power_dbm\n{rows}last,3,0,1,,20\n")
    assert "high-power" in run("check", path).err


def test_explain_gives_the_outage_in_percent_like_its_target(layout, run):
    path = layout(extra="radio: {tx_power_dbm: -29}\n")
    outage = run("explain", path, "s1", "--format", "json").json["links"][0]["outage"]
    (line,) = [line for line in run("explain", path, "s1").out.splitlines() if line.startswith("Outage")]
    assert outage > 0.1
    assert float(line.split()[1].removesuffix("%")) == pytest.approx(100 * outage, rel=0.005)
