"""YAML as people type and save it means what they meant."""

from pathlib import Path

import pytest

from waicplan import load

SENSOR = "{id: s1, at: [3, 0, 1]}"


@pytest.mark.parametrize("text", ["1e-3", "1E-3", "0.001", "0.1%", "0.1 %", '".001"'])
def test_probability(layout, text):
    path = layout(extra=f"requirements: {{fer: {text}, outage: {text}}}")
    assert load(path).sensors[0].requirements[:2] == (0.001, 0.001)


@pytest.mark.parametrize("text", ["\u221217", '"-17"', "-17 dBm", "-17dbm", "\u201317", "-017", "-1.7e1"])
def test_power(layout, text):
    assert load(layout(extra=f"radio: {{tx_power_dbm: {text}}}")).sensors[0].radio.tx_power_dbm == -17


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("-.5", -0.5),
        ("31 in", 0.7874),
        ('31"', 0.7874),
        ("737 mm", 0.737),
        ("45 cm", 0.45),
        ("2 ft", 0.6096),
        ("+1.5 M", 1.5),
    ],
)
def test_length(layout, text, metres):
    assert load(layout(("[3, 0, 1]", f"[3, {text}, 1]"))).sensors[0].position_m == (3, metres, 1)


@pytest.mark.parametrize("name", ["1E1", "NO", "off", "010", "1:30", "1.10", "2026-01-01", "0x1F"])
def test_ids_stay_as_typed_through_planning(layout, run, checked, name):
    path = layout(("s1", name), ("id: ap", f"fixed: true, id: {name}"))
    assert run("plan", path, "--output", "planned.yaml").status == 0
    for result in (checked(path), checked("planned.yaml")):
        assert result["sensors"][0]["id"] == result["access_points"][0]["id"] == name


@pytest.mark.parametrize(
    ("text", "rows"),
    [("010-012", [10, 11, 12]), ("1\u20138", [*range(1, 9)]), ("7", [7]), ("[1-2, 5]", [1, 2, 5])],
)
def test_rows(layout, text, rows):
    assert list(load(layout(("1-8", text))).cabin.rows()) == rows


@pytest.mark.parametrize("seat", ["2c", "02C", "2C"])
@pytest.mark.parametrize("letters", ["ABC DEF", "ABC-DEF", "abc def"])
def test_seat(layout, seat, letters):
    path = layout(("at: [3, 0, 1]", f"seat: {seat}, z: 1"), ("ABC DEF", letters))
    assert load(path).sensors[0].position_m == pytest.approx((1 + 31 * 0.0254, -(0.48 + 0.525) / 2, 1))


def test_anchors_aliases_and_merges(layout):
    entries = """&first {id: s1, at: [3, 0, 1], requirements: &strict {fer: 1e-5, redundancy: 2}}
  - {<<: *first, id: s2}
  - {id: s3, at: [4, 0, 1], requirements: {fer: 1e-6, <<: *strict}}"""
    sensors = load(layout((SENSOR, entries))).sensors
    assert [(s.id, s.position_m[0], s.requirements.fer, s.requirements.redundancy) for s in sensors] == [
        ("s1", 3, 1e-5, 2),
        ("s2", 3, 1e-5, 2),
        ("s3", 4, 1e-6, 2),
    ]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(layout, checked, run, encoding, newline):
    clean = checked(layout(("s1", "t\xfcr")))
    path = layout(("s1", "t\xfcr"), ("\n", newline), encoding=encoding)
    assert checked(path)["sensors"] == clean["sensors"]
    assert clean["sensors"][0]["id"] == "t\xfcr"
    assert run("plan", path, "-o", path).status == 0
    written = Path(path).read_bytes().decode(encoding)
    assert "t\xfcr" in written
    assert not {"\r", "\n"} & set(written.replace(newline, ""))


def test_letter_case_of_keys_and_names(layout):
    loaded = load(layout(("sensors", "Sensors"), extra="channel: {Path_Loss: A321-Linear}"))
    assert loaded.channel.path_loss[0].name == "a321-linear"


def test_a_code_fence_is_named(layout, refused):
    assert "code fence" in refused(layout(("cabin:", "```yaml\ncabin:"), extra="```\n"))[0]["message"]
