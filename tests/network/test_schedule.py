import sys
from itertools import combinations, product
from pathlib import Path

import numpy as np
import pytest

from waicplan.network.hopping import Retries
from waicplan.network.schedule.build import build_schedule
from waicplan.network.schedule.model import NO_BEACON, NO_DEADLINE, Demands, Obstacle
from waicplan.network.schedule.retry_rule import retry_rule

sys.path.append(str(Path(__file__).parent))
from made_up_traffic import FIVE_CHANNELS_MHZ, MIXES, UNEVEN_CHANNELS_MHZ, Mix, drawn
from schedule_replay import Row, faults, keeps_apart, overlap, senders_of, worst_delay_us

FOUR_CHANNELS_MHZ = (4202.5, 4252.5, 4302.5, 4352.5)
MS, SECOND, HOUR = 1_000, 1_000_000, 3_600_000_000


def link(period_us, deadline_us=NO_DEADLINE, attempts=1, slot_us=10 * MS, hop_mhz=0.0, group=0, sensor=None):
    return sensor, group, attempts, slot_us, period_us, deadline_us, hop_mhz


def demands(*links, sequence_mhz=(4202.5,)):
    rows = [
        (1000 + n if sensor is None else sensor, *rest, 0, NO_BEACON)
        for n, (sensor, *rest) in enumerate(links)
    ]
    grid_us = 10 * MS if len(sequence_mhz) > 1 else 1
    return Demands(*map(np.array, zip(*rows, strict=True)), (sequence_mhz,), grid_us)


def replayed(asked):
    schedule = build_schedule(asked)
    assert schedule.found, [Obstacle(kind).name for kind in set(schedule.obstacle.tolist())]
    senders = senders_of(asked, schedule)
    assert faults(senders) == []
    assert schedule.worst_delay_us.tolist() == [worst_delay_us(sender.rows) for sender in senders]
    return schedule


def obstacles(*links, **hopping):
    schedule = build_schedule(demands(*links, **hopping))
    assert not schedule.found and (schedule.start_us == -1).all()
    return [Obstacle(kind).name for kind in schedule.obstacle]


def test_the_replay_sees_each_kind_of_fault():
    asked = demands(
        link(SECOND, 600 * MS, 2, hop_mhz=40, sensor=0),
        link(SECOND, group=1, sensor=0),
        sequence_mhz=FIVE_CHANNELS_MHZ,
    )
    first, second = senders_of(asked, replayed(asked))

    def seen(*rows):
        return " ".join(faults([first._replace(rows=[Row(a * MS, 10 * MS, b * MS) for a, b in rows])]))

    assert seen((0, 500), (10, 500)) == ""
    assert "too late" in seen((0, 590), (10, 590))
    assert "too seldom" in seen((0, 1010), (10, 1010))
    assert "too near" in seen((0, 500), (50, 500))
    assert "too near" in seen((0, 510), (10, 510))  # only for a frame that starts in the second cell
    assert "off the grid" in seen((5, 500), (15, 500))
    assert "sensor" in faults([first, second._replace(rows=first.rows[:1])])[0]
    for scale in (1, 100_003):  # played out, and worked out
        assert overlap([Row(0, 2, 6), Row(3, 2, 10), Row(2, 1, 30 * scale)])
        assert not overlap([Row(0, 2, 12), Row(2, 1, 20), Row(3, 1, 60 * scale)])


@pytest.mark.parametrize("name", MIXES)
def test_every_mix_is_served_at_70_percent(name):
    for seed in range(3):
        replayed(drawn(MIXES[name], seed, 0.7))


