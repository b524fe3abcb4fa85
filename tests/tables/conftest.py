from pathlib import Path

import pytest

from waicplan import load


@pytest.fixture
def with_table(layout):
    """The small layout, with its sensors in a table."""

    def with_table(text, keys="", name="new.csv", encoding="utf-8"):
        if text is not None:
            Path(name).write_bytes(text.encode(encoding))
        return layout(("{id: s1, at: [3, 0, 1]}", f"{{file: {name}, {keys}}}"))

    return with_table


@pytest.fixture
def read(with_table):
    """The positions by id that a table of sensors gives, and the rules of its findings."""

    def read(*arguments, **options):
        loaded = load(with_table(*arguments, **options))
        positions = {sensor.id: sensor.position_m for sensor in loaded.sensors}
        return positions, [finding.rule for finding in loaded.findings]

    return read


@pytest.fixture
def with_access_points(layout):
    """The small layout, loaded, with its access points in a table."""

    def with_access_points(text):
        path = layout(("{id: ap, at: [5, 0, 2.15]}", "{file: points.csv}"))
        Path("points.csv").write_text(text, "utf-8")
        return load(path)

    return with_access_points
