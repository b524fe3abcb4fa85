import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

FALLING = "distance_m,path_loss_db\n" + "".join(f"{d},{80 - d}\n" for d in range(1, 13))


@pytest.fixture(autouse=True)
def examples(root, tmp_path):
    shutil.copytree(root / "docs/examples/survey", tmp_path, dirs_exist_ok=True)


def link(run, name):
    result = run("check", name, "--format", "json")
    assert result.status == 0, result.err
    return result.json["layouts"][0]["sensors"][0]["links"][0]


@pytest.mark.parametrize("include", ["channel: fitted.yaml\n", "channel: {file: fitted.yaml}\n"])
def test_check_uses_the_models_that_were_written(run, layout, include):
    Path("exact.csv").write_text("distance_m,path_loss_db\n" + "1,40\n10,60\n100,80\n" * 3)
    delay = run("fit", "exact.csv", "taps.csv", "-o", "fitted.yaml", "-f", "json").json["channel"]["delay"]
    found = link(run, layout(("[3, 0, 1]", "[3, 0, 2.15]"), extra=include))
    assert found["path_loss_db"] == pytest.approx(46.0206, abs=1e-4)
    assert found["delay_constant_ns"] == pytest.approx(delay["gamma0_ns"] + 2 * delay["slope_ns"])


def test_the_table_ends_in_the_block_that_is_written(run, layout):
    table = run("fit", "losses.csv", "taps.csv", "--output", "fitted.yaml").out
    assert max(map(len, table.splitlines())) <= 80
    pasted = layout(extra=table[table.index("\nchannel:") :], name="pasted.yaml")
    assert link(run, pasted) == link(run, layout(extra="channel: fitted.yaml\n")) != link(run, layout())
    assert run("fit", "losses.csv", "taps.csv", "--output", "-").out == Path("fitted.yaml").read_text()
    assert "# taps.csv: warning[uncertain-fit]" in Path("fitted.yaml").read_text()


def test_every_model_in_the_json_can_be_pasted(run, layout):
    result = run("fit", "losses.csv", "taps.csv", "--format", "json").json
    assert (result["format"], result["points"], result["skipped"]) == (1, 60 + 6 * 6 * 36, 0)
    assert result["best"] == "breakpoint"
    assert list(result["path_loss"]) == ["linear", "quadratic", "breakpoint"]
    assert list(result["delay"]) == ["linear", "log"]
    channel = {key: list(result[key].values()) for key in ("path_loss", "delay")}
    assert "worst of 6 channel models" in run("check", layout(extra=yaml.safe_dump({"channel": channel}))).out


def test_check_warns_of_a_link_outside_the_measured_range(run, layout):
    run("fit", "losses.csv", "--output", "fitted.yaml")
    include = "channel: fitted.yaml\n"
    assert "outside-measured-range" not in run("check", layout(extra=include)).err
    for changes in (
        [("[3, 0, 1]", "[5, 0, 1]")],
        [("length: 10", "length: 30"), ("[3, 0, 1]", "[23, 0, 1]")],
    ):
        warnings = run("check", layout(*changes, extra=include)).err
        assert "outside-measured-range" in warnings
        assert "1.33 to 17.52 m" in warnings


@pytest.mark.parametrize("form", ["table", "json"])
def test_nothing_is_offered_or_written_if_one_kind_has_no_usable_fit(run, form):
    Path("falling.csv").write_text(FALLING)
    Path("fitted.yaml").write_text("old")
    result = run("fit", "falling.csv", "taps.csv", "--output", "fitted.yaml", "--format", form)
    assert result.status == 1
    assert "falling.csv: error[no-usable-fit]" in result.err
    assert "channel:\n" not in result.out
    assert Path("fitted.yaml").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["losses.csv", "--output", "losses.csv"], "one of the inputs"),
        (["losses.csv", "--output", "no/such/folder.yaml"], "unwritable-file"),
        (["losses.csv", "--plot", "fit.gif"], ".png, .svg or .pdf"),
        (["losses.csv", "--plot", "a.png", "--output", "a.png"], "one file"),
        (["losses.csv", "./losses.csv"], "count twice"),
        (["losses.csv", "--calibrated"], "no effect"),
        (["missing.csv"], "unreadable-file"),
    ],
)
def test_bad_usage_is_refused(run, arguments, words):
    result = run("fit", *arguments)
    assert result.status == 2
    assert words in result.err


def test_a_file_s_name_stays_text(run):
    name = "[bold]$x$<b>&\nextra_loss_db: 1.csv"
    Path("losses.csv").rename(name)
    shown = name.replace("\n", "\\n")
    assert shown in run("fit", name, "--output", "fitted.yaml", "--plot", "fit.svg").out
    assert list(yaml.safe_load(Path("fitted.yaml").read_text())) == ["channel"]
    assert shown in "".join(ElementTree.parse("fit.svg").getroot().itertext())


def test_the_plot_shows_data_fits_residuals_and_profiles(run):
    assert run("fit", "losses.csv", "taps.csv", "--plot", "fit.svg").status == 0
    text = "".join(ElementTree.parse("fit.svg").getroot().itertext())
    for words in ("measured", "breakpoint (recommended)", "Residuals (linear)", "delay profiles", "Rayleigh"):
        assert words in text


@pytest.mark.parametrize(
    "table",
    [FALLING, "distance_m,loss\n3,50\n", "distance_m,delay_ns,power_db\n3,0,-5\n3,5,-5\n"],
    ids=["flagged", "one point", "no profile"],
)
def test_a_survey_without_a_usable_fit_is_still_drawn(run, table):
    Path("poor.csv").write_text(table)
    assert run("fit", "poor.csv", "--plot", "fit.png").status == 1
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_small_scale_needs_the_extra(tmp_path):
    code = "import sys; sys.modules.update(scipy=None); from waicplan.cli import main; main()"

    def without_extra(name):
        with (tmp_path / name).open() as table:
            command = [sys.executable, "-c", code, "fit", "-"]
            return subprocess.run(command, stdin=table, capture_output=True, text=True)

    assert "shape: breakpoint" in without_extra("losses.csv").stdout
    refused = without_extra("taps.csv")
    assert refused.returncode == 2
    assert 'pip install ".[fit]"' in refused.stderr
