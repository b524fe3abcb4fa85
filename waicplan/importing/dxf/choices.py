"""Which layers and blocks of a drawing are what, as the command's options say."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from waicplan.base.findings import Source, refusal
from waicplan.base.wording import did_you_mean, quoted

NOSES_DEGREES = {"left": 0.0, "down": 90.0, "right": 180.0, "up": 270.0}  # the direction that is then aft


class Choices(NamedTuple):
    """Names or patterns of layers and blocks. A block's may end in `=COUNT` or `=HEIGHT`."""

    outline: Sequence[str] = ()
    monuments: Sequence[str] = ()
    seats: Sequence[str] = ()
    sensors: Sequence[str] = ()
    access_points: Sequence[str] = ()
    unit_m: float | None = None
    nose: str | None = None


def short_name(name: str) -> str:
    """A name without the prefix that binding another drawing into this one gave it.

    >>> short_name("cabin-rev2$0$GALLEY")
    'GALLEY'
    """
    return re.split(r"\$[0-9]+\$", name)[-1]


def chosen(patterns: Iterable[str], names: Iterable[str], noun: str, source: Source) -> dict[str, str]:
    """Each name that a pattern matches, with what follows `=` in that pattern. Letter case is ignored."""
    known, found = sorted(set(names)), dict[str, str]()
    for typed in patterns:
        pattern, _, value = (typed, "", "") if typed in known else typed.partition("=")
        matches = [name for name in known if name.lower() == pattern.strip().lower()]
        wild = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern.strip()))), re.IGNORECASE)
        matches = matches or [
            name for name in known if wild.fullmatch(name) or wild.fullmatch(short_name(name))
        ]
        if not matches:
            hint = did_you_mean(pattern, known) if known else f"it has no {noun}s in its model space"
            raise refusal("bad-usage", f"the drawing uses no {noun} {quoted(pattern)}", source, hint)
        found |= dict.fromkeys(matches, value.strip())
    return found
