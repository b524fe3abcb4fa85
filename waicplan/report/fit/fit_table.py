"""`fit` for people: the rows left out, each kind of model, and last the block to paste."""

from typing import TYPE_CHECKING, Any

from waicplan.base.wording import counted, quoted, some
from waicplan.report.content.summary import Rows
from waicplan.report.fit import fit_block
from waicplan.report.text.terminal import Screen
from waicplan.survey.calibration import NOUNS, SHAPES, Calibration, ModelComparison
from waicplan.survey.fitting.models import Fit
from waicplan.survey.fitting.quantiles import CONFIDENCE
from waicplan.verdict.grouping import grouped

if TYPE_CHECKING:
    from waicplan.survey.fitting.small_scale import SmallScale

_MOST_RUNS, _MOST_POSITIONS = 60, 16
_OPTIMISTIC = {"path_loss": "above", "delay": "below"}
_FADING = {
    "rayleigh": "consistent with Rayleigh",
    "milder": "milder than Rayleigh",
    "deeper": "deeper than Rayleigh",
}


def render(screen: Screen, calibration: Calibration, show_all: bool) -> None:
    """Show the rows left out, each kind of model, and the block if there is one."""
    survey = calibration.survey
    empty = f", {survey.empty_rows:,} empty" if survey.empty_rows else ""
    used = f"{counted(calibration.rows_used, 'row')} used, {len(calibration.left_out):,} left out{empty}"
    screen.paragraph(f"{some(survey.tables)}: {used}", style="bold")
    _left_out(screen, calibration, show_all)
    for key, comparison in calibration.comparisons.items():
        screen.line()
        screen.paragraph(_heading(comparison), style="bold")
        if key == "delay" and calibration.small_scale and calibration.small_scale.profiles:
            _positions(screen, calibration.small_scale, show_all)
        if comparison.fits:
            shapes(screen, comparison)
        if len(comparison.points.values):
            _built_in(screen, comparison)
    screen.line()
    if not calibration.channel:
        failed = " or ".join(NOUNS[key] for key, each in calibration.comparisons.items() if not each.best)
        screen.paragraph(f"No {failed} model can be recommended, so there is no block.", style="bold red")
        return
    screen.paragraph("Paste this into a layout, or save it with --output and include it:", style="bold")
    screen.line()
    for line in fit_block.block(calibration).splitlines():
        screen.line(line)


def _left_out(screen: Screen, calibration: Calibration, show_all: bool) -> None:
    """Show a line for each reason in each table, with the lines that it left out."""
    groups = grouped(calibration.left_out, lambda each: (each.source.path, each.reason))
    for (path, reason), group in groups.items():
        values = list(dict.fromkeys(quoted(each.value) for each in group if each.value))
        runs = _runs([each.source.line or 0 for each in group])
        lines = some(runs, len(runs) if show_all else _MOST_RUNS)
        if len(runs) > _MOST_RUNS and not show_all:
            lines += " (--all lists them)"
        if len(calibration.survey.tables) > 1:
            lines += f" of {path}"
        why = reason
        if values:
            why += f" ({some(values)})"
        noun = "lines" if len(group) > 1 else "line"
        screen.paragraph(f"  {len(group):,} as {why}: {noun} {lines}", indent="    ")


def _runs(lines: list[int]) -> list[str]:
    """Return rising line numbers as ranges.

    >>> _runs([2, 3, 4, 9])
    ['2-4', '9']
    """
    runs: list[list[int]] = []
    for line in lines:
        if runs and line == runs[-1][-1] + 1:
            runs[-1].append(line)
        else:
            runs.append([line])
    return [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]


def _heading(comparison: ModelComparison[Any]) -> str:
    distance_m, bounds = comparison.points.distance_m, int(comparison.points.at_least.sum())
    count = counted(len(distance_m), "position" if comparison.key == "delay" else "point")
    heading = f"{NOUNS[comparison.key].capitalize()}: {count}"
    if len(distance_m):
        heading += f" from {distance_m.min():.2f} to {distance_m.max():.2f} m"
    if bounds:
        heading += f", {bounds:,} of them too weak to measure"
    return heading


