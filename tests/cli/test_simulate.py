import signal
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from waicplan.base import extras

SENSOR = "  - {id: s1, at: [3, 0, 1]}\n"
NARROWBAND = "{bandwidth_mhz: 2, sensitivity_dbm: -100}"
NARROWBAND_SENSOR = SENSOR, f"{SENSOR}  - {{id: zig, at: [4, 0, 1], radio: {NARROWBAND}}}\n"
NARROWBAND_POINT = f"  - {{id: hub, at: [4, 0, 2], radio: {NARROWBAND}}}\n"
WEAK = "radio: {tx_power_dbm: -39}\nrequirements: {fer: 0.5}\n"
ECHOING = (
    "radio: {tx_power_dbm: 10, rate_mbps: 54}\n"
    "channel: {delay: {shape: linear, gamma0_ns: 240, slope_ns: 0, sigma_ns: 0}}\n"
)


def words(text):
    return " ".join(text.split())


def test_a_sweep_has_the_promised_keys_and_repeats_exactly(run):
    command = "simulate --distance 5,1500cm --frames 300 --seed 4 --receiver ideal --median --format json"
    result = run(*command.split())
    near, far = result.json["points"]
    assert (result.status, result.json["format"]) == (0, 1)
    assert (near["distance_m"], near["frames"], near["errors"], near["fer"], near["fer_low"]) == (
        5,
        300,
        0,
        0,
        0,
    )
    assert near["snr_db"] == pytest.approx(19.79, abs=0.005)
    assert near["fer_high"] == pytest.approx(1 - 0.025 ** (1 / 300))
    assert (far["distance_m"], far["fer"]) == (15, pytest.approx(far["errors"] / 300))
    assert far["fer_low"] < far["predicted_fer"] < far["fer_high"] < far["budget_fer"]
    assert run(*command.split(), "--workers", 3).out == result.out


def test_the_table_shows_bounds_as_bounds_and_says_what_was_set(run):
    result = run("simulate", "--distance", "1,400", "--frames", 10, "--set", "radio.tx_power_dbm=10")
    assert "What-if: --set radio.tx_power_dbm=10" in result.out
    assert "0 < 0.308 0 to 0.308 < 1.0e-9" in words(result.out)
    assert "10 1.000 0.692 to 1.000 1.000" in words(result.out)
    assert max(map(len, result.out.splitlines())) <= 80


def test_a_link_is_sent_at_the_snr_and_judged_by_the_fer_that_check_reports(run, layout, checked):
    path = layout(("[3, 0, 1]}", "[3, 0, 1], radio: {noise_figure_db: 10, frame_bytes: 30}}"), extra=WEAK)
    (link,) = checked(path)["sensors"][0]["links"]
    result = run("simulate", path, "--median", "--frames", 500, "--format", "json")
    (point,) = result.json["points"]
    for key in ("access_point", "direction", "distance_m", "snr_db", "margin_db"):
        assert point[key] == link[key]
    assert point["predicted_fer"] == point["budget_fer"] == pytest.approx(link["fer"], rel=1e-5)
    assert (result.status, result.json["optimistic"], point["outcome"]) == (0, False, "cautious")


def test_too_little_implementation_loss_exits_1(run, layout):
    what_if = "--set radio.implementation_loss_db=0 --set radio.frame_bytes=1 --frames 2000"
    result = run("simulate", layout(extra=WEAK), *what_if.split())
    assert result.status == 1
    assert result.out.startswith("OPTIMISTIC")
    assert "cabin.yaml:8:5: error[optimistic-budget]: s1 to ap has a FER of at least" in words(result.out)


def test_echoes_that_check_only_warns_of_exit_1(run, layout):
    result = run("simulate", layout(extra=ECHOING), "--frames", 300, "--format", "json")
    assert (result.status, result.json["check_passed"], result.json["optimistic"]) == (1, True, True)
    assert [finding["rule"] for finding in result.json["findings"]] == ["optimistic-budget"]
    assert "guard-interval" in result.err


def test_too_few_frames_are_not_called_a_confirmation(run, layout):
    result = run("simulate", layout(), "--frames", 10)
    assert result.status == 0
    assert words(result.out).startswith("NOT REFUTED cabin.yaml: of 1 link, the budget is undecided on 1.")
    assert "cautious takes at least" in words(result.out)


def test_a_sound_budget_does_not_hide_a_failing_layout(run, layout):
    result = run("simulate", layout(), "--frames", 50, "--set", "radio.tx_power_dbm=-80")
    assert result.status == 0
    assert "The layout itself FAILS `waicplan check`: 1 of 1 sensor failing" in words(result.out)


def test_each_kind_of_radio_has_its_tightest_links_tested(run, layout):
    command = "simulate", layout(NARROWBAND_SENSOR, extra=NARROWBAND_POINT), "--frames", 10, "--links", 1
    assert "For narrowband radios the fading is simulated" in run(*command).out
    report = run(*command, "--format", "json").json
    radios = {(point["sensor"], point["kind"], point["rate_mbps"]) for point in report["points"]}
    assert radios == {("s1", "802.11a", 6), ("zig", "narrowband", None)}
    assert report["narrowband_sensors"] == 1


