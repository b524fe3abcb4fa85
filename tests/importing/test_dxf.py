import math
import random
import re
import runpy
import shlex
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
import shapely
from ezdxf.entities import MText
from ezdxf.math import Bezier4P, Vec2
from ezdxf.render.forms import cube
from ezdxf.xclip import XClip
from matplotlib.image import imread

from waicplan.importing.dxf import backdrop
from waicplan.importing.dxf.choices import Choices
from waicplan.importing.dxf.drawing import Drawing
from waicplan.importing.dxf.reader import read_dxf
from waicplan.inputs.text import read_file

WALLS = ("--outline", "WALLS", "--height", "2.2")
ON_M, ON_WALLS, ON_SEATS = {"layer": "M"}, {"layer": "WALLS"}, {"layer": "SEATS"}
MONUMENTS = (*WALLS, "--monuments", "M")

EXAMPLE = (
    *("--outline", "CABIN_OUTLINE", "--monuments", "MONUMENTS", "--seats", "SEAT_*", "--height", "2.22"),
    *("--sensors", "SMOKE_DETECTOR", "--sensors", "door_sensor"),
)


def box(layout, x0, y0, x1, y1, layer="0"):
    layout.add_polyline2d([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], close=True, dxfattribs={"layer": layer})


def put(layout, block, at, tags=None, **properties):
    reference = layout.add_blockref(block, at, dxfattribs=properties)
    for tag, text in (tags or {}).items():
        reference.add_attrib(tag, text)
    return reference


def drawing(units=6, metre=1.0, version="R2010"):
    """A cabin 10 by 4 m, with a block for a seat 0.6 by 0.5 m and one for a sensor."""
    document = ezdxf.new(version, units=units)
    box(document.modelspace(), 0, -2 * metre, 10 * metre, 2 * metre, "WALLS")
    box(document.blocks.new("SEAT"), 0, 0, 0.6 * metre, 0.5 * metre)
    document.blocks.new("S").add_circle((0, 0), 0.05 * metre)
    return document, document.modelspace()


def saved(document, **how):
    document.saveas("in.dxf", **how)
    return "in.dxf"


@pytest.fixture
def example(root):
    return runpy.run_path(root / "docs/examples/cad/draw.py")["draw"]()


def test_the_example_is_what_its_script_draws(imported, example, root):
    result = imported(saved(example), *EXAMPLE)
    shipped = imported(root / "docs/examples/cad/seat-plan.dxf", *EXAMPLE)
    assert (result.seats, result.monuments, result.sensors) == (
        shipped.seats,
        shipped.monuments,
        shipped.sensors,
    )
    assert len(result.seats) == 3 * 4 + 19 * 6
    assert result.seats["1A"] == (6.75, -1.43)
    assert result.seats["14A"] == pytest.approx((9.5 + 9 * 0.787 + 0.28, -0.25 - 2.5 * 0.52))
    assert result.monuments["lav-aft-right"] == (24.7, 0.55, 0, 25.65, 1.65, 2.22)
    assert result.monuments["galley-fwd"] == (3.75, 0.45, 0, 4.7, 1.55, 2.22)
    assert result.layout.cabin.volume.high[0] == pytest.approx(25.4 + 2.5, abs=0.002)
    assert result.sensors["smoke-fwd"] == (4.2, -1, 2.1)
    assert [sensor.requirements.redundancy for sensor in result.layout.sensors] == [2] * 3 + [1] * 4


@pytest.mark.parametrize("degrees", [90, 180, 270, 33])
def test_a_whole_plan_that_is_turned_and_moved_is_the_same_cabin(imported, example, degrees):
    level = imported(saved(example), *EXAMPLE)
    plan, whole = example.modelspace(), example.blocks.new("PLAN")
    for entity in list(plan):
        plan.move_to_layout(entity, whole)
    put(plan, "PLAN", (9e5, -7e5, 1500), rotation=degrees)
    turned = imported(saved(example), *EXAMPLE)
    for name, (x_m, y_m) in level.seats.items():
        assert turned.seats[name] == pytest.approx((x_m - 3.7, y_m), abs=0.003)
    assert turned.sensors["smoke-fwd"] == pytest.approx((0.5, -1, 2.1), abs=0.003)


def test_the_suggested_command_runs_as_it_is(run, example):
    listing = run("import", saved(example))
    assert (listing.status, list(Path().glob("*.yaml"))) == (0, [])
    assert ["SEAT_Y", "114", "SEAT"] in [line.split() for line in listing.out.splitlines()]
    result = run(*shlex.split(listing.out.splitlines()[-1])[1:])
    assert "126 seats in 22 rows; 5 monuments; 7 sensors" in " ".join(result.out.split())


@pytest.mark.parametrize(
    ("properties", "centre"),
    [
        ({}, (5.3, 0.25)),
        ({"yscale": -1}, (5.3, -0.25)),
        ({"rotation": 90}, (4.75, 0.3)),
        ({"rotation": 90, "xscale": -2}, (4.75, -0.6)),
        ({"rotation": 30}, (5 + 0.3 * math.sqrt(0.75) - 0.125, 0.15 + 0.25 * math.sqrt(0.75))),
        ({"extrusion": (0, 0, -1), "insert": (-5, 0)}, (4.7, 0.25)),  # how some programs mirror
    ],
)
def test_a_seat_is_at_the_middle_of_its_block(imported, properties, centre):
    document, plan = drawing()
    put(plan, "SEAT", (5, 0), {"Seat No.": "12c"}).update_dxf_attribs(properties)
    assert imported(saved(document), *WALLS, "--seats", "SEAT").seats == {
        "12C": pytest.approx(centre, abs=0.001)
    }


