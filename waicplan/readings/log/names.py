"""Which device a log means by a name: an id, or an address however it is spelt."""

import re

from waicplan.base.findings import Finding, InputError, refusal
from waicplan.base.wording import quoted, some
from waicplan.layout.model import AccessPoint, Layout, Sensor

UNKNOWN = -1

Role = type[Sensor] | type[AccessPoint]


def plain_address(address: str) -> str:
    """Return an address in lower case, without its separators or a leading `0x`.

    >>> plain_address("05:43:32:FF"), plain_address("0x0543-32ff")
    ('054332ff', '054332ff')
    """
    return re.sub(r"[\W_]", "", address.strip().casefold().removeprefix("0x"))


class DeviceNames:
    """The ids and addresses of a layout. Two devices with one address are refused."""

    def __init__(self, layout: Layout) -> None:
        self._devices = layout.devices
        self._by_id: dict[str, list[int]] = {}
        self._by_folded_id: dict[str, list[int]] = {}
        self._by_address: dict[str, list[int]] = {}
        for index, device in enumerate(self._devices):
            self._by_id.setdefault(device.id, []).append(index)
            self._by_folded_id.setdefault(device.id.casefold(), []).append(index)
            if address := plain_address(device.address or ""):
                self._by_address.setdefault(address, []).append(index)
        shared = [self._shared_address(owners) for owners in self._by_address.values() if len(owners) > 1]
        if shared:
            raise InputError(*shared)

    def device(self, name: str, role: Role | None = None) -> int:
        """Return the index in `Devices` that a name stands for, or `UNKNOWN`.

        A sensor and an access point may share an id. The column's `role` tells them apart, if it has one.
        Any other name for two devices is refused.
        """
        by_id = self._by_id.get(name) or self._by_folded_id.get(name.casefold(), [])
        found = sorted({*by_id, *self._by_address.get(plain_address(name), [])})
        if len(found) > 1 and role is not None:
            found = [index for index in found if isinstance(self._devices[index], role)] or found
        if len(found) > 1:
            message = f"{quoted(name)} may be any of {some([self._devices[index].id for index in found])}"
            raise refusal("duplicate-id", message, hint="change an id or an address, so that they differ")
        if not found:
            return UNKNOWN
        return found[0]

    def _shared_address(self, owners: list[int]) -> Finding:
        devices = [self._devices[index] for index in owners]
        ids = tuple(device.id for device in devices)
        message = f"{some(ids)} have the same address, {quoted(devices[1].address or '')}"
        return Finding("duplicate-id", message, devices[1].source, "give each device its own", others=ids)
