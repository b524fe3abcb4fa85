"""What `simulate` found, for a terminal and as JSON."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from waicplan.base.wording import BOUND_SIGNS, counted
from waicplan.radios.narrowband import Narrowband
from waicplan.report.content import summary
from waicplan.report.content.records import Record, finding_record, inputs_record, rounded
from waicplan.report.formats import as_json
from waicplan.report.text.check_table import what_if
from waicplan.report.text.terminal import STYLES, Screen
from waicplan.simulation.interval import CONFIDENCE, frames_to_confirm
from waicplan.simulation.result import Simulation
from waicplan.simulation.runner import TrialResult
from waicplan.simulation.trial import Trial
from waicplan.verdict.check import Verdict

INTERVAL = f"{CONFIDENCE:.0%} interval"
_NOTABLE_DB = 0.05
_LOWEST_PROVABLE_FER = 1e-9  # for less, no run could be long enough


def render(screen: Screen, result: Simulation) -> None:
    """Add the results for a layout's links or a sweep over distance, with a table for each channel model."""
    if result.verdict:
        _headline(screen, result, result.verdict)
    else:
        screen.paragraph(f"FER against distance: {summary.title(result.layout)}; {radio_text(result)}.")
    what_if(screen, result.layout.overrides)
    screen.paragraph(conditions_text(result))
    for model, points in groupby(result.points, lambda point: point.trial.model):
        screen.line()
        screen.paragraph(f"Channel model: {summary.channel_model_text(model)}")
        screen.table((_link_rows if result.verdict else _distance_rows)(list(points)))
    screen.line()
    for finding in result.findings:
        screen.finding(finding)
    notes = _link_notes(result) if result.verdict else [f"Predicted: {prediction_text(result)}."]
    for note in (*notes, *_method_notes([point.trial for point in result.points])):
        screen.paragraph(note)


def conditions_text(result: Simulation) -> str:
    """Return one sentence on the frames, the receiver, the seed and the shadowing."""
    frames, receiver, median, offset_hz, seed = result.conditions
    offset = ""
    if any(point.trial.sends_packets for point in result.points):
        offset = f", offset {offset_hz / 1e3:g} kHz"
    return (
        f"{counted(frames, 'frame')} each, {receiver} receiver{offset}, seed {seed}; "
        f"shadowing and gamma {'held at their means' if median else 'drawn for each frame'}."
    )


def radio_text(result: Simulation) -> str:
    """Return the radio that a sweep over distance uses, as a phrase."""
    trial = result.points[0].trial
    radio, (antennas, combining, attempts, hop_mhz) = trial.sensor.radio, trial.frames.diversity
    parts = [f"{radio.rate_mbps} Mb/s" if trial.sends_packets else radio.air_interface]
    if radio.kind != Narrowband.name:
        parts.append(counted(radio.frame_bytes, "byte"))
    parts.append(f"{radio.tx_power_dbm:g} dBm")
    if antennas > 1:
        parts.append(f"{antennas} antennas ({combining})")
    if attempts > 1:
        parts.append(f"{attempts} attempts {hop_mhz:g} MHz apart")
    return ", ".join(parts)


def prediction_text(result: Simulation) -> str:
    """Return what the prediction includes, as a phrase."""
    trial = result.points[0].trial
    if caution_db := trial.caution_db(result.conditions):
        return f"the budget, without its implementation loss and its {caution_db:g} dB of caution"
    loss_db = trial.loss_db(result.conditions)
    return f"the budget, with {f'{loss_db:.3g} dB of' if loss_db else 'no'} implementation loss"


def as_document(result: Simulation) -> str:
    """Return the conditions and every point as JSON."""
    fields: Record = {"confidence": CONFIDENCE, **result.conditions._asdict(), **inputs_record(result.layout)}
    if result.verdict:
        fields |= {
            "path": result.layout.path,
            "optimistic": bool(result.findings),
            "check_passed": result.verdict.passed,
            "narrowband_sensors": result.narrowband_sensors,
            "findings": [finding_record(finding) for finding in result.findings],
        }
    points = [_record(point) | (_link_record(point) if result.verdict else {}) for point in result.points]
    return as_json.document(fields | {"points": points})


def _headline(screen: Screen, result: Simulation, verdict: Verdict) -> None:
    counts = Counter(point.outcome for point in result.points)
    label, style = ("OPTIMISTIC", STYLES["FAIL"]) if result.findings else ("NOT REFUTED", "bold")
    outcomes = ", ".join(f"{name} on {counts[name]}" for name in sorted(counts))
    tested = counted(len(result.points), "link")
    screen.paragraph(
        f"{label}  {summary.title(result.layout)}: of {tested}, the budget is {outcomes}.", label, style
    )
    if not verdict.passed:
        text = f"The layout itself FAILS `waicplan check`: {summary.headline(verdict)}"
        screen.paragraph(text, "FAILS", STYLES["FAIL"])


