"""What only a real process shows: pipes, locales, colour and imports."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "waicplan"]


def process(*arguments, stdin=b"", **environment):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        command, input=stdin, capture_output=True, env=os.environ | environment, check=False
    )


def test_standard_input(layout):
    result = process("check", "-", "-f", "json", stdin=Path(layout(encoding="utf-16")).read_bytes())
    assert (result.returncode, json.loads(result.stdout)["layouts"][0]["path"]) == (0, "<stdin>")


def test_the_same_input_gives_the_same_bytes(root):
    for command in ("check", "plan"):
        first, second = (
            process(command, root / "layouts/a321.yaml", "-f", "json", PYTHONHASHSEED=s) for s in "12"
        )
        assert first.stdout == second.stdout != b""


@pytest.mark.parametrize(("power_dbm", "status"), [(-20, 0), (-40, 1)])
def test_a_closed_pipe_keeps_the_verdict(root, power_dbm, status):
    arguments = [
        "check",
        root / "layouts/a321.yaml",
        "-f",
        "json",
        "--set",
        f"radio.tx_power_dbm={power_dbm}",
    ]
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.read(10)
        child.stdout.close()
        assert b"Error" not in child.stderr.read()
        assert child.wait() == status


@pytest.mark.parametrize("arguments", [["check", "cabin.yaml"], ["plan", "cabin.yaml"], ["--help"]])
def test_an_ascii_locale(layout, arguments):
    layout(("s1", "t\xfcr-\u7159"))
    result = process(
        *arguments, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0", PYTHONIOENCODING="ascii"
    )
    assert (result.returncode, result.stderr) == (0, b"")


def test_colour_obeys_no_color(layout):
    terminal = {"FORCE_COLOR": "1", "TERM": "xterm"}
    assert b"\x1b[" in process("check", layout(), NO_COLOR="", **terminal).stdout
    assert b"\x1b" not in process("check", layout(), NO_COLOR="1", **terminal).stdout


def test_shell_completion():
    completing = {"_WAICPLAN_COMPLETE": "complete_bash", "COMP_WORDS": "waicplan init tw", "COMP_CWORD": "2"}
    assert process(**completing).stdout.split() == [b"twin-aisle"]


def test_check_pays_for_no_other_commands_libraries(layout):
    imported = process("check", layout(), PYTHONPROFILEIMPORTTIME="1").stderr.decode()
    packages = {line.rpartition("|")[2].strip().partition(".")[0] for line in imported.splitlines()}
    assert "shapely" in packages
    others = {"highspy", "numba", "matplotlib", "scipy", "jinja2", "openpyxl", "pydantic"}
    assert not packages & others
