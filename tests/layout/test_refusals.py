"""Bad layouts are refused, with the line, the cause and the remedy."""

from pathlib import Path

import pytest

from waicplan.base import limits

AT = "at: [3, 0, 1]"
SENSOR = "  - {id: s1, at: [3, 0, 1]}\n"
ROWS = "    - {rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}\n"


@pytest.mark.parametrize(
    ("old", "new", "rule", "line", "words"),
    [
        (SENSOR, SENSOR * 2, "duplicate-id", 9, "line 8"),
        ("31 in", "31", "implausible-length", 6, '"31 in"'),
        ("length: 10", "length: 34440", "implausible-length", 2, '"34440 mm"'),
        (AT, "at: [3000, 0, 1000]", "outside-cabin", 8, "millimetres"),
        (AT, "at: [3,5, 0, 1]", "bad-value", 8, "decimal comma"),
        (AT, "at: [3, 0]", "bad-value", 8, "[x, y, z]"),
        (AT, "at: [3, 0, 1 furlong]", "bad-value", 8, "m, cm, mm, in or ft"),
        (AT, "at: [3, 0, .nan]", "bad-value", 8, "finite"),
        (AT, "at: [10.5, 0, 1]", "outside-cabin", 8, "0.50 m outside"),
        (AT, "at: [3, 0, 2.42]", "outside-cabin", 8, "0.20 m outside"),
        (AT, "seat: 9C, z: 1", "no-such-seat", 8, "no seat 9C"),
        (AT, "seat: 2G, z: 1", "no-such-seat", 8, "ABCDEF"),
        (AT, "seat: 2C", "missing-key", 8, "add z:"),
        (AT, AT + ", seat: 2C", "conflicting-keys", 8, "seat does not go with at"),
        (AT, "seats: {rows: 20-30}, z: 1", "empty-input", 8, "matches no seat"),
        (AT, "seats: all, z: 1", "duplicate-id", 8, "{seat}"),
        ("s1", "vest-{seat}", "yaml-syntax", 8, "needs quotes"),
        (":\n" + SENSOR, ": []\n", "empty-input", 7, "never passes on nothing"),
        (":\n" + SENSOR, ":\n", "empty-input", 7, "never passes on nothing"),
        ("sensors:\n" + SENSOR, "", "missing-key", 1, "add sensors:"),
        ("[5, 0, 2.15]", "[5, 3, 2.15]", "outside-cabin", 10, "1.15 m outside"),
        (ROWS, ROWS + "    - {rows: 9, x: 6.6, seats: ABC}\n", "bad-geometry", 7, "overlaps row 8"),
        (ROWS, ROWS + "    - {rows: 8, x: 9, seats: ABC}\n", "duplicate-id", 7, "line 6"),
        ("1-8", "1-14", "outside-cabin", 6, "sticks out"),
        ("ABC DEF", "ABCD EFGH", "outside-cabin", 6, "sticks out"),
        ("width: 3.7", "outline: [[0, -2], [10, 2], [10, -2], [0, 2]]", "bad-geometry", 3, "crosses itself"),
        (ROWS, ROWS + "  monuments: [{x: [1, 2]}]\n", "missing-key", 7, "loss_db"),
        (ROWS, ROWS + "  monuments: [{x: [1, 2], loss_db: -6}]\n", "out-of-range", 7, "positive"),
        (ROWS, ROWS + "  monuments: [{x: [1000, 2000], loss_db: 6}]\n", "outside-cabin", 7, "units"),
        ("  width", "\twidth", "yaml-syntax", 3, "tab"),
        ("width: ", "width:\xa0", "yaml-syntax", 3, "no-break space"),
        ("cabin:", "format: 2\ncabin:", "unsupported-format", 1, "upgrade"),
    ],
)
def test_a_changed_line(layout, refused, old, new, rule, line, words):
    (finding,) = refused(layout((old, new)))
    assert (finding["rule"], finding["line"]) == (rule, line)
    assert words in finding["message"]


