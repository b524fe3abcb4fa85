"""What a reader can tell from a map: who fails, which kind is which, and how strong a signal is."""

import io
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread

from waicplan import load
from waicplan.report.pictures.map.callouts import spread_pt
from waicplan.report.pictures.map.sensor_kinds import sensor_kinds
from waicplan.report.pictures.map.sheet import Sheet, View
from waicplan.verdict.check import judge
from waicplan.verdict.coverage import coverage, received_dbm
from waicplan.verdict.margins import Margins

SENSOR = "{id: s1, at: [3, 0, 1]}"
SEATED = "{id: 'belt-{seat}', seats: all, z: 0.5}\n  - {id: 'vest-{seat}', seats: all, z: 0.2}"
SMOKE = "{id: smoke-lav, at: [9, 1, 2], requirements: {fer: 1e-6}}"
DECKS = """\
compartments:
  - {id: aft-hold, x: [6, 9.5], y: [-1, 1], z: [-1.5, -0.2], loss_db: 30}
  - {id: fwd-hold, x: [0.5, 4], y: [-1, 1], z: [-1.5, -0.2], loss_db: 30}
  - {id: crew-rest, x: [7, 10], y: [-1, 1], z: [2.3, 3.3], loss_db: 30}
"""


def words(path):
    return [text for text in ElementTree.parse(path).getroot().itertext() if text.strip()]


def texts_of(sheet):
    """Each text on the map with its box in pixels, and the box of the whole map."""
    page = Figure()
    sheet.draw(page)
    renderer = FigureCanvasAgg(page).get_renderer()
    boxes = [(text.get_text(), text.get_window_extent(renderer).padded(-1)) for text in page.axes[-1].texts]
    return boxes, page.bbox


def test_an_overview_has_every_space_and_every_failure_on_one_slide(layout):
    hidden = {"smoke-fwd": [2, 0, -0.3], "smoke-aft": [8, 0, -0.3], "smoke-crew": [8, 0, 3.2]}
    sensors = "\n  - ".join([SEATED, *(f"{{id: {name}, at: {at}}}" for name, at in hidden.items())])
    sheet = Sheet(judge(load(layout((SENSOR, sensors), extra=DECKS))), View(overview=True))
    texts, whole = texts_of(sheet)
    assert whole.height / whole.width <= 9 / 16
    titles = [contents.panel.title.removesuffix(", from above") for contents in sheet.page.contents]
    assert titles == ["Cabin", "fwd-hold", "aft-hold", "crew-rest", "From the side"]
    assert len({contents.panel.pt_per_m for contents in sheet.page.contents}) == 1
    assert {text.split()[0] for text, _ in texts if text.endswith("dB short)")} == set(hidden)
    assert [(a, b) for (a, ours), (b, theirs) in combinations(texts, 2) if ours.overlaps(theirs)] == []
    assert all(whole.contains(*corner) for _, box in texts for corner in box.get_points())


def test_the_command_draws_an_overview_of_the_twin_aisle(root, run):
    assert run("plot", root / "layouts" / "twin-aisle.yaml", "--overview", "-o", "map.png").status == 0
    height, width, _ = imread(io.BytesIO(Path("map.png").read_bytes())).shape
    assert 0.4 < height / width <= 9 / 16


def test_the_key_is_over_every_panel(layout):
    texts = dict(texts_of(Sheet(judge(load(layout())), View()))[0])
    key = ("Sensors:", "Access point", "Margin to spare (dB):")
    assert min(texts[text].y0 for text in key) > texts["Cabin, from above"].y1


def test_a_failing_sensor_is_named_with_what_it_lacks(layout, run, checked):
    path = layout((SENSOR, f"{SENSOR}\n  - {{id: far, at: [10, 1.8, 0], radio: {{tx_power_dbm: -40}}}}"))
    run("plot", path, "-o", "map.svg")
    lacks_db = -checked(path)["sensors"][1]["margin_db"]
    assert {"Failing: far.", f"far ({lacks_db:.2f} dB short)"} <= set(words("map.svg"))
    assert not [word for word in words("map.svg") if word.startswith("s1 (") and "short" in word]


def test_a_failing_smoke_detector_is_named_before_a_crowd_of_worse_belts(layout, run):
    weak = "{id: 'belt-{seat}', seats: all, z: 0.5, radio: {tx_power_dbm: -70}}"
    run("plot", layout((SENSOR, f"{weak}\n  - {SMOKE}")), "-o", "map.svg")
    named = [word.split()[0] for word in words("map.svg") if word.endswith("dB short)")]
    assert "smoke-lav" in named
    assert f"The map names {len(named)} of 49 failing sensors" in " ".join(words("map.svg"))