def test_nested_blocks_with_a_base_point_in_a_grid(imported):
    document, plan = drawing()
    pair = document.blocks.new("PAIR", base_point=(10, 10))
    for y_m in (10, 10.5):
        put(pair, "SEAT", (10, y_m))
    put(document.blocks["SEAT"], "S", (0.1, 0.25, 0.4))
    put(plan, "PAIR", (2, -0.5), yscale=-1).grid(size=(1, 3), spacing=(0, 1))
    result = imported(saved(document), *WALLS, "--seats", "SEAT", "--sensors", "S")
    assert result.seats == {
        f"{row}{letter}": (1.3 + row, y_m)
        for row in (1, 2, 3)
        for letter, y_m in (("A", -1.25), ("B", -0.75))
    }
    assert sorted(result.sensors.values()) == [
        (x_m, y_m, 0.4) for x_m in (2.1, 3.1, 4.1) for y_m in (-1.25, -0.75)
    ]


def test_a_block_of_several_seats(imported):
    document, plan = drawing()
    put(plan, "SEAT", (2, 0), yscale=3)
    assert "SEAT is one seat, 1.50 m wide" in imported(saved(document), *WALLS, "--seats", "SEAT").said
    three = [(2.3, 0.25), (2.3, 0.75), (2.3, 1.25)]
    assert list(imported("in.dxf", *WALLS, "--seats", "SEAT=3").seats.values()) == three
    plan.query("INSERT")[0].add_attrib("SEATS", "9DEF")
    assert imported(saved(document), *WALLS, "--seats", "SEAT").seats == dict(
        zip(("9D", "9E", "9F"), three, strict=True)
    )


def test_seats_in_a_legend_or_drawn_twice_are_left_out_aloud(imported):
    document, plan = drawing()
    for at in ((2, 0), (2, 0), (2, 5)):
        put(plan, "SEAT", at)
    result = imported(saved(document), *WALLS, "--seats", "SEAT")
    assert list(result.seats) == ["1A"]
    assert "1 seat outside the outline" in result.said
    assert "1 seat on top of others" in result.said


def test_many_seats_outside_put_the_outline_in_doubt(imported):
    document, plan = drawing()
    put(plan, "SEAT", (9, 0)).grid(size=(1, 14), spacing=(0, 1))
    assert (
        "whole cabin, as 13 seats are outside it" in imported(saved(document), *WALLS, "--seats", "SEAT").said
    )


def test_a_dynamic_block_goes_by_its_own_name(imported):
    document, plan = drawing()
    document.appids.add("AcDbBlockRepBTag")
    copy = document.blocks.new_anonymous_block()
    box(copy, 0, 0, 0.6, 0.8)
    copy.block_record.set_xdata(
        "AcDbBlockRepBTag", [(1070, 1), (1005, document.blocks["SEAT"].block_record_handle)]
    )
    put(plan, copy.name, (2, 0))
    assert imported(saved(document), *WALLS, "--seats", "SEAT").seats == {"1A": (2.3, 0.4)}


@pytest.mark.parametrize(("units", "metre"), [(1, 1 / 0.0254), (2, 1 / 0.3048), (4, 1000), (5, 100)])
def test_units(imported, units, metre):
    document, plan = drawing(units, metre)
    put(plan, "S", (3 * metre, metre), {"ID": "a", "Z": str(2 * metre)})
    put(plan, "S", (4 * metre, metre, 1.5 * metre), {"ID": "b"})
    put(plan, "S", (5 * metre, metre), {"ID": "c", "HEIGHT": "50 cm"})
    result = imported(saved(document), *WALLS, "--sensors", "S")
    assert result.layout.cabin.volume.high == (10, 2, 2.2)
    assert result.sensors == {"a": (3, 1, 2), "b": (4, 1, 1.5), "c": (5, 1, 0.5)}


@pytest.mark.parametrize(("units", "version"), [(0, "R2010"), (6, "R12"), (6, "R2010"), (1, "R2010")])
def test_a_unit_that_is_missing_or_wrong_is_never_guessed(imported, not_imported, units, version):
    path = saved(drawing(units, 1000, version)[0])
    assert "--unit mm makes it 10.00 by 4.00 m" in not_imported(path, *WALLS)
    assert imported(path, *WALLS, "--unit", "mm").layout.cabin.volume.high == (10, 2, 2.2)


def test_a_height_is_never_invented(run, refused):
    document, plan = drawing(4, 1000)
    put(plan, "S", (3000, 0), {"ID": "flat"})
    put(plan, "S", (4000, 0), {"ID": "in-metres", "HEIGHT": "2.1"})
    assert "the height of 2 devices" in run("import", saved(document), *WALLS, "--sensors", "S").out
    assert ["TODO" in finding["message"] for finding in refused("in.yaml")] == [True, True]


def test_a_height_that_an_option_overrules_is_reported(imported):
    document, plan = drawing()
    put(plan, "S", (3, 0, -0.9), {"ID": "hold"})
    assert "as the option gives one: hold" in imported(saved(document), *WALLS, "--sensors", "S=2").said


def test_a_devices_attributes_set_its_keys(imported):
    document, plan = drawing()
    put(document.blocks.new("S_SMOKE"), "S", (0, 0))
    document.blocks.new("AP")
    put(plan, "S_SMOKE", (3, 0), {"NAME": "NO", "FER": "1e-5", "Antenna gain dBi": "-4", "PART": "7"})
    put(plan, "AP", (5, 0), {"FIXED": "yes", "TX_POWER_DBM": "-25 dBm"})
    result = imported(
        saved(document), *WALLS, "--sensors", "S=2", "--sensors", "S_SMOKE", "--access-points", "AP=2.1"
    )
    (sensor,), (point,) = result.layout.sensors, result.layout.access_points
    assert (sensor.id, sensor.requirements.fer, sensor.radio.antenna_gain_dbi) == ("NO", 1e-5, -4)
    assert (point.position_m, point.fixed, point.radio.tx_power_dbm) == ((5, 0, 2.1), True, -25)
    assert "named like: PART" in result.said


