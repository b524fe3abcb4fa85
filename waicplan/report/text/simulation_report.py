"""What `simulate` found, for a terminal and as JSON."""

from collections import Counter
from itertools import groupby

from waicplan.base.wording import BOUND_SIGNS, counted
from waicplan.phy.fer_table import bound_of
from waicplan.report.content import summary
from waicplan.report.content.records import Record, finding_record, inputs_record, rounded
from waicplan.report.formats import as_json
from waicplan.report.text.check_table import what_if
from waicplan.report.text.terminal import STYLES, Screen
from waicplan.simulation.interval import CONFIDENCE, frames_to_confirm
from waicplan.simulation.result import Simulation
from waicplan.simulation.runner import Point
from waicplan.verdict.check import Verdict

INTERVAL = f"{CONFIDENCE:.0%} interval"


def render(screen: Screen, result: Simulation) -> None:
    if result.verdict:
        _headline(screen, result, result.verdict)
    else:
        screen.paragraph(f"FER against distance: {summary.title(result.layout)}; {radio_text(result)}.")
    what_if(screen, result.layout.overrides)
    screen.paragraph(conditions_text(result))
    for model, points in groupby(result.points, lambda point: point.trial.model):
        screen.line()
        screen.paragraph(f"Path loss / delay: {model.name}")
        screen.table((_link_rows if result.verdict else _distance_rows)(list(points)))
    screen.line()
    for finding in result.findings:
        screen.finding(finding)
    for note in _link_notes(result) if result.verdict else [f"Predicted: {prediction_text(result)}."]:
        screen.paragraph(note)


def conditions_text(result: Simulation) -> str:
    frames, receiver, median, offset_hz, seed = result.conditions
    return (
        f"{counted(frames, 'frame')} each, {receiver} receiver, offset {offset_hz / 1e3:g} kHz, seed {seed}; "
        f"shadowing and gamma {'held at their means' if median else 'drawn for each frame'}."
    )


def radio_text(result: Simulation) -> str:
    radio = result.layout.defaults.radio
    return f"{radio.rate_mbps} Mb/s, {counted(radio.frame_bytes, 'byte')}, {radio.tx_power_dbm:g} dBm"


def prediction_text(result: Simulation) -> str:
    if result.conditions.receiver == "ideal":
        return "the FER table, with no implementation loss"
    return (
        f"the budget, with {result.layout.defaults.radio.implementation_loss_db:g} dB of implementation loss"
    )


def as_document(result: Simulation) -> str:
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
        notes.append("Undecided: the interval includes the budget's FER.")
        needed = frames_to_confirm(min(point.budget_fer for point in undecided))
        if needed > result.conditions.frames:
            notes[-1] += f" Proving the lowest cautious takes at least {needed:,} frames."
    if result.narrowband_sensors:
        notes.append(f"Not tested: {counted(result.narrowband_sensors, 'narrowband sensor')}.")
    return notes


def _distance_rows(points: list[Point]) -> summary.Rows:
    cells = [
        [
            f"{point.trial.distance_m:g}",
            f"{point.trial.snr_db:.1f}",
            f"{point.trial.delay_constant_ns:.1f}",
            f"{point.errors:,}",
            _rate(point.fer) if point.errors else f"< {_rate(point.fer_high)}",
            _interval(point),
            _table_rate(point.predicted_fer),
        ]
        for point in points
    ]
    return summary.Rows(
        ("Dist m", "SNR dB", "Gamma ns", "Errors", "FER", INTERVAL, "Predicted"), "r" * 7, cells
    )


def _link_rows(points: list[Point]) -> summary.Rows:
    cells = [
        [
            point.trial.sensor.id,
            point.trial.access_point.id,
            f"{point.errors:,}",
            _interval(point) if point.errors else f"< {_rate(point.fer_high)}",
            _rate(point.trial.sensor.requirements.fer),
            _table_rate(point.budget_fer),
            point.outcome,
        ]
        for point in points
    ]
    headers = ("Sensor", "Via", "Errors", f"FER, {CONFIDENCE:.0%}", "Target", "Budget", "Budget is")
    return summary.Rows(headers, "llrrrrl", cells)


def _rate(fer: float) -> str:
    """
    >>> _rate(0), _rate(0.25), _rate(3.68e-4)
    ('0', '0.250', '3.7e-4')
    """
    return "0" if not fer else f"{fer:.3f}" if fer >= 0.01 else f"{fer:.1e}".replace("e-0", "e-")


def _interval(point: Point) -> str:
    return f"{_rate(point.fer_low)} to {_rate(point.fer_high)}"


def _bound(fer: float) -> str | None:
    return str(bound_of(fer)) or None


def _table_rate(fer: float) -> str:
    return BOUND_SIGNS[_bound(fer)] + _rate(fer)


def _record(point: Point) -> Record:
    trial = point.trial
    return {
        **{key: rounded(getattr(trial, key)) for key in ("distance_m", "snr_db", "delay_constant_ns")},
        "frames": point.frames,
        "errors": point.errors,
        **{key: float(f"{getattr(point, key):.9g}") for key in ("fer", "fer_low", "fer_high")},
        "predicted_fer": point.predicted_fer,
        "predicted_fer_bound": _bound(point.predicted_fer),
        "budget_fer": point.budget_fer,
        "implementation_loss_db": trial.implementation_loss_db,
        "rate_mbps": trial.sensor.radio.rate_mbps,
        "frame_bytes": trial.sensor.radio.frame_bytes,
        "model": {"path_loss": trial.model.path_loss.name, "delay": trial.model.delay.name},
    }


def _link_record(point: Point) -> Record:
    trial = point.trial
    return {
        "sensor": trial.sensor.id,
        "access_point": trial.access_point.id,
        "direction": "up" if trial.uplink else "down",
        "margin_db": rounded(trial.margin_db),
        "outcome": point.outcome,
    }
