"""Battery life, against closed forms and against the cells that a TSCH stack is given."""

import json
import shutil
from pathlib import Path

import openpyxl
import pytest

import waicplan
from waicplan.planner.clock import Clock
from waicplan.planner.network import evaluator
from waicplan.planner.plan import Planner
from waicplan.verdict.check import judge

ENERGY = "energy: {battery_mah: 1000, sleep_ua: 2, attempt_uc: 50, beacon_uc: 20}\n"
TRAFFIC = "radio: {kind: 802.15.4, slot: 10 ms, tx_power_dbm: 0}\ntraffic: {period: 10 s}\n"
BEACONS = "network: {beacon_period: 20 s}\n"
FIVE_YEARS = "requirements: {min_battery_life: 5 years}\n"
NETWORK = ENERGY + TRAFFIC + BEACONS
SENSOR, POINT = "{id: s1, at: [3, 0, 1]}", "{id: ap, at: [5, 0, 2.15]}"


def years_of(battery_mah, current_ua):
    return battery_mah * 3.6 / (current_ua * 1e-6) / 31_557_600


def errors_of(result):
    return [each["rule"] for each in result["findings"] if each["severity"] == "error"]


@pytest.mark.parametrize(
    ("overrides", "current_ua"),
    [
        ([], 2 + 50 / 10 + 20 / 20),
        (["network={}"], 2 + 50 / 10),
        (["radio.attempts=3"], 2 + 3 * 50 / 10 + 20 / 20),
        (["requirements.redundancy=2"], 2 + 2 * 50 / 10 + 20 / 20),
        (["sensors.s1.served_by=[ap, b]"], 2 + 2 * 50 / 10 + 20 / 20),
        (["traffic.deadline=1010 ms"], 2 + 50 / 1 + 20 / 20),
        (["sensors.s1.energy.sleep_ua=0.004 mA"], 4 + 50 / 10 + 20 / 20),
        (["network={}", "traffic.period=24 h"], 2 + 50 / 655.35),  # the longest slotframe
    ],
)
def test_the_life_is_the_charge_over_the_mean_current(layout, overrides, current_ua):
    path = layout((POINT, f"{POINT}\n  - {{id: b, at: [2, 0, 2]}}"), extra=NETWORK)
    result = waicplan.check(waicplan.load(path, overrides=overrides))
    assert result.battery_life_years == result.sensors[0].battery_life_years
    assert result.battery_life_years == pytest.approx(years_of(1000, current_ua), abs=2e-6)


def test_every_exported_cell_of_a_sensor_is_counted(run, checked, root):
    path = shutil.copy(root / "layouts/a321-tsch.yaml", "tsch.yaml")
    export, result = run("schedule", path, "--format", "tsch").json, checked(path, "--strict")
    frame_s = {each["handle"]: each["size"] * export["slot_us"] / 1e6 for each in export["slotframes"]}
    nodes, charge_uc = {node["id"]: node for node in export["nodes"]}, {"data": 54.5, "beacon": 22.6}
    assert result["passed"]
    for sensor in result["sensors"]:
        cells = nodes[sensor["id"]]["cells"]
        current_ua = 2 + sum(charge_uc[cell["type"]] / frame_s[cell["slotframe"]] for cell in cells)
        battery_mah = 24_000 if sensor["id"].startswith("smoke") else 2400
        assert sensor["battery_life_years"] == pytest.approx(years_of(battery_mah, current_ua), abs=2e-6)


def test_the_gate_turns_at_the_life_and_its_remedy_is_enough(layout, checked):
    path, life = layout(extra=NETWORK), years_of(1000, 8)
    assert checked(path, "--set", f"requirements.min_battery_life={life - 1e-6} years")["passed"]
    longer = "--set", f"requirements.min_battery_life={life * 365.25 + 0.01} days"
    result = checked(path, *longer)
    assert errors_of(result) == ["short-battery-life"]
    needed_mah = result["findings"][0]["message"].split()[-1]
    assert checked(path, *longer, "--set", f"energy.battery_mah={needed_mah}")["passed"]


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("", "lacks battery_mah, sleep_ua, attempt_uc"),
        (TRAFFIC, "lacks battery_mah"),
        (ENERGY, "no traffic"),
        (NETWORK.replace(", beacon_uc: 20", ""), "lacks beacon_uc"),
        (NETWORK.replace("sleep_ua: 2, ", ""), "lacks sleep_ua"),
        (NETWORK.replace("period: 10 s", "period: 5 ms"), "no schedule"),
        (NETWORK.replace("period: 10 s", "period: 1 s, deadline: 15 ms"), "no schedule"),
    ],
)
def test_a_requirement_that_cannot_be_checked_fails_check_and_plan(layout, checked, extra, cause):
    path = layout(extra=extra + FIVE_YEARS)
    result = checked(path)
    (finding,) = [each for each in result["findings"] if each["rule"] == "battery-unchecked"]
    assert cause in finding["message"]
    assert (result["passed"], result["battery_life_years"]) == (False, None)
    for keep in (False, True):
        plan = waicplan.plan(path, keep=keep)
        assert plan.status == "infeasible"
        assert plan.findings[0].rule == ("no-plan-airtime" if cause == "no schedule" else "battery-unchecked")