def test_a_sensor_outside_the_walls_is_kept_for_check_to_refuse(run, refused):
    document, plan = drawing()
    put(plan, "S", (3, 2.003, 1))
    put(plan, "S", (3, 5, 1))
    assert "To do: mend in.yaml" in run("import", saved(document), *WALLS, "--sensors", "S").out
    (finding,) = refused("in.yaml")
    assert "S-2 at [3, 5, 1]" in finding["message"]


def test_monuments_however_they_are_drawn(imported):
    document, plan = drawing()
    layer = {"layer": "M"}
    box(plan, 0, 0, 1, 1, "M")
    box(plan, 0.2, 0.2, 0.4, 0.4, "M")
    plan.add_hatch(dxfattribs=layer).paths.add_polyline_path([(0, 0), (1, 0), (1, 1), (0, 1)])
    plan.add_lwpolyline([(1, 0), (2, 0), (2, 1), (1, 1)], dxfattribs=layer)  # closed by its neighbour
    for start, end in (((3, 0), (4, 0)), ((4, 0.002), (4, 1)), ((3, 1), (4, 1)), ((3, 1), (3, 0))):
        plan.add_line(start, end, dxfattribs=layer)
    plan.add_mtext("G4\\Paft", dxfattribs=layer | {"insert": (3.5, 0.5)})
    box(document.blocks.new("LAV"), 0, 0, 1, 1, "DETAIL")
    put(plan, "LAV", (6, 0), {"LOSS_DB": "9"}, xscale=-1, layer="m")
    plan.add_line((8, -2), (8, 2), dxfattribs=layer)
    result = imported(saved(document), *WALLS, "--monuments", "M")
    spans = {name: (bounds[0], bounds[3]) for name, bounds in result.monuments.items()}
    assert spans == {"M-1": (0, 1), "M-2": (1, 2), "G4 aft": (3, 4), "LAV": (5, 6), "M-3": (7.995, 8.005)}
    assert [monument.loss_db for monument in result.layout.cabin.monuments] == [3, 3, 3, 9, 3]
    assert "1 open line" in result.said


def test_a_monuments_details_do_not_count_against_the_limit(imported):
    document, plan = drawing()
    box(plan, 1, -1, 3, 1, "M")
    plan.add_lwpolyline(
        [(2 + math.cos(3 * n), math.sin(3 * n)) for n in range(3000)], dxfattribs={"layer": "M"}
    )
    assert list(imported(saved(document), *WALLS, "--monuments", "M").monuments) == ["M"]


def test_walls_and_monuments_on_one_layer(imported):
    document, plan = drawing()
    box(plan, 0, -2, 1, -1, "WALLS")
    assert imported(saved(document), *WALLS, "--monuments", "WALLS").monuments == {
        "WALLS": (0, -2, 0, 1, -1, 2.2)
    }


def test_a_linked_drawing_is_reported_and_not_opened(imported):
    other, plan = drawing()
    put(plan, "SEAT", (2, 0))
    other.saveas("other.dxf")
    document, plan = drawing()
    document.add_xref_def("other.dxf", "OTHER")
    put(plan, "OTHER", (0, 0))
    result = imported(saved(document), *WALLS)
    assert (result.seats, "1 linked drawing" in result.said) == ({}, True)
    assert imported("in.dxf", *WALLS, "--monuments", "WALLS").unread == 1


@pytest.mark.parametrize(("version", "form"), [("R2000", "asc"), ("R2018", "asc"), ("R2018", "bin")])
def test_names_in_other_scripts(imported, version, form):
    document, plan = drawing(version=version)
    put(plan, "S", (3, 0, 1), {"ID": "K\xfcche \u714b {1}"})
    assert list(imported(saved(document, fmt=form), *WALLS, "--sensors", "S").sensors) == [
        "K\xfcche \u714b {1}"
    ]
    assert "K\xfcche \u714b {1}" in Path("out.yaml").read_text("utf-8")


def test_spaces_after_names_and_objects_of_unknown_kinds(imported):
    document, plan = drawing()
    put(plan, "S", (3, 0, 1))
    plan.add_point((0, 0), dxfattribs={"layer": "M"})
    file = Path(saved(document))
    file.write_text(file.read_text().replace("\nPOINT\n", "\nAEC_WALL\n").replace("\n", " \n"))
    result = imported(file, *WALLS, "--sensors", "S", "--monuments", "M")
    assert result.sensors == {"S": (3, 0, 1)}
    assert ("Not read: AEC_WALL on the layer M" in result.said, result.unread) == (True, 1)


def nested(document, plan, levels, copies):
    inner = "S"
    for level in range(levels):
        block = document.blocks.new(f"L{level}")
        for _ in range(copies):
            put(block, inner, (0, 0))
        inner = block.name
    put(plan, inner, (0, 0))


