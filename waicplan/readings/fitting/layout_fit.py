"""A layout's channel and losses, fitted to the readings of its installed radios.

Each space's path loss is fitted to the links inside it, together with the monuments that they cross. The
other links then give the walls, and the monuments that only they cross. That is repeated, as each fit
shows which links are faulty, and which were too weak to hear.
"""

from typing import NamedTuple

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import refusal
from waicplan.layout.model import Layout
from waicplan.readings.fitting.calibrated import calibrated
from waicplan.readings.fitting.joint import JointFit, fit_jointly
from waicplan.readings.fitting.link_losses import LinkLosses, link_losses, possible_links, with_unheard_links
from waicplan.readings.fitting.obstacles import ObstacleLoss, Obstruction, obstacles_of
from waicplan.readings.fitting.spaces import SpaceFit, fit_space
from waicplan.readings.installation import Installation, installation_of
from waicplan.readings.judging import false_alarms
from waicplan.readings.judging.residuals import Residuals
from waicplan.readings.judging.weak_devices import device_offsets
from waicplan.readings.log.model import Log
from waicplan.readings.prediction import predict
from waicplan.survey.fitting.regression import Estimate

PATH_LOSS = "the path loss"  # in `confounded_with`

_MOST_PASSES = 4


class LayoutFit(NamedTuple):
    """`spaces` has those whose path loss was fitted, by number. `layout` has every fitted value in it.

    `is_fitted`, `is_bound` and `is_faulty` have shape (links,). The links of `weak_devices` are faulty too.
    `wall_sigma_db` is the shadowing of the links between spaces, if it is clearly wider than `layout` has it.
    """

    installation: Installation
    spaces: dict[int, SpaceFit]
    losses: list[ObstacleLoss]
    layout: Layout
    is_fitted: Bools
    is_bound: Bools
    is_faulty: Bools
    weak_devices: Ints
    wall_sigma_db: float | None
    given_floor_dbm: float | None

    @property
    def found_anything(self) -> bool:
        return bool(self.spaces) or any(loss.is_fitted for loss in self.losses)


def fit_layout(layout: Layout, log: Log, floor_dbm: float | None = None) -> LayoutFit:
    """Fit a layout to a log, again and again until no further link proves faulty or unheard."""
    installation = installation_of(
        layout, log, floor_dbm, other_ends=possible_links(log, len(layout.sensors))
    )
    obstacles, measured = obstacles_of(installation), link_losses(installation)
    points = measured
    is_faulty = np.zeros(len(installation.ends), bool)
    is_weak_device = np.zeros(len(installation.devices.all), bool)
    for number in range(_MOST_PASSES):
        usable = np.isfinite(points.loss_db) & installation.in_model_range & ~is_faulty
        result = _Pass(installation, obstacles, points, usable)
        result.fit()
        if number == _MOST_PASSES - 1:
            break
        weak_links, weak_devices = _faults(installation, result)
        is_weak_device |= weak_devices
        now_faulty = is_faulty | weak_links | is_weak_device[installation.ends].any(axis=1)
        bounded = with_unheard_links(measured, installation, result.fitted_db, result.sigma_db)
        if np.array_equal(now_faulty, is_faulty) and np.array_equal(bounded.at_least, points.at_least):
            break
        is_faulty, points = now_faulty, bounded
    models = {space: fit.model for space, fit in result.spaces.items()}
    return LayoutFit(
        installation=installation,
        spaces=result.spaces,
        losses=result.losses,
        layout=calibrated(layout, models, result.losses),
        is_fitted=usable,
        is_bound=usable & points.at_least,
        is_faulty=is_faulty & np.isfinite(measured.loss_db),
        weak_devices=np.flatnonzero(is_weak_device),
        wall_sigma_db=result.wall_sigma_db,
        given_floor_dbm=floor_dbm,
    )


