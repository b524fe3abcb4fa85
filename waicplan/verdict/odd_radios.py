"""A warning for access points that lack a drawback which all the others state, such as a cable's loss.

One that is added later, by hand or by `plan --keep`, has the layout's default radio. It is likely to be
built like the others all the same.
"""

import re
from collections.abc import Iterator, Sequence

from waicplan.base.findings import Finding
from waicplan.base.wording import some
from waicplan.layout.model import AccessPoint, Layout, positions_m
from waicplan.layout.settings import RECEIVER_KEYS, Written
from waicplan.radios.radio import RADIO_SETTINGS, Radio
from waicplan.verdict.grouping import about

_PLANNED_ID = re.compile(r"ap-[0-9]+")
_RECEIVER = ("noise_figure_db", *sorted(RECEIVER_KEYS))  # these trade against each other, and count as one
_COMPARED_KEYS = [  # each item is the keys that describe one possible drawback
    _RECEIVER,
    *(
        (key,)
        for key, setting in RADIO_SETTINGS.items()
        if setting.easier in ("higher", "lower")
        and not setting.sensors_own
        and key not in (*_RECEIVER, "max_eirp_dbm")
    ),
]


def odd_radios(layout: Layout) -> Iterator[Finding]:
    """Yield the warnings. Access points are compared with those of their own air interface and space."""
    if len({point.radio for point in layout.access_points}) < 2:
        return
    spaces = layout.cabin.spaces.of(positions_m(layout.access_points)).tolist()
    groups: dict[tuple[str, int], list[AccessPoint]] = {}
    for point, space in zip(layout.access_points, spaces, strict=True):
        groups.setdefault((point.radio.air_interface, space), []).append(point)
    lacking: dict[str, list[str]] = {}
    for points in groups.values():
        for keys in _COMPARED_KEYS:
            stating = [point for point in points if _own_keys(keys, point.written, layout)]
            inheriting = [point for point in points if not _own_keys(keys, point.written, layout)]
            if _lack_a_drawback(inheriting, stating, keys, layout):
                for point in inheriting:
                    lacking.setdefault(point.id, []).extend(_own_keys(keys, stating[0].written, layout))
    for point in (point for point in layout.access_points if point.id in lacking):
        lacked = some(lacking[point.id])
        message = f"{{}} is credited with more than the other access points, which state {lacked}"
        hint = "state its real value on it, and under planning: for those that plan adds"
        yield about([point], Finding("unlike-the-others", message, point.source, hint))


def _own_keys(keys: Sequence[str], written: Written, layout: Layout) -> list[str]:
    """Return those of the keys that a device or a mount does not inherit from the layout."""
    return [key for key in keys if written.get(key) not in (None, layout.defaults.written.get(key))]


def _lack_a_drawback(
    inheriting: Sequence[AccessPoint], stating: Sequence[AccessPoint], keys: Sequence[str], layout: Layout
) -> bool:
    """Return whether the `inheriting` access points seem to have been added without a real drawback.

    They take `keys` from the layout's defaults. Each of the `stating` has a value of its own, which must be
    worse than the default.
    """
    if not inheriting or not stating or not _look_added(inheriting, stating):
        return False
    radio = inheriting[0].radio
    mounts = [mount.settings for mount in layout.planning.mounts]
    planning_states_it = any(_own_keys(keys, mount.written, layout) for mount in mounts)
    if planning_states_it and not all(_is_worse(mount.radio, radio, keys) for mount in mounts):
        return False  # it depends on the mount
    return all(_is_worse(point.radio, radio, keys) for point in stating)


def _look_added(inheriting: Sequence[AccessPoint], stating: Sequence[AccessPoint]) -> bool:
    """Return whether the `inheriting` access points look like later additions.

    They do if the `stating` are at least two and at least as many. They also do if they alone have ids such
    as `plan` gives, unless all of the `stating` are fixed.
    """
    if len(stating) >= max(len(inheriting), 2):
        return True
    if all(point.fixed for point in stating) or any(_PLANNED_ID.fullmatch(point.id) for point in stating):
        return False
    return all(_PLANNED_ID.fullmatch(point.id) for point in inheriting)


def _is_worse(radio: Radio, other: Radio, keys: Sequence[str]) -> bool:
    if keys is _RECEIVER:
        return _needed_db(radio) > _needed_db(other)
    setting = RADIO_SETTINGS[keys[0]]
    return setting.eased(setting.value_in(radio), setting.value_in(other))


def _needed_db(radio: Radio) -> float:
    """Return the signal that a receiver needs, up to a constant that its air interface sets."""
    if radio.sensitivity_dbm is not None:
        return radio.sensitivity_dbm
    return radio.noise_figure_db + radio.implementation_loss_db
