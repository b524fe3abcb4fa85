"""One finding for each entry in the file, however many devices it makes."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import some
from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.layout.settings import OVERALL_SETTINGS, SETTINGS

Device = Sensor | AccessPoint
_Item = TypeVar("_Item")
_Key = TypeVar("_Key", bound=Hashable)


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """Return the items by their key, with both in the order in which they first come."""
    groups: dict[_Key, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def by_entry(devices: Sequence[Device], chosen: Iterable[int]) -> list[list[int]]:
    """Return the `chosen` indices into `devices`, in one list for each entry of the layout.

    An entry's place alone does not tell them apart: all the entries of one `--set` share theirs.
    """
    return list(grouped(map(int, chosen), lambda n: (devices[n].source, devices[n].entry)).values())


def ids(devices: Sequence[Device], group: Iterable[int]) -> tuple[str, ...]:
    return tuple(devices[index].id for index in group)


def names(devices: Sequence[Device], group: Iterable[int]) -> str:
    return some(ids(devices, group), 2)


def about(devices: Iterable[Device], finding: Finding) -> Finding:
    """Return the finding with these devices' ids in it, and their names in place of its first `{}`."""
    devices = list(devices)
    finding = finding._replace(
        sensors=tuple(device.id for device in devices if isinstance(device, Sensor)),
        others=tuple(device.id for device in devices if isinstance(device, AccessPoint)),
    )
    return finding._replace(message=finding.message.replace("{}", some(finding.ids, 2), 1))


def dotted(key: str) -> str:
    """Return the key of a layout-wide setting as `--set` spells it, such as `radio.tx_power_dbm`."""
    return f"{(SETTINGS.get(key) or OVERALL_SETTINGS[key]).block}.{key}".lstrip(".")


def layout_key(layout: Layout, key: str, source: Source) -> str | None:
    """Return the `dotted` key if it is the layout's own default that was written at `source`."""
    return dotted(key) if layout.defaults.written.get(key) == source else None
