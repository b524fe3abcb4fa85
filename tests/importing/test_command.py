import random
import shutil
from pathlib import Path

import pytest
import shapely

from waicplan import load
from waicplan.importing.draft import UserValues, draft
from waicplan.importing.imported import ImportedCabin, SeatGroup


@pytest.fixture
def regional(run, root):
    return shutil.copy(root / "docs/examples/cad/regional.xml", "regional.xml")


def test_check_refuses_the_layout_until_it_is_filled_in(run, refused, regional):
    said = run("import", regional).out
    assert "To do: add your sensors" in said
    assert "mend" not in said
    assert [finding["rule"] for finding in refused("regional.yaml")] == [
        "missing-key",
        "bad-value",
        "bad-value",
    ]
    file = Path("regional.yaml")
    file.write_text(file.read_text().replace("# sensors:", "sensors:").replace("#   - {", "  - {"))
    assert ["loss_db" in finding["message"] for finding in refused(file)] == [True, True]
    file.write_text(file.read_text().replace("TODO", "3"))
    assert len(load(file).sensors) == 48 + 1


def test_the_commands_that_it_names_run_with_no_editing(run, regional):
    said = run("import", regional, "--monument-loss-db", "0", "--seat-sensors", "50 cm").out
    assert "To do" not in said
    commands = [line.split()[1:] for line in said.splitlines() if line.startswith("  waicplan")]
    assert [(each[0], run(*each).status) for each in commands] == [("plan", 0), ("check", 0), ("report", 0)]


def test_the_picture_needs_no_sensors_and_no_losses(run, regional):
    assert run("import", regional, "--plot", "read.pdf").status == 0
    assert Path("read.pdf").read_bytes().startswith(b"%PDF")
    assert "are one file" in run("import", regional, "--output", "a.svg", "--plot", "a.svg").err


def test_no_file_is_replaced_unasked(run, regional):
    Path("regional.yaml").write_text("mine")
    assert "--force" in run("import", regional).err
    assert Path("regional.yaml").read_text() == "mine"
    assert run("import", regional, "--force").status == 0
    assert "one of the inputs" in run("import", regional, "--output", regional, "--force").err
    assert run("import", regional, "--output", "-").out == Path("regional.yaml").read_text()


def test_irregular_seats_go_in_a_table_which_is_not_replaced_either(run, regional):
    text = Path(regional).read_text()
    for row in range(12):
        text = text.replace("<y>0.26</y>", f"<y>{0.25 - row / 100}</y>", 1)
    Path(regional).write_text(text.replace("<x>2.2</x><y>-1.3</y>", "<x>2.2</x><y>-0.85</y>"))
    Path("sub").mkdir()
    Path("sub/a-seats.csv").write_text("mine")
    options = "--output", "sub/a.yaml", "--monument-loss-db", "3", "--seat-sensors", "0.5"
    assert (run("import", regional, *options).status, Path("sub/a.yaml").exists()) == (2, False)
    assert run("import", regional, *options, "--force").status == 0
    assert Path("sub/a-seats.csv").read_text().startswith("seat,x,y,width\n1A,6.5,-0.59,0.52\n")
    assert len(load("sub/a.yaml").sensors) == 48


@pytest.mark.parametrize(
    "option", ["--monument-loss-db=-3", "--height=2220", "--outline=A", "--output=.", "--plot=a.bmp"]
)
def test_options_that_are_refused(run, regional, option):
    assert (run("import", regional, option).status, list(Path().glob("*.yaml"))) == (2, [])


@pytest.mark.parametrize("seed", range(12))
def test_seats_are_read_back_where_they_were(layout, seed):
    draw, groups, x_m = random.Random(seed), [], 1.0
    for first_row in range(1, 30, 10):
        pitch_m, width_m, jitter_m = (
            draw.uniform(0.7, 1),
            draw.uniform(0.4, 0.55),
            draw.choice([0, 0, 0, 0.02]),
        )
        parts = [
            (letters, y_m + draw.uniform(-0.1, 0.1), draw.choice([0, 0.15]))
            for letters, y_m in (("AB", -2.5), ("DEF", -0.8), ("K", 1.8))
        ]
        for row in range(first_row, first_row + draw.randint(1, 9)):
            x_m += pitch_m + draw.uniform(0, jitter_m)
            for letters, y_m, aft_m in parts:
                ends_m = (x_m + aft_m, y_m), (x_m + aft_m, y_m + width_m * len(letters))
                groups.append(SeatGroup.between(*ends_m, len(letters), [f"{row}{letters}"]))
    cabin = ImportedCabin("random", "nowhere", shapely.box(0, -3, 40, 3), 2.2, list(groups))
    drafted = draft(cabin, UserValues(seat_sensor_height_m=0.5), "seats.csv")
    path = layout(text=drafted.layout)
    Path("seats.csv").write_text(drafted.seat_table)
    found = {seat.name: (seat.x_m, seat.y_m) for seat in load(path).cabin.seats}
    assert len(found) == 2 * len(groups)
    for group in groups:
        row = group.labels[0].rstrip("ABDEFK")
        for letter, centre_m in zip(group.labels[0][len(row) :], group.centres_m, strict=True):
            assert found[row + letter] == pytest.approx(centre_m, abs=0.002)