def _link_notes(result: Simulation) -> list[str]:
    notes = ["Budget: the FER that it predicts, implementation loss included."]
    if undecided := [point for point in result.points if point.outcome == "undecided"]:
        notes.append("Undecided: the count is within chance of the budget's FER.")
        lowest = min(point.budget_fer for point in undecided)
        needed = frames_to_confirm(lowest) if _LOWEST_PROVABLE_FER <= lowest < 1 else 0
        if needed > result.conditions.frames:
            notes[-1] += f" Proving the lowest cautious takes at least {needed:,} frames."
    return notes


def _method_notes(trials: list[Trial]) -> Iterator[str]:
    if any(trial.frames.diversity.attempts > 1 for trial in trials):
        yield "A frame is lost only if every attempt fails."
    if any(trial.sensor.radio.attempts > trial.frames.diversity.attempts for trial in trials):
        yield "Without hop_mhz a retry earns no credit, so such a frame is sent once."
    if any(trial.interference_db >= _NOTABLE_DB for trial in trials):
        yield "Interference is sent as the steady noise that the budget takes it for."
    if flat := {trial.sensor.radio.kind for trial in trials if not trial.sends_packets}:
        yield f"For {' and '.join(sorted(flat))} radios the fading is simulated, but not the receiver."


def _distance_rows(points: list[TrialResult]) -> summary.Rows:
    cells = [
        [
            f"{point.trial.distance_m:g}",
            f"{point.trial.snr_db:.1f}",
            f"{point.trial.delay_constant_ns:.1f}",
            f"{point.errors:,}",
            _rate(point.fer) if point.errors else f"< {_rate(point.fer_high)}",
            _interval(point),
            _predicted(point, point.predicted_fer),
        ]
        for point in points
    ]
    return summary.Rows(
        ("Dist m", "SNR dB", "Gamma ns", "Errors", "FER", INTERVAL, "Predicted"), "r" * 7, cells
    )


def _link_rows(points: list[TrialResult]) -> summary.Rows:
    both_ways = len({(point.trial.sensor.id, point.trial.access_point.id) for point in points}) < len(points)
    cells = [
        [
            point.trial.sensor.id,
            _with_direction(point.trial) if both_ways else point.trial.access_point.id,
            f"{point.errors:,}",
            _interval(point) if point.errors else f"< {_rate(point.fer_high)}",
            _rate(point.trial.sensor.requirements.fer),
            _predicted(point, point.budget_fer),
            point.outcome,
        ]
        for point in points
    ]
    headers = ("Sensor", "Via", "Errors", f"FER, {CONFIDENCE:.0%}", "Target", "Budget", "Budget is")
    return summary.Rows(headers, "llrrrrl", cells)


def _with_direction(trial: Trial) -> str:
    return f"{trial.access_point.id} ({'up' if trial.uplink else 'down'})"


def _rate(fer: float) -> str:
    """Return a frame error rate in few characters.

    >>> _rate(0), _rate(0.25), _rate(3.68e-4)
    ('0', '0.250', '3.7e-4')
    """
    if not fer:
        return "0"
    return f"{fer:.3f}" if fer >= 0.01 else f"{fer:.1e}".replace("e-0", "e-")


def _interval(point: TrialResult) -> str:
    return f"{_rate(point.fer_low)} to {_rate(point.fer_high)}"


def _predicted(point: TrialResult, fer: float) -> str:
    return BOUND_SIGNS[point.trial.bound(fer)] + _rate(fer)


def _record(point: TrialResult) -> Record:
    trial = point.trial
    return {
        **{key: rounded(getattr(trial, key)) for key in ("distance_m", "snr_db", "delay_constant_ns")},
        "frames": point.frames,
        "errors": point.errors,
        **{key: float(f"{getattr(point, key):.9g}") for key in ("fer", "fer_low", "fer_high")},
        "predicted_fer": point.predicted_fer,
        "predicted_fer_bound": trial.bound(point.predicted_fer),
        "budget_fer": point.budget_fer,
        "implementation_loss_db": trial.implementation_loss_db,
        "rate_mbps": trial.sensor.radio.rate_mbps if trial.sends_packets else None,
        "frame_bytes": trial.sensor.radio.frame_bytes,
        "kind": trial.sensor.radio.kind,
        **trial.frames.diversity._asdict(),
        "model": {"path_loss": trial.model.path_loss.name, "delay": trial.model.delay.name},
    }


def _link_record(point: TrialResult) -> Record:
    trial = point.trial
    return {
        "sensor": trial.sensor.id,
        "access_point": trial.access_point.id,
        "direction": "up" if trial.uplink else "down",
        "margin_db": rounded(trial.margin_db),
        "interference_db": rounded(trial.interference_db),
        "outcome": point.outcome,
    }