def tangled(document, plan):
    plan.add_lwpolyline(
        [(math.cos(3 * n), math.sin(3 * n)) for n in range(3000)], dxfattribs={"layer": "WALLS"}
    )


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda document, plan: nested(document, plan, 12, 10), "100,000 blocks"),
        (lambda document, plan: nested(document, plan, 40, 1), "32 levels"),
        (lambda _, plan: put(plan, "S", (0, 0)).grid((30_000, 30_000), (1, 1)), "100,000 blocks"),
        (
            lambda document, plan: [put(each, "S", (0, 0)) for each in (plan, document.blocks["S"])],
            "holds itself",
        ),
        (lambda _, plan: put(plan, "ABSENT", (0, 0)), "not in the drawing"),
        (lambda _, plan: box(plan, 0, 0, math.nan, 1, "WALLS"), "damaged"),
        (lambda _, plan: plan.query("POLYLINE")[0].close(False), "enclose no area"),
        (lambda _, plan: plan.query("POLYLINE")[0].dxf.set("layer", "WALL"), 'did you mean "WALL"'),
        (lambda _, plan: put(plan, "S", (1e308, 0), xscale=1e308), "damaged"),
        (tangled, "pairs of lines"),
    ],
)
def test_drawings_that_are_refused(not_imported, spoil, words):
    document, plan = drawing()
    spoil(document, plan)
    assert words in not_imported(saved(document), *WALLS)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: data.replace(b"VERTEX\n", b"VERTEX\nx\n", 1), "damaged"),
        (lambda data: data.replace(b"\n10.0\n", b"\n10,5\n"), "decimal points"),
        (lambda data: data.replace(b" 10\n10.0\n 20\n2.0\n", b" 10\n10.0\n"), "lacks its x or y"),
        (lambda data: b"AC1032" + data[:9], "DWG"),
        (lambda data: b"", "empty"),
        (lambda data: data + b" " * 2**25, "32 MiB"),
    ],
)
def test_files_that_are_refused(not_imported, spoil, words):
    file = Path(saved(drawing()[0]))
    file.write_bytes(spoil(file.read_bytes().replace(b"\r\n", b"\n")))
    assert words in not_imported(file, *WALLS)


def test_real_drawings(run, imported, not_imported, shared):
    folder = shared / "field-files/cabins"
    listing = [line.split() for line in run("import", folder / "jupedsim_entrance.dxf").out.splitlines()]
    assert ["Versorgung", "-", "Abwasserschacht", "50"] in listing
    assert ["MyBlock", "1", "ATTINFO"] in map(
        str.split, run("import", folder / "netdxf_sample.dxf").out.splitlines()
    )
    house = folder / "house_floorplan.dxf", "--outline", "A-FOOTPRINT", "--height", "2.5"
    assert "--unit in makes it" in not_imported(*house)  # it claims millimetres
    assert len(imported(*house, "--unit", "in", "--sensors", "FIXT-OVALBATH=1").sensors) == 3


# Whatever a drawing shows on a chosen layer, or in a chosen block, is read or is named.


def without_walls():
    document, plan = drawing()
    plan.delete_all_entities()
    return document, plan


def kit(document):
    """A block with a sensor, a seat and a monument at each end of the cabin."""
    block = document.blocks.new("KIT")
    for name, x_m in (("front", 1), ("rear", 8)):
        put(block, "S", (x_m, 0, 1), {"ID": name})
        put(block, "SEAT", (x_m, 1))
    box(block, 4, -1, 6, 0, "M")
    return block


@pytest.mark.parametrize(
    ("change", "sensors", "span_m"),
    [
        (lambda clip: None, ["front"], (4, 5)),
        (lambda clip: clip.disable_clipping(), ["front", "rear"], (4, 6)),
        (
            lambda clip: clip.invert_clipping_path([(-9, -9), (19, 9)], ignore_acad_compatibility=True),
            ["rear"],
            (5, 6),
        ),
    ],
    ids=["clipped", "switched off", "inverted"],
)
def test_a_clip_hides_what_it_hides_in_cad(imported, change, sensors, span_m):
    document, plan = drawing()
    clip = XClip(put(plan, kit(document).name, (0, 0)))
    clip.set_block_clipping_path([(0, -2), (5, 2)])
    change(clip)
    result = imported(saved(document), *MONUMENTS, "--sensors", "S", "--seats", "SEAT")
    assert (list(result.sensors), len(result.seats)) == (sensors, len(sensors))
    assert result.monuments["KIT"][::3] == span_m
    assert ("1 device that a clip hides" in result.said) == (len(sensors) == 1)


def test_a_clip_moves_with_its_block_and_holds_within_another(imported):
    document, plan = drawing()
    outer = document.blocks.new("OUTER")
    XClip(put(outer, kit(document).name, (10, 0), xscale=-1)).set_block_clipping_path([(0, -2), (5, 2)])
    XClip(put(plan, "OUTER", (0, 0))).set_block_clipping_path([(5.5, -2), (10, 2)])
    result = imported(saved(document), *MONUMENTS, "--sensors", "S")
    assert (result.sensors, result.monuments["KIT"][::3]) == ({"front": (9, 0, 1)}, (5.5, 6))


def test_a_device_in_a_block_on_a_frozen_layer_is_named(imported):
    document, plan = drawing()
    document.layers.add("OPTION_B").freeze()
    put(document.blocks.new("OPTION"), "S", (3, 0, 1), {"ID": "rear"}, layer="DEV")
    put(plan, "OPTION", (0, 0), layer="OPTION_B")
    said = imported(saved(document), *WALLS, "--sensors", "S").said
    assert "frozen still count: OPTION_B, with rear on them" in said
    assert "no option names" not in said


def test_an_attribute_of_several_lines(imported):
    document, plan = drawing(version="R2018")
    attribute = put(plan, "S", (3, 0, 1), {"REDUNDANCY": "2"}).get_attrib("REDUNDANCY")
    text = MText.new(dxfattribs={"char_height": 1})
    text.text = "{\\C1;2}"
    attribute.set_mtext(text)
    attribute.dxf.text = ""
    assert imported(saved(document), *WALLS, "--sensors", "S").layout.sensors[0].requirements.redundancy == 2


