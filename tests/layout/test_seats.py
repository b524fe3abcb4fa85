import json
import random
from itertools import combinations
from pathlib import Path

import pytest

from waicplan import load
from waicplan.geometry.seats import Seat, overlaps

ROWS = "{rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}"
SENSOR = "{id: s1, at: [3, 0, 1]}"
TAPER = ("width: 3.7", "outline: [[0, -2], [6, -2], [10, -1], [10, 1], [6, 2], [0, 2]]")


def seating(*entries):
    return ROWS, "\n    - ".join(entries)


def places(path):
    return {seat.name: (seat.x_m, seat.y_m) for seat in load(path).cabin.seats}


def chosen(layout, selector, *changes):
    return layout((SENSOR, f'{{id: "{{seat}}", seats: {selector}, z: 1}}'), *changes)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("seats: AB, y: -1", {"1A": (2, -1.25), "1B": (2, -0.75)}),
        ("seats: A D K, aisle_width: [0.4, 0.8]", {"1A": (2, -1.1), "1D": (2, -0.2), "1K": (2, 1.1)}),
        ("seats: A D K, stagger: [0, 0.4, -10 cm]", {"1A": (2, -0.98), "1D": (2.4, 0), "1K": (1.9, 0.98)}),
        ("seats: AB, wall: left, wall_gap: 0.1", {"1A": (2, -1.5), "1B": (2, -1)}),
        ("seats: A K, wall: right, aisle_width: 1", {"1A": (2, 0.1), "1K": (2, 1.6)}),
        ("seats: A D K, wall: both, y: 0.2", {"1A": (2, -1.6), "1D": (2, 0.2), "1K": (2, 1.6)}),
    ],
)
def test_where_a_block_puts_its_seats(layout, keys, expected):
    assert places(layout(seating(f"{{rows: 1, x: 2, seat_width: 0.5, {keys}}}"))) == expected


def test_each_group_may_have_its_own_seat_width(layout):
    path = layout(seating("{rows: 1, x: 2, seats: A DF, seat_width: [1, 0.5], aisle_width: 1}"))
    assert places(path) == {"1A": (2, -1), "1D": (2, 0.75), "1F": (2, 1.25)}


def test_seats_follow_the_taper_at_their_narrow_end(layout):
    block = "{rows: 1-3, x: 5.75, pitch: 2, seats: A K, seat_width: 0.5, wall: both}"
    found = places(layout(TAPER, seating(block)))
    assert [found[f"{row}K"][1] for row in (1, 2, 3)] == [1.75, 1.25, 0.75]
    assert [found[f"{row}A"][1] for row in (1, 2, 3)] == [-1.75, -1.25, -0.75]


def test_a_block_with_no_x_stands_beside_the_row_of_its_number(layout):
    blocks = (
        "{rows: 1-2, x: 1, pitch: 1, seats: A, y: -1}",
        "{rows: 2-3, pitch: 1, seats: K, y: 1}",
        "{rows: 4, pitch: 2, seats: D}",
    )
    assert places(layout(seating(*blocks))) == {
        "1A": (1, -1),
        "2A": (2, -1),
        "2K": (2, 1),
        "3K": (3, 1),
        "4D": (5, 0),
    }


