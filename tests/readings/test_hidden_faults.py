"""Faults that the form of a log could hide. Each must fail the run, or be named as beyond the readings."""

import sys
from pathlib import Path

import numpy as np
import pytest

import waicplan

sys.path.append(str(Path(__file__).parent))
from simulated_cabin import FLOOR_DBM, SPREAD_MHZ, TX_POWER_DBM, Cabin, Rows


def rewrite(path, change):
    """Pass the cells of each row through `change`, which returns new cells, or nothing to keep them."""
    header, *rows = (line.split(",") for line in Path(path).read_text().splitlines())
    Path(path).write_text("".join(",".join(row) + "\n" for row in [header, *(change(*r) or r for r in rows)]))
    return path


def under_the_floor_as(text, rows, path="readings.csv"):
    def change(sender, receiver, mhz, level):
        if int(level) < FLOOR_DBM:
            return sender, receiver, mhz, text
        return None

    return rewrite(rows.save(path, floor_dbm=-np.inf), change)


def link_of(result, sensor):
    (link,) = (each for each in result["links"] if each["sensor"] == sensor and each["serving"])
    return link


@pytest.mark.parametrize("blank", ["", "n/a", "0"])
def test_blank_levels_do_not_leave_a_weak_link_its_best_frequencies(cabin, verified, blank):
    rows = cabin.measure(0)
    own = rows.of("s57")
    rows.power_dbm[own] += -94 - 10 * np.log10(np.mean(10 ** (rows.power_dbm[own] / 10)))
    link = link_of(verified(under_the_floor_as(blank, rows)), "s57")
    assert (link["status"], link["frequencies"]) == ("weak", 16)
    assert link["measured_dbm"] == pytest.approx(-94, abs=1.5)


def test_frames_that_were_sent_and_left_blank_are_lost(cabin, verified):
    def change(sender, receiver, mhz, level, sent, received):
        if sender == "s7" and float(mhz) > 4250:
            return sender, receiver, mhz, "", sent, ""
        return None

    assert link_of(verified(rewrite(cabin.measure(0).save(loss=0), change)), "s7")["status"] == "lossy"


@pytest.mark.parametrize(("timeouts", "status"), [(1, "ok"), (30, "lossy")])
def test_rows_that_say_nothing_arrived_are_lost_attempts(cabin, verified, timeouts, status):
    """Against 10 frames that arrive. Four attempts meet the target while under 0.178 of them are lost."""
    rows = cabin.measure(0)
    log = Path(rows.save())
    header, body = log.read_text().split("\n", 1)
    lost = "".join(f"s7,{cabin.serving(7)},{mhz},timeout\n" for mhz in rows.mhz)
    log.write_text(f"{header}\n{10 * body}{timeouts * lost}")
    assert link_of(verified(log), "s7")["status"] == status


def faulty_and_healthy(cabin, fault_db, **saving):
    rows = cabin.measure(0)
    healthy = rows.save("healthy.csv", **saving)
    rows.power_dbm[rows.of("s7")] -= fault_db
    return rows.save("faulty.csv", **saving), healthy


@pytest.mark.parametrize(
    ("fault_db", "order", "status"), [(15, 1, "weak"), (15, -1, "weak"), (99, -1, "silent")]
)
def test_a_healthy_file_does_not_hide_a_faulty_one(cabin, verified, fault_db, order, status):
    result = verified(*faulty_and_healthy(cabin, fault_db)[::order])
    assert (result["passed"], link_of(result, "s7")["status"]) == (False, status)
    assert "faulty.csv" in result["findings"][0]["message"]


def test_a_link_may_be_added_by_a_later_file(cabin, verified):
    lacking, whole = faulty_and_healthy(cabin, 99)
    assert verified(lacking, whole)["passed"]


def test_files_of_one_frequency_each_are_only_pooled(cabin, verified):
    rows, paths = cabin.measure(0), []
    for number, mhz in enumerate(rows.mhz):
        one = Rows(rows.sender, rows.receiver, np.array([mhz]), rows.power_dbm[:, [number]])
        paths.append(one.save(f"{number}.csv"))
    assert verified(*paths, rewrite(one.save("again.csv"), lambda *row: (*row[:3], f"{row[3]}.0")))["passed"]


