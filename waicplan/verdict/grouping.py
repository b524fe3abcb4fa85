"""One finding for each place in the file, however many devices it makes."""

from collections.abc import Iterable, Sequence

from waicplan.base.findings import Source
from waicplan.base.wording import some
from waicplan.layout.model import AccessPoint, Sensor


def by_source(devices: Sequence[Sensor | AccessPoint], chosen: Iterable[int]) -> dict[Source, list[int]]:
    groups: dict[Source, list[int]] = {}
    for index in chosen:
        groups.setdefault(devices[index].source, []).append(int(index))
    return groups


def ids(devices: Sequence[Sensor | AccessPoint], group: Iterable[int]) -> tuple[str, ...]:
    return tuple(devices[index].id for index in group)


def names(devices: Sequence[Sensor | AccessPoint], group: Iterable[int]) -> str:
    return some(ids(devices, group), 2)