@pytest.mark.parametrize(
    ("added", "rule", "words"),
    [
        ("sensors: []", "duplicate-key", "line 7"),
        ("radio: {tx_powr_dbm: 0}", "unknown-key", '"tx_power_dbm"'),
        ("tx_power_dbm: 0", "unknown-key", "under radio:"),
        ("requirements: {outage: 5}", "out-of-range", '"5%"'),
        ("requirements: {fer: 0}", "out-of-range", "1e-09 to 0.5"),
        ("requirements: {fer: 1e-10}", "out-of-range", "1e-09 to 0.5"),
        ("requirements: {fer: .nan}", "bad-value", "finite"),
        ("requirements: {fer: }", "bad-value", "blank"),
        ("requirements: {redundancy: 0}", "out-of-range", "1 to 100"),
        ("requirements: {redundancy: 1.5}", "bad-value", "whole"),
        ("radio: {tx_power_dbm: .inf}", "bad-value", "finite"),
        ("radio: {tx_power_dbm: 10 V}", "bad-value", "V"),
        ("radio: {rate_mbps: 11}", "out-of-range", "6, 9, 12, 18, 24, 36, 48, 54"),
        ("radio: {frame_bytes: 4096}", "out-of-range", "1 to 4095"),
        ("radio: {bandwidth_mhz: 2}", "missing-key", "sensitivity_dbm"),
        ("radio: {sensitivity_dbm: -110}", "conflicting-keys", "better than an ideal receiver"),
        ("radio: {sensitivity_dbm: -82, implementation_loss_db: 1}", "conflicting-keys", "remove one"),
        ("channel: {path_loss: a321-brekpoint}", "bad-value", '"a321-breakpoint"'),
        ("channel: {path_loss: []}", "empty-input", "no model"),
        ("channel: {path_loss: {shape: linear, l0_db: 40, n0: 2}}", "missing-key", "sigma_db"),
        ("channel: {path_loss: {shape: linear, l0_db: -40, n0: 2, sigma_db: 1}}", "out-of-range", "positive"),
        ("channel: {path_loss: {shape: linear, l0_db: 40, n0: -2, sigma_db: 1}}", "out-of-range", "sign"),
        ("channel: {extra_loss_db: -3}", "out-of-range", "positive"),
        ("channel: missing.yaml", "unreadable-file", "relative to"),
        ("planning: {mounts: [{at: [50, 0, 2]}]}", "outside-cabin", "40.00 m"),
        ("planning: {mounts: [{id: m}]}", "missing-key", "point, a line or a flat grid"),
        ("name: !!python/object:os.system x", "yaml-syntax", "tag"),
        ("name: *nothing", "yaml-syntax", "refers to nothing"),
        ("name: &loop [*loop]", "yaml-syntax", "refers to nothing"),
    ],
)
def test_an_added_line(layout, refused, added, rule, words):
    (finding,) = refused(layout(extra=added))
    assert (finding["rule"], finding["line"]) == (rule, 11)
    assert words in finding["message"]


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "empty"), (b"# nothing\n", "empty"), (b"- 1\n", "a list"), (b"\x89PNG\0\0\x81", "not text")],
)
def test_not_a_layout(refused, content, words):
    Path("cabin.yaml").write_bytes(content)
    assert words in refused("cabin.yaml")[0]["message"]


def test_a_stray_byte_does_not_garble_a_utf8_file(layout, refused):
    path = Path(layout(("s1", "t\xfcr")))
    path.write_bytes(path.read_bytes() + b"# \xe9\n")
    assert refused(path)[0]["line"] == 11


def test_a_second_document_is_not_passed_over(layout, refused):
    assert "second YAML document" in refused(layout(extra="---\nsensors: []\n"))[0]["message"]


def test_a_seat_in_a_skipped_row(layout, refused):
    (finding,) = refused(layout(("x: 1,", "x: 1, skip: [4],"), (AT, "seat: 4C, z: 1")))
    assert finding["rule"] == "no-such-seat"


def test_every_error_in_one_run(layout, refused):
    path = layout(("31 in", "31"), (AT, "at: [30, 0, 1]"), extra="radio: {rate_mbps: 11, power: 3}\n")
    assert [finding["line"] for finding in refused(path)] == [6, 8, 11, 11]


def test_the_message_shows_the_line_and_the_remedy(layout, run):
    assert run("check", layout(("31 in", "31"))).err.splitlines() == [
        "cabin.yaml:6:32: error[implausible-length]: pitch is 31 m, but must be 0.5 to 3 m",
        "    - {rows: 1-8, x: 1, pitch: 31, seats: ABC DEF}",
        '                               ^^ did you mean "31 in"?',
    ]


def _aliases():
    levels = (f"k{n + 1}: &k{n + 1} [{', '.join([f'*k{n}'] * 10)}]\n" for n in range(12))
    return "k0: &k0 x\n" + "".join(levels)


@pytest.mark.parametrize(
    ("changes", "extra"),
    [
        ([], "name: " + "[" * 5000 + "]" * 5000),
        ([], _aliases()),
        ([("1-8", "1-999999")], ""),
        ([], "planning: {mounts: [{z: 2, spacing: 1 mm}]}"),
        ([("s1", "s" * 1000)], ""),
    ],
    ids=["nesting", "aliases", "seats", "sites", "id"],
)
def test_limits(layout, refused, changes, extra):
    (finding,) = refused(layout(*changes, extra=extra))
    assert finding["rule"] == "too-large"
    assert "limit of" in finding["message"]


def test_limits_on_file_size_and_sensors(layout, run, refused, monkeypatch):
    assert limits.SENSORS >= 100_000
    monkeypatch.setattr(limits, "SENSORS", 47)
    assert refused(layout((AT, "seats: all, z: 1"), ("s1", '"{seat}"')))[0]["rule"] == "too-large"
    result = run("check", layout(extra="#" * limits.FILE_BYTES))
    assert result.status == 2
    assert "32 MiB" in result.err
