"""Faults that the form of a log could hide. Each must fail the run, or be named as beyond the readings."""

import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).parent))
from simulated_cabin import FLOOR_DBM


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
