"""The manual's commands, layouts and output are real."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from waicplan.base import limits
from waicplan.base.rules import RULES
from waicplan.cli.app import app_for

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def save(block):
    heading, _, text = block.partition("\n")
    if added := re.fullmatch(r"# added to (\S+), under (\w+:)", heading):
        file, section = Path(added[1]), rf"^{added[2]}\n(?: .*\n)*"
        file.write_text(re.sub(section, lambda old: old[0] + text, file.read_text(), flags=re.MULTILINE))
    elif added := re.fullmatch(r"# added to (\S+)", heading):
        Path(added[1]).write_text(Path(added[1]).read_text("utf-8") + text, "utf-8")
    elif named := re.fullmatch(r"# (\w[\w.-]*\.\w+)", heading):
        Path(named[1]).write_text(text, "utf-8")


def output_of(run, line):
    result = run(*shlex.split(line, comments=True)[1:])
    assert result.status == int(line.partition("# exits ")[2] or 0), f"{line}\n{result.out}{result.err}"
    return result.out


@pytest.fixture
def checkout(run):
    for folder in ("layouts", "docs"):
        shutil.copytree(ROOT / folder, folder)


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_a_page(run, page):
    for language, block in blocks(page):
        if language in ("yaml", "csv"):
            save(block)
        elif language == "python":
            exec(block, {})
        elif language == "sh":
            for line in re.findall(r"(?:^|&& )(waicplan .*)", block.replace("\\\n", ""), re.MULTILINE):
                output_of(run, line)
        elif language == "console":
            command, *shown = block.replace("\\\n", "").splitlines()
            pattern = "".join("(?:.*\n)*?" if line == "..." else re.escape(f"{line}\n") for line in shown)
            out = output_of(run, command.removeprefix("$ "))
            assert re.fullmatch(pattern, out), f"{command}\n{out}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_the_links_of_a_page(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("example", ["survey", "readings"])
def test_the_example_tables_are_what_their_script_draws(example):
    folder = ROOT / "docs/examples" / example
    drawn = runpy.run_path(folder / "make.py")["tables"]()
    assert drawn == {file.name: file.read_text() for file in folder.glob("*.csv")}


@pytest.mark.parametrize("command", [command.name for command in app_for(None).registered_commands])
def test_the_example_in_a_commands_help_runs(run, command):
    for folder in ("layouts", "docs/examples/cad", "docs/examples/survey", "docs/examples/readings"):
        shutil.copytree(ROOT / folder, ".", dirs_exist_ok=True)
    (example,) = re.findall(rf"Example:\n +(waicplan {command} .*)", run(command, "--help").out)
    output_of(run, f"{example}  # exits 1" if command == "verify" else example)


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_every_rule_is_documented_and_used():
    row = re.compile(r"^\| `([a-z-]+)` \|", re.MULTILINE)
    assert set(row.findall((ROOT / "docs/reference/rules.md").read_text("utf-8"))) <= set(RULES)
    assert set(RULES) <= {rule for page in PAGES for rule in row.findall(page.read_text("utf-8"))}
    files = [file for file in (ROOT / "waicplan").rglob("*.py") if file.parent.name != "rules"]
    source = "".join(file.read_text("utf-8") for file in files)
    assert [
        rule for rule in RULES if f'"{rule.removeprefix("no-plan-")}"' not in source.replace("no-plan-", "")
    ] == []


def test_every_limit_is_stated():
    page = (ROOT / "docs/reference/limits.md").read_text("utf-8")
    for name in filter(str.isupper, dir(limits)):
        value = getattr(limits, name)
        assert (f" {value >> 20} MiB" if name.endswith("BYTES") else f" {value:,} ") in page, name


def recipes():
    github, permissions, (upload,), gitlab, pre_commit = (
        yaml.safe_load(block) for kind, block in blocks(ROOT / "docs/reference/ci.md") if kind == "yaml"
    )
    steps = github["jobs"]["check"]["steps"]
    assert (permissions["permissions"]["security-events"], upload["if"]) == ("write", "always()")
    assert any(f"-o {upload['with']['sarif_file']}" in step.get("run", "") for step in steps)
    return {
        "github": [step["run"] for step in steps if "run" in step],
        "gitlab": gitlab["cabin"]["script"],
        "pre-commit": [pre_commit["repos"][0]["hooks"][0]["entry"]],
    }


def test_each_recipe_has_one_thing_to_change():
    lines = (ROOT / "docs/reference/ci.md").read_text("utf-8").splitlines()
    assert [line.endswith("# CHANGE THIS") for line in lines if "https://" in line] == [True] * len(recipes())
    (hook,) = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    assert (hook["id"], hook["entry"]) == ("waicplan-check", "waicplan check")


@pytest.mark.usefixtures("checkout")
@pytest.mark.parametrize(
    ("recipe", "old", "new", "status"),
    [
        *((recipe, "[5.02, 1.6", "[5.03, 1.6", 0) for recipe in ("github", "gitlab", "pre-commit")),
        *((recipe, "fer: 1e-3", "fer: 1e-2", 1) for recipe in ("github", "gitlab")),
        ("pre-commit", "fer: 1e-3", "fer: 1e-6", 1),
    ],
)
def test_the_ci_recipes(recipe, old, new, status, unavailable, monkeypatch):
    """On a change of two commits, merged and cloned as shallowly as the GitHub recipe asks."""
    if not shutil.which("git"):
        unavailable("needs git")

    def git(*commands):
        for command in commands:
            identity = "-c user.name=test -c user.email=test@example.com"
            subprocess.run(f"git {identity} {command}", shell=True, check=True, capture_output=True)

    git("init -b main", "add layouts", "commit -m base", "checkout -b change")
    layout = Path("layouts/a321.yaml")
    assert old in layout.read_text()
    layout.write_text(layout.read_text().replace(old, new))
    git("commit -am change", "commit --allow-empty -m more", "checkout main", "merge --no-ff -m merge change")
    git(f"clone --depth 2 {Path.cwd().as_uri()} runner")
    monkeypatch.chdir("runner")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "CI_MERGE_REQUEST_DIFF_BASE_SHA": "HEAD^1",
        "GITHUB_STEP_SUMMARY": "summary.md",
    }
    commands = [command for command in recipes()[recipe] if not command.startswith("pip ")]
    script = "\n".join(f"{command}\necho status $?" for command in commands)
    out = subprocess.run(
        script, shell=True, env=environment, check=True, capture_output=True, text=True
    ).stdout
    statuses = re.findall(r"^status (\d+)", out, re.MULTILINE)
    assert statuses == [str(status * command.startswith("waicplan")) for command in commands]
