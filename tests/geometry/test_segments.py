"""The boxes in which the ends of a path may be, against places that are drawn at random."""

import numpy as np
import pytest

from waicplan.geometry.segments import Segments

COUNT = 400


@pytest.fixture
def drawn():
    """Segments on both sides of the origin, and one allowed place for each end."""
    rng = np.random.default_rng(0)
    starts_m, ends_m = rng.uniform(-2, 2, (2, COUNT, 3))
    radii_m = rng.uniform(0.05, 0.5, (COUNT, 2))
    directions = rng.normal(size=(COUNT, 2, 3))
    directions /= np.linalg.norm(directions, axis=2, keepdims=True)
    shifts_m = directions * (radii_m * rng.uniform(0.7, 0.999, (COUNT, 2)))[..., None]
    return Segments.around(starts_m, ends_m, radii_m), np.stack([starts_m, ends_m], axis=1) + shifts_m


def test_halving_loses_no_place_and_no_length(drawn):
    segments, places_m = drawn
    lengths_m = np.linalg.norm(places_m[:, 1] - places_m[:, 0], axis=1)
    for cut in range(18):
        near_m, far_m = segments.lengths_m()
        assert (near_m <= lengths_m).all() and (lengths_m <= far_m).all()
        halves, parents = segments.halved(np.full(COUNT, cut % 2), np.full(COUNT, cut % 3))
        holds = ((halves.low_m <= places_m[parents]) & (places_m[parents] <= halves.high_m)).all(axis=(1, 2))
        assert parents[holds].tolist() == list(range(COUNT))
        segments = halves.take(holds)


def test_the_length_of_ends_that_are_fixed_is_their_distance(drawn):
    segments, places_m = drawn
    lengths_m = np.linalg.norm(places_m[:, 1] - places_m[:, 0], axis=1)
    for bound_m in segments.at(places_m).lengths_m():
        assert bound_m == pytest.approx(lengths_m)