@pytest.mark.parametrize(
    ("blocks", "rule", "words"),
    [
        (("seats: ABC", "seats: DEF"), "bad-geometry", "seat 1D overlaps 1A"),
        (("seats: AB, y: -1", "seats: BC, y: 1"), "duplicate-id", '"1B" is already used on line 6'),
        (("seats: A D K, aisle_width: [0.4]",), "bad-value", "1 number, for 2 aisles"),
        (("seats: A D K, stagger: [0, 0,4, 0]",), "implausible-length", "stagger"),
        (("seats: A D K, stagger: [0, 0.4]",), "bad-value", "2 numbers, for 3 groups"),
        (("seats: AB, wall: left, y: 1",), "conflicting-keys", "y does not go"),
        (("seats: AB, wall: both",), "conflicting-keys", "for each wall"),
        (("seats: A K, wall: both, aisle_width: 1",), "conflicting-keys", "aisle_width"),
        (("seats: AB, wall_gap: 0.1",), "missing-key", "no wall"),
        (("seats: AB, unit: mm",), "conflicting-keys", "only with file"),
        (("file: seats.csv",), "conflicting-keys", "rows does not go with file"),
        (("pitch: 1",), "missing-key", "no seats"),
        (("seats: ABCD EFGH, wall: both",), "bad-geometry", "1E overlaps 1D"),
        (("seats: A, y: 1.6, seat_width: 0.506",), "outside-cabin", "by 3 mm"),
        (("seats: A, y: 1.7, seat_width: 0.5",), "outside-cabin", "by 0.10 m"),
        (("seats: ABC, omit: [1A-D]",), "no-such-seat", "no seat 1D in this block"),
    ],
)
def test_blocks_that_are_refused(layout, refused, blocks, rule, words):
    (finding,) = refused(layout(seating(*(f"{{rows: 1, x: 2, {keys}}}" for keys in blocks))))
    assert finding["rule"] == rule
    assert words in finding["message"]


def test_a_corner_that_pokes_into_a_seat_is_measured(layout, refused):
    notch = "outline: [[0, -2], [10, -2], [10, 2], [2.1, 2], [2, 0], [1.9, 2], [0, 2]]"
    (finding,) = refused(layout(("width: 3.7", notch), seating("{rows: 1, x: 2, seats: A, seat_width: 1}")))
    assert "by 0.03 m" in finding["message"]  # half the notch's width at y = 0.5, rounded up


def test_a_row_twice_in_one_block(layout, refused):
    assert refused(layout(("1-8", "[1-4, 4]")))[0]["rule"] == "duplicate-id"


@pytest.mark.parametrize(
    "letters",
    ["A-C D-F", "a\u2013c d\u2013f", "A-F", "A - C  D - F", "A-C/D-F", "ABC D-F", "A to C", "A-C - D-F"],
)
def test_letters_that_look_like_a_range_are_warned(layout, letters):
    (finding,) = load(layout(("ABC DEF", letters))).findings
    assert (finding.rule, finding.severity) == ("seat-letter-range", "warning")


@pytest.mark.parametrize("letters", ["ABC-DEF", "AC-DF", "A-DG-K", "A-D-G-K", "A-CD", "A K", "AB - CD"])
def test_hyphens_that_can_only_be_aisles_are_not(layout, letters):
    assert load(layout(("ABC DEF", letters))).findings == ()


@pytest.mark.parametrize(
    ("selector", "names"),
    [
        ("[8B-D]", "8B 8C 8D"),
        ("[8d\u2013b, 1A]", "8B 8C 8D 1A"),
        ("08B-08C", "8B 8C"),
        ("'1A, 2E to F'", "1A 2E 2F"),
        ("[8-D]", "8D"),
        ("[7-8, 8B-C]", "7A 7B 7C 7D 7E 7F 8A 8B 8C 8D 8E 8F"),
        ("3", "3A 3B 3C 3D 3E 3F"),
    ],
)
def test_ranges(layout, selector, names):
    loaded = load(chosen(layout, selector))
    assert ([sensor.id for sensor in loaded.sensors], loaded.findings) == (names.split(), ())


def test_a_range_runs_across_the_cabin_and_not_through_the_alphabet(layout):
    blocks = seating("{rows: 8, x: 2, seats: GH, y: 1.2}", "{rows: 8, x: 2.4, seats: EDKF, y: -0.5}")
    assert [sensor.id for sensor in load(chosen(layout, "[8D-G]", blocks)).sensors] == [
        "8D",
        "8K",
        "8F",
        "8G",
    ]