def _positions(screen: Screen, small: "SmallScale", show_all: bool) -> None:
    """Show each position's gamma, and the test of the fading."""
    cells = [
        [
            position.name,
            f"{position.distance_m:.2f}",
            f"{len(position.responses.power):,}",
            f"{profile.decay_db:.0f}",
            f"{profile.gamma_ns:.1f}",
            profile.basis,
        ]
        for position, profile in small.profiles[: None if show_all else _MOST_POSITIONS]
    ]
    headers = ("Position", "Distance m", "Snapshots", "Decay seen dB", "Gamma ns", "Basis")
    first = 0 if any(row[0] for row in cells) else 1
    screen.line()
    screen.table(Rows(headers[first:], "lrrrrl"[first:], [row[first:] for row in cells]))
    if len(cells) < len(small.profiles):
        screen.line(f"... and {len(small.profiles) - len(cells):,} more; --all lists them")
    screen.line()
    if test := small.rayleigh:
        evidence = (
            f"{counted(len(test.ranks), 'tap')}, KS distance {test.statistic:.3f}, p {test.p_value:.2g}"
        )
        screen.paragraph(f"Fading: {_FADING[test.fading]} ({evidence})", indent="  ")
    else:
        screen.line("Fading: not tested, as too few taps are clear of the noise")


def shapes(screen: Screen, comparison: ModelComparison[Any]) -> None:
    """Show the fitted shapes side by side, and why any of them is not recommended."""
    fits = comparison.fits
    cells = []
    for key in max((fit.estimates for fit in fits), key=len):
        cells.append([key, *(_estimate(fit, key) for fit in fits)])
    cells += [
        [f"RMS error {comparison.unit}", *(f"{comparison.errors(fit.model).rms:.2f}" for fit in fits)],
        ["Extra BIC", *(f"{comparison.extra_bic(fit):.1f}" for fit in fits)],
        ["", *(_standing(fit, comparison) for fit in fits)],
    ]
    screen.line()
    headers = (f"Fit [{CONFIDENCE:.0%}]", *(fit.model.shape for fit in fits))
    screen.table(Rows(headers, "l" * len(headers), cells))
    flagged: dict[Any, list[str]] = {}
    for fit in fits:
        for flag in fit.flags:
            flagged.setdefault(flag, []).append(fit.model.shape)
    for (kind, reason), names in flagged.items():
        screen.paragraph(f"{', '.join(names)}: {kind}: {reason}", kind, "yellow", "  ")
    for shape in SHAPES[comparison.key]:
        if all(fit.model.shape != shape for fit in fits):
            screen.line(f"{shape}: too few points or distances to fit")


def _estimate(fit: Fit[Any], key: str) -> str:
    if key not in fit.estimates:
        return ""
    return "{:.2f} [{:.2f}, {:.2f}]".format(*fit.estimates[key])


def _standing(fit: Fit[Any], comparison: ModelComparison[Any]) -> str:
    if fit is comparison.best:
        return "recommended"
    if fit.flags:
        return "FLAGGED"
    return ""


def _built_in(screen: Screen, comparison: ModelComparison[Any]) -> None:
    """Show how far each built-in model is from the measurements."""
    errors = {name: comparison.errors(model) for name, model in comparison.built_in.items()}
    headers = ("Built-in model", f"Mean error {comparison.unit}", f"RMS error {comparison.unit}")
    screen.line()
    screen.table(
        Rows(headers, "lrr", [[name, f"{mean:+.2f}", f"{rms:.2f}"] for name, (mean, rms) in errors.items()])
    )
    screen.paragraph(
        f"An error is measured less predicted: {_OPTIMISTIC[comparison.key]} zero, the model is optimistic. "
        "The bachhuber and chiu models were not measured in an A321.",
        style="dim",
    )
