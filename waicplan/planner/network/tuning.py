"""Frequencies to start a search from, and the last touches to those of a plan."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from waicplan.planner.network.band import Band, Placement
from waicplan.planner.network.evaluator import Evaluator

_SPREADING_PASSES = 8


def first_placements(evaluator: Evaluator, sites: Sequence[int], groups: int) -> Iterator[Placement]:
    """Yield these sites with frequencies, in a few ways.

    From nose to tail, a new frequency is taken never, where the last is full, and where it has its even share
    of the load of so many `groups`. Last comes the result of `regrouped`.
    """
    line = evaluator.in_line(sites)
    fills = np.max([association.fills for association in evaluator.associations(line)], axis=(0, 1))
    for room in (np.inf, 1, fills.sum() / groups + fills.mean() / 2):
        yield _in_runs(evaluator.band, line, fills.tolist(), room, keeping=True)
        if evaluator.problem.standing:
            yield _in_runs(evaluator.band, line, fills.tolist(), room, keeping=False)
    if placement := regrouped(evaluator, sites):
        yield placement


def regrouped(
    evaluator: Evaluator, sites: Iterable[int], floor_db: float = -math.inf, most_groups: float = math.inf
) -> Placement | None:
    """Return the sites in the groups that `Grouping` finds, each on its own frequency, or None."""
    band, line = evaluator.band, evaluator.in_line(sites)
    if not band.is_plain:
        return None
    grouping = evaluator.grouping(line, floor_db)
    groups = grouping.groups(min(most_groups, band.most_frequencies))
    evaluator.steps += grouping.trials
    if groups is None:
        return None
    placement: Placement = {}
    own_mhz = evaluator.problem.own_mhz(line)
    blocks = []
    for group in sorted(groups, key=min):
        blocks.append([line[point] for point in group])
    for block in sorted(blocks, key=lambda block: own_mhz.keys().isdisjoint(block)):
        used_mhz = set(placement.values())
        for frequency_mhz in [*filter(None, map(own_mhz.get, block)), *band.best_first(block[0], used_mhz)]:
            if frequency_mhz not in used_mhz and all(band.takes(site, frequency_mhz) for site in block):
                placement.update(dict.fromkeys(block, frequency_mhz))
                break
        else:
            return None
    return placement


def _in_runs(
    band: Band, line: Sequence[int], fills: Sequence[float], room: float, keeping: bool
) -> Placement:
    """Return frequencies from nose to tail, as groups that lie end to end have few sensors near each other.

    An installed access point keeps its own if it must, or with `keeping`.
    """
    placement: Placement = {}
    for site in filter(band.tuned_mhz.__contains__, line):
        if band.takes(site, band.tuned_mhz[site]) and (keeping or len(band.choices(site)) == 1):
            placement[site] = band.tuned_mhz[site]
    for place, site in enumerate(line):
        if site in placement:
            continue
        taken = dict.fromkeys(placement.values(), 0.0)
        for other, fill in zip(line, fills, strict=True):
            if other in placement:
                taken[placement[other]] += fill
        nearest = sorted(placement, key=lambda other: abs(line.index(other) - place))
        if room <= len(line):
            nearest = nearest[: 1 + len(taken)]
        shared_mhz = [placement[other] for other in nearest if band.takes(site, placement[other])]
        fitting_mhz = [each for each in shared_mhz if taken[each] + fills[place] <= room]
        placement[site] = [*fitting_mhz, *band.best_first(site, set(taken))][0]
    return placement


def spread(evaluator: Evaluator) -> None:
    """Move the groups of the best plan as far apart in frequency as they go at no loss.

    Rejection is the same for all but the next channel, so this is for what the model leaves out.
    """
    placement, score = evaluator.best, evaluator.score
    if placement is None:
        return
    for _ in range(_SPREADING_PASSES):
        before = placement
        for frequency_mhz in sorted(set(before.values()), reverse=True):
            for wider in _further_apart(evaluator.band, placement, frequency_mhz):
                if evaluator.clock.left_s and evaluator.is_as_good(wider, score):
                    placement = wider
                    break
        if placement is before:
            break
    evaluator.offer(placement, or_equal=True)


def _further_apart(band: Band, placement: Placement, frequency_mhz: float) -> list[Placement]:
    """Return the placement with one group on each free frequency that widens the gaps, the widest first."""

    def gaps_mhz(trial: Placement) -> list[float]:
        return sorted(band.apart_mhz(min(trial), *pair) for pair in combinations(set(trial.values()), 2))

    sites = [site for site in placement if placement[site] == frequency_mhz]
    wider, now_mhz = [], gaps_mhz(placement)
    for other_mhz in band.choices(sites[0]):
        if other_mhz not in placement.values() and all(band.takes(site, other_mhz) for site in sites):
            moved = {**placement, **dict.fromkeys(sites, other_mhz)}
            if gaps_mhz(moved) > now_mhz:
                wider.append(moved)
    return sorted(wider, key=gaps_mhz, reverse=True)
