import numpy as np
import pytest
import shapely

from waicplan.geometry.volume import Volume

BOX = shapely.box(4, -1, 5, 1)
L_SHAPE = shapely.Polygon([(3, -1), (6, -1), (6, 0), (4, 0), (4, 1), (3, 1)])


@pytest.mark.parametrize(
    ("start", "end", "blocked"),
    [
        ((3, 0, 1), (6, 0, 1), True),
        ((3, 0, 1.3), (6, 0, 1.3), False),  # above it
        ((3, 0, 0.2), (6, 0, 2.2), True),  # into its face, and out of its top
        ((3, 0, 1), (6, 0, 2.2), False),  # starts below its top, but clears it
        ((4.5, 0, 0.2), (4.5, 0, 1), False),  # both ends inside
        ((4.5, 0, 0.2), (4.5, 0, 2), True),
        ((4.5, 0, 1), (9, 0, 1), True),
        ((4, 0, 1), (1, 0, 1), False),  # mounted on its face, looking away
        ((4, 0, 1), (5, 0, 1), True),  # from one face to the other
        ((3, 1, 1), (6, 1, 1), True),  # along a face, where two monuments may meet
        ((3, 0, 1), (3, 0, 1), False),
    ],
)
def test_paths_past_a_partition(start, end, blocked):
    volume = Volume.over(BOX, (0, 1.2))
    ends = np.array([start, end], dtype=float)
    assert volume.blocks(ends, ends[::-1]).tolist() == [blocked] * 2


@pytest.mark.parametrize("outline", [BOX, L_SHAPE, shapely.Point(4.5, 0).buffer(1, 3)])
def test_blocking_agrees_with_walking_along_each_path(outline):
    starts, ends = np.random.default_rng(2).uniform((2, -2, 0), (7, 2, 2.2), (2, 400, 3))
    walk = starts[:, None] + np.linspace(0, 1, 4000)[:, None] * (ends - starts)[:, None]
    inside = shapely.contains_xy(outline, walk[..., 0], walk[..., 1]) & (abs(walk[..., 2] - 1) < 0.6)
    expected = inside.any(axis=1) & ~(inside[:, 0] & inside[:, -1])
    assert 50 < expected.sum() < 350
    assert (Volume.over(outline, (0.4, 1.6)).blocks(starts, ends) == expected).all()