def test_every_attribute_is_used_or_named(imported):
    document, plan = drawing()
    box(document.blocks.new("SHELL"), 0, 0, 1, 1)
    put(document.blocks.new("LAV"), "SHELL", (0, 0))
    put(plan, "LAV", (1, 0), {"ID": "lav", "LOSS_DB": "30", "HEIGHT": "1.2"}, **ON_M)
    put(plan, "SEAT", (4, 0), {"SEAT": "3A", "CLASS": "J"})
    put(plan, "S", (6, 0, 1), {"FER": "1e-6"}).add_attrib("FER", "1e-3")
    result = imported(saved(document), *MONUMENTS, "--seats", "SEAT", "--sensors", "S")
    assert [(each.id, each.loss_db) for each in result.layout.cabin.monuments] == [("lav", 30)]
    assert "where it stands: HEIGHT." in result.said
    assert "named like: CLASS, FER=1E-6." in result.said


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_names_in_the_escapes_of_old_asian_releases(imported, form):
    document, plan = drawing(version="R2000")
    escaped = "".join("\\M+5" + each.encode("gbk").hex().upper() for each in "\u70df\u611f")
    put(plan, "S", (3, 0, 1), {"ID": escaped})
    assert list(imported(saved(document, fmt=form), *WALLS, "--sensors", "S").sensors) == ["\u70df\u611f"]


def multiline(plan):
    plan.add_mline([(4, 1.4), (6, 1.4)], dxfattribs=ON_M).set_scale_factor(0.8)  # it lies under its line


def thin_sides(plan):
    corners = [(4, 0.61), (5.99, 0.61), (5.99, 1.39), (4, 1.39)]
    for side in zip(corners, corners[1:] + corners[:1], strict=True):
        plan.add_lwpolyline(side, dxfattribs=ON_M | {"const_width": 0.02})


@pytest.mark.parametrize(
    "draw",
    [
        lambda plan: plan.add_lwpolyline([(4, 1), (6, 1)], dxfattribs=ON_M | {"const_width": 0.8}),
        lambda plan: plan.add_lwpolyline([(4, 1, 0.8, 0.2), (6, 1, 0, 0)], "xyse", dxfattribs=ON_M),
        lambda plan: plan.add_polyline2d(
            [(4, 1), (5, 1), (6, 1)], dxfattribs=ON_M | {"default_start_width": 0.8, "default_end_width": 0.8}
        ),
        lambda plan: plan.add_lwpolyline(
            [(4.1, 0.7), (5.9, 0.7), (5.9, 1.3), (4.1, 1.3)],
            close=True,
            dxfattribs=ON_M | {"const_width": 0.2},
        ),
        multiline,
        thin_sides,
    ],
)
def test_a_line_with_a_width_covers_it(imported, draw):
    document, plan = drawing()
    draw(plan)
    result = imported(saved(document), *MONUMENTS)
    assert (result.monuments, result.unread) == ({"M": pytest.approx((4, 0.6, 0, 6, 1.4, 2.2), abs=0.011)}, 0)


def solid(layout, layer="0"):
    layout.add_3dsolid(dxfattribs={"layer": layer}).sat = ["700 0 1 0"]


def in_a_seat(document, plan):
    box(document.blocks["SEAT"], -0.2, 0, 1.5, 0.8, "M")


def in_a_sensor(document, plan):
    box(document.blocks["S"], -0.5, -0.5, 0.5, 0.5, "M")


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda _, plan: solid(plan, "M"), "3DSOLID on the layer M"),
        (lambda _, plan: cube().translate(5).render_mesh(plan, dxfattribs=ON_M), "MESH on the layer M"),
        (
            lambda _, plan: cube().translate(5).render_polyface(plan, dxfattribs=ON_M),
            "POLYLINE on the layer M",
        ),
        (lambda _, plan: plan.add_hatch(dxfattribs=ON_M), "HATCH on the layer M"),
        (lambda _, plan: box(plan, 1, -1.5, 9, 1.5, "M"), "over half the cabin"),
        (lambda document, plan: put(plan, document.blocks.new("G2").name, (5, 0), **ON_M), "G2: it is empty"),
        (lambda _, plan: plan.add_line((5, -2), (5, 2), dxfattribs=ON_WALLS), "a partition may be drawn so"),
        (in_a_seat, "the block SEAT"),
        (in_a_sensor, "the block S:"),
    ],
)
def test_what_may_be_a_monument_and_is_not_read_stops_check(imported, draw, words):
    document, plan = drawing()
    box(plan, 0, 1.6, 0.4, 2, "M")
    put(plan, "SEAT", (2, 0))
    put(plan, "S", (3, 0, 1))
    draw(document, plan)
    result = imported(saved(document), *MONUMENTS, "--seats", "SEAT", "--sensors", "S")
    assert (result.unread, words in result.said) == (1, True)


def placed_twice(document, plan):
    box(document.blocks.new("LAV"), 0, 0, 1, 1)
    put(plan, "LAV", (2, 0), **ON_M)
    put(plan, "LAV", (4, 0), layer="OTHER")


def exploded_seat(document, plan):
    put(plan, "SEAT", (2, 0), layer="CHAIRS")
    box(plan, 3, 0, 3.6, 0.5, "CHAIRS")


def drawn_far_from_its_point(document, plan):
    document.blocks["S"][0].dxf.center = (4.05, 0)


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda _, plan: put(plan, "S", (5, 0, 1), invisible=1), "1 invisible object: S"),
        (lambda document, _: box(document.paperspace(), 0, 0, 1, 1, "M"), "paper sheet"),
        (
            lambda _, plan: plan.add_leader([(3, 0), (4, 1)], dxfattribs=ON_M),
            "annotation on the chosen layers",
        ),
        (lambda _, plan: plan.add_text("G4", dxfattribs=ON_M), "in no monument: G4"),
        (lambda _, plan: plan.add_line((-1, 0), (11, 0), dxfattribs=ON_WALLS), "along the centre line"),
        (lambda _, plan: box(plan, 0.1, -1.9, 9.9, 1.9, "WALLS"), "the wall's thickness"),
        (lambda _, plan: box(plan, 0, 3, 1, 4, "WALLS"), "outside the cabin"),
        (lambda document, _: solid(document.blocks["SEAT"]), "could not be read: 3DSOLID"),
        (placed_twice, "no option names: LAV (1)"),
        (exploded_seat, "no option names: CHAIRS"),
        (drawn_far_from_its_point, "drawn 4.00 m from there"),
    ],
)
def test_the_rest_is_named_and_does_not_stop_check(imported, draw, words):
    document, plan = drawing()
    box(plan, 0, 1.6, 0.4, 2, "M")
    put(plan, "SEAT", (7, 0))
    put(plan, "S", (3, 0, 1))
    options = *MONUMENTS, "--seats", "SEAT", "--sensors", "S"
    assert "Left out" not in imported(saved(document), *options).said
    draw(document, plan)
    result = imported(saved(document), *options)
    assert (result.unread, words in result.said) == (0, True)


