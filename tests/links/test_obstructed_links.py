"""Links past monuments, where a slip would charge too little or name the wrong link."""

import pytest

from waicplan import check
from waicplan.links import worst_case


def sensors_of(layout, monuments, sensors, points, extra=""):
    text = f"cabin: {{length: 20, width: 3.7, height: 2.22, monuments: [{monuments}]}}\n"
    for key, places in (("sensors", sensors), ("access_points", points)):
        entries = (f"{{id: {key[0]}{number}, at: {place}}}" for number, place in enumerate(places))
        text += f"{key}: [{', '.join(entries)}]\n"
    return check(layout(text=text, extra=extra)).sensors


def test_a_device_on_a_face_that_backs_on_to_the_front_wall_is_inside(layout):
    galley = "{x: [0.1, 2], y: [-1, 1], loss_db: 30}"
    (sensor,) = sensors_of(layout, galley, [[0.1, 0.5, 1]], [[0.05, 1.7, 2]])
    assert sensor.links[0].obstacle_loss_db == 30


def test_a_search_that_is_split_between_links_loses_none(layout, monkeypatch):
    """Each path can reach either side of a gap, and none can reach both."""
    monkeypatch.setattr(worst_case, "_BOXES_AT_ONCE", 1)
    sides = "{x: [4, 4.05], y: [0.1, 1], loss_db: 7}, {x: [4, 4.05], y: [-1, -0.1], loss_db: 9}"
    places = [[x, 0, 1] for x in (2, 2.5, 3)]
    sensors = sensors_of(layout, sides, places, [[5, 0, 2]], "requirements: {position_tolerance: 0.15}")
    assert [sensor.links[0].obstacle_loss_db for sensor in sensors] == [9, 9, 9]


@pytest.mark.parametrize("redundancy", [1, 2, 3])
def test_a_failure_names_the_weakest_link_that_is_needed(layout, checked, redundancy):
    points = "".join(f"  - {{id: at-{x}, at: [{x}, 0, 2.15]}}\n" for x in (7, 9))
    extra = f"{points}requirements: {{redundancy: {redundancy}, min_margin_db: 20}}"
    path = layout(("[3, 0, 1]", "[0, 0, 1]"), ("id: ap", "id: at-5"), extra=extra)
    (finding,) = checked(path)["findings"]
    assert f"m to at-{3 + 2 * redundancy}" in finding["message"]


def test_a_clear_link_beats_nearer_ones_behind_a_wall(layout):
    points = [[3, 0, 2], [3.5, 0, 2], [4, 0, 2], [12, 0, 2]]
    (sensor,) = sensors_of(layout, "{x: [4.5, 4.6], loss_db: 30}", [[5, 0, 1]], points)
    assert sensor.links[0].obstacle_loss_db == 0


def test_a_device_on_a_face_that_backs_on_to_the_side_wall_is_inside_near_the_nose_too(layout):
    galley = "{x: [0.5, 2], y: [-1, 1.75], loss_db: 30}"
    (sensor,) = sensors_of(layout, galley, [[1, 1.75, 1]], [[4, 1.8, 2]])
    assert sensor.links[0].obstacle_loss_db == 30


@pytest.mark.parametrize(("gap_m", "loss_db"), [(0.149, 0), (0.15, 30)])
def test_a_gap_of_15_cm_has_room_for_a_device_outside_the_monument(layout, gap_m, loss_db):
    galley = f"{{x: [{gap_m}, 2], y: [-1, 1], loss_db: 30}}"
    (sensor,) = sensors_of(layout, galley, [[gap_m, 0, 1]], [[1.5, 0, 2]])
    assert sensor.links[0].obstacle_loss_db == loss_db
