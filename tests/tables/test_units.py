"""Wherever a table states its unit, that is followed or contested."""

import pytest

MM = "a,3000,-500,1000\n"
A = {"a": (3, -0.5, 1)}


@pytest.mark.parametrize(
    "head",
    [
        "id,x,y,z\nUnit,mm,mm,mm\n",
        "id,x,y,z\n[-],[mm],[mm],[mm]\n",
        "id,x,y,z\n# units,mm,mm,mm\n",
        "id,x,y,z\n\nEinheit,(mm),(mm),(mm)\n",
        "id,x,y,z,note,mass\n,mm,mm,mm,text,kg\n",
        "id,x_mm,y,z\n,mm,mm,mm\n",
        ",mm,mm,mm\nid,x,y,z\n",
        "# Unit: mm\nid,x,y,z\n",
        "Units,mm\nid,x,y,z\n",
        "# Rev B; units = dBm, mm\nid,x,y,z\n",
        "ALL DIMENSIONS ARE IN MILLIMETRES.\nid,x,y,z\n",
        "Sensor positions in mm from the nose\nid,x,y,z\n",
        ",Position (mm),,\nid,x,y,z\n",
        "id,x,y,z\n# Unit: mm\n",
    ],
)
@pytest.mark.parametrize("keys", ["", "unit: mm"])
def test_a_stated_unit_is_followed(read, head, keys):
    assert read(head + MM, keys) == (A, [])


def test_one_unit_in_a_row_of_units(read):
    assert read("id,seat,z\n,,mm\na,1F,500\n") == ({"a": (1, 1.5525, 0.5)}, [])


@pytest.mark.parametrize(
    "title",
    [
        "Positions in the cabin",
        "Locations in FT zone",
        "Seat pitch (in): 31",
        "Tolerance: 5 mm",
        "A pitch of 31 inches",
        "Units in galley 2",
        "Business unit: M&E",
    ],
)
def test_a_title_that_states_no_unit(read, title):
    assert read(f"{title}\nid,x,y,z\na,3,-0.5,1\n") == (A, [])


@pytest.mark.parametrize(
    ("text", "keys", "line"),
    [
        (f"# Unit: in\nid,x,y,z\n{MM}", "unit: mm", 1),
        (f"Coordinates in inches\nid,x,y,z\n{MM}", "unit: mm", 1),
        ("# Units: inches\nid x y z\na 30 0 10\n", "unit: mm", 1),
        (f"# Unit: inch   Date: 3 May\nid,x,y,z\n{MM}", "unit: mm", 1),
        (f"length_unit = in\nid,x,y,z\n{MM}", "unit: mm", 1),
        ("# Unit: yd\nid,x,y,z\na,3,0,1\n", "", 1),
        (f"# Unit: mm\n# Unit: cm\nid,x,y,z\n{MM}", "", 2),
        ("id,x,y,z\na,3,0,1\n# units: ft\nb,3,0,1\n", "", 3),
        ("id,x (m),y (m),z (m)\n,ft,ft,ft\na,3,0,1\n", "", 2),
        ("id,x_m,y_m,z_m\n,ft,ft,ft\na,3,0,1\n", "", 2),
        ("id,x,y,z\n,yd,yd,yd\na,3,0,1\n", "", 1),
    ],
)
def test_units_that_disagree_are_refused(with_table, refused, text, keys, line):
    (finding,) = refused(with_table(text, keys))
    assert (finding["path"], finding["line"]) == ("new.csv", line)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("id,x,y,z\na,3,0,1\n", "unit: mm"),
        ("id,x,y,z\na,3,0.5,1\nb,9,1.5,2\n", "unit: cm"),
        ("id,x,y,z\na,3,0.5,1\nb,9,1.5,2\n", "unit: in"),
        ("id,x,y\na,3,0.5\n", "unit: mm, z: 1, offset: [4, 0, 0]"),
        ("id,x,y,z\na,300,50,100\nb,900,150,200\nc,500,0,20\n", "unit: mm"),
        ("id,x_mm,y_mm,z_mm\na,3000,500,1.2\n", ""),
        ("id,seat,z\na,2A,1.2\n", "unit: mm"),
        ("Cable lengths in ft\nid,x,y,z\na,3,0,1\n", ""),
        ("Measured in feet on 3 May\nid,x,y,z\na,3,0,1\n", ""),
        ("Proposal B (ft)\nid,x,y,z\na,3,0,1\n", ""),
        ("# Unit: ft\nid,x_m,y_m,z_m\na,3,0,1\n", ""),
        ("id,x,y,z,UoM\na,3,0,1,ft\n", ""),
        ("id,x,y,z,Length unit\na,3,0,1,\nb,3,0,1,FT\n", ""),
        ("id,x,y,z,\na,3,0,1,ft\n", ""),
        ("id,x,y,z,unit\na,3,0,1,yd\n", ""),
    ],
)
def test_a_doubtful_unit_is_warned_of(read, text, keys):
    assert read(text, keys)[1] == ["doubtful-unit"]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("id,x,y,z\na,3000,0,250\n", "unit: mm"),
        ("id,x,y,z\na,1000,0,0\nb,2000,0,0\nc,3000,0,0\n", "unit: mm"),
        ("id,x,y,z\na,40,10,30\n", "unit: in"),
        ("id,x,y,z,unit\na,3,0,1,smoke detector\n", ""),
        ("id,x,y,z,size\na,3,0,1,M\n", ""),
    ],
)
def test_a_sound_unit_is_not(read, text, keys):
    assert read(text, keys)[1] == []


@pytest.mark.parametrize("x", ['"3,000.0"', '"3.000,0"', "3 000", "3\u202f000", "\uff13\uff10\uff10\uff10"])
def test_numbers_that_have_one_reading(read, x):
    assert read(f"id,x,y,z\na,{x},-500,1000\n", "unit: mm") == (A, [])


def test_one_number_with_both_marks_settles_the_others(read):
    assert read('id,x,y,z\na,"3,000.0",-500,"1,000"\n', "unit: mm") == (A, [])
    assert read("id;x;y;z\na;3.000,0;-500;1.000\n", "unit: mm") == (A, [])


def test_a_title_that_is_left_over_from_a_drawing(read):
    assert read("All dimensions in mm\nid,x,y,z\na,3,-0.5,1\n") == (A, ["doubtful-unit"])
