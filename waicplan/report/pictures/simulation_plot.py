"""Simulated frame error rates, with their intervals, beside the prediction."""

from collections.abc import Sequence
from itertools import cycle, groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from waicplan.base.wording import printable
from waicplan.report.content import summary
from waicplan.report.pictures.figure import BLUE, GREEN, GREY, ORANGE, VERMILION
from waicplan.report.text.simulation_report import INTERVAL, conditions_text, prediction_text, radio_text
from waicplan.simulation.result import Simulation
from waicplan.simulation.runner import TrialResult
from waicplan.simulation.sweep import sweep

_CURVE_POINTS = 80
_LINE_STYLES = ("-", "--", "-.", ":")


def draw(figure: Figure, result: Simulation) -> None:
    """Draw a layout's links against their budgets, or a sweep's FER against distance."""
    axes = figure.subplots()
    subject = summary.subject(result.layout)
    if result.verdict:
        title = f"Simulated links against their budget: {subject}"
        figure.set_size_inches(8, min(2 + 0.45 * len(result.points), 60))
        _links(axes, result)
    else:
        title = f"FER against distance at {radio_text(result)}: {subject}"
        figure.set_size_inches(8, 5 + 0.2 * (len(result.layout.channel.models) // 2))
        _sweep(axes, result)
    figure.suptitle(printable(title), wrap=True)
    axes.set_title(conditions_text(result), fontsize=8, color=GREY, wrap=True)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=2)


def _sweep(axes: Axes, result: Simulation) -> None:
    distances_m = [point.trial.distance_m for point in result.points]
    span_m = np.linspace(0.95 * min(distances_m), 1.05 * max(distances_m), _CURVE_POINTS)
    curves = groupby(sweep(result.layout, span_m.tolist()), lambda trial: trial.model)
    looks = cycle((colour, style) for style in _LINE_STYLES for colour in (BLUE, ORANGE, GREEN, VERMILION))
    several = len(result.layout.channel.models) > 1
    for (model, trials), (colour, style) in zip(curves, looks, strict=False):
        label = printable(model.name) if several else f"predicted: {prediction_text(result)}"
        fers = [trial.predicted_fer(result.conditions) for trial in trials]
        axes.plot(span_m, fers, color=colour, ls=style, lw=1.2, label=label)
        points = [point for point in result.points if point.trial.model == model]
        _measured(axes, points, [point.trial.distance_m for point in points], colour, upright=True)
    _key(axes, result.points, GREY if several else BLUE, upright=True)
    if several:
        axes.plot([], [], color=GREY, lw=1.2, label=f"predicted: {prediction_text(result)}")
    lowest = min(point.fer_low or point.fer_high for point in result.points) / 10
    axes.set(xlabel="Distance (m)", yscale="log", ylim=(lowest, 1.3))
    _label_fer(axes.yaxis)


def _links(axes: Axes, result: Simulation) -> None:
    points, several = result.points, len(result.layout.channel.models) > 1
    rows = range(len(points))
    labels = []
    for row, point in enumerate(points):
        _measured(axes, [point], [row], VERMILION if point.optimistic else BLUE, upright=False)
        trial = point.trial
        link = printable(trial.name)
        about = f"{trial.distance_m:.1f} m, budget {point.outcome}"
        if several:
            about += printable(f", {trial.model.name}")
        labels.append(f"{link if len(link) <= 50 else link[:47] + '...'}\n{about}")
    _key(axes, points, BLUE, upright=False)
    axes.plot(
        [point.budget_fer for point in points], rows, "D", color=ORANGE, label="the budget's prediction"
    )
    targets = [point.trial.sensor.requirements.fer for point in points]
    axes.plot(targets, rows, "|", color=GREY, ms=16, mew=1.5, label="the sensor's target")
    axes.set(xscale="log", ylim=(len(points) - 0.5, -0.5))
    low, high = axes.get_xlim()
    axes.set_xlim(10 ** np.floor(np.log10(low)), min(10 ** np.ceil(np.log10(high)), 1.3))
    _label_fer(axes.xaxis)
    axes.set_yticks(rows, labels)


def _label_fer(axis: Axis) -> None:
    """Label an axis in plain text, since the pictures' style leaves mathematics unparsed."""
    axis.set_label_text("Frame error rate")
    axis.set_major_formatter(lambda fer, _: f"{fer:g}" if fer >= 0.01 else f"1e{np.log10(fer):.0f}")
    axis.set_minor_formatter("")


def _measured(
    axes: Axes, points: Sequence[TrialResult], places: Sequence[float], colour: str, upright: bool
) -> None:
    """Draw each point as a dot on its interval or, if it lost no frame, as an arrowhead at its bound."""
    for point, place in zip(points, places, strict=True):
        marks = [([point.fer_high], "v" if upright else "<")]
        if point.errors:
            marks = [([point.fer_low, point.fer_high], "-_" if upright else "-|"), ([point.fer], "o")]
        for fers, form in marks:
            pair = [place] * len(fers), fers
            axes.plot(*(pair if upright else pair[::-1]), form, color=colour, ms=5, lw=1.2, zorder=3)


def _key(axes: Axes, points: Sequence[TrialResult], colour: str, upright: bool) -> None:
    if any(point.errors for point in points):
        axes.plot([], [], "o", color=colour, ms=5, label=f"simulated, with its {INTERVAL}")
    if not all(point.errors for point in points):
        axes.plot([], [], "v" if upright else "<", color=colour, ms=5, label="no errors: upper bound")
