"""Each test holds one line whose slip would give a link more margin than it has."""

import numpy as np
import pytest

from waicplan import check
from waicplan.links import worst_case

CABIN = "cabin: {length: 40, width: 3.7, height: 2.22, monuments: [%s]}\n"


def one_sensor(layout, sensor_m, point_m, monuments=(), extra=""):
    devices = f"sensors: [{{id: s, at: {sensor_m}}}]\naccess_points: [{{id: ap, at: {point_m}}}]\n"
    return check(layout(text=CABIN % ", ".join(monuments) + devices, extra=extra)).sensors[0]


def one_link(*arguments, **options):
    return one_sensor(*arguments, **options).links[0]


def test_a_long_partition_counts_behind_monuments_that_start_later_and_end_sooner(layout):
    galleys = [f"{{x: [{x}, {x + 1}], y: [1, 1.8], loss_db: 10}}" for x in (2, 4)]
    partition = "{x: [1, 18], y: [-0.05, 0.05], loss_db: 20}"
    assert one_link(layout, [10, -1, 1], [11, 1, 2], [partition, *galleys]).obstacle_loss_db == 20


@pytest.mark.parametrize("most_boxes", [0, 16, 128])
def test_a_search_that_runs_out_of_boxes_keeps_its_monuments(layout, monkeypatch, most_boxes):
    """Six posts stand on one path that the tolerance allows, and 54 more are scattered round it."""
    monkeypatch.setattr(worst_case, "_MOST_BOXES", most_boxes)
    scattered = np.random.default_rng(1).uniform([4, -0.4, 0.8], [12, 0.4, 1.6], (54, 3)).round(2).tolist()
    corners = [*([x, 0.18, 1.05] for x in range(5, 11)), *scattered]
    posts = [
        f"{{x: [{x}, {x + 0.05}], y: [{y}, {y + 0.05}], z: [{z}, {z + 0.3}], loss_db: 2}}"
        for x, y, z in corners
    ]
    real = one_link(layout, [3, 0.2, 1.2], [13, 0.2, 1.2], posts)
    bound = one_link(layout, [3, 0, 1.2], [13, 0, 1.2], posts, "requirements: {position_tolerance: 30 cm}")
    assert real.obstacle_loss_db >= 12
    assert bound.margin_db <= real.margin_db


@pytest.mark.parametrize("network", ["", "traffic: {period: 1 s}\n"])
@pytest.mark.parametrize(
    "models", [("a321-breakpoint", "a321-quadratic"), ("a321-quadratic", "a321-breakpoint")]
)
def test_the_worse_of_two_models_counts_in_either_order(layout, network, models):
    def margin_db(listed):
        extra = f"{network}channel: {{path_loss: [{listed}]}}"
        return one_sensor(layout, [2, 0, 1], [30, 0, 2], extra=extra).margin_db

    alone_db = [margin_db(model) for model in models]
    assert abs(alone_db[0] - alone_db[1]) > 1
    assert margin_db(", ".join(models)) == pytest.approx(min(alone_db))


def test_a_tolerance_takes_the_loss_of_the_far_end_and_the_fading_of_the_near_one(layout):
    """A shorter link has a shorter gamma, which gives the code less diversity."""

    def needs_db(link):
        return link.snr_db - link.margin_db

    near, far = (one_link(layout, [10, 0, 1], [10 + length_m, 0, 1]) for length_m in (1.4, 2.2))
    slack = one_link(layout, [10, 0, 1], [11.8, 0, 1], extra="requirements: {position_tolerance: 20 cm}")
    assert needs_db(near) > needs_db(far) + 0.1
    assert slack.margin_db == pytest.approx(far.snr_db - needs_db(near), abs=1e-4)


def test_a_slot_must_hold_the_header_of_an_802_15_4_frame(layout, run):
    """At 250 kb/s a byte takes 32 us, and the preamble, delimiter and length are 6 more bytes."""
    for slot_us, is_refused in ((106 * 32 - 1, True), (106 * 32, False)):
        path = layout(extra=f"radio: {{kind: 802.15.4, frame_bytes: 100, slot: {slot_us} us}}")
        assert (run("check", path).status == 2) == is_refused
