from pathlib import Path
from xml.etree import ElementTree

import pytest

WALLS = (
    "<cabinGeometry><x>0;10</x><contours><contour><y>2;2</y><z>2.2</z></contour></contours></cabinGeometry>"
)
CUBOID = "<cuboids><cuboid><lengthX>1</lengthX><depthY>2</depthY><heightZ>1.5</heightZ>{}</cuboid></cuboids>"
BOX = "<boundingBox><deltaX>0.6</deltaX><deltaY>1</deltaY><deltaZ>1</deltaZ>{}</boundingBox>"
SLAB = "<parallelepiped><a>1</a><b>2</b><c>2</c>{}</parallelepiped>"
OLD_GALLEY = (
    "<floorElements><floorElement><x>3.5</x><y>0</y><length>3</length><width>0.8</width><height>2</height>{}"
    "</floorElement></floorElements>"
)


def xyz(tag, values):
    inside = "".join(f"<{axis}>{value}</{axis}>" for axis, value in zip("xyz", values, strict=False))
    return f"<{tag}>{inside}</{tag}>"


def moved(*translation, rotation=(), scaling=()):
    parts = xyz("translation", translation) + xyz("rotation", rotation) + xyz("scaling", scaling)
    return f"<transformation>{parts}</transformation>"


def part(tag, name, transformation, attributes=""):
    link = "<deckElementUID>e</deckElementUID>"
    return f"<{tag}s><{tag} {attributes}><name>{name}</name>{link}{transformation}</{tag}></{tag}s>"


def cpacs(deck, geometry="", seats=2, walls=WALLS, more_decks="", prologue=""):
    element = f'<e uID="e"><numberOfSeats>{seats}</numberOfSeats><geometry>{geometry}</geometry></e>'
    Path("in.xml").write_text(
        f"{prologue}<cpacs><vehicles><aircraft><model><fuselages><fuselage><decks>{more_decks}"
        f'<deck uID="main">{walls}{deck}</deck></decks></fuselage></fuselages></model></aircraft>'
        f"<deckElements><es>{element}</es></deckElements></vehicles></cpacs>",
        "utf-8",
    )
    return "in.xml"


def test_both_generations_of_a_real_cabin_agree(imported, shared):
    old, new = (
        imported(shared / f"field-files/cabins/paxelerate_{name}.xml")
        for name in ("2021_seatElements", "2023_seatModules")
    )
    assert len(old.seats) == 60
    assert old.seats == new.seats
    # Each pair is 0.5 by 1.09 m, with its front at x = 1.144 or 11.627 and its middle at y = -0.755 or 0.755.
    assert old.seats["1A"] == pytest.approx((1.394, -1.0275), abs=0.002)
    assert old.seats["15C"] == pytest.approx((11.877, 0.4825), abs=0.002)
    assert old.seats["11A"][1] == pytest.approx(-1.0275 + 0.034, abs=0.002)
    assert old.layout.cabin.volume.high == (14.23, 1.35, 2.15)
    assert old.monuments["galley"] == (13.133, -1.3, 0, 14.233, 0, 2.15)
    assert new.monuments["lavatory"] == (13.133, 0, 0, 14.233, 1.3, 2)


def test_what_a_real_file_does_not_say_is_left_out_aloud(imported, shared):
    result = imported(shared / "field-files/cabins/tigl_simpletest-decks.cpacs.xml")
    assert (result.seats, result.layout.cabin.volume.low[0], result.layout.cabin.volume.high[0]) == (
        {},
        7,
        10,
    )
    assert result.monuments == {"Class divider": (9.8, -2.5, 0, 10.2, 2.5, 2)}
    for words in (
        "3 seat modules with no numberOfSeats",
        "<externals>",
        "no geometry",
        "wholly outside",
        "deck_empty",
    ):
        assert words in result.said
    assert result.unread == 4


@pytest.mark.parametrize(("translation", "unread"), [((4, 0, 0), 0), ((4, 0, 2.5), 1), ((4000, 0, 0), 1)])
def test_a_monument_that_comes_out_beyond_the_cabin_stops_check(imported, translation, unread):
    result = imported(cpacs(part("galley", "g", moved(*translation)), CUBOID.format("")))
    assert (result.unread, len(result.monuments)) == (unread, 1 - unread)


@pytest.mark.parametrize(
    "name", ["fuselageDecks", "paxelerate_2021_seatElements", "paxelerate_2023_seatModules"]
)
def test_nothing_is_unread_in_a_real_cabin(imported, shared, name):
    result = imported(shared / f"field-files/cabins/{name}.xml")
    assert (result.unread, "unread" in result.said) == (0, False)


