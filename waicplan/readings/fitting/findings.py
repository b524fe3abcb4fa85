"""What a reader of a fitted layout should know: what was left out, what was left as it was, and why."""

import math
from collections.abc import Iterator

import numpy as np

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, some
from waicplan.readings.fitting.layout_fit import LayoutFit
from waicplan.readings.fitting.obstacles import ObstacleLoss
from waicplan.readings.fitting.unexplained import unexplained

_ENOUGH_LINKS = 30  # an assumption


def findings_of_fit(fit: LayoutFit) -> list[Finding]:
    """Return the findings on the log, then the doubts about the fit, or the error that there is none."""
    findings = [*fit.installation.log.findings, *_faults(fit), *_bounds(fit)]
    if not fit.found_anything:
        message = "the readings are too few to fit the path loss or any obstacle"
        hint = "measure at least 3 links of 1 m or more in one space"
        return [Finding("nothing-to-fit", message, _log_source(fit), hint), *findings]
    return [
        *findings,
        *_spaces(fit),
        *_unfitted(fit),
        *_wall_scatter(fit),
        *_antennas(fit),
        *unexplained(fit),
    ]


def space_name(fit: LayoutFit, space: int) -> str:
    return ("the cabin", *(compartment.id for compartment in fit.layout.cabin.compartments))[space]


def why_unfitted(loss: ObstacleLoss) -> str:
    """Return why an obstacle keeps its stated loss, or nothing if it was fitted."""
    if loss.is_fitted:
        return ""
    if loss.confounded_with:
        return f"cannot be told apart from {some(loss.confounded_with)}"
    if loss.estimate is not None:
        return "is too uncertain"
    return "is crossed by no link that was read"


def _log_source(fit: LayoutFit) -> Source:
    return Source(fit.installation.log.files[0].path, 1)


def _faults(fit: LayoutFit) -> Iterator[Finding]:
    devices, ends = fit.installation.devices.all, fit.installation.ends
    names = [devices[index].id for index in fit.weak_devices.tolist()]
    lone = fit.is_faulty & ~np.isin(ends, fit.weak_devices).any(axis=1)
    names += [f"{devices[first].id} to {devices[second].id}" for first, second in ends[lone].tolist()]
    if names:
        message = f"far below the fit, and left out of it: {some(names)}"
        message += f" ({counted(int(fit.is_faulty.sum()), 'link')})"
        hint = "look for a faulty radio, or for a monument that the layout lacks"
        yield Finding("faults-left-out", message, _log_source(fit), hint, others=tuple(names))


def _bounds(fit: LayoutFit) -> Iterator[Finding]:
    if count := int(fit.is_bound.sum()):
        message = (
            f"{counted(count, 'link')} gave nothing over {fit.installation.floor.level_dbm:g} dBm: each is "
            "fitted as at least that loss"
        )
        yield Finding("survey-floor", message, _log_source(fit), "give --floor if you know it")


def _spaces(fit: LayoutFit) -> Iterator[Finding]:
    """Yield the doubts about each space's path loss."""
    stated = fit.installation.layout
    sources = [stated.cabin.source, *(compartment.source for compartment in stated.cabin.compartments)]
    for space, each in fit.spaces.items():
        name, source = space_name(fit, space), sources[space]
        links = len(each.comparison.points.read_at_m)
        if each.level is not None:
            message = (
                f"the {counted(links, 'link')} in {name} support no shape of path loss, so the stated model "
                f"is only moved, by {each.level.value:+.1f} dB"
            )
            yield Finding("uncertain-fit", message, source, "measure more links, of more different lengths")
        elif links < _ENOUGH_LINKS:
            message = f"the path loss in {name} rests on only {counted(links, 'link')}"
            yield Finding("uncertain-fit", message, source, f"measure {_ENOUGH_LINKS} or more")
        if each.level is None and not each.sigma_is_fitted:
            message = f"fading hides the shadowing in {name}, so its sigma_db is not a measured one"
            yield Finding("uncertain-fit", message, source, "measure on more frequencies")
        if extra_db := stated.channel_by_space[space].extra_loss_db:
            message = f"the extra_loss_db of {extra_db:g} dB in {name} stays on top of the fitted loss"
            yield Finding("survey-assumption", message, source, "lower it by what the readings already met")


def _wall_scatter(fit: LayoutFit) -> Iterator[Finding]:
    """A wall has a loss but no sigma, so `check` gives its links that of the spaces on each side."""
    if fit.wall_sigma_db is not None:
        message = f"links between spaces scatter by {fit.wall_sigma_db:.1f} dB, more than `check` allows for"
        hint = "give the compartment a channel whose path_loss has that sigma_db"
        yield Finding("uncertain-fit", message, _log_source(fit), hint)


def _antennas(fit: LayoutFit) -> Iterator[Finding]:
    if (antennas := fit.installation.most_antennas) > 1:
        message = (
            f"levels are taken as those of one antenna: if the radios report the best or the sum of their "
            f"{antennas}, the fitted loss is up to {10 * math.log10(antennas):.1f} dB too low"
        )
        hint = "if they do, add that to channel.extra_loss_db"
        yield Finding("survey-assumption", message, _log_source(fit), hint)


def _unfitted(fit: LayoutFit) -> Iterator[Finding]:
    """Yield one warning for the obstacles that no link crosses, and one for each other that is not fitted."""
    uncrossed = []
    for loss in fit.losses:
        obstacle = loss.obstacle
        if not loss.links:
            uncrossed.append(obstacle)
        elif not loss.is_fitted:
            message = (
                f"the loss of {obstacle.id} {why_unfitted(loss)}, and stays at {obstacle.stated_db:g} dB"
            )
            hint = "measure more links that cross it and nothing else, on more frequencies"
            yield Finding("unfitted-loss", message, obstacle.source, hint, others=(obstacle.id,))
    if uncrossed:
        ids = tuple(obstacle.id for obstacle in uncrossed)
        message = f"no link that was read crosses {some(ids)}, so the stated loss stays"
        yield Finding("unfitted-loss", message, uncrossed[0].source, "measure a link through it", others=ids)
