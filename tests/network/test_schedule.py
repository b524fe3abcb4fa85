import sys
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

from waicplan.network.schedule.build import build_schedule
from waicplan.network.schedule.hopping import least_spread
from waicplan.network.schedule.model import NO_DEADLINE, Demands, Obstacle

sys.path.append(str(Path(__file__).parent))
from made_up_traffic import MIXES, Mix, drawn
from schedule_replay import Row, faults, overlap, senders_of, worst_delay_us

MS, SECOND, HOUR = 1_000, 1_000_000, 3_600_000_000


def link(period_us, deadline_us=NO_DEADLINE, attempts=1, slot_us=10 * MS, hop_mhz=0.0, group=0, sensor=None):
    return sensor, group, attempts, slot_us, period_us, deadline_us, hop_mhz


def demands(*links):
    rows = [(1000 + n if sensor is None else sensor, *rest) for n, (sensor, *rest) in enumerate(links)]
    return Demands(*map(np.array, zip(*rows, strict=True)))


def replayed(asked, step_mhz=0):
    schedule = build_schedule(asked, step_mhz)
    assert schedule.found, [Obstacle(kind).name for kind in set(schedule.obstacle.tolist())]
    senders = senders_of(asked, schedule)
    assert faults(senders, step_mhz) == []
    assert schedule.worst_delay_us.tolist() == [worst_delay_us(sender.rows) for sender in senders]
    return schedule


def obstacles(*links, step_mhz=0):
    schedule = build_schedule(demands(*links), step_mhz)
    assert not schedule.found and (schedule.start_us == -1).all()
    return [Obstacle(kind).name for kind in schedule.obstacle]


def test_the_replay_sees_each_kind_of_fault():
    asked = demands(link(SECOND, 600 * MS, 2, hop_mhz=40, sensor=0), link(SECOND, group=1, sensor=0))
    first, second = senders_of(asked, replayed(asked, 40))

    def seen(*rows):
        return " ".join(faults([first._replace(rows=[Row(a * MS, 10 * MS, b * MS) for a, b in rows])], 40))

    assert seen((0, 500), (10, 500)) == ""
    assert "too late" in seen((0, 590), (10, 590))
    assert "too seldom" in seen((0, 1010), (10, 1010))
    assert "too near" in seen((0, 500), (50, 500))
    assert "off the grid" in seen((5, 500), (15, 500))
    assert "sensor" in faults([first, second._replace(rows=first.rows[:1])], 40)[0]
    for scale in (1, 100_003):  # played out, and worked out
        assert overlap([Row(0, 2, 6), Row(3, 2, 10), Row(2, 1, 30 * scale)])
        assert not overlap([Row(0, 2, 12), Row(2, 1, 20), Row(3, 1, 60 * scale)])


@pytest.mark.parametrize("name", MIXES)
def test_every_mix_is_served_at_70_percent(name):
    for seed in range(3):
        replayed(*drawn(MIXES[name], seed, 0.7))


def test_whatever_is_found_for_small_crowded_networks_replays():
    found = 0
    for seed in range(120):
        hops_mhz = [(0,), (0, 20, 45), (12.5, 66)][seed % 3]
        mix = Mix(4 + seed % 9, 8, 0, (236, 700), (1, 2, 3, 4), 0.4, 3, (1, 2), hops_mhz)
        asked, step_mhz = drawn(mix, seed, 0.5)
        schedule = build_schedule(asked, step_mhz)
        found += schedule.found
        assert not schedule.found or faults(senders_of(asked, schedule), step_mhz) == []
    assert found > 80


