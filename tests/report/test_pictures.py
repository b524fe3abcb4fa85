import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from waicplan import check, load
from waicplan.report.pictures.cabin_map import CabinMap, View
from waicplan.verdict.check import judge
from waicplan.verdict.coverage import spare_map_db

WALL = (
    "  seating",
    "  monuments: [{id: wall, x: [6, 6.5], y: [0, 1.85], z: [0, 1.9], loss_db: 20}]\n  seating",
)


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_each_kind_of_file(layout, run, suffix, start):
    assert run("plot", layout(), "-o", f"map.{suffix}", "--height", "45 cm", "--second-best").status == 0
    assert run("plan", layout(), "--plot", f"trade.{suffix}").status == 0
    assert all(Path(f"{name}.{suffix}").read_bytes().startswith(start) for name in ("map", "trade"))


@pytest.mark.parametrize("options", [["-o", "map.bmp"], ["-o", "map.png", "--height", "45"]])
def test_bad_options(layout, run, options):
    assert run("plot", layout(), *options).status == 2
    assert not list(Path().glob("map.*"))


@pytest.mark.parametrize("name", ["$x$", '<b>&"x', r"$\frac$"])
def test_ids_stay_text(layout, run, name):
    run(
        "plot",
        layout(("id: ap", f"id: {json.dumps(name)}"), extra=f"name: {json.dumps(name)}"),
        "-o",
        "map.svg",
    )
    assert list(ElementTree.parse("map.svg").getroot().itertext()).count(name) == 2


@pytest.mark.parametrize("rank", [1, 2])
def test_the_coverage_map_is_what_check_gives_a_sensor_there(layout, rank):
    extra = f"  - {{id: b, at: [1, 0, 2]}}\nrequirements: {{redundancy: {rank}, min_margin_db: 1}}"
    spare_db = spare_map_db(load(layout(WALL, extra=extra)), 0.7, rank)
    for row, column in np.random.default_rng(4).integers(0, spare_db.shape, (12, 2)):
        x, y = (column + 0.5) / spare_db.shape[1] * 10, (row + 0.5) / spare_db.shape[0] * 3.7 - 1.85
        there = check(layout(WALL, ("[3, 0, 1]", f"[{x}, {y}, 0.7]"), extra=extra))
        assert spare_db[row, column] == pytest.approx(there.worst_margin_db - 1, abs=1e-6)


def test_a_shadow_is_red_where_it_falls_and_the_other_side_is_blue(layout, run):
    run("plot", layout(WALL), "-o", "map.png")
    pixels = imread("map.png")
    places = CabinMap(judge(load("cabin.yaml")), View(1, 1)).places(np.array([[7.5, 1.2], [7.5, -1.2]]))
    shadow, clear = (pixels[int(y * pixels.shape[0]), int(x * pixels.shape[1])] for x, y in places)
    assert shadow[0] > shadow[2] + 0.3
    assert clear[2] > clear[0]