def test_both_directions_are_named_where_both_are_sent(run, layout):
    path = layout(("2.15]}", "2.15], radio: {antennas: 2}}"), extra="radio: {attempts: 2, hop_mhz: 20}\n")
    out = run("simulate", path, "--frames", 10).out
    assert "s1 ap (down) 0" in words(out)
    assert "s1 ap (up) 0" in words(out)
    assert "lost only if every attempt fails" in out
    points = run("simulate", path, "--frames", 10, "--format", "json").json["points"]
    ways = [(point["direction"], point["antennas"], point["attempts"], point["hop_mhz"]) for point in points]
    assert ways == [("down", 1, 2, 20), ("up", 2, 2, 20)]


def test_retries_in_place_are_not_sent_and_a_fer_beyond_the_table_is_a_bound(run):
    what_if = "--set radio.kind=802.15.4 --set radio.antennas=4 --set radio.attempts=3"
    out = words(run("simulate", "--distance", 1, "--frames", 10, *what_if.split()).out)
    assert "such a frame is sent once" in out
    assert "0 to 0.308 < " in out


def test_flat_fading_needs_no_numba():
    program = "import sys; sys.modules['numba'] = None; from waicplan.cli import main; main(sys.argv[1:])"
    arguments = "simulate --distance 9 --frames 99 --set radio.kind=802.15.4 --set radio.antennas=2"
    done = subprocess.run([sys.executable, "-c", program, *arguments.split()], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "802.15.4, 100 bytes, -20 dBm, 2 antennas (selection)" in words(done.stdout)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--distance 0", "--distance is 0 m, but must be 0.01 to 500 m"),
        ("--distance 2,,5", "--distance has an empty entry"),
        ("--distance nan", "--distance"),
        ("--distance far", "--distance"),
        ("--frames 0", "--frames"),
        ("--seed -1", "--seed"),
        ("--receiver perfect", "--receiver"),
        ("--offset-khz 300", "--offset-khz is 300, but must be -218.75 to 218.75 kHz"),
        ("--sensor s1", "name the layout file"),
        ("--plot fer.gif", ".png, .svg or .pdf"),
        ("--set cabin.length=3", "only radio and channel can be set"),
        ("--set radio.rate_mbps=7", "use one of: 6, 9"),
        ("--set channel.delay={shape:~log,gamma0_ns:~2000,slope_ns:~0,sigma_ns:~0}", "at most 1000 ns"),
        ("missing.yaml", "missing.yaml"),
        ("cabin.yaml --distance 5 --links 2", "--distance and --links each choose"),
        ("cabin.yaml --access-point ap", "add --sensor"),
        ("cabin.yaml --sensor s2", 'there is no sensor "s2"'),
        ("cabin.yaml --sensor s1 --access-point ab", 'there is no access point "ab"'),
        ("cabin.yaml --sensor zig --access-point ap", "zig has no 2 MHz narrowband link to ap"),
        ("cabin.yaml --sensor s1 --access-point hub", "s1 has no 802.11a link to hub"),
        ("cabin.yaml --sensor s1 --set access_points=[]", "s1 has no 802.11a link to any access point"),
        ("cabin.yaml --set access_points=[]", "no link to test"),
    ],
)
def test_bad_input_is_refused(run, layout, arguments, message):
    layout(NARROWBAND_SENSOR, extra=NARROWBAND_POINT)
    result = run("simulate", *(argument.replace("~", " ") for argument in arguments.split()))
    assert (result.status, result.out) == (2, "")
    assert message in words(result.err)


def test_without_numba_one_line_says_what_to_install(run, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    result = run("simulate")
    (line,) = result.err.splitlines()
    assert result.status == 2
    assert 'pip install ".[sim]"' in line


@pytest.mark.parametrize(
    ("arguments", "labels"),
    [
        ("--distance 2,20", {"Distance (m)", "no errors: upper bound", "simulated, with its 95% interval"}),
        ("--distance 20 --set channel.delay=[a321-log,chiu-linear]", {"a321-breakpoint / chiu-linear"}),
        ("cabin.yaml", {"s1 to ap", "the budget's prediction", "the sensor's target"}),
    ],
)
def test_the_picture_is_labelled_in_plain_text(run, layout, arguments, labels):
    layout()
    assert run("simulate", *arguments.split(), "--frames", 40, "--plot", "fer.svg").status == 0
    texts = {text.strip() for text in ElementTree.fromstring(Path("fer.svg").read_bytes()).itertext()}
    assert labels | {"Frame error rate", "0.1"} <= texts
    assert not any("$" in text for text in texts)


def test_progress_shows_on_stderr_and_ctrl_c_leaves_nothing_behind(tmp_path):
    command = [sys.executable, "-m", "waicplan", "simulate", "--frames", "100000000", "--plot", "fer.png"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        try:
            first = process.stderr.readline()
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert "[------------------------]" in first
    assert "of 1,000,000,000 frames" in first
    assert (process.returncode, out, list(tmp_path.iterdir())) == (130, "", [])
    assert "Traceback" not in err