def test_kinds_come_from_ids_and_targets_and_the_strictest_is_a_star(layout):
    odd = "{id: 12A-belt, at: [1, 0, 1]}\n  - {id: vest-crew, at: [1, 1, 1], requirements: {fer: 1e-4}}"
    found = sensor_kinds(load(layout((SENSOR, f"{SEATED}\n  - {SMOKE}\n  - {odd}"))).sensors)
    assert [(kind.name.split(",")[0], kind.sensors) for kind in found.kinds] == [
        ("smoke", 1),
        ("vest", 1),
        ("belt", 49),
        ("vest", 48),
    ]
    assert found.kinds[1].name == "vest, FER 0.0001 on 1 link"
    assert found.kinds[0].marker == "*"
    assert len({kind.marker for kind in found.kinds}) == 4


def test_kinds_beyond_the_symbols_share_one(layout):
    sensors = "\n  - ".join(f"{{id: {letter}-1, at: [3, 0, 1]}}" for letter in "abcdefghij")
    kinds = sensor_kinds(load(layout((SENSOR, sensors))).sensors).kinds
    assert [(kind.name, kind.sensors) for kind in kinds[-2:]] == [("f", 1), ("others", 4)]


def test_the_sensors_of_one_seat_stand_side_by_side(layout):
    from_above = Sheet(judge(load(layout((SENSOR, SEATED)))), View()).page.contents[0]
    assert len(np.unique(from_above.sensors_m[:, :2], axis=0)) == 96


def test_the_power_is_the_sum_of_a_link_budget(layout, run):
    path = layout(extra="channel: {extra_loss_db: 2}\n")
    margins = judge(load(path)).margins
    found = coverage(margins, 0, 0.7)
    power_dbm = received_dbm(margins, found, 0)
    for row, column in np.random.default_rng(2).integers(1, np.subtract(power_dbm.shape, 1), (3, 2)):
        at = found.places_m[row, column].tolist()
        moved = layout(("[3, 0, 1]", str(at)), extra="channel: {extra_loss_db: 2}\n")
        (link,) = run("explain", moved, "s1", "--format", "json").json["links"]
        assert power_dbm[row, column] == pytest.approx(link["rx_power_dbm"], abs=1e-5)
    run("plot", path, "--colour-by", "power", "-o", "map.svg")
    assert "Power at the best access point (dBm):" in words("map.svg")


def test_a_hold_is_not_hatched_where_a_detector_passes_under_a_busy_cabin(shared):
    """A bound on the cabin's many senders, which leaves the floor out, would take over 1 dB from the map."""
    margins = judge(load(shared / "inputs" / "wide-body" / "cabin.yaml")).margins
    found = coverage(margins, 2)
    for x_m, y_m in ((41, 0.9), (40.7, 0)):
        row, column = np.abs(found.ys_m - y_m).argmin(), np.abs(found.xs_m - x_m).argmin()
        added = found.probe._replace(id="new", position_m=tuple(found.places_m[row, column].tolist()))
        checked_db = Margins(replace(margins.layout, sensors=(*margins.layout.sensors, added))).spare_db[-1]
        assert found.spare_db[row, column] > 0
        assert -1e-9 <= checked_db - found.spare_db[row, column] <= 3 * 0.044  # three other groups


def test_spread_boxes_keep_their_order_within_the_room_and_never_overlap():
    random = np.random.default_rng(7)
    for count in random.integers(1, 12, 200):
        widths_pt = random.uniform(5, 40, count)
        room_pt = widths_pt.sum() + random.uniform(0, 200)
        lefts_pt = spread_pt(np.sort(random.uniform(0, 500, count)), widths_pt, 30, room_pt)
        edges_pt = [30, *np.column_stack([lefts_pt, lefts_pt + widths_pt]).ravel(), 30 + room_pt]
        assert (np.diff(edges_pt) > -1e-9).all()


@pytest.mark.parametrize("options", [(), ("--overview",)])
def test_a_layout_with_no_sensors_yet_is_drawn_but_does_not_pass(layout, run, options):
    path = layout((f"sensors:\n  - {SENSOR}\n", ""), extra=DECKS)
    assert run("plot", path, *options, "-o", "map.svg").status == 1
    shown = set(words("map.svg"))
    assert {"There are no sensors yet, so nothing is checked.", "ap", "aft-hold, from above"} <= shown
    assert "PASS" not in shown
    assert run("check", path).status == run("report", path, "-o", "report.html").status == 2
