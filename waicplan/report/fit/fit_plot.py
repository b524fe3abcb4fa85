"""A calibration as a picture: the data under their fits, the residuals, and the delay profiles."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from waicplan.base.arrays import Floats
from waicplan.base.wording import printable, some
from waicplan.channel.delay import DEFAULT_DELAY, Delay
from waicplan.channel.flat_fading import flat_rayleigh_fer
from waicplan.channel.path_loss import DEFAULT_PATH_LOSS, PathLoss
from waicplan.report.pictures.figure import BLUE, GREEN, GREY, ORANGE, VERMILION
from waicplan.survey.calibration import NOUNS, Calibration, ModelComparison
from waicplan.survey.fitting.models import predicted

if TYPE_CHECKING:
    from waicplan.survey.fitting.profile import Profile
    from waicplan.survey.fitting.small_scale import SmallScale

_COLOURS = (BLUE, ORANGE, GREEN)
_QUANTITIES = {"path_loss": "Path loss", "delay": "Gamma"}
_DEFAULTS: dict[str, PathLoss | Delay] = {"path_loss": DEFAULT_PATH_LOSS, "delay": DEFAULT_DELAY}
_MOST_VECTOR_POINTS = 5000
_DEEPEST_DB = -45.0


def draw(figure: Figure, calibration: Calibration) -> None:
    """Draw a row of two panels for each kind of model, and one for any delay profiles."""
    comparisons = [each for each in calibration.comparisons.values() if len(each.points.values)]
    small = calibration.small_scale
    rows = len(comparisons)
    if small and small.profiles:
        rows += 1
    figure.set_size_inches(10, 0.4 + 3.5 * max(rows, 1))
    figure.suptitle(printable(f"Fits to {some(calibration.survey.tables)}"), wrap=True)
    if not rows:
        figure.text(0.5, 0.5, "No position has a delay profile clear of the noise.", ha="center")
        return
    panels = figure.subplots(rows, 2, squeeze=False, width_ratios=(3, 2))
    for comparison, (left, right) in zip(comparisons, panels, strict=False):
        draw_comparison(left, right, comparison)
    if small and small.profiles:
        _profiles(panels[-1][0], small)
        _fading(panels[-1][1], small)
        for axes in panels[-1]:
            axes.grid(alpha=0.25)


def draw_comparison(left: Axes, right: Axes, comparison: ModelComparison[Any]) -> None:
    """Draw the points under their fits, and beside them the residuals."""
    _curves(left, comparison)
    _residuals(right, comparison)
    left.grid(alpha=0.25)
    right.grid(alpha=0.25)


def _points(axes: Axes, comparison: ModelComparison[Any], values: Floats, label: str | None = None) -> None:
    count = len(values)
    size, alpha = (5, 0.8) if count < 100 else (3, 0.35)
    style: dict[str, Any] = {"ms": size, "alpha": alpha, "mew": 0, "rasterized": count > _MOST_VECTOR_POINTS}
    distance_m, at_least = comparison.points.distance_m, comparison.points.at_least
    axes.plot(distance_m[~at_least], values[~at_least], "o", color=GREY, label=label, **style)
    if at_least.any():
        style["ms"] += 2
        axes.plot(distance_m[at_least], values[at_least], "^", color=VERMILION, label="at least", **style)
    axes.set_xlabel("Distance (m)")
    if comparison.key == "path_loss" and 3 < distance_m.max() / distance_m.min() < 1000:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())


def _curves(axes: Axes, comparison: ModelComparison[Any]) -> None:
    """Draw the points, each fitted shape, and the default model."""
    _points(axes, comparison, comparison.points.values, "measured")
    distance_m = np.geomspace(comparison.points.distance_m.min(), comparison.points.distance_m.max(), 300)
    for fit, colour in zip(comparison.fits, _COLOURS, strict=False):
        chosen = fit is comparison.best
        label = fit.model.shape
        if chosen:
            label += " (recommended)"
        elif fit.flags:
            label += f" ({fit.flags[0].kind})"
        style: dict[str, Any] = {"lw": 2.4 if chosen else 1.2, "ls": "--" if fit.flags else "-"}
        axes.plot(distance_m, predicted(fit.model, distance_m), color=colour, label=label, **style)
    default = _DEFAULTS[comparison.key]
    axes.plot(distance_m, predicted(default, distance_m), ":", color="black", lw=1.2, label=default.name)
    axes.set(
        title=NOUNS[comparison.key].capitalize(), ylabel=f"{_QUANTITIES[comparison.key]} ({comparison.unit})"
    )
    axes.legend(loc="best")


def _residuals(axes: Axes, comparison: ModelComparison[Any]) -> None:
    fit = comparison.best or next(iter(comparison.fits), None)
    if fit is None:
        _absent(axes, "Too few points or distances to fit")
        return
    _points(axes, comparison, comparison.points.values - predicted(fit.model, comparison.points.distance_m))
    sigma = fit.estimates[comparison.sigma_key].value
    axes.axhline(0, color="black", lw=1)
    for side in (-2, 2):
        axes.axhline(side * sigma, color=VERMILION, ls="--", lw=1)
    axes.set(
        title=f"Residuals ({fit.model.shape}), \xb12 sigma",
        ylabel=f"Measured less fitted ({comparison.unit})",
    )


def _profiles(axes: Axes, small: "SmallScale") -> None:
    """Draw the nearest, middle and farthest positions. One with a lowered gamma replaces the middle one."""
    count = len(small.profiles)
    lowered = (index for index in range(1, count - 1) if small.profiles[index].profile.basis != "decay")
    shown = [small.profiles[index] for index in sorted({0, next(lowered, count // 2), count - 1})]
    reach_ns = max(_reach_ns(profile) for _, profile in shown)
    for (position, profile), colour in zip(shown, _COLOURS, strict=False):
        delay_ns = (np.arange(len(profile.power)) - profile.pulse.arrives) * profile.step_ns
        label = f"{position.distance_m:.3g} m: gamma {profile.gamma_ns:.1f} ns"
        if profile.basis != "decay":
            label += f" ({profile.basis})"
        axes.plot(delay_ns, _decibels(profile.power), color=colour, lw=1, label=label)
        axes.plot(
            delay_ns[profile.decay.start :],
            _decibels(profile.echoes + profile.decay.noise),
            "--",
            color=colour,
            lw=1.4,
        )
    axes.set(
        title="Average delay profiles, and their fits (dashed)",
        xlabel="Delay after the first arrival (ns)",
        ylabel="Power relative to the peak (dB)",
        xlim=(-0.08 * reach_ns, reach_ns),
        ylim=(_DEEPEST_DB, 2),
    )
    axes.legend(loc="upper right")


def _reach_ns(profile: "Profile") -> float:
    """Return how much delay to show: the echoes and some of the noise behind them, within the record."""
    echo_steps = profile.end - profile.pulse.arrives + 2
    return min(1.6 * echo_steps, len(profile.power) - profile.pulse.arrives) * profile.step_ns


def _fading(axes: Axes, small: "SmallScale") -> None:
    """Draw the distribution of the taps' powers beside Rayleigh's."""
    if small.rayleigh is None:
        _absent(axes, "Too few taps to test the fading")
        return
    ranks = small.rayleigh.ranks
    picked = np.unique(np.geomspace(1, len(ranks), 200).astype(int))
    level_db = _decibels(-np.log1p(-np.minimum(ranks[picked - 1], 1 - 1e-12)))
    axes.semilogy(level_db, picked / len(ranks), "o", color=GREY, ms=3, mew=0, label="measured taps")
    theory_db = np.linspace(-10 * np.log10(len(ranks)), 9, 100)
    axes.semilogy(theory_db, flat_rayleigh_fer(-theory_db), color=BLUE, lw=1.2, label="Rayleigh")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set(
        title=f"Fading (p {small.rayleigh.p_value:.2g})",
        xlabel="Normalised tap power (dB)",
        ylabel="Share of taps that are weaker",
    )
    axes.legend(loc="upper left")


def _decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.maximum(power, 1e-6))


def _absent(axes: Axes, why: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, why, ha="center", color=GREY)