@pytest.mark.parametrize(
    ("selector", "rule"),
    [
        ("[8D-G]", "no-such-seat"),
        ("[1A, 10-12]", "no-such-seat"),
        ("[7A-8F]", "bad-value"),
        ("[5-3]", "bad-value"),
        ("[1A, 1A]", "duplicate-id"),
    ],
)
def test_ranges_that_are_refused(layout, refused, selector, rule):
    assert refused(chosen(layout, selector))[0]["rule"] == rule


def test_rows_past_the_last_are_warned_and_skipped_rows_are_not(layout):
    assert [finding.rule for finding in load(chosen(layout, "[7-9]")).findings] == ["unmatched-selector"]
    assert load(chosen(layout, "[3-5]", ("x: 1,", "x: 1, skip: 4,"))).findings == ()


UPPER_DECK = "compartments: [{id: up, x: [0, 9], y: [-1, 1], z: [2.6, 5], loss_db: 9, seating: [%s]}]"


def test_a_sensor_is_offset_from_its_seat_and_above_its_floor(layout):
    sensor = '{id: "{seat}", seats: [1C, 70A], z: 0.5, offset: [0.1, 20 cm, -0.1]}'
    loaded = load(layout((SENSOR, sensor), extra=UPPER_DECK % "{rows: 70, x: 2, seats: A}"))
    assert [sensor.position_m for sensor in loaded.sensors] == [(1.1, -0.3025, 0.4), (2.1, 0.2, 3)]


def test_a_seat_name_in_two_spaces_is_refused(layout, refused):
    (finding,) = refused(layout(extra=UPPER_DECK % "{rows: 8, x: 2, seats: A}"))
    assert '"8A" is already used on line 6' in finding["message"]


def table(layout, text, keys=""):
    Path("seats.csv").write_text(text)
    return layout(seating(f"{{file: seats.csv{keys}}}"))


def test_a_seat_table_in_the_units_and_axes_of_a_drawing(layout):
    text = "Seat plan\nPlace;STA;BL;Width\n1a;4540;1100;600\n01C;4540;-500;\n2A;5540;1100;\n"
    keys = ", unit: mm, columns: {seat: Place, x: STA, y: -BL}, offset: [-2.54, 0, 0], omit: 2"
    seats = load(table(layout, text, keys + ", seat_width: 0.45")).cabin.seats
    assert [(seat.name, *seat[2:5]) for seat in seats] == [("1A", 2, -1.1, 0.6), ("1C", 2, 0.5, 0.45)]


def test_seats_with_no_stated_width_take_the_room_that_there_is(layout):
    seats = load(table(layout, "seat,x,y\n1A,2,-1.65\n1B,2,-1\n1C,2,-0.56\n1F,2,1\n")).cabin.seats
    assert [seat.width_m for seat in seats] == [0.4, 0.44, 0.44, 0.525]


@pytest.mark.parametrize(
    ("rows", "keys", "rule", "line"),
    [
        ("1A,2,0,\n1A,3,0,", "", "duplicate-id", 3),
        ("1A,2,0,\n1B,2,0.1,", "", "bad-geometry", 3),
        ("1A,2,0,0.6\n1B,2,0.5,0.6", "", "bad-geometry", 3),
        ("1A,2,0,\n1B,2,0.6,", ", unit: mm, offset: [1, 0, 0]", "bad-geometry", 3),
        ("1A,2000,0,", "", "outside-cabin", 2),
        ("1A,2,0,18", "", "implausible-length", 2),
        ("1A,2,0,\n,3,0,", "", "bad-value", 3),
        ("1A,2,,", "", "bad-value", 2),
        ("1A,2,5,0,0.5", "", "bad-table", 2),
    ],
)
def test_seat_tables_that_are_refused(layout, refused, rows, keys, rule, line):
    (finding,) = refused(table(layout, f"seat,x,y,width\n{rows}\n", keys))
    assert (finding["rule"], finding["path"], finding["line"]) == (rule, "seats.csv", line)


