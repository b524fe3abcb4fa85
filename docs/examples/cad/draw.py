"""Draws seat-plan.dxf, an invented narrow-body cabin, as a CAD program would export it.

Run it from anywhere: python docs/examples/cad/draw.py. Lengths are millimetres, and the nose is to the left.
"""

from pathlib import Path

import ezdxf

BUSINESS_ROWS = {row: 6400 + 965 * (row - 1) for row in (1, 2, 3)}  # the station of each row's front edge
ECONOMY_ROWS = {row: 9500 + 787 * index for index, row in enumerate([*range(4, 13), *range(14, 24)])}


def rectangle(layout, x0, y0, x1, y1, layer="0"):
    layout.add_lwpolyline([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], close=True, dxfattribs={"layer": layer})


def place(layout, block, at, attributes=None, **properties):
    reference = layout.add_blockref(block, at, dxfattribs=properties)
    for tag, text in (attributes or {}).items():
        reference.add_attrib(tag, text, at, dxfattribs={"height": 80})


def define_blocks(blocks):
    for name, depth, width in (("SEAT_Y", 560, 520), ("SEAT_C", 700, 720)):
        seat = blocks.new(name)  # its origin is the front inboard corner
        rectangle(seat, 0, 0, depth, width)
        seat.add_line((depth - 120, 0), (depth - 120, width))
        seat.add_attdef("SEAT", (100, 200), dxfattribs={"height": 80})
    for name, letters in (("TRIPLE_LH", "CBA"), ("TRIPLE_RH", "DEF")):
        triple = blocks.new(name)
        triple.add_attdef("ROW", (0, -150), dxfattribs={"height": 80})
        for index, letter in enumerate(letters):
            place(triple, "SEAT_Y", (0, 520 * index), {"SEAT": letter})
    lavatory = blocks.new("LAV")
    lavatory.add_lwpolyline(
        [(0, 0, 0), (950, 0, 0), (950, 800, 0.4142), (650, 1100, 0), (0, 1100, 0)], "xyb", close=True
    )
    lavatory.add_circle((450, 400), 180)
    for name in ("SMOKE_DETECTOR", "DOOR_SENSOR"):
        blocks.new(name).add_circle((0, 0), 60)


def draw():
    document = ezdxf.new("R2010", units=ezdxf.units.MM)
    for layer in ("CABIN_OUTLINE", "MONUMENTS", "SEATS", "SENSORS", "NOTES"):
        document.layers.add(layer)
    define_blocks(document.blocks)
    plan, wall = document.modelspace(), {"layer": "CABIN_OUTLINE"}

    for side in (1, -1):  # the walls are separate lines and arcs
        plan.add_lwpolyline(
            [(3700, side * 1600, -side * 0.04), (6000, side * 1850, 0), (24800, side * 1850, 0)],
            "xyb",
            dxfattribs=wall,
        )
        plan.add_line((24800, side * 1850), (27400, side * 1500), dxfattribs=wall)
    plan.add_line((3700, -1600), (3700, 1600), dxfattribs=wall)
    plan.add_arc((25400, 0), 2500, -36.8699, 36.8699, dxfattribs=wall)

    for row, x in BUSINESS_ROWS.items():
        for letter, y, mirror in (("A", -1070, -1), ("C", -350, -1), ("D", 350, 1), ("F", 1070, 1)):
            place(plan, "SEAT_C", (x, y), {"SEAT": f"{row}{letter}"}, yscale=mirror, layer="SEATS")
    for row, x in ECONOMY_ROWS.items():
        place(plan, "TRIPLE_LH", (x, -250), {"ROW": str(row)}, yscale=-1, layer="SEATS")
        place(plan, "TRIPLE_RH", (x, 250), {"ROW": str(row)}, layer="SEATS")

    for name, corners in (
        ("galley-fwd", (3750, 450, 4700, 1550)),
        ("galley-aft", (26600, -1400, 27400, 1400)),
    ):
        rectangle(plan, *corners, layer="MONUMENTS")
        label = plan.add_text(name, height=100, dxfattribs={"layer": "MONUMENTS"})
        label.set_placement((corners[0] + 50, corners[1] + 500))
    place(plan, "LAV", (3750, -1550), {"ID": "lav-fwd"}, layer="MONUMENTS")
    place(plan, "LAV", (25650, 1650), {"ID": "lav-aft-right"}, rotation=180, layer="MONUMENTS")
    place(plan, "LAV", (25650, -1650), {"ID": "lav-aft-left"}, xscale=-1, layer="MONUMENTS")

    for name, at in (("fwd", (4200, -1000)), ("aft-left", (25200, -1100)), ("aft-right", (25200, 1100))):
        attributes = {"ID": f"smoke-{name}", "HEIGHT": "2100", "REDUNDANCY": "2"}
        place(plan, "SMOKE_DETECTOR", at, attributes, layer="SENSORS")
    for door, x, y in ((1, 5300, 1700), (2, 26100, 1600)):
        for side, sign in (("left", -1), ("right", 1)):
            attributes = {"ID": f"door-{door}-{side}", "HEIGHT": "1000"}
            place(plan, "DOOR_SENSOR", (x, sign * y), attributes, layer="SENSORS")

    plan.add_text(
        "EXAMPLE SEAT PLAN, NOT A REAL AIRCRAFT", height=200, dxfattribs={"layer": "NOTES"}
    ).set_placement((3700, -2600))
    return document


if __name__ == "__main__":
    ezdxf.options.write_fixed_meta_data_for_testing = True  # no dates or random ids, so that it is repeatable
    draw().saveas(Path(__file__).with_name("seat-plan.dxf"))