def test_a_fault_late_in_a_log_is_found(cabin, verified):
    faulty, healthy = (Path(path).read_text() for path in faulty_and_healthy(cabin, 15, floor_dbm=-np.inf))
    Path("log.csv").write_text(5 * healthy)
    result = verified("log.csv")
    assert result["passed"]
    assert any("part of the log" in limit for limit in result["limits"])
    Path("log.csv").write_text(5 * healthy + faulty)
    result = verified("log.csv")
    assert (result["passed"], link_of(result, "s7")["status"], result["rows"]) == (False, "weak", 6 * 60 * 16)


def test_an_offset_in_one_direction_is_not_halved(cabin, verified):
    rows = cabin.measure(0, both_ways=True)
    rows.power_dbm[np.char.startswith(rows.sender, "s")] -= 4
    spare_db = waicplan.check("cabin.yaml").worst_margin_db
    result = verified(rows.save(), "--set", f"requirements.min_margin_db={spare_db - 3:.2f}")
    assert result["offset_db"] == pytest.approx(-4, abs=0.7)
    assert "offset-too-large" in result["rules"]


def test_dead_transmitters_are_silent_however_many_sensors_they_serve(cabin, verified):
    rows = cabin.measure(0, both_ways=True)
    dead = np.isin(rows.sender, ["ap2", "ap3", "ap4"])
    rows.power_dbm[dead] = -200
    result = verified(rows.save())
    assert {link["sensor"] for link in result["links"] if link["status"] == "silent"} == set(
        rows.receiver[dead]
    )


@pytest.mark.parametrize("text", [None, "no signal"])
@pytest.mark.parametrize(("faded", "status"), [(0, "silent"), (1, "ok")])
def test_a_link_must_be_heard_on_its_own_channel(layout, verified, text, faded, status):
    sensors = "\n".join(f"  - {{id: s{n}, at: [3, {0.2 * n:.1f}, 1]}}" for n in range(1, 7))
    layout(("  - {id: s1, at: [3, 0, 1]}", sensors), ("2.15]", "2.15], frequency_mhz: 4210"))
    lines = ["from,to,frequency_mhz,rssi_dbm"]
    for sensor in range(1, 7):
        for number, mhz in enumerate(range(4210, 4400, 20)):
            level = text if (sensor, number) == (1, faded) else -60 - sensor - number
            if level:
                lines.append(f"s{sensor},ap,{mhz},{level}")
    Path("log.csv").write_text("\n".join(lines))
    assert link_of(verified("log.csv"), "s1")["status"] == status


@pytest.mark.parametrize("floor", [(), ("--floor", "-91")])
def test_a_link_at_the_floor_is_named_though_fades_could_explain_it(cabin, verified, floor):
    rows = cabin.measure(0, SPREAD_MHZ[4])
    shift_db = -85 - cabin.median_dbm()[57].max()
    rows.power_dbm = np.maximum(rows.power_dbm + shift_db, FLOOR_DBM)
    rows.power_dbm[rows.of("s57")] = FLOOR_DBM
    result = verified(rows.save(), "--set", f"radio.tx_power_dbm={TX_POWER_DBM + shift_db:.1f}", *floor)
    (finding,) = (each for each in result["findings"] if each["rule"] == "faded-link")
    assert all(words in finding["message"] for words in ("s57", "-91 dBm", "fault of any size"))
    if floor:
        assert any("floor is too near" in limit for limit in result["limits"])


def test_a_hold_with_two_sensors_and_a_second_antenna_are_named_as_limits(run, verified):
    cabin = Cabin(sensors=60, in_hold=2)
    cabin.save(radio="attempts: 4, hop_mhz: 50, antennas: 2")
    limits = " ".join(verified(cabin.measure(0).save())["limits"])
    assert all(words in limits for words in ("s58", "s59", "up to 3.0 dB"))


def test_far_spare_links_may_lose_their_frames_in_fades(cabin, verified):
    rows = cabin.measure(0, best=8)
    assert verified(under_the_floor_as("no signal", rows))["rules"] == set()


def test_a_device_is_not_judged_against_an_offset_that_its_own_fault_makes(cabin, verified):
    rows = cabin.measure(0, both_ways=True)
    rows.power_dbm[np.char.startswith(rows.sender, "s")] -= 8
    flagged = [device for device in verified(rows.save())["devices"] if device["flagged"]]
    assert np.median([device["offset_db"] for device in flagged]) < -3
