"""Links that are off the model together: a whole space, all that cross one monument, or the longest."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Bools, Floats, Ints
from waicplan.base.findings import Source
from waicplan.readings import fading
from waicplan.readings.installation import Installation
from waicplan.readings.judging import false_alarms

# Assumptions.
_LEAST_SENSORS = 3  # with fewer, an offset cannot be told from a faulty device
_LEAST_OFFSET_DB = 0.5  # half the step of most radios' readings
_CLEAR_OF_FLOOR_DB = 15.0  # a weaker spare link is heard only when it is lucky
_LEAST_LINKS_OF_AN_ACCESS_POINT = 8

_MEDIAN_VARIANCE = math.pi / 2  # of a median of Gaussian values, over that of their mean


class LinkSet(NamedTuple):
    """Some links, by their indices. `name` is as in "the links in the cabin", and `id` is for `accept:`."""

    name: str
    id: str
    source: Source
    links: Ints


class Offset(NamedTuple):
    """The median of measured less predicted over some links, and the least that chance would not explain."""

    link_set: LinkSet
    offset_db: float
    least_db: float
    is_significant: bool

    def links_short_of_margin(self, spare_db: Floats) -> Ints:
        """Return the links that cannot afford this offset. `spare_db` is NaN for a spare link."""
        links = self.link_set.links
        if not self.is_significant or self.offset_db > 0:
            return links[:0]
        return links[spare_db[links] + self.offset_db < 0]


class OffsetEstimator:
    """Estimates the offset of any set of an installation's links, from those that are `healthy`.

    With `worse_way`, it is the offset of the worse direction, which decides a margin; else the mean of both.
    """

    def __init__(self, installation: Installation, healthy: Bools, worse_way: bool = True) -> None:
        self._installation = installation
        prediction, heard = installation.prediction, installation.is_heard
        clear = prediction.median_dbm.min(axis=1) > installation.floor.level_dbm + _CLEAR_OF_FLOOR_DB
        self._usable = (
            healthy & heard.any(axis=1) & installation.in_model_range & (installation.serving | clear)
        )
        if not self._usable.any():
            self._usable = healthy & heard.any(axis=1)
        residual_db = installation.residual_db
        if worse_way:
            residual_db = residual_db - installation.better_way_db
        residual_db = installation.over_directions(residual_db, heard)
        order = np.nan_to_num(installation.over_directions(installation.order, heard), nan=1.0)
        share = fading.fading_share(residual_db[self._usable], order[self._usable])
        self._excess_db = residual_db - share * fading.residual_at(0.0, order, prediction.sigma_db)
        self._variance = prediction.sigma_db**2 + fading.fade_moments(order)[1]
        self._square = false_alarms.squares(installation.devices.position_m)[installation.ends[:, 0]]

    def overall_db(self) -> float | None:
        """Return the offset of all the links together, or None if none was heard."""
        if not self._usable.any():
            return None
        return float(np.median(self._excess_db[self._usable]))

    def of_spaces(self, from_better_half: bool = False) -> list[Offset]:
        """Return the offset inside each space, and between each two, where enough sensors show it.

        With `from_better_half`, the access points whose links are lowest have no say. A faulty one that
        hears most of the sensors would otherwise pass for an offset.
        """
        link_sets = list(_space_sets(self._installation))
        offsets = []
        for link_set in link_sets:
            links = link_set.links[self._usable[link_set.links]]
            if len(np.unique(self._installation.ends[links, 0])) < _LEAST_SENSORS:
                continue
            if from_better_half:
                links = self._better_half(links)
            offsets.append(self._offset(link_set, links, 2 * len(link_sets), np.zeros(len(links))))
        return offsets

    def of_parts(self, baseline_db: Floats) -> list[Offset]:
        """Return the parts whose links are significantly under `baseline_db`, which has shape (links,).

        The parts are the spaces, the links through each monument, and the longest serving links. A median
        over the whole cabin hides each of them, and they are where the margin is least.
        """
        installation = self._installation
        link_sets = [*_space_sets(installation), *_monument_sets(installation), *_long_links(installation)]
        offsets = []
        for link_set in link_sets:
            links = link_set.links[self._usable[link_set.links]]
            if len(links) > 1:
                offset = self._offset(link_set, links, 2 * len(link_sets), baseline_db[links])
                if offset.is_significant and offset.offset_db < min(baseline_db[links].mean(), 0):
                    offsets.append(offset)
        return offsets

    def _offset(self, link_set: LinkSet, links: Ints, tests: int, baseline_db: Floats) -> Offset:
        sigma_db = self._installation.prediction.sigma_db[links]
        shared = false_alarms.shared_variance(np.zeros_like(links), self._square[links], sigma_db, 1)[0]
        error_db = math.sqrt(_MEDIAN_VARIANCE * self._variance[links].sum() + shared) / len(links)
        least_db = max(-false_alarms.limit(false_alarms.OFFSETS, tests) * error_db, _LEAST_OFFSET_DB)
        excess_db = self._excess_db[links]
        is_significant = abs(float(np.median(excess_db - baseline_db))) > least_db
        return Offset(link_set, float(np.median(excess_db)), least_db, is_significant)

    def _better_half(self, links: Ints) -> Ints:
        """Return the links of the better access points, if healthy radios could not be so far ahead."""
        access_point = self._installation.ends[links, 1]
        points, counts = np.unique(access_point, return_counts=True)
        points = points[counts >= _LEAST_LINKS_OF_AN_ACCESS_POINT]
        medians_db = [np.median(self._excess_db[links[access_point == point]]) for point in points]
        worse = points[np.argsort(medians_db)[: len(points) // 2]]
        better = links[~np.isin(access_point, worse)]
        gap_db = np.median(self._excess_db[better]) - np.median(self._excess_db[links])
        if gap_db > 2 * false_alarms.RADIO_SPREAD_DB:
            return better
        return links


def baseline_of(offsets: list[Offset], links: int) -> Floats:
    """Return each link's significant offset, or zero."""
    baseline_db = np.zeros(links)
    for offset in offsets:
        if offset.is_significant:
            baseline_db[offset.link_set.links] = offset.offset_db
    return baseline_db


def _space_sets(installation: Installation) -> Iterator[LinkSet]:
    cabin = installation.layout.cabin
    ids = ["cabin", *(compartment.id for compartment in cabin.compartments)]
    names = ["the cabin", *ids[1:]]
    sources = [cabin.source, *(compartment.source for compartment in cabin.compartments)]
    keys = installation.spaces @ [len(ids), 1]
    for key in np.unique(keys).tolist():
        first, second = divmod(key, len(ids))
        name = f"the links between {names[first]} and {names[second]}"
        if first == second:
            name = f"the links in {names[first]}"
        yield LinkSet(name, ids[second], sources[second], np.flatnonzero(keys == key))


def _monument_sets(installation: Installation) -> Iterator[LinkSet]:
    crossings = installation.prediction.crossings
    for monument in installation.layout.cabin.monuments:
        if monument.id in crossings:
            name = f"the links through {monument.id}"
            yield LinkSet(name, monument.id, monument.source, crossings[monument.id])


def _long_links(installation: Installation) -> Iterator[LinkSet]:
    """Yield the longest quarter of the serving links, which a wrong exponent lowers most."""
    distance_m, serving = installation.prediction.distance_m, installation.serving
    if serving.any():
        least_m = np.quantile(distance_m[serving], 0.75)
        links = np.flatnonzero(serving & (distance_m >= least_m))
        name = f"the serving links of {least_m:.1f} m or more"
        yield LinkSet(name, "long-links", installation.layout.cabin.source, links)