def test_a_sensor_that_lacks_a_link_has_no_life(layout, checked):
    result = checked(layout(extra=NETWORK + FIVE_YEARS), "--set", "requirements.redundancy=2")
    assert result["battery_life_years"] is None
    assert "battery-unchecked" in errors_of(result)


def test_a_sensor_on_aircraft_power_needs_no_figures(layout, checked, run):
    battery = f"{{id: b, at: [4, 0, 1], {ENERGY.strip()}}}"
    wired = "{id: s1, at: [3, 0, 1], requirements: {min_battery_life: 0}}"
    path = layout((SENSOR, f"{wired}\n  - {battery}"), extra=TRAFFIC + BEACONS + FIVE_YEARS)
    assert checked(path, "--strict")["passed"]
    assert "known for 1 of 2 sensors" in " ".join(run("check", path).out.split())


@pytest.mark.parametrize("extra", [ENERGY, TRAFFIC + "energy: {battery_mah: 1000, sleep_ua: 2}"])
def test_figures_that_give_no_life_are_warned_of_once(layout, checked, extra):
    findings = checked(layout(extra=extra))["findings"]
    assert [each["rule"] for each in findings if each["severity"] != "note"] == ["unused-setting"]


def test_an_equipment_list_with_a_battery_column_still_passes_strictly(layout, checked):
    Path("list.csv").write_text("id,x,y,z,Battery (mAh)\na,3,0,1,220\n")
    assert checked(layout((SENSOR, "{file: list.csv}")), "--strict")["passed"]


@pytest.mark.parametrize(
    "title", ["Capacity (mAh)", "Battery life (years)", "Battery (Wh)", "Standby current"]
)
def test_a_column_on_batteries_is_warned_of_only_where_they_count(layout, checked, title):
    Path("list.csv").write_text(f"id,x,y,z,{title}\na,3,0,1,22\n")
    for extra, rule in ((TRAFFIC, "other-columns"), (NETWORK, "unread-column")):
        (finding,) = checked(layout((SENSOR, "{file: list.csv}"), extra=extra))["findings"]
        assert finding["rule"] == rule


HEADERS = "id,x,y,z,Battery (Ah),Sleep (\xb5A),attempt_uc,Min battery life (months)"


def test_a_table_gives_each_row_its_own(layout, checked):
    Path("list.csv").write_text(f"{HEADERS}\na,3,0,1,1,5,50,60\nb,4,0,1,0.2,5,50,60\n", "utf-8")
    result = checked(layout((SENSOR, "{file: list.csv}"), extra=TRAFFIC))
    lives = [sensor["battery_life_years"] for sensor in result["sensors"]]
    assert lives == pytest.approx([years_of(1000, 10), years_of(200, 10)], abs=2e-6)
    assert [(each["rule"], each["sensors"]) for each in result["findings"]] == [("short-battery-life", ["b"])]
    assert "in place of the 200 from list.csv" in result["findings"][0]["message"]


def mapped(layout, mapping, name="list.csv"):
    return layout((SENSOR, f"{{file: {name}, columns: {{{mapping}}}}}"), extra=NETWORK + FIVE_YEARS)


@pytest.mark.parametrize(
    ("mapping", "header", "cell"),
    [
        *((f"sleep_ua: {title}", title, "0.05") for title in ("Standby mA", "Iq (mA) max", "iq_ma", "mA")),
        ("sleep_ua: Standby nA", "Standby nA", "50000"),
        ("sleep_ua: Standby (max)", "Standby (max)\n,m,m,m,mA", "0.05"),
        ("sleep_ua: Current of a sleeping node", "Current of a sleeping node", "50"),
        ("attempt_uc: Frame mC", "Frame mC", "0.53"),
    ],
)
def test_a_mapped_columns_unit_is_read_wherever_it_stands(layout, checked, mapping, header, cell):
    Path("list.csv").write_text(f"id,x,y,z,{header}\na,3,0,1,{cell}\n")
    result = checked(mapped(layout, mapping))
    assert result["battery_life_years"] == pytest.approx(years_of(1000, 56), abs=2e-6)
    assert errors_of(result) == ["short-battery-life"]


