import numpy as np
import pytest
import shapely

from waicplan.geometry.obstacles import Obstacles
from waicplan.geometry.segments import Segments
from waicplan.geometry.volume import Volume

BOX = shapely.box(4, -1, 5, 1)
L_SHAPE = shapely.Polygon([(3, -1), (6, -1), (6, 0), (4, 0), (4, 1), (3, 1)])
U_SHAPE = shapely.box(2.5, -1.5, 6.5, 1.5) - shapely.box(4, -1, 5, 2)
CABIN = Volume.over(shapely.box(0, -2, 10, 2), (0, 2.2))


def blocks(volume, starts, ends):
    segments = Segments.around(starts, ends, np.zeros((len(starts), 2)))
    return Obstacles(((volume, CABIN, 1.0),)).most_loss_db(segments) == 1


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
        ((4, 0, 1), (4.5, 0, 1), True),  # on its face, so not inside as well
        ((4.5, 0, 1.2), (4.5, 0, 0.2), True),  # on its top
        ((4.5, 0, 0), (4.5, 0, 1), False),  # on the floor inside it
        ((4, 0, 1), (5, 0, 1), True),  # from one face to the other
        ((3, 1, 1), (6, 1, 1), True),  # along a face, where two monuments may meet
        ((3, 0, 1), (3, 0, 1), False),
    ],
)
def test_paths_past_a_partition(start, end, blocked):
    volume = Volume.over(BOX, (0, 1.2))
    ends = np.array([start, end], dtype=float)
    assert blocks(volume, ends, ends[::-1]).tolist() == [blocked] * 2


@pytest.mark.parametrize("outline", [BOX, L_SHAPE, U_SHAPE, shapely.Point(4.5, 0).buffer(1, 3)])
def test_blocking_agrees_with_walking_along_each_path(outline):
    starts, ends = np.random.default_rng(2).uniform((2, -2, 0), (7, 2, 2.2), (2, 400, 3))
    walk = starts[:, None] + np.linspace(0, 1, 4000)[:, None] * (ends - starts)[:, None]
    inside = shapely.contains_xy(outline, walk[..., 0], walk[..., 1]) & (abs(walk[..., 2] - 1) < 0.6)
    expected = inside.any(axis=1) & ~inside.all(axis=1)
    assert 50 < expected.sum() < 350
    assert (blocks(Volume.over(outline, (0.4, 1.6)), starts, ends) == expected).all()


def test_a_high_monument_near_the_nose_blocks():
    """Its z is above every x of the path, so a mix-up of the axes would pass it over."""
    locker = Volume.over(shapely.box(0.5, -1, 0.6, 1), (1.7, 2.2))
    assert blocks(locker, np.array([[0.2, 0, 2]]), np.array([[1.0, 0, 2]])).all()


@pytest.mark.parametrize("y_m", [-1.5, 0, 1.2])
def test_the_walls_between_two_arms_reach_from_the_bottom_to_the_top(y_m):
    arms = shapely.box(3, y_m, 6, y_m + 0.6) - shapely.box(4, y_m + 0.2, 5, 2)
    heights_m = [0.11, 1, 1.99]
    starts, ends = (np.array([[x_m, y_m + 0.4, z_m] for z_m in heights_m]) for x_m in (3.5, 5.5))
    assert blocks(Volume.over(arms, (0.1, 2)), starts, ends).all()


@pytest.mark.parametrize("y_m", [-3, 1])
def test_a_volume_holds_the_heights_between_its_bottom_and_top(y_m):
    volume = Volume.over(shapely.box(4, y_m, 5, y_m + 1), (0.4, 1.6))
    points_m = np.array([[4.5, y_m + 0.5, z_m] for z_m in (0.39, 0.4, 1.6, 1.61)])
    assert volume.holds(points_m).tolist() == [False, True, True, False]
