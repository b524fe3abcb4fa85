import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest

from waicplan.cli import main

ROOT = Path(__file__).parents[1]

SMALL_LAYOUT = """\
cabin:
  length: 10
  width: 3.7
  height: 2.22
  seating:
    - {rows: 1-8, x: 1, pitch: 31 in, seats: ABC DEF}
sensors:
  - {id: s1, at: [3, 0, 1]}
access_points:
  - {id: ap, at: [5, 0, 2.15]}
"""


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def _unavailable(reason):
    """Users may lack what a test needs. CI may not."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def unavailable():
    return _unavailable


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        _unavailable("needs other people's reference files in ../shared, which are not part of the project")
    return folder


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WAICPLAN_DEBUG", "1")

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        result = Run(stop.value.code, *capsys.readouterr())
        assert result.status in (0, 1, 2), result.err
        return result

    return run


@pytest.fixture
def layout(tmp_path, monkeypatch):
    """Writes a small, passing layout, with each (old, new) replaced and `extra` added; gives its name."""
    monkeypatch.chdir(tmp_path)

    def layout(*changes, extra="", name="cabin.yaml", text=SMALL_LAYOUT, encoding="utf-8"):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes((text + extra).encode(encoding))
        return name

    return layout


@pytest.fixture
def checked(run):
    """The JSON verdict on one layout, which must not be refused."""

    def checked(*arguments):
        result = run("check", *arguments, "--format", "json")
        assert result.status == (0 if result.json["passed"] else 1), result.err
        return result.json["layouts"][0]

    return checked


@pytest.fixture
def refused(run):
    """The findings on a layout that must be refused, each with its file, line, cause and remedy."""

    def refused(*arguments):
        result = run("check", *arguments, "--format", "json")
        assert result.status == 2
        assert not result.json["passed"]
        findings = result.json["layouts"][0]["findings"]
        for finding in findings:
            assert f"{finding['path']}:{finding['line']}" in result.err
            assert "; " in finding["message"]
        return findings

    return refused