def test_whatever_is_found_for_small_crowded_networks_replays():
    found = 0
    for seed in range(120):
        hopping = [((0,), (4202.5,)), ((0, 20, 40), FIVE_CHANNELS_MHZ), ((10, 35), UNEVEN_CHANNELS_MHZ)][
            seed % 3
        ]
        mix = Mix(4 + seed % 9, 8, 0, (236, 700), (1, 2, 3, 4), 0.4, 3, (1, 2), *hopping)
        asked = drawn(mix, seed, 0.5)
        schedule = build_schedule(asked)
        found += schedule.found
        assert not schedule.found or faults(senders_of(asked, schedule)) == []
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
    schedule = replayed(demands(*links, sequence_mhz=FOUR_CHANNELS_MHZ))
    assert (40 * MS / schedule.slotframe_us).sum() == pytest.approx(groups)


def test_attempts_are_split_to_use_the_last_scraps():
    """Of each 100 ms, 80 are taken, so four attempts of 10 ms fit only as two pairs."""
    fast = [link(100 * MS, attempts=4)] * 2
    replayed(demands(*fast, *[link(600 * MS, attempts=4)] * 3))


def test_seven_milliseconds_beside_a_day():
    links = [link(period_us, slot_us=236) for period_us in (7 * MS, 13 * MS + 1, HOUR, 24 * HOUR - 1)]
    assert replayed(demands(*links)).slotframe_us[-1] > 23 * HOUR
    replayed(demands(link(2, slot_us=1), link(24 * HOUR, slot_us=1)))


def test_the_same_demands_give_the_same_schedule():
    one, other = (build_schedule(drawn(MIXES["all at once"], 5, 0.75)) for _ in range(2))
    assert one.found and all(np.array_equal(a, b) for a, b in zip(one, other, strict=True))


def test_no_links_need_no_time():
    nothing = np.zeros(0, int)
    assert build_schedule(Demands(*[nothing] * 6, np.zeros(0), nothing, nothing, (), 1)).found


@pytest.mark.parametrize("sequence_mhz", [FOUR_CHANNELS_MHZ[::2], FIVE_CHANNELS_MHZ, UNEVEN_CHANNELS_MHZ])
@pytest.mark.parametrize(("attempts", "hop_mhz"), [(2, 20), (2, 100), (3, 40), (3, 80), (4, 35)])
def test_the_retry_rule_is_that_of_exhaustive_search(sequence_mhz, attempts, hop_mhz):
    rule, length = retry_rule(sequence_mhz, Retries(attempts, hop_mhz), 1), len(sequence_mhz)
    spans = []
    for slotframe in range(5 * length, 6 * length):
        bundles = [
            slots
            for first in range(length)
            for rest in combinations(range(first + 1, first + (attempts - 1) * length + 1), attempts - 1)
            if keeps_apart(slots := (first, *rest), slotframe, sequence_mhz, hop_mhz)
        ]
        spans += [slots[-1] - slots[0] + 1 for slots in bundles]
        assert rule.allows(slotframe) == bool(bundles)
        for first in range(length):
            assert rule.allows_row_at(first, slotframe) == (tuple(range(first, first + attempts)) in bundles)
    assert rule.least_span_slots == min(spans, default=0)


def test_a_deadline_needs_room_for_two_turns():
    assert replayed(demands(link(SECOND, 80 * MS, attempts=4))).worst_delay_us.tolist() == [80 * MS]
    assert obstacles(link(SECOND, 80 * MS - 1, attempts=4), link(SECOND)) == ["DEADLINE", "NONE"]


def test_what_one_link_cannot_do_alone():
    assert obstacles(link(30 * MS, attempts=4)) == ["PERIOD"]
    assert obstacles(link(SECOND, attempts=3, hop_mhz=20), sequence_mhz=(4202.5, 4302.5)) == ["HOP"]
    assert obstacles(link(SECOND, attempts=2, hop_mhz=20)) == ["HOP"]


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


def test_a_rule_of_whole_cycles_allows_only_multiples_of_the_sequence():
    rule = retry_rule(FOUR_CHANNELS_MHZ, Retries(2, 50), 1, whole_cycles=True)
    assert [slotframe for slotframe in range(4, 17) if rule.allows(slotframe)] == [4, 8, 12, 16]
