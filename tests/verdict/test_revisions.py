"""A baseline must not read the files that the change edits."""

import shutil
import subprocess
from pathlib import Path

import pytest

TABLE = ("{id: s1, at: [3, 0, 1]}", "{file: ../tables/new.csv}")
STRICT, LAX = (f"x,y,z,fer\n3,0,1,{fer}\n" for fer in ("1e-4", "1e-2"))
EASED = ["fer went from 0.0001 to 0.01 for new-1"]


def git(command):
    subprocess.run(f"git -c user.name=test -c user.email=test@example.com {command}", shell=True, check=True)


@pytest.fixture
def cabin(layout):
    Path("tables").mkdir()
    Path("tables/new.csv").write_text(STRICT)
    return layout(TABLE, name="my cabins/a.yaml")


@pytest.fixture
def commit(cabin, unavailable):
    if not shutil.which("git"):
        unavailable("needs git")
    git("init -q")
    return lambda: (git("add -A"), git("commit -qm change"))


def test_a_shared_table_is_warned_of(cabin, checked):
    shutil.copy(cabin, "my cabins/old.yaml")
    (finding,) = checked(cabin, "--baseline", "my cabins/old.yaml")["findings"]
    assert (finding["rule"], finding["ids"]) == ("dependent-baseline", ["../tables/new.csv"])
    assert "--baseline git:REV" in finding["message"]


def test_a_layout_is_its_own_baseline_only_for_a_what_if(cabin, checked):
    assert not checked(cabin, "--baseline", f"./{cabin}", "--strict")["passed"]
    assert checked(cabin, "--baseline", cabin, "--strict", "--set", "radio.tx_power_dbm=-20.1")["passed"]


def test_every_file_comes_from_the_revision(cabin, commit, checked, run, monkeypatch):
    commit()
    assert checked(cabin, "--baseline", "git:HEAD", "--strict")["findings"] == []
    Path("tables/new.csv").write_text(LAX)
    commit()
    change = checked(cabin, "--baseline", "git:HEAD^1")["baseline"]
    assert (change["path"], change["loosened"]) == (f"git:HEAD^1:{cabin}", EASED)
    assert run("report", cabin, "--baseline", "git:HEAD^1", "--strict", "-o", "a.html").status == 1
    monkeypatch.chdir("tables")
    assert checked(f"../{cabin}", "--baseline", "git:HEAD^1")["baseline"]["loosened"] == EASED


def test_links_are_those_of_the_revision(cabin, commit, checked):
    Path("tables").rename("strict")
    Path("tables").symlink_to("strict")
    commit()
    Path("lax").mkdir()
    Path("lax/new.csv").write_text(LAX)
    Path("tables").unlink()
    Path("tables").symlink_to("lax")
    assert checked(cabin, "--baseline", "git:HEAD")["baseline"]["loosened"] == EASED


def test_each_layout_has_its_own_past_and_may_have_had_another_name(cabin, commit, layout, run, checked):
    other = layout(extra="requirements: {fer: 1e-4}")
    commit()
    layouts = run("check", cabin, layout(), "--baseline", "git:HEAD", "-f", "json").json["layouts"]
    assert [len(each["baseline"]["loosened"]) for each in layouts] == [0, 1]
    Path(other).rename("renamed.yaml")
    assert len(checked("renamed.yaml", "--baseline", f"git:HEAD:{other}")["baseline"]["loosened"]) == 1


def test_what_the_revision_lacks_is_refused(cabin, commit, layout, run):
    Path(".gitignore").write_text("*.csv")
    commit()
    cases = {
        (
            cabin,
            "git:HEAD",
        ): f"git:HEAD:{cabin}:8:12: error[unreadable-file]: tables/new.csv is not a file in",
        (layout(), "git:HEAD"): "leave out --baseline for a new layout",
        (cabin, "git:mian"): "there is no revision mian",
        (cabin, "git:--all"): "there is no revision --all",
        (cabin, "git:"): "write git:REV",
    }
    for (path, baseline), words in cases.items():
        result = run("check", path, "--baseline", baseline)
        assert (result.status, words in result.err) == (2, True), result.err


def test_without_git_there_is_no_verdict(layout, run, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = run("check", layout(), "--baseline", "git:HEAD")
    assert (result.status, "cannot run git" in result.err) == (2, True)


@pytest.mark.parametrize("still_linked", [True, False])
def test_a_step_up_from_a_linked_folder_is_taken_from_its_target(commit, layout, checked, still_linked):
    """As text, link/../tables/new.csv is the other table, which never had the sensor that goes."""
    Path("deep/inner").mkdir(parents=True)
    Path("deep/tables").mkdir()
    Path("deep/tables/new.csv").write_text(STRICT + "4,0,1,1e-4\n")
    Path("link").symlink_to("deep/inner")
    layout(TABLE, name="link/b.yaml")
    commit()
    Path("deep/tables/new.csv").write_text(STRICT)
    if not still_linked:
        Path("link").unlink()
        layout(TABLE, name="link/b.yaml")
    assert checked("link/b.yaml", "--baseline", "git:HEAD")["baseline"]["sensors"]["removed"] == ["new-2"]


def test_a_path_starts_here_or_at_the_top_but_not_at_both(cabin, commit, layout, run, checked, monkeypatch):
    layout(extra="requirements: {fer: 1e-4}", name="twice.yaml")
    layout(name="my cabins/twice.yaml")
    commit()
    monkeypatch.chdir("my cabins")
    for path in ("a.yaml", cabin):
        assert checked("a.yaml", "--baseline", f"git:HEAD:{path}")["findings"] == []
    refusal = run("check", "twice.yaml", "--baseline", "git:HEAD:twice.yaml")
    assert (refusal.status, "./twice.yaml for the first, or ../twice.yaml" in refusal.err) == (2, True)
    for path, loosened in (("./twice.yaml", 0), ("../twice.yaml", 1)):
        assert (
            len(checked("twice.yaml", "--baseline", f"git:HEAD:{path}")["baseline"]["loosened"]) == loosened
        )


@pytest.mark.parametrize("revision", ["HEAD@{2090-01-01 10:00}", "HEAD@{2090-01-01 10:00}:my cabins/a.yaml"])
def test_a_colon_in_braces_is_part_of_the_revision(cabin, commit, checked, revision):
    commit()
    Path("tables/new.csv").write_text(LAX)
    assert checked(cabin, "--baseline", f"git:{revision}")["baseline"]["loosened"] == EASED


def test_a_table_in_a_submodule_is_that_of_the_revision(cabin, commit, checked, run):
    for command in ("init -q", "add -A", "commit -qm strict"):
        git(f"-C tables {command}")
    commit()
    Path("tables/new.csv").write_text(LAX)
    git("-C tables commit -qam lax")
    commit()
    assert checked(cabin, "--baseline", "git:HEAD^")["baseline"]["loosened"] == EASED
    shutil.rmtree("tables/.git")
    assert "check out the submodule tables" in run("check", cabin, "--baseline", "git:HEAD^").err


def test_a_link_to_itself_is_no_file(commit, layout, run):
    Path("loop.yaml").symlink_to("loop.yaml")
    commit()
    assert "is not a file in" in run("check", layout(), "--baseline", "git:HEAD:loop.yaml").err
