"""Tables as people save them give the same devices as a clean one."""

import csv
from pathlib import Path

import pytest

from waicplan import load

CLEAN = "id,x,y,z\nt\xfcr,3.5,-0.25,1.27\n010,4,1,0.508\n"
EXPECTED = [("t\xfcr", (3.5, -0.25, 1.27)), ("010", (4, 1, 0.508))]


def placed(path):
    return [sensor[:2] for sensor in load(path).sensors]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Proposal 7, rev. B\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        ",,,,,\n,id,,x,y,z\n,t\xfcr,,3.5,-0.25,1.27\n,,,,,\n\n,010,,4,1,0.508\n",
        'Z (in),note, X [mm],ID,y(cm)\n50,"a, b",3500,t\xfcr,-25\n20,,4000,010,100\n',
        "id,x,y,z\n,mm,mm,mm\nt\xfcr,3500,-250,1270\n010,4000,1000,508\n",
        'id,x_mm,y_mm,z_mm\n"t\xfcr","3500","-250","1270"\n010,4 m,1000,20 in',
    ],
)
def test_same_as_the_clean_file(with_table, text, encoding):
    assert placed(with_table(text, encoding=encoding)) == EXPECTED


def test_ids_from_the_file_name_and_row(with_table):
    assert [name for name, _ in placed(with_table("x,y,z\n1,0,1\n2,0,1\n"))] == ["new-1", "new-2"]


def test_seats(with_table):
    assert placed(with_table("id,seat,z\na,01f,0.5\n")) == [("a", (1, 1.5525, 0.5))]


def test_cad_axes(with_table):
    keys = "unit: mm, offset: [-2, 0, -1.5], columns: {id: Part, x: STA, y: -BL, z: WL}"
    assert placed(with_table("Part,WL,BL,STA\na,2500,400,5000\n", keys)) == [("a", (3, -0.4, 1))]


def test_a_column_can_tighten_a_requirement(with_table, checked):
    result = checked(with_table("id,x,y,z,Redundancy,FER\na,3,0,1,,\nb,3,0,1,2,1e-6\n"))
    assert [sensor["passed"] for sensor in result["sensors"]] == [True, False]
    assert (result["findings"][0]["path"], result["findings"][0]["line"]) == ("new.csv", 3)


@pytest.mark.parametrize(
    ("text", "rule", "line"),
    [
        ("", "empty-input", 1),
        ("id,x,y,z\n\n", "empty-input", 1),
        ("a,3,0,1\n", "bad-table", 1),
        ("id,x,y\na,3,0\n", "bad-table", 1),
        ("id,x,y,z,x\na,3,0,1,4\n", "bad-table", 1),
        ("id,x (yd),y,z\na,3,0,1\n", "bad-table", 1),
        ("id,x (mm),y,z\na,3000,0,1\n", "bad-table", 1),
        ("id,x,y,z\na,3,0,1\n\nb,3,,1\n", "bad-value", 4),
        ("id,x,y,z\na,3,0,1\nb,3,0\n", "bad-value", 3),
        ("id,x,y,z\na,3,5,0,1\n", "bad-table", 2),
        ('id,x,y,z\na,3,0,1\n"b,3,0,1\nc,3,0,1\n', "bad-table", 3),
        ("id;x (mm);y (mm);z (mm)\na;3.500;0;900\n", "ambiguous-number", 2),
        ("sensor_id;x (mm);y (mm);z (mm)\n26.1;3.500;0;900\n", "ambiguous-number", 2),
        ("id;ATA;x (mm);y (mm);z (mm)\na;26.10;3.500;0;2100\n", "ambiguous-number", 2),
        ("id,x,y,z,unit\na,3,0,1,m\nb,3,0,1,ft\n", "bad-table", 3),
        ("id,x,y,z\na,3000,0,1000\n", "outside-cabin", 2),
        ("id,x,y,z\na,3,0,1\na,4,0,1\n", "duplicate-id", 3),
    ],
)
def test_refused_with_its_row(with_table, refused, text, rule, line):
    (finding,) = refused(with_table(text))
    assert (finding["rule"], finding["path"], finding["line"]) == (rule, "new.csv", line)


def test_a_commented_row_with_values_is_still_a_sensor(with_table):
    assert [name for name, _ in placed(with_table("id,x,y,z\n#1,3,0,1\n# a note\n"))] == ["#1"]


def test_the_path_is_relative_to_the_layout(layout):
    path = layout(("{id: s1, at: [3, 0, 1]}", r"{file: ..\new.csv}"), name="cabins/a.yaml")
    Path("new.csv").write_text(CLEAN, "utf-8")
    assert placed(path) == EXPECTED


def test_a_real_position_list(layout, shared):
    file = shared / "field-files" / "ReSA_layout.txt"
    rows = list(csv.reader(file.read_text().splitlines(), delimiter="\t"))[1:]
    cabin = "cabin: {length: 40, width: 4, height: 6}\n"
    entry = f'sensors: [{{file: "{file.as_posix()}", unit: cm, offset: [1, -1.7, 0]}}]'
    sensors = load(layout(text=cabin + entry)).sensors
    assert len(sensors) == 58
    for sensor, (_, x, y, z) in zip(sensors, filter(None, rows), strict=True):
        assert sensor.position_m == pytest.approx((float(x) / 100 + 1, float(y) / 100 - 1.7, float(z) / 100))