@pytest.mark.parametrize(
    ("geometry", "transformation", "bounds"),
    [
        (CUBOID.format(""), moved(5, -1), (5, -1, 0, 6, 1, 1.5)),
        (CUBOID.format(""), moved(5, 0, rotation=(0, 0, 90), scaling=(0.5,)), (3, 0, 0, 5, 0.5, 1.5)),
        # The corner (1, 2, 1.5) turns about z to (-2, 1, 1.5), and then about x to (-2, -1.5, 1).
        (CUBOID.format(""), moved(5, 0, rotation=(90, 0, 90)), (3, -1.5, 0, 5, 0, 1)),
        (CUBOID.format(moved(0, -1)) + moved(1), moved(5, 0, 0.2), (6, -1, 0.2, 7, 1, 1.7)),
        (CUBOID.format("<upperFaceXmax>1.4</upperFaceXmax>"), moved(5, -1), (5, -1, 0, 6.4, 1, 1.5)),
        (BOX.format(xyz("origin", (0, -0.5, 0))), moved(5, 1), (5, 0.5, 0, 5.6, 1.5, 1)),
        (BOX.format(xyz("origin", (0.5, 1, 0))), moved(5, 1), (4.7, 0, 0, 5.3, 1, 1)),
        (BOX.format(xyz("origin", (0, 0, 0))) + moved(1), moved(5), (6, 0, 0, 6.6, 1, 1)),
        (SLAB.format(""), moved(5, 0, 1.1), (4.5, -1, 0.1, 5.5, 1, 2.1)),
        (SLAB.format(""), moved(5), (4.5, -1, 0, 5.5, 1, 2)),  # nothing lifts it, so it is stood on the floor
        # Edge b is (2 cos 60, 2 sin 60, 0).
        (SLAB.format("<gamma>60</gamma>"), moved(5, 0, 1), (4, -0.866, 0, 6, 0.866, 2)),
        ("<sphere><radius>0.5</radius></sphere>", moved(5, 0, 1), (4.5, -0.5, 0.5, 5.5, 0.5, 1.5)),
        (
            "<frustum><lowerRadius>0.5</lowerRadius><upperRadius>1</upperRadius><height>1</height></frustum>",
            moved(5, 0, 1),
            (4, -1, 0.5, 6, 1, 1.5),
        ),
        (
            "<cylinders><cylinder><radius>1</radius><height>2</height></cylinder></cylinders>",
            moved(5),
            (4, -1, 0, 6, 1, 2),
        ),
        (
            "<cones><cone><lowerRadius>1</lowerRadius><height>2</height></cone></cones>",
            moved(5),
            (4, -1, 0, 6, 1, 2),
        ),
    ],
)
def test_shapes_and_transformations(imported, geometry, transformation, bounds):
    result = imported(cpacs(part("galley", "g", transformation), geometry))
    assert (result.monuments, result.unread) == ({"g": bounds}, 0)


def test_what_a_boxs_origin_is_taken_for_is_said(imported):
    for y, words in ((0.5, "a fraction of its size"), (-0.5, "corner in metres")):
        box = BOX.format(xyz("origin", (0, y, 0)))
        assert words in imported(cpacs(part("galley", "g", moved(5)), box)).said


@pytest.mark.parametrize(
    ("deck", "geometry", "words"),
    [
        (
            part("galley", "g", moved(5)),
            "<genericGeometryComponent>a.stp</genericGeometryComponent>",
            "<generic",
        ),
        (part("galley", "g", moved(5)), CUBOID.format("") + "<torus><r>1</r></torus>", "without <torus>"),
        (part("galley", "g", moved(5)), CUBOID.format("").replace(">1<", ">0<"), "no thickness"),
        (part("galley", "g", moved(5), 'symmetry="y-z-plane"'), CUBOID.format(""), 'symmetry="y-z-plane"'),
        (part("galley", "g", moved(5) + moved(7)), CUBOID.format(""), "without <transformation>"),
        (part("closet", "g", moved(5)), CUBOID.format(""), "<closets>"),
        (OLD_GALLEY.format("<rotation>90</rotation>"), "", "<rotation>"),
    ],
)
def test_a_monument_that_is_not_wholly_read_stops_check(imported, deck, geometry, words):
    result = imported(cpacs(deck, geometry))
    assert (result.unread, words in result.said) == (1, True)