@pytest.mark.parametrize("seed", range(8))
def test_every_line_among_the_monuments_ends_up_in_one(imported, seed):
    draw, lines = random.Random(seed), []
    document, plan = drawing()
    for _ in range(8):
        x_m, y_m, depth_m = draw.uniform(0.5, 8), draw.uniform(-1.5, 0.5), draw.choice([0, 0.0002, 1, 1])
        corners = [(x_m + draw.random(), y_m + depth_m * draw.random()) for _ in range(draw.randint(2, 5))]
        is_closed, width_m = draw.random() < 0.5, draw.choice([0, 0, 0.002, 0.1])
        plan.add_lwpolyline(corners, close=is_closed, dxfattribs=ON_M | {"const_width": width_m})
        lines.append(shapely.LineString(corners + corners[:1] if is_closed else corners))
    result = imported(saved(document), *MONUMENTS)
    covered = shapely.union_all([each.volume.outline for each in result.layout.cabin.monuments]).buffer(0.015)
    assert (all(map(covered.covers, lines)), result.unread) == (True, 0)


def test_walls_that_are_a_multiline(imported):
    document, plan = without_walls()
    plan.add_mline([(0, -2), (10, -2), (10, 2), (0, 2)], close=True, dxfattribs=ON_WALLS).set_scale_factor(
        0.05
    )
    assert imported(saved(document), *WALLS).layout.cabin.volume.high == (10, 2, 2.2)


def test_a_spline_fitted_wall_is_its_curve_and_not_its_frame(imported):
    document, plan = without_walls()
    frame = Vec2.list([(3, -2), (0, -2), (0, 2), (3, 2)])
    nose = plan.add_polyline2d([], dxfattribs=ON_WALLS | {"flags": 4, "smooth_type": 6})
    for vertices, flags in ((frame[:1], 16), (Bezier4P(frame).approximate(8), 8), (frame[1:], 16)):
        nose.append_vertices(vertices, dxfattribs={"flags": flags})
    plan.add_lwpolyline([(3, 2), (10, 2), (10, -2), (3, -2)], dxfattribs=ON_WALLS)
    assert imported(saved(document), *WALLS).layout.cabin.volume.low[0] == (3 + 3) / 8


OUTER_FACE = [(1, -2.1), (-0.1, -2.1), (-0.1, 2.1), (10.1, 2.1), (10.1, -2.1), (1.8, -2.1)]
INNER_FACE = [(1.8, -2), (10, -2), (10, 2), (0, 2), (0, -2), (1, -2)]


@pytest.mark.parametrize(
    ("lines", "gap"),
    [
        ([[*OUTER_FACE, *INNER_FACE, OUTER_FACE[0]]], "from (1, -2.1) to (1.8, -2.1)"),
        ([INNER_FACE], "from (1, -2) to (1.8, -2)"),
        ([INNER_FACE, [(4, -1), (7, -1), (7, 1), (4, 1), (4, -1)]], "from (1, -2) to (1.8, -2)"),
    ],
    ids=["thick", "thin", "round a closed shape"],
)
def test_a_gap_in_the_walls_is_named(not_imported, lines, gap):
    document, plan = without_walls()
    for line in lines:
        plan.add_lwpolyline(line, dxfattribs=ON_WALLS)
    assert gap in not_imported(saved(document), *WALLS)


@pytest.mark.parametrize(
    ("units", "metre", "words"),
    [(5, 1 / 0.0254, "--unit in makes it 10.00 by 4.00 m"), (1, 70, "--unit cm makes it 7.00 by 2.80 m")],
)
def test_a_unit_that_gives_a_rare_width_is_doubted(imported, units, metre, words):
    assert words in imported(saved(drawing(units, metre)[0]), *WALLS).said
    said = imported(saved(drawing(4, 1000)[0]), *WALLS).said
    assert ("own unit (mm)" in said, "check the unit" in said) == (True, False)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda text: text.replace("1e+20", "1.0E 20"),
        lambda text: re.sub(r"\nLINE\n  5\n\w+\n", "\nLINE\n  5\n\n", text),
        lambda text: text.replace(" 20\n-2.0\n 30\n0.0\n 11\n4.0\n", " 11\n4.0\n 20\n-2.0\n"),
        lambda text: text.replace("  0\nENDSEC\n", "", 1),
        lambda text: text.replace("  0\nEOF\n", ""),
        lambda text: text.replace("\n 70\n1\n", "\n 70\n1.0\n"),
    ],
    ids=["exponent", "handle", "order", "ENDSEC", "EOF", "integer"],
)
def test_a_sloppy_file_is_read_whole(imported, spoil):
    document, plan = drawing(version="R12")
    plan.add_line((4, -2), (4, 0), dxfattribs=ON_M)
    file = Path(saved(document))
    text = file.read_text()
    assert spoil(text) != text
    file.write_text(spoil(text))
    result = imported(file, *MONUMENTS, "--unit", "m")
    assert (result.monuments, result.unread) == ({"M": (3.995, -2.005, 0, 4.005, 0.005, 2.2)}, 0)


