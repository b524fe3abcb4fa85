import re
from pathlib import Path
from typing import NamedTuple

import pytest

from waicplan import InputError, load


class Result(NamedTuple):
    layout: object
    said: str
    unread: int

    @property
    def seats(self):
        return {seat.name: (seat.x_m, seat.y_m) for seat in self.layout.cabin.seats}

    @property
    def monuments(self):
        return {each.id: (*each.volume.low, *each.volume.high) for each in self.layout.cabin.monuments}

    @property
    def sensors(self):
        return {sensor.id: sensor.position_m for sensor in self.layout.sensors}


@pytest.fixture
def imported(run):
    """Imports a file, adds a sensor if it brought none, and loads the layout.

    It must be refused for any unread monuments, whose entries are then counted and removed.
    """

    def imported(*arguments):
        result = run("import", *arguments, "--output", "out.yaml", "--monument-loss-db", "3", "--force")
        assert result.status == 0, result.err
        file = Path("out.yaml")
        text = file.read_text("utf-8")
        if "\nsensors:" not in text:
            text = text.replace("# sensors:", "sensors:").replace("#   - {", "  - {")
            file.write_text(text, "utf-8")
        text, unread = re.subn(r" +- \{id: unread.*\n", "", text)
        if unread:
            with pytest.raises(InputError, match="TODO"):
                load(file)
            file.write_text(text, "utf-8")
        return Result(load(file), " ".join(result.out.split()), unread)

    return imported


@pytest.fixture
def not_imported(run):
    """The message on a file that must be refused, with its name and a remedy, and with nothing written."""

    def not_imported(path, *arguments):
        result = run("import", path, *arguments, "--output", "out.yaml")
        assert (result.status, list(Path().glob("out*"))) == (2, [])
        assert str(path) in result.err
        assert "; " in result.err
        return result.err

    return not_imported
