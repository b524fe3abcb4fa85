"""The verifier sees each fault that is planted in a good schedule."""

import ast
from pathlib import Path

import numpy as np
import pytest

from waicplan import check, load
from waicplan.network import cells as cells_module
from waicplan.network import verifier
from waicplan.verdict.margins import Margins

LAYOUT = """\
cabin: {length: 12, width: 3.7, height: 2.22}
radio: {kind: 802.15.4, tx_power_dbm: -5, attempts: 2, hop_mhz: 100, rejection_db: [50, 60]}
network: {beacon_period: 5 s}
traffic: {period: 1 s}
sensors:
  - {id: smoke, at: [5, 0, 2], requirements: {redundancy: 2}, traffic: {period: 1 s, deadline: 900 ms}}
  - {id: door, at: [2, 1, 1]}
access_points:
  - {id: fwd, at: [3, 0, 2.15], frequency_mhz: 4202.5}
  - {id: aft, at: [9, 0, 2.15], frequency_mhz: 4302.5}
"""
SMOKE, DOOR, BEACON, FWD, AFT = 0, 1, -1, 0, 1
# The sensor, the access point, the slot and the slotframe.
GOOD = [
    (SMOKE, FWD, 0, 40),
    (SMOKE, FWD, 1, 40),
    (SMOKE, AFT, 2, 40),
    (SMOKE, AFT, 3, 40),
    (DOOR, FWD, 4, 80),
    (DOOR, FWD, 5, 80),
    (BEACON, FWD, 10, 800),
    (BEACON, FWD, 411, 800),
    (BEACON, AFT, 10, 800),
    (BEACON, AFT, 411, 800),
]


def broken_rules(layout, changed, time_source=(FWD, FWD), length_us=10_000, shift_us=0):
    network = Margins(load(layout(text=LAYOUT))).network
    rows = [changed.get(number, row) for number, row in enumerate(GOOD)]
    sensor, point, slot, slotframe = np.array([row for row in rows if row]).T
    times_us = slot * 10_000 + shift_us, np.full(len(slot), length_us), slotframe * 10_000
    cells = cells_module.Cells(sensor, point, *times_us, np.array(time_source))
    return [violation.rule for violation in verifier.violations(network, cells)]


def test_a_good_schedule_breaks_no_rule(layout):
    assert broken_rules(layout, {}) == []


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({5: None}, "one cell for each attempt"),
        ({4: (DOOR, AFT, 4, 80), 5: (DOOR, AFT, 5, 80)}, "one cell for each attempt"),
        ({5: (DOOR, FWD, 85, 80)}, "lies in its slotframe"),
        ({5: (DOOR, FWD, 5, 40)}, "in one slotframe"),
        ({4: (DOOR, FWD, 4, 120), 5: (DOOR, FWD, 5, 120)}, "no longer than its period"),
        ({0: (SMOKE, FWD, 0, 80), 1: (SMOKE, FWD, 13, 80)}, "deadline"),
        ({5: (DOOR, FWD, 6, 80)}, "hop_mhz apart"),
        ({4: (DOOR, FWD, 4, 85), 5: (DOOR, FWD, 5, 85)}, "hop_mhz apart"),  # only from the second cell on
        ({4: (DOOR, FWD, 40, 80), 5: (DOOR, FWD, 41, 80)}, "cells of a group"),
        ({4: (DOOR, FWD, 20, 60), 5: (DOOR, FWD, 21, 60)}, "cells of a group"),  # first at ASN 80
        ({2: (SMOKE, AFT, 1, 40), 3: (SMOKE, AFT, 2, 40)}, "cells of a sensor"),
        ({6: (BEACON, FWD, 2, 800)}, "cells of a sensor"),  # it listens while it sends
        ({7: (BEACON, FWD, 531, 800)}, "beacon_period apart"),
        ({7: (BEACON, FWD, 410, 800)}, "different channels"),
        ({6: (BEACON, FWD, 10, 400), 7: None}, "different channels"),
        ({8: None, 9: None}, "hears beacons"),
        ({8: (BEACON, AFT, 10, 65_600), 9: (BEACON, AFT, 411, 65_600)}, "at most 65,535"),
    ],
)
def test_a_fault_in_the_cells_is_seen(layout, changed, words):
    assert any(words in rule for rule in broken_rules(layout, changed))


def test_a_fault_in_the_slots_or_the_time_source_is_seen(layout):
    assert "a cell is as long as its sensor's slot" in broken_rules(layout, {}, length_us=9_999)
    assert broken_rules(layout, {}, shift_us=1) == ["cells and slotframes are whole slots"]
    (rule,) = broken_rules(layout, {}, time_source=(FWD, AFT))
    assert "an access point that serves it" in rule


def test_check_fails_a_schedule_that_the_verifier_refuses(layout, monkeypatch):
    built = cells_module.cells_of

    def all_at_once(*arguments):
        cells = built(*arguments)
        return cells._replace(start_us=0 * cells.start_us)

    assert check(layout(text=LAYOUT)).passed
    monkeypatch.setattr(cells_module, "cells_of", all_at_once)
    result = check(layout(text=LAYOUT))
    assert not result.passed and {finding.rule for finding in result.findings} == {"invalid-schedule"}


def test_the_verifier_imports_nothing_of_the_scheduler():
    nodes = ast.walk(ast.parse(Path(verifier.__file__).read_text()))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    ours = {name for name in imported if name.startswith("waicplan.network")}
    assert ours == {"waicplan.network.model", "waicplan.network.cells"}


def hop_rules(layout, hop_mhz, slots, slotframe):
    """Return the rules that one link's two cells break. Channels 0 and 2 are the only near ones."""
    extra = f"""radio: {{kind: 802.15.4, attempts: 2, hop_mhz: {hop_mhz}}}
network: {{hopping_sequence_mhz: [4202.5, 4302.5, 4207.5, 4352.5, 4252.5]}}
traffic: {{period: 1 s}}"""
    network = Margins(load(layout(extra=extra))).network
    first, slot_us = np.zeros(2, dtype=int), np.full(2, 10_000)
    cells = cells_module.Cells(first, first, slots * slot_us, slot_us, slotframe * slot_us, np.array([-1]))
    return [violation.rule for violation in verifier.violations(network, cells)]


@pytest.mark.parametrize(("hop_mhz", "rules"), [(5, []), (5.001, ["successive attempts are hop_mhz apart"])])
def test_a_hop_that_is_a_kilohertz_short_is_seen(layout, hop_mhz, rules):
    assert hop_rules(layout, hop_mhz, (0, 2), 50) == rules


@pytest.mark.parametrize("slot", range(5))
def test_a_short_hop_into_the_next_slotframe_is_seen_in_whichever_repeat_it_falls(layout, slot):
    """That hop is 52 slots, or two places in the sequence. Once in five slotframes it is from 0 to 2."""
    assert hop_rules(layout, 20, (slot, slot + 1), 53) == ["successive attempts are hop_mhz apart"]
