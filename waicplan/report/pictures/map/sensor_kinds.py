"""Which sensors share a symbol on a map.

A layout does not say what a sensor measures, but its ids and its targets do. Sensors are of one kind if their
ids start with the same word, and they have the same FER target and redundancy.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Ints
from waicplan.base.wording import counted
from waicplan.layout.model import Sensor
from waicplan.report.pictures.map.labels import short

_STAR, _OTHERS_MARKER = "*", "p"
_MARKERS = "osDPv<"  # matplotlib's circle, square, diamond, plus and two triangles
_WORD = re.compile(r"(?<![^\W_])[^\W\d_][^\W_]*")  # letters and digits, of which the first is a letter
_PLACEHOLDER = re.compile(r"\{[^}]*\}")
_LONGEST_NAME = 20


class SensorKind(NamedTuple):
    """`marker` is matplotlib's name of the symbol."""

    name: str
    sensors: int
    marker: str


class SensorKinds(NamedTuple):
    """`kinds` run from the strictest targets to the laxest. `of_sensor` has each sensor's index in them."""

    kinds: list[SensorKind]
    of_sensor: Ints


class _Traits(NamedTuple):
    word: str
    fer: float
    redundancy: int

    @property
    def laxness(self) -> tuple[int, float]:
        return -self.redundancy, self.fer


def sensor_kinds(sensors: Sequence[Sensor]) -> SensorKinds:
    """Sort the sensors into kinds. If there are more kinds than symbols, the laxest and rarest share one."""
    traits = [
        _Traits(word, sensor.requirements.fer, sensor.requirements.redundancy)
        for word, sensor in zip(_first_words(sensors), sensors, strict=True)
    ]
    counts = Counter(traits)
    ranked = sorted(counts, key=lambda each: (each.laxness, -counts[each], each.word))
    own = ranked[: len(_MARKERS)]
    markers = _markers(own, counts)
    kinds = [SensorKind(_name(each, ranked), counts[each], markers[each]) for each in own]
    if others := ranked[len(own) :]:
        name = _name(others[0], ranked) if len(others) == 1 else "others"
        kinds.append(SensorKind(name, sum(counts[each] for each in others), _OTHERS_MARKER))
    numbers = {each: min(number, len(own)) for number, each in enumerate(ranked)}
    return SensorKinds(kinds, np.array([numbers[each] for each in traits], dtype=np.intp))


def _first_words(sensors: Sequence[Sensor]) -> list[str]:
    """Return each id's first word: belt for belt-{seat} or 12A-belt, O2 for O2-12A, and SD for SD1."""
    words = []
    for sensor in sensors:
        is_template = _PLACEHOLDER.search(sensor.entry)
        found = _WORD.search(_PLACEHOLDER.sub(" ", sensor.entry) if is_template else sensor.id)
        words.append(found.group() if found else "sensor")
    counts = Counter(words)
    return [word if counts[word] > 1 else re.split(r"\d", word)[0] for word in words]


def _markers(ranked: list[_Traits], counts: Counter[_Traits]) -> dict[_Traits, str]:
    """Give the star to the strictest kind, if any is laxer, and the plainest symbols to the commonest."""
    markers = {}
    if ranked[0].laxness < ranked[-1].laxness:
        markers[ranked[0]] = _STAR
    plain = sorted((each for each in ranked if each not in markers), key=lambda each: -counts[each])
    return markers | dict(zip(plain, _MARKERS, strict=False))


def _name(traits: _Traits, every: list[_Traits]) -> str:
    """Return the kind's word, with its targets if another kind has the same word."""
    name = short(traits.word, _LONGEST_NAME)
    if sum(each.word == traits.word for each in every) > 1:
        name += f", FER {traits.fer:g} on {counted(traits.redundancy, 'link')}"
    return name