class _Pass:
    """One fit of the `usable` links.

    Afterwards `fitted_db` is every link's median loss, as `LinkLosses.loss_db` counts it, and `sigma_db` its
    shadowing. Where `is_modelled`, they come from the readings, and not just from the layout.
    """

    def __init__(
        self, installation: Installation, obstacles: list[Obstruction], points: LinkLosses, usable: Bools
    ) -> None:
        self._installation, self._points, self._usable = installation, points, usable.copy()
        self.spaces: dict[int, SpaceFit] = {}
        self.losses = [ObstacleLoss(obstacle) for obstacle in obstacles]
        self.fitted_db, self.sigma_db = np.zeros((2, len(usable)))
        self.is_modelled = np.zeros(len(usable), bool)
        self.wall_sigma_db: float | None = None

    def fit(self) -> None:
        spaces = self._installation.spaces
        inside = spaces[:, 0] == spaces[:, 1]
        for space in np.unique(spaces[inside & self._usable, 0]).tolist():
            self._fit_space(space, inside & (spaces[:, 0] == space))
        if not self.is_modelled.all():
            self._fit_the_rest(~self.is_modelled)

    def _fit_space(self, space: int, members: Bools) -> None:
        links, unknown, crossings = self._problem(members)
        stated = self._installation.layout.channel_by_space[space].path_loss
        fit = fit_space(self._points.where(links), crossings, stated)
        if fit is not None:
            self.spaces[space] = fit
            self.fitted_db[members] = fit.model.loss_db(self._points.distance_m[members])
            self.sigma_db[members] = fit.model.sigma_db
            self._record(members, links, unknown, crossings, fit.joint)

    def _fit_the_rest(self, members: Bools) -> None:
        """Fit the obstacles of the other links, under the path loss that `check` will give them."""
        installation = self._installation
        models = {space: fit.model for space, fit in self.spaces.items()}
        layout = calibrated(installation.layout, models)
        prediction = predict(layout, installation.devices, installation.ends[members])
        self.fitted_db[members], self.sigma_db[members] = prediction.path_loss_db, prediction.sigma_db
        for loss in self.losses:
            if loss.is_fitted:
                crossing = loss.obstacle.links[members[loss.obstacle.links]]
                self.fitted_db[crossing] += loss.loss_db - loss.obstacle.stated_db
        links, unknown, crossings = self._problem(members)
        if not unknown:
            return
        excess = self._points._replace(loss_db=self._points.loss_db - self.fitted_db).where(links)
        no_terms = np.zeros((len(links), 0))
        joint = fit_jointly(
            excess, no_terms, crossings, float(self.sigma_db[links].max()), use_sigma_prior=True
        )
        if joint is not None:
            if joint.sigma.low > self.sigma_db[links].max():
                self.wall_sigma_db = joint.sigma.value
            self.sigma_db[members] = np.maximum(self.sigma_db[members], round(joint.sigma.value, 2))
            self._record(members, links, unknown, crossings, joint)

    def _problem(self, members: Bools) -> tuple[Ints, list[int], Bools]:
        """Return the links to fit, the obstacles still unknown that they cross, and which crosses which.

        An obstacle that only bounds cross has no most likely loss, so those bounds are set aside.
        """
        chosen = members & self._usable
        is_read = chosen & ~self._points.at_least
        unknown = []
        for number, loss in enumerate(self.losses):
            if loss.is_fitted:
                continue
            if is_read[loss.obstacle.links].any():
                unknown.append(number)
            else:
                chosen[loss.obstacle.links] = False
        links = np.flatnonzero(chosen)
        if len(links) * len(unknown) > limits.FITTED_CELLS:
            message = (
                f"{len(links):,} links through {len(unknown):,} obstacles are too many to fit; the limit of "
                f"their product is {limits.FITTED_CELLS:,}"
            )
            raise refusal("too-large", message, self._installation.layout.source, "fit one part at a time")
        crossings = np.zeros((len(links), len(unknown)), bool)
        for column, number in enumerate(unknown):
            crossings[:, column] = np.isin(links, self.losses[number].obstacle.links)
        return links, unknown, crossings

    def _record(
        self, members: Bools, links: Ints, unknown: list[int], crossings: Bools, joint: JointFit
    ) -> None:
        self.is_modelled |= members
        names = [PATH_LOSS] * len(joint.path) + [self.losses[number].obstacle.id for number in unknown]
        read_through = crossings[~self._points.at_least[links]].sum(axis=0).tolist()
        for column, number in enumerate(unknown):
            obstacle, change = self.losses[number].obstacle, joint.changes[column]
            partners = tuple(dict.fromkeys(names[each] for each in np.flatnonzero(joint.confounded[column])))
            estimate = None
            if change is not None:
                self.fitted_db[obstacle.links[members[obstacle.links]]] += change.value
                if not partners:
                    estimate = Estimate(*(obstacle.stated_db + each for each in change))
            self.losses[number] = ObstacleLoss(obstacle, read_through[column], estimate, partners)


def _faults(installation: Installation, result: _Pass) -> tuple[Bools, Bools]:
    """Return the links, and the devices, that `verify` would call weak under this fit.

    Left in, they would widen sigma until their faults looked healthy.
    """
    prediction = installation.prediction
    baseline_db: Floats = prediction.path_loss_db + prediction.extra_loss_db - result.fitted_db
    residuals = Residuals(installation, baseline_db, result.sigma_db)
    weak_links = residuals.weak(result.is_modelled, false_alarms.WEAK_LINKS).any(axis=1)
    return np.asarray(weak_links), device_offsets(residuals).flagged