def test_objects_that_recovery_would_drop_stop_check(imported):
    document, plan = drawing()
    box(plan, 1, 0, 2, 1, "M")
    plan.add_line((4, -2), (4, 0), dxfattribs=ON_M)
    file = Path(saved(document))
    file.write_text(file.read_text().replace("  0\nLINE\n", "  0\nENDSEC\n  0\nLINE\n"))
    result = imported(file, *MONUMENTS)
    assert (result.unread, "outside its sections" in result.said) == (1, True)


def plain_seats(plan, x_m, ys_m):
    for y_m in ys_m:
        box(plan, x_m - 0.25, y_m - 0.24, x_m + 0.25, y_m + 0.24, "SEATS")


def seats_with_parts(plan, x_m, ys_m):
    plain_seats(plan, x_m, ys_m)
    for y_m in ys_m:
        box(plan, x_m + 0.25, y_m - 0.22, x_m + 0.36, y_m + 0.22, "SEATS")
        plan.add_circle((x_m, y_m), 0.1, dxfattribs=ON_SEATS)


def seats_in_a_frame(plan, x_m, ys_m):
    plain_seats(plan, x_m, ys_m)
    box(plan, x_m - 0.3, ys_m[0] - 0.3, x_m + 0.35, ys_m[-1] + 0.3, "SEATS")


def a_divided_bench(plan, x_m, ys_m):
    box(plan, x_m - 0.25, ys_m[0] - 0.25, x_m + 0.25, ys_m[-1] + 0.25, "SEATS")
    for y_m in ys_m[1:]:
        plan.add_line((x_m - 0.25, y_m - 0.25), (x_m + 0.25, y_m - 0.25), dxfattribs=ON_SEATS)


def open_seats(plan, x_m, ys_m):
    for y_m in ys_m:
        corners = [(-0.25, -0.22), (0.25, -0.22), (0.25, 0.22), (-0.25, 0.22)]
        plan.add_lwpolyline([(x_m + x, y_m + y) for x, y in corners], dxfattribs=ON_SEATS)


@pytest.mark.parametrize(
    "draw", [plain_seats, seats_with_parts, seats_in_a_frame, a_divided_bench, open_seats]
)
def test_seats_that_are_shapes_on_a_layer(imported, draw):
    document, plan = drawing()
    for x_m in (2, 2.8):
        draw(plan, x_m, (0.5, 1, 1.5))
    result = imported(saved(document), *WALLS, "--seats", "seats")
    assert result.seats == {
        f"{row}{letter}": pytest.approx((x_m, y_m), abs=0.002)
        for row, x_m in ((1, 2), (2, 2.8))
        for letter, y_m in zip("ABC", (0.5, 1, 1.5), strict=True)
    }
    assert "Left out" not in result.said


def test_texts_name_loose_seats_and_show_where_the_nose_is(run, imported):
    document, plan = drawing()
    for name, x_m in (("7AB", 8), ("8AB", 7)):
        box(plan, x_m - 0.25, 0.5, x_m + 0.25, 1.5, "SEATS")
        plan.add_text(name, dxfattribs=ON_SEATS | {"insert": (x_m, 1)})
    plan.add_line((1, -1), (6, -1), dxfattribs=ON_SEATS)
    assert run("import", saved(document)).out.endswith("--seats SEATS\n")
    result = imported("in.dxf", *WALLS, "--seats", "SEATS")
    assert result.seats == {"7A": (2, -1.25), "7B": (2, -0.75), "8A": (3, -1.25), "8B": (3, -0.75)}
    assert "1 line on the seats' layers, in no seat" in result.said


def test_the_picture_names_what_was_read_and_marks_what_was_not(run):
    document, plan = drawing()
    put(plan, "S", (3, 0), {"ID": "$x$"})
    put(plan, "SEAT", (2, 0), {"SEAT": "41K"})
    cube().translate(5).render_mesh(plan, dxfattribs=ON_M)
    solid(plan, "M")
    box(plan, 0, 9, 1, 10, "LEGEND")
    options = "--outline", "WALLS", "--monuments", "M", "--seats", "SEAT", "--sensors", "S"
    assert run("import", saved(document), *options, "--plot", "read.svg").status == 0
    texts = list(ElementTree.parse("read.svg").getroot().itertext())
    assert {"$x$", "41", "K", "Not read", "The cabin, and all round it"} <= set(texts)
    assert "place is not known: 1 unread monument" in " ".join(" ".join(texts).split())


def test_the_picture_shows_a_shape_that_no_option_names(run):
    document, plan = drawing()
    assert run("import", saved(document), *WALLS, "--plot", "before.png").status == 0
    box(plan, 4, 0, 5, 1, "GALLEY")
    assert run("import", saved(document), *WALLS, "--plot", "after.png", "--force").status == 0
    rows, columns = np.nonzero((imread("before.png") != imread("after.png")).any(axis=2))
    assert np.ptp(rows) == pytest.approx(np.ptp(columns), abs=3)
    assert np.ptp(rows) > 50


def test_the_drawing_lies_under_what_was_read_in_any_axes(run, monkeypatch):
    document, plan = without_walls()
    document.header["$INSUNITS"] = 4
    document.layers.add("M").freeze()
    whole = document.blocks.new("PLAN")
    box(whole, 0, -2, 10, 2, "WALLS")
    box(whole, 4, 0, 5, 1, "M")
    put(plan, "PLAN", (9e5, 7e5), rotation=33, xscale=1000, yscale=1000)
    cabin = read_dxf(Drawing(read_file(saved(document))), Choices(["WALLS"], ["M"]))
    rendered = cabin.render()
    read = cabin.outline.exterior | cabin.monuments[0].outline.exterior
    assert shapely.hausdorff_distance(shapely.MultiLineString(rendered.lines_m), read) < 0.001
    monkeypatch.setattr(backdrop, "MOST_OBJECTS", 2)
    assert (rendered.is_whole, cabin.render().is_whole) == (True, False)


