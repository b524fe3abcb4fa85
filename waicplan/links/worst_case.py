"""The worst path that a link can have, when both of its ends may move.

Two monuments that a path could each cross may never be in its way together, and the longest path may cross
neither. So this is a branch and bound. The places of the two ends are cut into ever smaller boxes, each with
a bound on its loss, until no bound is more than `SLACK_DB` above the loss of a path that really exists. The
highest bound is the result. A link that needs too many boxes keeps its looser bound, which is cautious.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.geometry.obstacles import Intersections, Obstacles
from waicplan.geometry.pieces import runs
from waicplan.geometry.segments import Segments

SLACK_DB = 0.5
# A path that misses a monument by less counts as real, or a sphere that just touches would never settle.
_GRAZE_M = 0.0005
_MOST_BOXES = 4096  # open for one link
_MOST_ROUNDS = 30
_CUTS_A_ROUND = 2
_BOXES_AT_ONCE = 20_000

ClearLoss = Callable[[Ints, Floats, Floats], Floats]  # the most that these links lose between two lengths


class WorstPath(NamedTuple):
    """The range of lengths and the monuments' loss that bound each link's loss, with shape (links,)."""

    near_m: Floats
    far_m: Floats
    obstacle_loss_db: Floats


class _Boxes(NamedTuple):
    """The places still to search: for each, its link, and a box for either end as one of `segments`.

    They are in the order of their links. `pairs` has the monuments that may be in the way, in the order of
    their boxes.
    """

    links: Ints
    segments: Segments
    pairs: Intersections

    def taken(self, boxes: Ints, segments: Segments | None = None) -> "_Boxes":
        """Return the boxes with these indices, which may repeat. `segments` replaces theirs, if given."""
        counts = np.bincount(self.pairs.segments, minlength=len(self.links))
        which, rows = runs((counts.cumsum() - counts)[boxes], counts[boxes])
        pairs = self.pairs.where(rows)._replace(segments=which)
        return _Boxes(self.links[boxes], self.segments.take(boxes) if segments is None else segments, pairs)


def worst_case(segments: Segments, obstacles: Obstacles, clear_loss: ClearLoss) -> WorstPath:
    """Return each segment's worst path, to within `SLACK_DB` and never too good."""
    count = len(segments.radii_m)
    search = _Search(count, obstacles, clear_loss)
    pending = [(0, _Boxes(np.arange(count), segments, obstacles.all_intersections(segments)))]
    while pending:
        depth, boxes = pending.pop()
        if depth and len(boxes.links) > _BOXES_AT_ONCE and boxes.links[0] != boxes.links[-1]:
            first = boxes.links <= (boxes.links[0] + boxes.links[-1]) // 2
            pending.append((depth, boxes.taken(np.flatnonzero(first))))
            pending.append((depth, boxes.taken(np.flatnonzero(~first))))
        elif halves := search.step(boxes, depth):
            pending.append((depth + 1, halves))
    return search.worst


class _Search:
    """By link: the highest loss of a real path so far, and the highest bound of a settled box."""

    def __init__(self, count: int, obstacles: Obstacles, clear_loss: ClearLoss) -> None:
        self._obstacles, self._clear_loss = obstacles, clear_loss
        self._real_db, self._bound_db = np.full((2, count), -np.inf)
        self.worst = WorstPath(*np.zeros((3, count)))

    def step(self, boxes: _Boxes, depth: int) -> _Boxes | None:
        """Settle the boxes that need no closer look, and return the others cut up, if there are any."""
        obstacles, (links, segments, pairs) = self._obstacles, boxes
        samples = [segments.stretched()]
        if depth:
            pairs = pairs.where(obstacles.attenuates(segments, pairs, sideways=True))
            samples = segments.samples()
        crossed = [obstacles.attenuates(sample.grown(_GRAZE_M), pairs) for sample in samples]

        # Each box gives an upper bound on the loss. Each sample of it is a real path, and gives a lower one.
        near_m, far_m = np.array([each.lengths_m() for each in (segments, *samples)]).transpose(1, 0, 2)
        clear_db = self._clear_loss(np.tile(links, len(near_m)), near_m.ravel(), far_m.ravel())
        box_clear_db, *samples_clear_db = clear_db.reshape(near_m.shape)
        box = WorstPath(near_m[0], far_m[0], obstacles.total_db(pairs, len(links)))
        bound_db = box_clear_db + box.obstacle_loss_db
        real_db = [
            sample_db + obstacles.total_db(pairs.where(in_the_way), len(links))
            for sample_db, in_the_way in zip(samples_clear_db, crossed, strict=True)
        ]
        np.maximum.at(self._real_db, links, np.max(real_db, axis=0))

        loose = (bound_db > self._real_db[links] + SLACK_DB) & (depth < _MOST_ROUNDS)
        loose &= np.bincount(links, loose)[links] <= _MOST_BOXES
        np.maximum.at(self._bound_db, links[~loose], bound_db[~loose])
        highest = ~loose & (bound_db == self._bound_db[links])
        for by_link, by_box in zip(self.worst, box, strict=True):
            by_link[links[highest]] = by_box[highest]
        if not loose.any():
            return None
        unsettled = _Boxes(links, segments, pairs).taken(np.flatnonzero(loose))
        in_doubt = ~crossed[-1][loose[pairs.segments]]
        return _cut(unsettled, self._weights(unsettled.segments, unsettled.pairs.where(in_doubt)))

    def _weights(self, segments: Segments, doubtful: Intersections) -> Floats:
        """Return how much each axis at each end matters, with shape (boxes, 2 ends, 3).

        An axis matters to the path's length, and to the monuments that are in doubt. The end that is nearer a
        monument moves the path there more.
        """
        direction = segments.direction()
        weights = 0.2 * np.abs(direction)[:, None].repeat(2, axis=1) + 0.01
        ours = segments.take(doubtful.segments)
        low_m, high_m = self._obstacles.low_m[doubtful.monuments], self._obstacles.high_m[doubtful.monuments]
        away_m = np.linalg.norm(
            np.clip(ours.stated_m, low_m[:, None], high_m[:, None]) - ours.stated_m, axis=2
        )
        away_m += ours.radii_m + 1e-9
        leverage = away_m[:, ::-1] / away_m.sum(axis=1, keepdims=True)
        sticks_out = (ours.low_m.min(axis=1) < low_m) | (ours.high_m.max(axis=1) > high_m)
        sticks_out[:, :2] = True  # an outline need not fill its bounds
        np.maximum.at(weights, doubtful.segments, leverage[:, :, None] * sticks_out[:, None])
        return weights


def _cut(boxes: _Boxes, weights: Floats) -> _Boxes:
    """Return the boxes halved `_CUTS_A_ROUND` times, each time across the widest of their weighted axes."""
    segments, parents = boxes.segments, np.arange(len(boxes.links))
    for _ in range(_CUTS_A_ROUND):
        widest = ((segments.high_m - segments.low_m) * weights[parents]).reshape(-1, 6).argmax(axis=1)
        segments, halves = segments.halved(*np.divmod(widest, 3))
        parents = parents[halves]
    return boxes.taken(parents, segments)
