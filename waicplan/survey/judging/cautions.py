"""Findings for what gives reason to doubt a calibration."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, some
from waicplan.channel import normal
from waicplan.channel.delay import MIN_GAMMA_NS
from waicplan.channel.path_loss import log_distance
from waicplan.survey.calibration import NOUNS, Calibration, ModelComparison
from waicplan.survey.fitting.censored import straight_line
from waicplan.survey.judging.flags import LEVEL_EXPONENT
from waicplan.survey.measurements import Losses

if TYPE_CHECKING:
    from waicplan.survey.fitting.small_scale import SmallScale

_OUTAGE = 0.01
_OUTLIER_SIGMAS = 5.0
_CLEARLY_WORSE_BIC = 10.0
_FAR_SHARES = (0.2, 0.3, 0.4, 0.5)  # of the points, which are tried as the far end
_FLATTER = 0.6
_LOOSE_SIGMA = 1.5  # the top of sigma's interval, over sigma


def findings(calibration: Calibration) -> list[Finding]:
    """Return every finding on a survey and its fits."""
    found = [*calibration.survey.findings, *_left_out(calibration)]
    for key, comparison in calibration.comparisons.items():
        found += _about_choice(comparison, calibration.survey.kinds[key])
    if losses := calibration.comparisons.get("path_loss"):
        found += _about_residuals(losses, calibration.losses)
        found += _about_far_end(losses, calibration.survey.kinds["path_loss"])
    if calibration.small_scale:
        found += _about_profiles(calibration.small_scale)
    return found


def _left_out(calibration: Calibration) -> Iterator[Finding]:
    if left_out := calibration.left_out:
        message = f"left out {len(left_out):,} of {counted(calibration.survey.rows, 'row')}"
        yield Finding("rows-left-out", message, left_out[0].source, "the result gives each reason and line")
    if lost := [each for each in left_out if each.kind == "no reading"]:
        message = (
            f"no signal is given in {counted(len(lost), 'row')} near good readings, taken as not measured"
        )
        hint = "if the signal was too weak there, the fit is optimistic: give --floor to count such rows"
        yield Finding("survey-lost-signal", message, lost[0].source, hint)


def _about_choice(comparison: ModelComparison[Any], source: Source) -> Iterator[Finding]:
    """Yield an error if no shape can be recommended, or else the doubts about the one that is."""
    if comparison.best is None:
        cause = "every fit is flagged" if comparison.fits else "there are too few points or distances to fit"
        message = f"no {NOUNS[comparison.key]} model can be recommended: {cause}"
        yield Finding("no-usable-fit", message, source, "check the data, or measure at more distances")
        return
    if comparison.extra_bic(comparison.best) > _CLEARLY_WORSE_BIC:
        message = (
            f"a flagged shape follows the data clearly better than the {comparison.best.model.shape} fit"
        )
        hint = "see with --plot where they part, and measure more there"
        yield Finding("uncertain-fit", message, source, hint)
    sigma = comparison.best.estimates[comparison.sigma_key]
    if sigma.high > _LOOSE_SIGMA * sigma.value > 0:
        message = f"{comparison.sigma_key} is {sigma.value:.2f}, but on so few points may be {sigma.high:.2f}"
        yield Finding("uncertain-fit", message, source, "measure at more positions, or plan with the larger")


def _about_residuals(losses: ModelComparison[Any], rows: Losses) -> Iterator[Finding]:
    """Yield the outliers, and a warning if the tail is heavier than a Gaussian one."""
    if losses.best is None or not (sigma_db := losses.best.model.sigma_db):
        return
    residuals = losses.points.errors(losses.best.model)
    far = np.flatnonzero(abs(residuals) > _OUTLIER_SIGMAS * sigma_db).tolist()
    if far:
        lines = some([str(rows.source(index)) for index in far])
        message = f"kept in the fit, but over {_OUTLIER_SIGMAS:g} sigma from it: {lines}"
        yield Finding("survey-outlier", message, rows.source(far[0]), "look for a fault, or a typing error")
    expected = _OUTAGE * len(residuals)
    beyond = int((residuals > normal.exceeded_with(_OUTAGE) * sigma_db).sum())
    if beyond > expected + 3 * math.sqrt(expected) + 1:
        message = f"{beyond / len(residuals):.1%} of the losses exceed the model's {_OUTAGE:.0%} outage level"
        hint = "shadowing is not Gaussian here: raise sigma_db, or survey each part of the cabin by itself"
        yield Finding("uncertain-fit", message, Source(rows.path[0]), hint)


def _about_far_end(losses: ModelComparison[Any], source: Source) -> Iterator[Finding]:
    """Warn if the far end flattens. A receiver's noise does that, though no one value sticks."""
    if losses.best is None:
        return
    model, points = losses.best.model, losses.points
    hint = "if that is the receiver's noise, give --floor a few dB above it; list the places with no signal"
    exponent = model.n0 if model.n1 is None else model.n1
    if model.shape != "quadratic" and exponent < LEVEL_EXPONENT:
        yield Finding("uncertain-fit", f"the far exponent is only {exponent:.2f}", source, hint)
        return
    order = np.argsort(-points.distance_m)
    x, y, at_least = 10 * log_distance(points.distance_m[order]), points.values[order], points.at_least[order]
    for share in _FAR_SHARES:
        count = round(share * len(x))
        far = straight_line(x[:count], y[:count], at_least[:count])
        before = straight_line(x[count : 3 * count], y[count : 3 * count], at_least[count : 3 * count])
        if far and before:
            slope, earlier = far.coefficients[1], before.coefficients[1]
            if slope.high < earlier.low and slope.value < earlier.value * _FLATTER:
                start_m = points.distance_m[order[count - 1]]
                message = (
                    f"beyond {start_m:.1f} m the exponent falls from {earlier.value:.1f} to {slope.value:.1f}"
                )
                yield Finding("uncertain-fit", message, source, hint)
                return


def _about_profiles(small: "SmallScale") -> Iterator[Finding]:
    """Yield a warning for the gammas that were lowered, and one for fading that is not Rayleigh."""
    doubts = {
        "unresolved": (
            f"the decay is too quick to resolve, so gamma is taken as {MIN_GAMMA_NS:g} ns",
            "measure over a wider band",
        ),
        "diversity": (
            "the profile is not exponential, so gamma is lowered to match its diversity",
            "a strong first path does that, and a wider sweep would not change it; see it with --plot",
        ),
    }
    for basis, (doubt, hint) in doubts.items():
        if positions := small.with_basis(basis):
            places = some([f"{position.distance_m:g} m" for position in positions])
            yield Finding("gamma-lowered", f"at {places}, {doubt}", positions[0].sources[0], hint)
    if small.rayleigh and small.rayleigh.fading != "rayleigh":
        source = Source(small.profiles[0].position.sources[0].path)
        if small.rayleigh.fading == "deeper":
            message = "the taps fade more deeply than Rayleigh taps, so the budget may be optimistic"
            hint = "check that each position's snapshots share one level and time origin, or add margin"
        else:
            message = "the taps fade less than Rayleigh taps"
            hint = "a steady path, an averaged profile or an antenna that did not move would each do that"
        yield Finding("not-rayleigh", message, source, hint)
