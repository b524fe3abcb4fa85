"""Which layers and blocks of a drawing are what, as the command's options say."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from waicplan.base.findings import Source, refusal
from waicplan.base.wording import did_you_mean, quoted

NOSES_DEGREES = {"left": 0.0, "down": 90.0, "right": 180.0, "up": 270.0}  # the direction that is then aft


class Choices(NamedTuple):
    """Names or patterns of layers and blocks. Each but the outline's may end in `=VALUE`."""

    outline: Sequence[str] = ()
    monuments: Sequence[str] = ()
    seats: Sequence[str] = ()
    sensors: Sequence[str] = ()
    access_points: Sequence[str] = ()
    unit_m: float | None = None
    nose: str | None = None


def short_name(name: str) -> str:
    """Return a name without the prefix that binding another drawing into this one gave it.

    >>> short_name("cabin-rev2$0$GALLEY")
    'GALLEY'
    """
    return re.split(r"\$[0-9]+\$", name)[-1]


def matching(typed: str, names: Iterable[str]) -> tuple[list[str], str]:
    """Return the names that a pattern matches, and what follows `=` in it. Letter case is ignored."""
    known = sorted(set(names))
    pattern, _, value = (typed, "", "") if typed in known else typed.partition("=")
    exact = [name for name in known if name.lower() == pattern.strip().lower()]
    wild = re.compile(".*".join(map(re.escape, re.split(r"\*+", pattern.strip()))), re.IGNORECASE)
    alike = [name for name in known if wild.fullmatch(name) or wild.fullmatch(short_name(name))]
    return exact or alike, value.strip()


def chosen(patterns: Iterable[str], names: Iterable[str], noun: str, source: Source) -> dict[str, str]:
    """Return each name that a pattern matches, with what follows `=` in that pattern.

    A value after the name itself overrules one after a pattern with `*`. Others must agree.
    """
    known = sorted(set(names))
    found: dict[str, str] = {}
    given: dict[tuple[str, bool], str] = {}  # by name, and by whether a `*` matched it
    for typed in patterns:
        matches, value = matching(typed, known)
        if not matches:
            pattern = typed.partition("=")[0]
            hint = did_you_mean(pattern, known) if known else f"its model space has no {noun}"
            raise refusal("bad-usage", f"the drawing uses no {noun} {quoted(pattern)}", source, hint)
        found |= dict.fromkeys(matches, "")
        if not value:
            continue
        is_wild = "*" in typed.partition("=")[0]
        for name in matches:
            if given.setdefault((name, is_wild), value) != value:
                message = f"the {noun} {quoted(name)} is given both {given[name, is_wild]} and {value}"
                raise refusal("bad-usage", message, source, "give it one value")
    return {name: given.get((name, False)) or given.get((name, True), "") for name in found}


def blocks_and_layers(
    patterns: Sequence[str], blocks: Sequence[str], layers: Sequence[str], source: Source
) -> tuple[list[str], list[str]]:
    """Sort patterns into those that name blocks, and those that name layers.

    A name may be both. A pattern with `*` that finds blocks means no layer, as it would catch too much.
    """
    chosen(patterns, [*blocks, *layers], "block or layer", source)
    of_blocks = [each for each in patterns if matching(each, blocks)[0]]
    others = [each for each in patterns if each not in of_blocks or "*" not in each]
    return of_blocks, [each for each in others if matching(each, layers)[0]]