@pytest.mark.parametrize(
    ("mapping", "header"),
    [
        *((f"sleep_ua: {title}", title) for title in ("Standby in A", "Iq (A) max", "Standby amps")),
        *((f"battery_mah: {title}", title) for title in ("Capacity mWh", "Capacity uAh")),
        *((f"attempt_uc: {title}", title) for title in ("Frame mJ", "Frame mAs", "Frame uAh")),
        ("sleep_ua: Standby (uA)", "Standby (mA)"),
    ],
)
def test_a_mapped_column_in_another_unit_is_refused(layout, refused, mapping, header):
    Path("list.csv").write_text(f"id,x,y,z,{header}\na,3,0,1,2\n")
    assert header in refused(mapped(layout, mapping))[0]["message"]


def save_shown_in(unit, amount=0.05, header="Standby"):
    """Write list.xlsx, where only the format of the last cell shows its unit."""
    book = openpyxl.Workbook()
    book.active.append(["id", "x", "y", "z", header])
    book.active.append(["a", 3, 0, 1, amount])
    book.active["E2"].number_format = f'0.00 "{unit}"'
    book.save("list.xlsx")


def test_a_current_that_its_cell_shows_in_amperes_is_refused(layout, refused):
    save_shown_in("A")
    assert "0.05A" in refused(mapped(layout, "sleep_ua: Standby", "list.xlsx"))[0]["message"]


@pytest.mark.parametrize("unit", ["C", "J", "kJ"])
@pytest.mark.parametrize("amount", [792, 8000])
def test_a_capacity_that_its_cell_shows_in_another_unit_is_refused(layout, refused, amount, unit):
    save_shown_in(unit, amount, "Capacity")
    assert f"{amount}{unit}" in refused(mapped(layout, "battery_mah: Capacity", "list.xlsx"))[0]["message"]


def test_a_current_is_in_the_unit_that_its_cell_shows(layout, checked):
    save_shown_in("mA")
    result = checked(mapped(layout, "sleep_ua: Standby", "list.xlsx"))
    assert result["battery_life_years"] == pytest.approx(years_of(1000, 56), abs=2e-6)


@pytest.mark.parametrize(
    ("table", "title", "warned"),
    [
        ("# Currents in mA\nid,x,y,z,{}\na,3,0,1,0.05", "Standby", True),
        ("id,x,y,z,{},Standby unit\na,3,0,1,0.05,mA", "Standby", True),
        ("# Currents in mA\nid,x,y,z,{}\na,3,0,1,0.05", "sleep_ua", False),
    ],
)
def test_a_unit_of_current_that_stands_apart_is_warned_of(layout, checked, table, title, warned):
    Path("list.csv").write_text(table.format(title))
    rules = [each["rule"] for each in checked(mapped(layout, f"sleep_ua: {title}"))["findings"]]
    assert ("doubtful-unit" in rules) == warned


@pytest.mark.parametrize(
    ("extra", "table"),
    [
        (NETWORK, "id,x,y,z,battery_mah\na,3,0,1,220\nb,4,0,1,22o"),
        (NETWORK, "id,x,y,z,min_battery_life\na,3,0,1,\nb,4,0,1,50"),
        (TRAFFIC + FIVE_YEARS, f"{HEADERS}\na,3,0,1,1,5,50,60\nb,4,0,1,1,5,50,-6"),
    ],
)
def test_a_bad_cell_is_refused_where_batteries_are_in_use(layout, refused, extra, table):
    Path("list.csv").write_text(table, "utf-8")
    (finding,) = refused(layout((SENSOR, "{file: list.csv}"), extra=extra))
    assert finding["line"] == 3


@pytest.mark.parametrize(
    "assignment",
    [
        *(f"requirements.min_battery_life={each}" for each in ("5", "5 m", "-1 years", "101 years")),
        *(f"energy.{each}" for each in ("battery_mah=0", "battery_mah=3 Wh", "attempt_uc=0", "sleep_ua=-1")),
        "access_points.ap.energy.sleep_ua=1",
    ],
)
def test_a_bad_value_is_refused(layout, run, assignment):
    assert run("check", layout(extra=NETWORK), "--set", assignment).status == 2


def test_explain_and_the_reports_show_it(layout, run):
    path = layout(extra=NETWORK + FIVE_YEARS)
    battery = run("explain", path, "s1", "-f", "json").json["battery"]
    assert [battery[key] for key in ("attempts_per_hour", "beacons_per_hour", "current_ua")] == [360, 180, 8]
    assert "= Mean current 8.000 uA 1,000 mAh lasts 14.25 years" in " ".join(
        run("explain", path, "s1").out.split()
    )
    for command in (["check"], ["check", "-f", "markdown"], ["plan"], ["report", "-o", "-"]):
        assert "Shortest battery life: 14.25 years" in run(*command, path).out
    assert "battery_mah 1000, sleep_ua 2" in run("report", path, "-o", "-").out
    assert run("check", path, "-f", "csv").out.split()[1].endswith(",14.259639")


