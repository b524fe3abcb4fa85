"""Maps, and the coverage behind them."""

import io
import json
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.image import imread

from waicplan import check, load
from waicplan.report.pictures import figure, fonts
from waicplan.report.pictures.map import style
from waicplan.report.pictures.map.colouring import colouring
from waicplan.report.pictures.map.sheet import Sheet, View
from waicplan.verdict.check import judge
from waicplan.verdict.coverage import coverage

WALL = (
    "  seating",
    "  monuments: [{id: wall, x: [6, 6.5], y: [0, 1.85], z: [0, 1.9], loss_db: 20}]\n  seating",
)
SECOND = "  - {id: b, at: [1, 0, 2]}\n"
TUNED = (("2.15]}", "2.15], frequency_mhz: 4210}"),)
NEIGHBOUR = "  - {id: b, at: [1, 0, 2], frequency_mhz: 4230}\n"
ALTIMETER = "network: {interferers: [{id: altimeter, received_dbm: -90, from_mhz: 4200, to_mhz: 4215}]}\n"
HOLD = "compartments:\n  - {id: hold, x: [2, 8], y: [-1, 1], z: [-1.5, -0.2], loss_db: 15}\n"
RARE = "\N{SCRIPT SMALL G}"


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_each_kind_of_file(layout, run, suffix, start):
    assert run("plot", layout(), "-o", f"map.{suffix}", "--height", "45 cm", "--second-best").status == 0
    assert run("plan", layout(), "--plot", f"trade.{suffix}").status == 0
    assert all(Path(f"{name}.{suffix}").read_bytes().startswith(start) for name in ("map", "trade"))


@pytest.mark.parametrize(
    "options", [["-o", "map.bmp"], ["-o", "map.png", "--height", "45"], ["-o", "map.png", "--colour-by", "x"]]
)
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


def words(path):
    return [text for text in ElementTree.parse(path).getroot().itertext() if text.strip()]


def drawn(path, **view):
    """The picture, and a function from a point in the first panel to the pixels round it."""
    sheet = Sheet(judge(load(path)), View(**view))
    pixels = imread(io.BytesIO(figure.picture(sheet.draw, ".png")))[..., :3]
    scale = pixels.shape[1] / sheet.page.width_pt

    def around(point_m, reach=0):
        x, y = (sheet.page.contents[0].panel.places_pt(point_m) * scale).astype(int)
        return pixels[y - reach : y + reach + 1, x - reach : x + reach + 1].reshape(-1, 3)

    return pixels, around


def is_red(pixels):
    return pixels[..., 0] > pixels[..., 1:].max(axis=-1) + 0.15


def lightness(pixels):
    return np.asarray(pixels) @ [0.299, 0.587, 0.114]


@pytest.mark.parametrize(
    ("changes", "extra", "space", "links"),
    [
        ((), SECOND + "requirements: {min_margin_db: 1}", 0, 1),
        ((), SECOND + "requirements: {redundancy: 2, position_tolerance: 5 cm}", 0, 2),
        ((), SECOND + "channel: {path_loss: [a321-breakpoint, chiu-breakpoint]}", 0, 1),
        ((), HOLD, 1, 1),
        (TUNED, NEIGHBOUR + ALTIMETER + "traffic: {period: 1 s}", 0, 1),
        (TUNED, NEIGHBOUR + "requirements: {redundancy: 2}", 0, 2),
    ],
)
def test_the_background_is_what_check_gives_one_more_sensor_there(layout, changes, extra, space, links):
    found = coverage(judge(load(layout(WALL, *changes, extra=extra))).margins, space, 0.7)
    assert found.access_points.shape[-1] == links
    for row, column in np.random.default_rng(4).integers(1, np.subtract(found.spare_db.shape, 1), (6, 2)):
        at = [float(found.xs_m[column]), float(found.ys_m[row]), -0.8 if space else 0.7]
        added = ("sensors:\n", f"sensors:\n  - {{id: new, at: {at}}}\n")
        margins = judge(load(layout(WALL, added, *changes, extra=extra))).margins
        assert found.spare_db[row, column] == pytest.approx(margins.spare_db[0], abs=1e-3)
        assert found.access_points[row, column].tolist() == margins.ranking.access_points[0, :links].tolist()


def test_the_background_hears_the_real_network(layout):
    quiet, loud = (
        coverage(judge(load(layout(*changes, extra=extra))).margins, 0, 1).spare_db
        for changes, extra in (((), SECOND), (TUNED, NEIGHBOUR))
    )
    assert (loud <= quiet + 1e-9).all()
    assert (quiet - loud).max() > 1


def test_the_background_is_for_the_commonest_sensor_and_not_for_unused_defaults(layout):
    weak = "{id: '{seat}', seats: all, z: 0.5, radio: {tx_power_dbm: -40}}\n  - {id: s1"
    found = coverage(judge(load(layout(("{id: s1", weak)))).margins, 0)
    assert (found.probe.radio.tx_power_dbm, found.height_m) == (-40, 0.5)
    assert found.spare_db.max() < 0


def test_a_shadow_is_hatched_and_nothing_is_red_under_a_pass(layout):
    assert check(layout(WALL)).passed
    pixels, around = drawn("cabin.yaml")
    shadow, clear = around((7.5, 1.2, 1), 8), around((7.5, -1.2, 1), 8)
    assert np.ptp(shadow, axis=1).max() < 0.02
    assert np.ptp(lightness(shadow)) > 0.2
    assert (clear[:, 1] > clear[:, 2] + 0.05).all()
    assert not is_red(pixels).any()


