"""`--baseline` names each way in which a revision can be easier, and is silent on the way back."""

import pytest

HOLD = "{id: hold, x: [2, 8], y: [-1, 1], z: [-1.4, -0.2], loss_db: 6}"
ALTIMETER = "{id: alt, received_dbm: -110, from_mhz: 4250, to_mhz: 4350}"


@pytest.fixture
def loosened(layout, checked):
    """What was loosened between two layouts. Each is the small layout with some lines added."""

    def loosened(old, new, old_changes=(), new_changes=()):
        baseline = layout(*old_changes, extra=old, name="old.yaml")
        return checked(layout(*new_changes, extra=new), "--baseline", baseline)["baseline"]["loosened"]

    return loosened


@pytest.mark.parametrize(
    ("changes", "messages"),
    [
        ({"id: hold": "id: bay"}, []),
        ({"id: hold": "id: bay", "loss_db: 6": "loss_db: 5"}, ["loss_db of bay went from 6 to 5"]),
        ({"[2, 8]": "[2, 7]"}, ["the compartment hold was moved or resized"]),
        ({"-1.4": "-1.3"}, ["the compartment hold was moved or resized"]),
        ({"-0.2": "-0.3"}, ["the compartment hold was moved or resized"]),
        ({"id: hold": "id: bay", "[2, 8]": "[2, 7]"}, ["the compartment hold was removed"]),
    ],
)
def test_a_compartment_is_found_by_its_shape_or_else_its_id(loosened, changes, messages):
    changed = HOLD
    for old, new in changes.items():
        changed = changed.replace(old, new)
    assert loosened(f"compartments: [{HOLD}]", f"compartments: [{changed}]") == messages


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("4250", "4251", "the band of alt went from 4250-4350 MHz to 4251-4350 MHz"),
        ("4350", "4349", "the band of alt went from 4250-4350 MHz to 4250-4349 MHz"),
        ("-110", "-110.5", "received_dbm of alt went from -110 to -110.5"),
        ("alt, received_dbm: -110", "other, received_dbm: -111", "the interferer alt (-110 dBm) was removed"),
        (ALTIMETER, "", "the interferer alt (-110 dBm) was removed"),
    ],
)
def test_a_weaker_or_narrower_interferer(loosened, old, new, message):
    hard = f"network: {{interferers: [{ALTIMETER}]}}"
    easy = hard.replace(old, new)
    assert loosened(hard, easy) == [message]
    assert loosened(easy, hard) == []


TWO_GROUPS = """
cabin: {length: 12, width: 3.7, height: 2.22, monuments: [{id: wall, x: [5.4, 5.6], loss_db: LOSS}]}
radio: {rejection_db: [3, 3]}
sensors:
  - {id: a, at: [2, 1, 1]}
  - {id: b, at: [9, 1, 1]}
access_points:
  - {id: fore, at: [3, 1, 1], frequency_mhz: 4210}
  - {id: aft, at: [8, 1, 1], frequency_mhz: 4390}
"""


def test_more_loss_between_two_groups_is_loosening(layout, checked):
    """No link crosses the wall, and all interference does."""
    thin, thick = (layout(("LOSS", loss), text=TWO_GROUPS, name=f"{loss}.yaml") for loss in ("1", "40"))
    assert not checked(thin)["passed"]
    (message,) = checked(thick, "--baseline", thin)["baseline"]["loosened"]
    assert "keeps interference away" in message


def test_a_short_move_off_the_floor_of_an_enclosure_is_loosening(layout, checked):
    lavatory = ("sensors:", "  monuments: [{id: lav, x: [2, 2.8], loss_db: 30}]\nsensors:")
    own_point = "  - {id: b, at: [2.7, 0, 1]}"
    old = layout(lavatory, ("[3, 0, 1]", "[2.7, 0, 0]"), extra=own_point, name="old.yaml")
    new = layout(lavatory, ("[3, 0, 1]", "[3, 0, 0]"))
    (message,) = checked(new, "--baseline", old)["baseline"]["loosened"]
    assert "turned a failure into a pass for s1" in message


def test_a_short_move_into_the_notch_of_an_enclosure_is_loosening(layout, checked):
    """The sensor leaves the monument, but not its bounding box."""
    outline = "[[2, -1], [4, -1], [4, -0.5], [2.8, -0.5], [2.8, 1], [2, 1]]"
    galley = ("sensors:", f"  monuments: [{{id: galley, outline: {outline}, loss_db: 30}}]\nsensors:")
    old = layout(galley, ("[3, 0, 1]", "[2.7, 0, 1]"), extra="  - {id: b, at: [2.5, 0, 2]}", name="old.yaml")
    (message,) = checked(layout(galley), "--baseline", old)["baseline"]["loosened"]
    assert "turned a failure into a pass for s1" in message


@pytest.mark.parametrize(
    ("x_m", "messages"), [(4, []), (4.01, ["a move of 1.01 m turned a failure into a pass for s1"])]
)
def test_a_sensor_that_passed_may_follow_a_new_wall_by_a_metre(loosened, x_m, messages):
    wall = ("sensors:", "  monuments: [{id: wall, x: [3.4, 3.5], loss_db: 30}]\nsensors:")
    assert loosened("", "", new_changes=[wall, ("[3, 0, 1]", f"[{x_m}, 0, 1]")]) == messages


@pytest.mark.parametrize(("x_m", "messages"), [(3.004, []), (3.01, ["fer went from 0.001 to 0.01 for s2"])])
def test_a_new_sensor_inherits_a_lax_target_only_within_the_centimetre(loosened, x_m, messages):
    old = [("id: s1", "id: s1, requirements: {fer: 2%}")]
    new = [("id: s1", "id: s2, requirements: {fer: 1%}"), ("[3, 0, 1]", f"[{x_m}, 0, 1]")]
    assert loosened("", "", old, new) == messages
