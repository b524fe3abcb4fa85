"""Small pieces of English that messages share."""

import math
from collections.abc import Iterable, Sequence

BOUND_SIGNS = {"upper": "< ", "lower": "> ", None: ""}


def counted(count: int, noun: str) -> str:
    """Return a count with its noun.

    >>> counted(1, "sensor"), counted(1200, "sensor")
    ('1 sensor', '1,200 sensors')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(names: Sequence[str], most: int = 3) -> str:
    """Return the first few names, and how many more there are.

    >>> some(["a", "b", "c", "d", "e"])
    'a, b, c and 2 more'
    """
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def quoted(text: str) -> str:
    """Return a user's text in quotes, cut to 60 characters."""
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return a remedy for an unknown word: the nearest known one, or else a list of them."""
    import difflib

    choices = list(known)
    near = difflib.get_close_matches(word[:100], choices, n=1) or [c for c in choices if c.startswith(word)]
    return f'did you mean "{near[0]}"?' if near else f"use one of: {some(choices, 14)}"


def margin_text(margin_db: float | None, required_db: float = 0.0) -> str:
    """Return a margin to 0.01 dB. One that is under zero, or under `required_db`, is never shown as equal.

    >>> margin_text(1.234), margin_text(-0.001), margin_text(0.999, 1), margin_text(None)
    ('+1.23', '-0.01', '+0.99', 'none')
    """
    if margin_db is None or not math.isfinite(margin_db):
        return "none"
    shown_db = round(float(margin_db), 2)
    if margin_db < 0 <= shown_db or margin_db < required_db <= shown_db:
        shown_db -= 0.01
    return f"{shown_db:+z.2f}"


def shortfall_text(margin_db: float, required_db: float) -> str:
    """Return what a margin lacks, such that it agrees with `margin_text`.

    >>> shortfall_text(-12.924, 0), shortfall_text(0.999, 1)
    ('12.92', '0.01')
    """
    return rounded_up(required_db - float(margin_text(margin_db, required_db)))


def rounded_up(amount: float) -> str:
    """Return an amount that is missing, rounded up so that adding it is enough.

    >>> rounded_up(1.231)
    '1.24'
    """
    return f"{max(math.ceil(amount * 100 - 1e-9), 1) / 100:.2f}"


def percent(share: float) -> str:
    """Return a share in percent, rounded up so that a load over its limit never reads as equal to it.

    >>> percent(0.80001)
    '80.1%'
    """
    return f"{math.ceil(share * 1000 - 1e-6) / 10:,.1f}%"


def point_text(position_m: Iterable[float]) -> str:
    """Return a position as a layout would state it, to the millimetre."""
    return "[" + ", ".join(f"{round(value, 3) + 0.0:g}" for value in position_m) + "]"


def printable(text: str) -> str:
    r"""Return the text with line breaks and control characters spelled out.

    >>> print(printable("a\nb\x1b"))
    a\nb\x1b
    """
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\xa0" else c.encode("unicode_escape").decode() for c in text)
