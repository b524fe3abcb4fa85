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
