"""Made-up traffic at a chosen load, for the scheduler's tests and its benchmark."""

from typing import NamedTuple

import numpy as np

from waicplan.network.schedule.model import NO_BEACON, NO_DEADLINE, Demands

FIVE_CHANNELS_MHZ = (4202.5, 4242.5, 4282.5, 4322.5, 4362.5)
UNEVEN_CHANNELS_MHZ = (4202.5, 4362.5, 4237.5, 4397.5, 4212.5, 4302.5, 4372.5)


class Mix(NamedTuple):
    """A kind of traffic. Periods are drawn evenly on a log scale, from one to `spread` times the shortest."""

    sensors: int = 150
    spread: float = 100
    periods: int = 0  # how many different ones; 0 gives each sensor its own
    slots_us: tuple[int, ...] = (10_000,)
    attempts: tuple[int, ...] = (1, 2, 3, 4)
    deadlines: float = 0  # the share of sensors that have one
    groups: int = 1
    redundancy: tuple[int, ...] = (1,)
    hops_mhz: tuple[float, ...] = (0,)
    sequence_mhz: tuple[float, ...] = (4202.5,)


MIXES = {
    "awkward periods": Mix(attempts=(1,)),
    "periods within one octave": Mix(spread=2),
    "five periods": Mix(periods=5),
    "mixed attempts": Mix(),
    "deadlines": Mix(deadlines=1),
    "mixed slots": Mix(slots_us=(96, 236, 1_400, 2_100), deadlines=0.5),
    "802.11a beside 10 ms slots": Mix(slots_us=(236, 10_000), spread=20, deadlines=0.5),
    "redundancy across 4 groups": Mix(sensors=240, groups=4, redundancy=(1, 2, 3), deadlines=0.5),
    "hopping, with redundancy": Mix(
        sensors=240,
        groups=3,
        redundancy=(1, 2),
        deadlines=0.5,
        hops_mhz=(20, 40),
        sequence_mhz=FIVE_CHANNELS_MHZ,
    ),
    "a sequence that scatters attempts": Mix(
        hops_mhz=(20, 20, 20, 35), deadlines=0.5, sequence_mhz=UNEVEN_CHANNELS_MHZ
    ),
    "all at once": Mix(240, 100, 0, (236, 500, 1_400), (1, 2, 3, 4), 0.5, 4, (1, 2, 3)),
    "20 sensors": Mix(sensors=20, spread=10, deadlines=0.5),
    "30 sensors across 3 groups": Mix(sensors=30, spread=10, deadlines=0.5, groups=3, redundancy=(1, 2)),
}


def drawn(mix, seed, load):
    """Demands whose fullest group has just under `load`."""
    rng = np.random.default_rng(seed)
    count = mix.sensors
    time = mix.spread ** rng.random(mix.periods or count)
    time = rng.choice(time, count) if mix.periods else time
    slot_us, hop_mhz = rng.choice(mix.slots_us, count), rng.choice(mix.hops_mhz, count).astype(float)
    attempts = rng.choice(mix.attempts, count)
    has_deadline, stretch = rng.random(count) < mix.deadlines, rng.uniform(0.7, 3, count)
    homes = [rng.permutation(mix.groups)[: rng.choice(mix.redundancy)] for _ in range(count)]
    sensor, group = np.repeat(np.arange(count), [len(home) for home in homes]), np.concatenate(homes)
    grid_us = int(slot_us.max()) if len(mix.sequence_mhz) > 1 else 1
    slot_us = np.maximum(slot_us, grid_us)
    airtime_us = attempts * slot_us
    time *= np.bincount(group, (airtime_us / time)[sensor]).max() / load
    period_us = np.ceil(time * np.where(has_deadline, np.maximum(stretch, 1), 1)).astype(int)
    deadline_us = np.where(has_deadline, np.ceil(time / np.minimum(stretch, 1)).astype(int), NO_DEADLINE)
    columns = attempts, slot_us, period_us, deadline_us, hop_mhz
    rotations = tuple(mix.sequence_mhz[n:] + mix.sequence_mhz[:n] for n in range(mix.groups))
    no_beacon = np.full(len(sensor), NO_BEACON)
    return Demands(
        sensor, group, *(column[sensor] for column in columns), group, no_beacon, rotations, grid_us
    )