def test_a_new_tag_is_named_wherever_it_stands(run):
    furniture = part("galley", "g", moved(5)) + part("seatModule", "1AB", moved(2)) + OLD_GALLEY.format("")
    tree = ElementTree.parse(cpacs(moved(1) + furniture, CUBOID.format("")))
    places = [each for top in (".//deck", ".//e") for each in tree.find(top).iter() if len(each)]
    assert len(places) == 20
    for element in places:
        element.append(new := ElementTree.fromstring("<novel>2</novel>"))
        tree.write("new.xml")
        element.remove(new)
        assert "<novel>" in run("import", "new.xml", "--force").out, element.tag


@pytest.mark.parametrize(
    ("placing", "start_m"),
    [
        (moved(4), 4),
        (moved(7).replace("<translation>", '<translation refType="absGlobal">'), 4),
        ("<parentUID>low</parentUID>" + moved(4), 9),
        (
            "<parentUID>low</parentUID>"
            + moved(7).replace("<translation>", '<translation refType="absGlobal">'),
            4,
        ),
    ],
)
def test_a_deck_is_placed_in_its_fuselages_axes(imported, placing, start_m):
    file = Path(cpacs(placing, more_decks=f'<deck uID="low">{moved(5)}</deck>'))
    file.write_text(file.read_text().replace("<fuselage>", f"<fuselage>{moved(3)}"))
    result = imported(file)
    assert (result.layout.cabin.volume.low[0], result.unread) == (start_m, 0)


@pytest.mark.parametrize(
    ("parent", "words"), [("main", "its own parent"), ("absent", "not in this aircraft")]
)
def test_a_parent_that_cannot_be_followed(not_imported, parent, words):
    assert words in not_imported(cpacs(f"<parentUID>{parent}</parentUID>"))


def test_contours_in_one_array(imported):
    walls = "<cabGeometry><x>0;10</x><z>0;1;2.2</z><y>1;1.7;1.2;1.6;0.5;0.5</y></cabGeometry>"
    volume = imported(cpacs("", walls=walls)).layout.cabin.volume
    assert set(volume.outline.exterior.coords) == {(0, 1.2), (0, -1.2), (10, 1.7), (10, -1.7)}


def test_the_deck_moves_all_that_is_on_it_and_its_floor_is_zero(imported):
    result = imported(cpacs(moved(4, 0, -0.7) + part("galley", "g", moved(1, -1)), CUBOID.format("")))
    assert result.layout.cabin.volume.high == (14, 2, 2.2)
    assert result.monuments == {"g": (5, -1, 0, 6, 1, 1.5)}


def test_an_old_deck_with_several_contours_and_stated_seat_centres(imported):
    walls = (
        "<cabGeometry><x>0;10</x><z>0;1;2</z><yZ1>1;1.6</yZ1><yZ2>1.2;1.5</yZ2><yZ3>0;0</yZ3></cabGeometry>"
    )
    size = "<x>6</x><y>0.5</y><length>0.6</length><width>1.2</width>"
    pair = f"<seatElement><nSeats>2</nSeats><dySeats>0.3;-0.4</dySeats>{size}</seatElement>"
    result = imported(cpacs(f"<x0>3</x0><z0>-1</z0><seatElements>{pair}</seatElements>", walls=walls))
    assert result.seats == {"1A": (9.3, 0.1), "1B": (9.3, 0.8)}
    assert set(result.layout.cabin.volume.outline.exterior.coords) == {
        (3, 1.2),
        (3, -1.2),
        (13, 1.6),
        (13, -1.6),
    }


@pytest.mark.parametrize(
    ("names", "expected", "made_up"),
    [
        (("Seats_7AC", "Seats_7DF"), "7A 7C 7D 7F", False),
        (("7DF", "7AC"), "7F 7D 7C 7A", False),
        (("Row 7 left", "Row 7 right"), "7A 7B 7C 7D", True),
        (("Module 7 LH", "Module 7 RH"), "1A 1B 1C 1D", True),
        (("7AC", "7AC"), "7A 7C 101A 101B", True),
    ],
)
def test_seat_names_are_the_files_own_or_else_said_to_be_made_up(imported, names, expected, made_up):
    deck = part("seatModule", names[0], moved(2, -1.5)) + part("seatModule", names[1], moved(2, 0.5))
    result = imported(cpacs(deck, BOX.format("")))
    assert result.seats == {
        name: (2.3, y_m) for name, y_m in zip(expected.split(), (-1.25, -0.75, 0.75, 1.25), strict=True)
    }
    assert ("Assumed: the names of" in result.said) == made_up