def with_a_galley():
    """A drawing with a block, 1 m square, whose loss is 25 dB."""
    document, plan = drawing()
    box(document.blocks.new("GALLEY"), 0, 0, 1, 1)
    return document, plan, lambda: put(plan, "GALLEY", (4, 0), {"ID": "g", "LOSS_DB": "25"}, **ON_M)


@pytest.mark.parametrize("block_first", [False, True])
def test_a_monument_that_is_drawn_twice_keeps_its_blocks_loss(imported, block_first):
    document, plan, place = with_a_galley()
    steps = [lambda: box(plan, 4, 0, 5, 1, "M"), place]
    for step in reversed(steps) if block_first else steps:
        step()
    result = imported(saved(document), *MONUMENTS)
    assert [(each.id, each.loss_db) for each in result.layout.cabin.monuments] == [("g", 25)]
    assert not result.unread


@pytest.mark.parametrize("is_drawn", [False, True])
def test_a_loss_that_reaches_no_monument_stops_check(imported, is_drawn):
    document, plan, place = with_a_galley()
    if not is_drawn:
        document.blocks["GALLEY"].delete_all_entities()
    box(plan, 3, -1, 6, 1.5, "M")
    place()
    result = imported(saved(document), *MONUMENTS)
    assert result.unread == 1
    assert "LOSS_DB 25 of the block GALLEY" in result.said


@pytest.mark.parametrize(("sensor_x", "unread"), [(5.5, 1), (4, 0), (8, 0)])
def test_a_line_between_two_devices_in_one_monument_stops_check(imported, sensor_x, unread):
    document, plan = drawing()
    box(plan, 3, 0, 6, 1.5, "M")
    plan.add_line((4.5, 0), (4.5, 1.5), dxfattribs=ON_M)
    document.blocks.new("AP")
    put(plan, "AP", (3.5, 1))
    put(plan, "S", (sensor_x, 1))
    result = imported(saved(document), *MONUMENTS, "--sensors", "S=2", "--access-points", "AP=2")
    assert result.unread == unread
    assert "1 shape inside a monument" in result.said


def test_every_value_after_a_name_counts_or_is_refused(imported, not_imported):
    document, plan = drawing()
    box(plan, 3, 0, 4, 1, "M")
    box(plan, 6, 0, 7, 1, "N")
    put(plan, "S", (1, 1))
    path = saved(document)
    result = imported(path, *WALLS, "--monuments", "M=25", "--monuments", "N")
    assert [each.loss_db for each in result.layout.cabin.monuments] == [25, 3]
    for names in (("S=0.2", "S*=2"), ("S*=2", "S=0.2"), ("S*=0.2", "S")):
        assert imported(path, *WALLS, "--sensors", names[0], "--sensors", names[1]).sensors["S"][2] == 0.2
    Path("out.yaml").unlink()
    assert "both 1 and 2" in not_imported(path, *WALLS, "--sensors", "S=1", "--sensors", "s=2")
    assert "takes no value" in not_imported(path, "--outline", "WALLS=2.2")
    assert "not a number" in not_imported(path, *WALLS, "--monuments", "M=steel")


def test_a_percent_sign_in_a_tag_belongs_to_its_value(imported):
    document, plan = drawing()
    put(plan, "S", (1, 1), {"FER(%)": "0.01", "OUTAGE%": "0.5%"})
    required = imported(saved(document), *WALLS, "--sensors", "S=2").layout.sensors[0].requirements
    assert (required.fer, required.outage) == (1e-4, 0.005)


@pytest.mark.parametrize(
    ("corners", "outer", "inner", "unread"),
    [
        ((3.5, 0.2, 4.5, 0.8), "M=3", "N=30", 1),
        ((3, 0, 5, 1), "M=3", "N=30", 1),
        ((3.5, 0.2, 4.5, 0.8), "M", "N=30", 1),
        ((3.5, 0.2, 4.5, 0.8), "M=1", "N", 1),
        ((3.5, 0.2, 4.5, 0.8), "M=30", "N=3", 0),
        ((3.5, 0.2, 4.5, 0.8), "M=30", "N", 0),
        ((5, 0, 6, 1), "M=3", "N=30", 0),
    ],
)
def test_a_layers_loss_that_gives_way_to_a_lower_one_stops_check(imported, corners, outer, inner, unread):
    document, plan = drawing()
    box(plan, 3, 0, 5, 1, "M")
    box(plan, *corners, "N")
    assert imported(saved(document), *WALLS, "--monuments", outer, "--monuments", inner).unread == unread


def test_a_galley_in_a_section_between_bulkheads_stops_check(imported):
    document, plan = drawing()
    plan.add_line((4, -2), (4, 2), dxfattribs=ON_WALLS)
    box(plan, 1, 0, 2, 1, "M")
    result = imported(saved(document), *MONUMENTS, "--monuments", "WALLS")
    assert result.unread == 1
    assert "1 shape inside a monument of 16 square metres" in result.said


def test_an_attribute_of_several_values_and_one_that_lacks_its_unit(imported):
    document, plan = drawing()
    document.blocks.new("AP")
    put(plan, "AP", (4, 0), {"ID": "a"})
    put(plan, "AP", (5, 0), {"ID": "NO"})
    put(plan, "S", (3, 0), {"SERVED_BY": "a, NO", "REJECTION_DB": "30/45", "EXTRA LOSS": "12"})
    result = imported(saved(document), *WALLS, "--sensors", "S=2", "--access-points", "AP=2.1")
    (sensor,) = result.layout.sensors
    assert (sensor.served_by, sensor.radio.rejection_db) == (("a", "NO"), (30, 45))
    assert "To do: write the values of EXTRA_LOSS into the layout, if it means extra_loss_db" in result.said
