"""Check and plan wireless sensor networks in aircraft cabins.

The names in `__all__` are the public API. Every module inside the package is private.
"""

from typing import TYPE_CHECKING

from waicplan.version import __version__

if TYPE_CHECKING:
    from waicplan._api import (
        AccessPoint,
        Change,
        Changes,
        CheckResult,
        DeviceResult,
        Finding,
        Group,
        InputError,
        Layout,
        Link,
        MeasuredLink,
        PlanResult,
        SensorResult,
        Unserved,
        VerifyResult,
        check,
        load,
        plan,
        verify,
    )
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that the command line pays only for what a command needs."""
        if name not in __all__:
            raise AttributeError(f"module 'waicplan' has no attribute {name!r}")
        from waicplan import _api

        return getattr(_api, name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "AccessPoint",
    "Change",
    "Changes",
    "CheckResult",
    "DeviceResult",
    "Finding",
    "Group",
    "InputError",
    "Layout",
    "Link",
    "MeasuredLink",
    "PlanResult",
    "SensorResult",
    "Unserved",
    "VerifyResult",
    "__version__",
    "check",
    "load",
    "plan",
    "verify",
]
