"""Radios that run a `schedule --format tsch` export slot by slot, as a TSCH stack does.

They know the export, and each sensor's period. A frame becomes ready at a random time, and is sent in the
next cells to each neighbour. Every attempt is made, which is the most air time and the longest delay.
"""

from collections import defaultdict, deque
from typing import NamedTuple


class Transmission(NamedTuple):
    asn: int
    channel_mhz: float
    sender: str
    receiver: str | None  # None for a beacon


class Frame(NamedTuple):
    ready_us: int
    attempts: list[Transmission]


class Recording(NamedTuple):
    """`frames` are by (sensor, access point), `on_air` by ASN, and `beacons_heard` by sensor."""

    frames: dict[tuple[str, str], list[Frame]]
    on_air: dict[int, list[Transmission]]
    beacons_heard: dict[str, list[Transmission]]


def play(export, periods_us, slots, rng):
    """Run the network for so many slots, and assert what no stack can do without."""
    sequence_mhz, slot_us = export["hopping_sequence_mhz"], export["slot_us"]
    sizes = {slotframe["handle"]: slotframe["size"] for slotframe in export["slotframes"]}
    assert all(1 <= size <= 65_535 for size in sizes.values())
    cells_at, queues = defaultdict(list), {}
    for node in export["nodes"]:
        ready_us = list(_ready_times_us(periods_us.get(node["id"]), slots * slot_us, rng))
        for cell in node["cells"]:
            assert 0 <= cell["timeslot"] < sizes[cell["slotframe"]]
            cells_at[cell["slotframe"], cell["timeslot"]].append((node, cell))
            if (cell["option"], cell["type"]) == ("tx", "data"):
                queues[node["id"], cell["neighbor"]] = deque(Frame(time_us, []) for time_us in ready_us)

    recording = Recording(defaultdict(list), defaultdict(list), defaultdict(list))
    for asn in range(slots):
        active = [each for handle, size in sizes.items() for each in cells_at.get((handle, asn % size), ())]
        assert len({node["id"] for node, _ in active}) == len(active), f"a node has two cells at ASN {asn}"
        listening, sent = defaultdict(list), []
        for node, cell in active:
            channel_mhz = sequence_mhz[(asn + cell["channel_offset"]) % len(sequence_mhz)]
            transmission = Transmission(asn, channel_mhz, node["id"], cell["neighbor"])
            if cell["option"] == "rx":
                listening[channel_mhz, cell["neighbor"]].append(node["id"])
            elif cell["type"] == "beacon":
                sent.append(transmission)
            elif (queue := queues[node["id"], cell["neighbor"]]) and queue[0].ready_us <= asn * slot_us:
                sent.append(transmission)
                queue[0].attempts.append(transmission)
                if len(queue[0].attempts) > node["max_retries"]:
                    recording.frames[node["id"], cell["neighbor"]].append(queue.popleft())
        assert len({each.channel_mhz for each in sent}) == len(sent), f"two send on one channel at ASN {asn}"
        for transmission in sent:
            recording.on_air[asn].append(transmission)
            listeners = listening[transmission.channel_mhz, transmission.sender]
            if transmission.receiver is None:
                for listener in listeners:
                    recording.beacons_heard[listener].append(transmission)
            else:
                assert listeners == [transmission.receiver], f"nobody listens to {transmission}"
    return recording


def _ready_times_us(period_us, until_us, rng):
    """Frames are at least a period apart, and half of them exactly so."""
    if period_us is None:
        return
    time_us = int(rng.integers(min(period_us, until_us // 4)))
    while time_us < until_us:
        yield time_us
        time_us += period_us + int(rng.integers(2) * rng.integers(period_us // 2))
