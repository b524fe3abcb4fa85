"""The hopping sequence that a plan chooses."""

from pathlib import Path

import pytest

# The traffic fills 1.6 channel offsets.
BUSY = """\
cabin:
  length: 12
  width: 3.7
  height: 2.22
  seating:
    - {rows: 1-10, x: 1, pitch: 40 in, seats: A F}
radio: {kind: 802.15.4, attempts: 4, hop_mhz: 20, rejection_db: [30, 50]}
traffic: {period: 500 ms}
sensors:
  - {id: "s{seat}", seats: all, z: 1}
planning:
  mounts:
    - {from: [2, 0, 2.1], to: [10, 0, 2.1], spacing: 2}
"""
ALTIMETER = "interferers: [{id: altimeter, received_dbm: -60, from_mhz: 4235, to_mhz: 4365}]"


def replanned(run, checked, path, *options):
    assert run("plan", path, *options, "-o", "planned.yaml").status == 0
    result = checked("planned.yaml", "--strict")
    assert result["passed"]
    return result


@pytest.mark.parametrize(("attempts", "hop_mhz"), [(4, 20), (4, 50), (3, 35), (2, 100), (4, 47)])
def test_all_groups_are_on_one_sequence_that_can_be_exported(run, layout, checked, attempts, hop_mhz):
    changes = (
        ("attempts: 4, hop_mhz: 20", f"attempts: {attempts}, hop_mhz: {hop_mhz}"),
        ("500", str(125 * attempts)),
    )
    result = replanned(run, checked, layout(*changes, text=BUSY, extra="network: {beacon_period: 10 s}\n"))
    assert len(result["groups"]) == 2
    assert {group["frequency_mhz"] for group in result["groups"]} <= set(result["hopping_sequence_mhz"])
    assert run("schedule", "planned.yaml", "-f", "tsch").status == 0


@pytest.mark.parametrize("network", ["network: {%s}  # ours\n", "network:\n  %s  # ours\n"])
def test_the_sequence_avoids_an_altimeter(run, layout, checked, network):
    result = replanned(run, checked, layout(text=BUSY, extra=network % ALTIMETER))
    assert all(mhz < 4230 or mhz > 4370 for mhz in result["hopping_sequence_mhz"])
    written = Path("planned.yaml").read_text()
    assert "hopping_sequence_mhz: [" in written and "# ours" in written


def test_a_stated_sequence_is_kept(run, layout, checked):
    sequence_mhz = [4202.5, 4362.5, 4237.5, 4397.5]
    path = layout(text=BUSY, extra=f"network: {{hopping_sequence_mhz: {sequence_mhz}}}\n")
    assert replanned(run, checked, path)["hopping_sequence_mhz"] == sequence_mhz


def test_keep_gathers_the_groups_on_one_sequence(run, layout, checked):
    points = "".join(
        f"  - {{id: a{x}, at: [{x}, 0, 2.1], frequency_mhz: {mhz}}}\n"
        for x, mhz in ((4, 4202.5), (8, 4307.5))
    )
    path = layout(text=BUSY, extra=f"access_points:\n{points}")
    assert [finding["rule"] for finding in checked(path)["findings"]] == ["several-sequences"]
    result = replanned(run, checked, path, "--keep")
    assert [point["id"] for point in result["access_points"]] == ["a4", "a8"]