@pytest.mark.parametrize("periods_s", [(1,), (1, 2, 4, 8), (1, 5, 15, 60)])
@pytest.mark.parametrize("groups", [1, 2, 3])
def test_equal_and_harmonic_periods_fill_all_of_the_time(periods_s, groups):
    """Each sensor sends in every group, and each period takes an equal share of 24 turns a second."""
    periods_us = [p * 960 * MS for p in periods_s for _ in range(24 // len(periods_s) * p)]
    links = [
        link(period_us, attempts=4, hop_mhz=50, group=group, sensor=sensor)
        for (sensor, period_us), group in product(enumerate(periods_us), range(groups))
    ]
    schedule = replayed(demands(*links), 50)
    assert (40 * MS / schedule.every_us).sum() == pytest.approx(groups)


def test_attempts_are_split_to_use_the_last_scraps():
    """Of each 100 ms, 80 are taken, so four attempts of 10 ms fit only as two pairs."""
    fast = [link(100 * MS, attempts=4)] * 2
    replayed(demands(*fast, *[link(600 * MS, attempts=4)] * 3))


def test_seven_milliseconds_beside_a_day():
    links = [link(period_us, slot_us=236) for period_us in (7 * MS, 13 * MS + 1, HOUR, 24 * HOUR - 1)]
    assert replayed(demands(*links)).every_us[-1] > 23 * HOUR
    replayed(demands(link(2, slot_us=1), link(24 * HOUR, slot_us=1)))


def test_the_same_demands_give_the_same_schedule():
    one, other = (build_schedule(*drawn(MIXES["all at once"], 5, 0.75)) for _ in range(2))
    assert one.found and all(np.array_equal(a, b) for a, b in zip(one, other, strict=True))


def test_no_links_need_no_time():
    nothing = np.zeros(0, int)
    assert build_schedule(Demands(*[nothing] * 6, np.zeros(0)), 50).found


def test_a_hopping_network_uses_the_longest_slot_for_all():
    schedule = replayed(demands(link(SECOND, attempts=2, slot_us=236, hop_mhz=20), link(SECOND, group=1)), 20)
    assert schedule.length_us.tolist() == [10 * MS, 10 * MS]


def test_least_spread_is_that_of_exhaustive_search():
    for attempts, hop, step in product((2, 3, 4), (10, 25, 40, 50), (50, 60, 66, 75, 90, 100)):
        expected = next(
            (
                last + 1
                for last in range(1, 101)  # these steps all come round within 100 slots
                if hop <= last * step % 200 <= 200 - hop
                for inner in combinations(range(1, last), attempts - 2)
                if all(
                    hop <= (b - a) * step % 200 <= 200 - hop for a, b in combinations((0, *inner, last), 2)
                )
            ),
            None,
        )
        assert least_spread(attempts, hop * 10**6, step * 10**6) == expected


def test_a_deadline_needs_room_for_two_turns():
    assert replayed(demands(link(SECOND, 80 * MS, attempts=4))).worst_delay_us.tolist() == [80 * MS]
    assert obstacles(link(SECOND, 80 * MS - 1, attempts=4), link(SECOND)) == ["DEADLINE", "NONE"]


def test_what_one_link_cannot_do_alone():
    assert obstacles(link(30 * MS, attempts=4)) == ["PERIOD"]
    assert obstacles(link(SECOND, attempts=3, hop_mhz=20), step_mhz=100) == ["HOP"]
    assert obstacles(link(SECOND, attempts=2, hop_mhz=20), step_mhz=0) == ["HOP"]


def test_loads_under_two_thirds_that_no_schedule_serves():
    # 50%: to meet this deadline the first link must have every slot.
    assert obstacles(link(SECOND, 20 * MS), link(HOUR)) == ["GROUP_FULL"] * 2
    # 4%: a slot of 10 ms does not fit into 7 ms.
    short, long = link(7 * MS, slot_us=236), link(HOUR)
    assert obstacles(short, long) == ["NONE", "LONG_SLOT"]
    assert build_schedule(demands(short, long)).rival.tolist() == [-1, 0]
    # 40% in each of three groups, which is 120% of one sensor's time.
    assert obstacles(*(link(25 * MS, group=group, sensor=0) for group in range(3))) == ["SENSOR_BUSY"] * 3


def test_two_three_and_many_slots_have_no_schedule_and_no_proof():
    """The classic pinwheel instance: 1/2 + 1/3 leaves no slot at all."""
    assert "NO_ROOM" in obstacles(link(20 * MS), link(30 * MS), link(HOUR))