@pytest.mark.parametrize("by", ["margin", "access-point"])
def test_a_failing_sensor_stands_out_in_grey_too(layout, by):
    _, around = drawn(layout(WALL, ("[3, 0, 1]", "[8, 1.2, 1]")), colour_by=by)
    assert is_red(around((8, 1.2, 1))).all()
    assert lightness(around((8, 1.2, 1))).max() + 0.4 < lightness(around((8.5, 1.2, 1), 8)).mean()


@pytest.mark.parametrize("by", ["margin", "power"])
def test_levels_differ_in_grey_and_each_is_far_lighter_than_a_sensor(layout, by):
    margins = judge(load(layout())).margins
    swatches = colouring(margins, {0: coverage(margins, 0)}, by, False).swatches
    steps = lightness([to_rgb(colour) for _, colour in swatches])
    assert (np.diff(steps) < -0.06).all()
    assert steps.min() > lightness(to_rgb(style.SENSOR["color"])) + 0.5


def test_neighbouring_access_points_differ_in_colour_and_each_sensor_has_a_line_to_its_own(layout):
    shuffled = np.random.default_rng(1).permutation(19).tolist()
    path = layout(extra="".join(f"  - {{id: p{n}, at: [{n / 2 + 0.1}, 1, 2]}}\n" for n in shuffled))
    margins = judge(load(path)).margins
    found = colouring(margins, {0: coverage(margins, 0)}, "access-point", False)
    points = margins.layout.access_points
    in_line = sorted(zip([point.position_m for point in points], found.access_point_colours, strict=True))
    assert all(one != next_one for (_, one), (_, next_one) in pairwise(in_line))
    assert [points[index].id for index in found.serving] == ["p6"]


@pytest.mark.parametrize(("by", "alike"), [("access-point", False), ("frequency", True)])
def test_the_colours_say_who_serves(layout, by, alike):
    extra = NEIGHBOUR + "  - {id: c, at: [9, 0, 2], frequency_mhz: 4230}\n"
    _, around = drawn(layout(*TUNED, extra=extra), colour_by=by)
    fore, middle, aft = (around((x, -0.1, 1))[0] for x in (1.6, 4.4, 8.4))
    assert not np.allclose(fore, middle, atol=0.03)
    assert np.allclose(fore, aft, atol=0.01) == alike


def test_each_space_has_a_view_with_only_its_own_things(layout, run):
    deck = "  - {id: upper, x: [1, 9], z: [2.4, 4.4], loss_db: 9, seating: [{rows: 71, x: 3, seats: PQ}]}\n"
    smoke = ("sensors:\n", "sensors:\n  - {id: smoke, at: [3, 0, -0.3]}\n")
    path = layout(WALL, smoke, extra=HOLD + deck)
    scenes = Sheet(judge(load(path)), View()).page.contents
    assert [(s.sensors.tolist(), len(s.seats), len(s.monuments)) for s in scenes[:3]] == [
        ([1], 48, 1),
        ([0], 0, 0),
        ([], 2, 0),
    ]
    assert (scenes[3].panel.space, sorted(scenes[3].sensors)) == (None, [0, 1])
    run("plot", path, "-o", "map.svg")
    titles = {"Cabin, from above", "hold, from above", "upper, from above", "From the side"}
    assert {*titles, *"ABCDEFPQ", "8", "71", "wall"} <= set(words("map.svg"))


def test_no_word_covers_another_or_leaves_the_sheet(root):
    layout, page = load(root / "layouts" / "twin-aisle.yaml"), Figure()
    Sheet(judge(layout), View(colour_by="access-point")).draw(page)
    renderer = FigureCanvasAgg(page).get_renderer()
    texts = [(text.get_text(), text.get_window_extent(renderer).padded(-1)) for text in page.axes[-1].texts]
    assert [(a, b) for (a, ours), (b, theirs) in combinations(texts, 2) if ours.overlaps(theirs)] == []
    assert all(page.bbox.contains(*corner) for _, box in texts for corner in box.get_points())
    named = (*layout.access_points, *layout.cabin.monuments, *layout.cabin.compartments)
    wanted = {each.id for each in named} | {
        word for s in layout.cabin.seats for word in (str(s.row), s.letter)
    }
    assert wanted <= {text.replace("\n", "") for text, _ in texts}


def test_names_with_no_room_are_counted(layout, run):
    crowd = "".join(f"  - {{id: access-point-{n}, at: [{n / 10}, 0, 2]}}\n" for n in range(60))
    run("plot", layout(extra=crowd), "-o", "map.svg")
    named = sum(word == "ap" or word.startswith("access-point-") for word in words("map.svg"))
    assert 10 < named < 61
    assert f"There is no room for {61 - named} names." in " ".join(words("map.svg"))


@pytest.fixture
def installed(monkeypatch):
    """Sets the machine's fonts. Of matplotlib's own, only STIX has RARE."""

    def installed(*names):
        folder = Path(matplotlib.get_data_path(), "fonts", "ttf")
        monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(folder / name) for name in names])

    return installed


def test_an_installed_font_stands_in_for_a_missing_character(layout, run, installed):
    installed("damaged.ttf", "LastResortHE-Regular.ttf", "STIXGeneral.ttf")
    assert fonts.fallback(["a", RARE, "\u5ba2"]) == (["STIXGeneral"], "\u5ba2")
    path = layout(("id: ap", f"id: {RARE}"))
    assert "font" not in run("plot", path, "-o", "map.pdf").err
    assert b"STIXGeneral" in Path("map.pdf").read_bytes()
    run("plot", path, "-o", "map.svg")
    assert "'STIXGeneral', " in Path("map.svg").read_text(encoding="utf-8")


def test_a_character_that_no_font_has_is_mentioned(layout, run, installed):
    installed()
    result = run("plot", layout(("id: ap", f"id: {RARE}")), "-o", "map.png")
    assert result.status == 0
    assert f"No installed font has {RARE}" in result.err