def test_a_box_with_no_origin_is_centred_where_only_that_fits(imported):
    result = imported(cpacs(part("seatModule", "1DF", moved(2, 1.5), 'symmetry="x-z-plane"'), BOX.format("")))
    assert sorted(y_m for _, y_m in result.seats.values()) == [-1.75, -1.25, 1.25, 1.75]
    assert "the middle of its front edge" in result.said


def test_the_deck_with_most_seats_unless_another_is_named(imported, not_imported):
    hold = f'<deck uID="hold">{WALLS.replace("0;10", "2;6")}</deck>'
    path = cpacs(part("seatModule", "", moved(2)), BOX.format(""), more_decks=hold)
    assert 'did you mean "hold"' in not_imported(path, "--deck", "hol")
    assert "1 other deck (--deck chooses one): hold" in imported(path).said
    assert imported(path, "--deck", "hold").layout.cabin.volume.high[0] == 6


def test_a_floor_plan_gives_no_height(run):
    assert "the cabin's height" in run("import", cpacs("", walls=WALLS.replace("2.2", "0"))).out
    assert "height: TODO" in Path("in.yaml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0;10", "0;10;12", "x has 3"),
        ("0;10", "0,5;10", "decimals with a point"),
        ("0;10", "0;NaN", "not a number"),
        ("0;10", "0;1e90", "far too large"),
        ("2;2", "1850;1850", "in metres"),
        ("2;2", "0;0", "do not enclose"),
        ("cabinGeometry", "other", "no cabinGeometry"),
        ("<deckElementUID>e", "<deckElementUID>f", "not under vehicles/deckElements"),
        ("<numberOfSeats>2", "<numberOfSeats>2000", "1 to 12 seats"),
        ("<deltaY>1</deltaY>", "", "has no deltaY"),
        ("decks>", "docks>", "no deck"),
        ("cpacs>", "svg>", "not CPACS"),
        ("</cpacs>", "", "not valid XML"),
        ("<name>", "<a>" * 200, "100 levels"),
    ],
)
def test_a_damaged_file(not_imported, old, new, words):
    file = Path(cpacs(part("seatModule", "1AB", moved(2)), BOX.format("")))
    file.write_text(file.read_text().replace(old, new))
    assert words in not_imported(file)


@pytest.mark.parametrize(
    "doctype",
    [
        '[<!ENTITY a SYSTEM "private.txt">]',
        '[<!ENTITY b "1"><!ENTITY a "&b;&b;&b;">]',
        'SYSTEM "private.txt"',
    ],
)
def test_entities_are_never_expanded(not_imported, doctype):
    Path("private.txt").write_text('<!ENTITY a "not for the layout">')
    said = not_imported(cpacs("<name>&a;</name>", prologue=f"<!DOCTYPE cpacs {doctype}>"))
    assert "never expanded" in said
    assert "not for the layout" not in said


def test_a_link_to_another_file_is_reported_and_not_followed(imported):
    Path("more.xml").write_text(part("galley", "g", moved(1)))
    result = imported(cpacs("<externaldata><path>.</path><filename>more.xml</filename></externaldata>"))
    assert (result.monuments, "1 link to other files" in result.said, result.unread) == ({}, True, 1)


def test_shapes_are_counted_before_they_are_multiplied(not_imported):
    assert "too-large" in not_imported(cpacs(part("galley", "g", ""), CUBOID.format("") * 20_001))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1", "gb18030"])
def test_encodings(imported, encoding):
    declared = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>'
    file = Path(cpacs(part("galley", "K\xfcche: #1", moved(5, -1)), CUBOID.format(""), prologue=declared))
    file.write_bytes(file.read_text("utf-8").encode(encoding))
    assert list(imported(file).monuments) == ["K\xfcche: #1"]


@pytest.mark.parametrize(("top", "expected"), [(2.2, 2.5), (2, 2)])
def test_a_higher_ceiling_opens_no_gap_over_a_monument_and_a_gap_is_named(imported, top, expected):
    galley = OLD_GALLEY.format("").replace("<height>2<", f"<height>{top}<")
    result = imported(cpacs(galley), "--height", "2.5")
    assert [each[-1] for each in result.monuments.values()] == [expected]
    assert ("a link can pass over" in result.said) == (expected < 2.5)
