"""Frequencies to start a search from, and the last touches to those of a plan."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from waicplan.planner.network.band import Band, Placement
from waicplan.planner.network.evaluator import Evaluator

_SPREADING_PASSES = 8


def first_placements(evaluator: Evaluator, sites: Sequence[int], groups: int) -> Iterator[Placement]:
    """These sites with a new frequency never, where the last is full, and where it has its even share."""
    line = evaluator.in_line(sites)
    load = np.max([association.fullness for association in evaluator.associations(line)], axis=0)
    for room in (np.inf, 1, load.sum() / groups + load.mean() / 2):
        yield _in_runs(evaluator.band, line, load.tolist(), room, keeping=True)
        if evaluator.problem.standing:
            yield _in_runs(evaluator.band, line, load.tolist(), room, keeping=False)


def _in_runs(band: Band, line: Sequence[int], load: Sequence[float], room: float, keeping: bool) -> Placement:
    """From nose to tail, since groups that lie end to end have few sensors near each other."""
    placement = {
        site: band.tuned_mhz[site]
        for site in line
        if site in band.tuned_mhz and band.takes(site, band.tuned_mhz[site])
        if keeping or len(band.choices(site)) == 1
    }
    for place, site in enumerate(line):
        if site not in placement:
            taken = dict.fromkeys(placement.values(), 0.0)
            for other, share in zip(line, load, strict=True):
                if other in placement:
                    taken[placement[other]] += share
            nearest = sorted(placement, key=lambda other: abs(line.index(other) - place))
            shared = (placement[other] for other in nearest[: None if room > len(line) else 1 + len(taken)])
            fitting = [mhz for mhz in shared if band.takes(site, mhz) and taken[mhz] + load[place] <= room]
            placement[site] = [*fitting, *band.best_first(site, set(taken))][0]
    return placement


def spread(evaluator: Evaluator) -> None:
    """Move the groups as far apart in frequency as they go at no loss.

    Rejection is the same for all but the next channel, so this is for what the model leaves out.
    """
    band = evaluator.band

    def gaps_mhz(placement: Placement) -> list[float]:
        return sorted(
            band.apart_mhz(min(placement), *pair) for pair in combinations(set(placement.values()), 2)
        )

    placement, limit = evaluator.best, evaluator.score
    if placement is None:
        return
    for _ in range(_SPREADING_PASSES):
        before = placement
        for frequency in sorted(set(before.values()), reverse=True):
            sites = [site for site in placement if placement[site] == frequency]
            moved = (
                {**placement, **dict.fromkeys(sites, mhz)}
                for mhz in band.choices(sites[0])
                if mhz not in placement.values() and all(band.takes(site, mhz) for site in sites)
            )
            wider = sorted(
                (each for each in moved if gaps_mhz(each) > gaps_mhz(placement)), key=gaps_mhz, reverse=True
            )
            placement = next(
                (each for each in wider if evaluator.clock.left_s and evaluator.is_as_good(each, limit)),
                placement,
            )
        if placement is before:
            break
    evaluator.offer(placement, or_equal=True)