def test_plan_writes_the_figures_that_it_was_given(layout, run, checked):
    given = "--set", "energy.battery_mah=500", "--set", "requirements.min_battery_life=2 years"
    planned = run("plan", layout(extra=NETWORK), *given, "-o", "new.yaml", "-f", "json").json
    assert planned["battery_life_years"] == pytest.approx(years_of(500, 8), abs=2e-6)
    assert checked("new.yaml")["battery_life_years"] == planned["battery_life_years"]
    assert "2 years" in Path("new.yaml").read_text()


def test_plan_proves_that_no_schedule_lets_a_battery_last(layout):
    path, life = layout(extra=NETWORK), years_of(1000, 8)
    plans = [
        waicplan.plan(waicplan.load(path, overrides=[f"requirements.min_battery_life={each} years"]))
        for each in (life - 1e-6, life + 1e-6)
    ]
    assert [plan.status for plan in plans] == ["optimal", "infeasible"]
    assert plans[1].findings[0].rule == "no-plan-battery"


def two_periods(layout, sites):
    """Beside a period of 10 s, one of 19 s is cut short. In a group of its own, it is not."""
    slow = {
        "traffic": {"period": "19 s"},
        "requirements": {"min_battery_life": f"{years_of(1000, 2 + 50 / 17.4)} years"},
    }
    tree = {
        "cabin": {"length": 10, "width": 3.7, "height": 2.22},
        "radio": {"kind": "802.15.4", "slot": "2500 ms", "tx_power_dbm": 0},
        "traffic": {"period": "10 s"},
        "energy": {"battery_mah": 1000, "sleep_ua": 2, "attempt_uc": 50},
        "sensors": [{"id": "fast", "at": [2, 0, 1]}, {"id": "slow", "at": [8, 0, 1], **slow}],
        "planning": {"mounts": [{"at": [x, 0, 2]} for x in sites]},
    }
    return layout(text=json.dumps(tree))


@pytest.mark.parametrize(("sites", "cost"), [([2], None), ([2, 8], 2)])
def test_plan_minds_the_shorter_slotframe_that_a_shared_group_gives(layout, sites, cost):
    path = two_periods(layout, sites)
    assert (
        waicplan.plan(waicplan.load(path, overrides=["sensors.slow.requirements.min_battery_life=0"])).cost
        == 1
    )
    plan = waicplan.plan(path)
    assert plan.cost == cost
    if cost:
        assert waicplan.check(plan.layouts[0]).passed
    else:
        assert plan.findings[0].rule == "no-plan-battery"


def test_plan_does_not_put_down_to_the_load_what_a_battery_needs(layout, run):
    out = " ".join(run("plan", two_periods(layout, [2, 8]), "--trade-off").out.split())
    assert "2 of 2 are there for load, interference or battery life" in out
    assert "1 none FAIL none a network limit" in out
    assert "A network limit is load, interference or battery life" in out


def test_a_fleets_plan_shows_the_shortest_life_of_all_its_layouts(layout, run):
    """The layout with the least margin has the larger battery."""
    text = Path(layout(extra=NETWORK)).read_text()
    Path("small.yaml").write_text(text.replace("battery_mah: 1000", "battery_mah: 500"))
    Path("weak.yaml").write_text(text + "channel: {extra_loss_db: 3}\n")
    assert (
        "Shortest battery life: 7.12 years (s1 in small.yaml)" in run("plan", "weak.yaml", "small.yaml").out
    )


@pytest.mark.parametrize(("period", "is_early"), [("30 s", True), ("20 s", False)])
def test_a_short_life_says_if_the_cells_come_round_before_the_period(layout, checked, period, is_early):
    """Cells must fit beside a beacon every 20 s."""
    small = "--set", "energy.battery_mah=100", "--set", f"traffic.period={period}"
    message = checked(layout(extra=NETWORK + FIVE_YEARS), *small)["findings"][0]["message"]
    assert ("repeats its cells every 20 s" in message) == is_early


def test_plan_names_the_battery_when_time_runs_out(layout, monkeypatch):
    clock = Clock()

    def judge_and_stop(planned):
        clock.interrupt()
        return judge(planned)

    monkeypatch.setattr(evaluator, "judge", judge_and_stop)
    plan = Planner([waicplan.load(two_periods(layout, [2, 8]))], clock).plan()
    assert (plan.status, plan.findings[0].rule) == ("unknown", "no-plan-battery")