def test_overlaps_are_those_of_comparing_every_pair():
    draw = random.Random(1)
    seats = [Seat(n, "A", draw.uniform(0, 9), draw.uniform(-2, 2), draw.uniform(0.2, 1)) for n in range(80)]
    assert list(overlaps(seats)) == [
        (a.row, b.row)
        for a, b in combinations(seats, 2)
        if abs(a.x_m - b.x_m) < 0.48 and abs(a.y_m - b.y_m) < (a.width_m + b.width_m) / 2 - 0.02
    ]


# The arrangements are those of two airlines' seat maps. The maps have no dimensions, so all are assumed.
A350 = """\
cabin:
  length: 48
  width: 5.6
  height: 2.4
  seating:
    - {rows: [11, 14, 16, 18, 20], x: 3, pitch: 2.2, seats: B EF J, aisle_width: 1.1, omit: [11J, 20B, 20J]}
    - {rows: [12, 15, 17, 19], x: 4.1, pitch: 2.2, seats: A D G K, aisle_width: [1, 1.2, 1]}
    - {rows: 31-49, x: 15, pitch: 32 in, seats: ABC DEF HJK, seat_width: 0.5, stagger: [0, 0.4, 0],
       omit: 32A-F}
    - {rows: 50-65, x: 32, pitch: 32 in, seats: ABC DEF HJK, seat_width: 0.5, stagger: [0, 0.4, 0],
       omit: [50A, 50K, 65A-C, 65H-K]}
sensors: [{id: "{seat}", seats: all, z: 0.5}]
"""
B777 = """\
cabin:
  outline: [[0, -2.93], [44, -2.93], [52, -2.5], [52, 2.5], [44, 2.93], [0, 2.93]]
  height: 2.4
  seating:
    - {rows: 1-5, x: 3, pitch: 60 in, seats: AB DEF JK, seat_width: 0.68}
    - {rows: 8-45, skip: 13, x: 14, pitch: 32 in, seats: ABC DEFG HJK, seat_width: 0.49, aisle_width: 0.44,
       omit: [8D-G, 22A-C, 22H-K, 36A-C, 36H-K, 37D-G]}
    - {rows: 46-50, pitch: 32 in, seats: AB DEFG JK, seat_width: 0.49, wall: both, omit: [49A-B, 50A-B]}
sensors: [{id: "{seat}", seats: all, z: 0.5}]
"""


@pytest.mark.parametrize(("text", "file", "count"), [(A350, "a350", 334), (B777, "777", 421)])
def test_real_seat_maps(layout, shared, text, file, count):
    loaded = load(layout(text=text))
    ours = {seat.name: seat for seat in loaded.cabin.seats}
    maps = json.loads((shared / f"field-files/cabins/amadeus_{file}.json").read_text("utf-8"))
    grids = [{seat["number"]: seat["coordinates"] for seat in each["decks"][0]["seats"]} for each in maps]
    assert (len(loaded.sensors), loaded.findings) == (count, ())
    assert set(ours) == {name for grid in grids for name in grid}
    for grid in grids:
        for a, b in combinations(grid, 2):
            if grid[a]["x"] != grid[b]["x"]:
                assert (grid[a]["x"] < grid[b]["x"]) == (ours[a].x_m < ours[b].x_m), (a, b)
            if grid[a]["y"] != grid[b]["y"] and abs(grid[a]["x"] - grid[b]["x"]) <= 1:
                assert (grid[a]["y"] < grid[b]["y"]) == (ours[a].y_m < ours[b].y_m), (a, b)


def test_a_plan_in_another_folder_still_finds_the_seat_table(run, layout):
    Path("out").mkdir()
    assert run("plan", table(layout, "seat,x,y\n1A,2,0\n"), "--output", "out/a.yaml").status == 0
    assert places("out/a.yaml") == {"1A": (2, 0)}
