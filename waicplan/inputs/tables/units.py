"""The units that a table can state, and how to recognise one in a header or a cell.

Tables of positions and surveys both take their spellings from here. All units are in lower case.
`stated_units` finds those of title lines.
"""

import re
from collections.abc import Collection

from waicplan.inputs.quantities import LENGTH_UNITS, plain_dashes

# Lengths that no table may be in. They are known so that they are not mistaken for labels.
OTHER_LENGTHS = frozenset(("km", "dm", "yd", "yard", "yards", "mil", "thou", "um", "\xb5m", "\u03bcm"))
TIME_UNITS = frozenset(("ps", "ns", "us", "\xb5s", "\u03bcs", "ms", "s", "sec", "min", "h"))
RADIO_UNITS = frozenset(
    ("db", "dbm", "dbi", "dbd", "dbw", "w", "mw", "uw", "\xb5w", "\u03bcw", "hz", "khz", "mhz", "ghz")
) | {"mbps", "mb/s", "mbit/s", "kbps", "kb/s", "kbit/s", "bytes"}
UNITS = frozenset(LENGTH_UNITS) | OTHER_LENGTHS | TIME_UNITS | RADIO_UNITS | {"%", "\u2030", "\xb0c", "\xb0f"}
# Of current, charge, energy and a battery's life. They are kept apart from `UNITS`, as "MA" in a
# header is no unit unless the column is about batteries.
BATTERY_UNITS = frozenset(
    prefix + unit for prefix in ("m", "u", "\xb5", "\u03bc") for unit in ("a", "ah", "as", "c", "j", "wh")
) | {"ah", "wh", "amps", "years", "yrs", "months", "weeks", "days", "hours"}
# Amperes, coulombs and joules. They are kept apart from `BATTERY_UNITS`, as they are also seat letters.
BATTERY_UNIT_LETTERS = frozenset(("a", "c", "j"))
UNIT_HEADER_WORDS = frozenset(("unit", "units", "uom", "einheit", "unit\xe9", "unidad"))
# What a header may have in brackets in place of a unit. `min` may be either.
REMARKS = ("-", "#", "no.", "count", "max", "max.", "min", "min.", "typ", "typ.", "target", "required")

_SPELLED_OUT = {
    word: unit
    for unit, words in {
        "%": "percent pct",
        "w": "watt watts",
        "mw": "milliwatt milliwatts",
        "uw": "microwatt microwatts",
        "s": "seconds secs",
        "ms": "milliseconds msec",
        "min": "minutes",
        "bytes": "byte octets",
        "bits": "bit bits",
        "kb": "kb kib kbyte kbytes kilobytes",
        "ppm": "ppm",
        "k": "kelvin",
        "\xb0f": "fahrenheit",
    }.items()
    for word in words.split()
}
_ALSO_WORDS = frozenset(("in", "min", "sec", "mil", "foot", "meter", "meters"))
# The groups are the number before a word, the bracket before it, the word, and the bracket after it.
_HEADER_WORD = re.compile(r"([0-9][\s-]?)?([(\[]\s*)?([%\u2030]|\xb0?[^\W\d_]+(?:/s\b)?)(\s*[)\]])?")
# `Frames/s` is a rate, but `Period/s` is a time in seconds.
_RATE = re.compile(
    r"(?:\bper |(?:[^\W\d_]s|\b1|rate|msg|pkt|\() ?/ ?)(s|sec|second|min|minute|h|hr|hour)\b(?! ?/)"
)
_RATE_UNITS = {"s": "hz", "m": "1/min", "h": "1/h"}  # by the first letter of the time
_MULTIPLIER = re.compile(r"(?:\bx|[\xd7*]) ?(?:1e|10 ?\^|10(?=-))\S*|\bper (?:10+\b|mille|thousand|million)")
_PROPER_SPELLINGS = {
    unit.lower(): unit
    for unit in (
        "dB",
        "dBm",
        "dBi",
        "dBd",
        "dBW",
        "W",
        "mW",
        "uW",
        "Hz",
        "kHz",
        "MHz",
        "GHz",
        "mA",
        "Ah",
        "mC",
        "\xb0C",
        "\xb0F",
    )
}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[-+]?[0-9]+)?\s*(\D*)")


def unit_after_number(text: str) -> str | None:
    """Return the unit of a number, which may be empty, or None if the text is no number in a known unit.

    >>> [unit_after_number(text) for text in ("-3,5", "3 dB", "3 May")]
    ['', 'db', None]
    """
    match = _NUMBER.fullmatch(plain_dashes(text[:100]).strip().lower())
    if match and (not match[1] or match[1] in UNITS):
        return match[1]
    return None


def units_in_header(title: str, more_units: Collection[str] = ()) -> list[str]:
    """Return those of `UNITS` and `more_units` that a header names anywhere, in their order.

    One that follows a number belongs to that number. One that is a single letter, or a common word as `in`
    is, counts only in brackets.

    >>> [units_in_header(title) for title in ("Power (mW) max", "Loss at 4300 MHz", "Size in bits")]
    [['mw'], [], ['bits']]
    """
    found = []
    for number, opening, word, closing in _HEADER_WORD.findall(title[:200].lower()):
        if number and not opening:
            continue
        if word in _SPELLED_OUT:
            found.append(_SPELLED_OUT[word])
        elif word in UNITS or word in more_units:
            is_ambiguous = word in _ALSO_WORDS or (len(word) == 1 and word.isalpha())
            if not is_ambiguous or (opening and closing):
                found.append(word)
    return found


def rate_in_header(title: str) -> str:
    """Return the unit of a header that counts something in a time, or nothing for any other header.

    >>> [rate_in_header(title) for title in ("Frames/s", "reports_per_min", "Period / s")]
    ['hz', '1/min', '']
    """
    match = _RATE.search(title[:200].lower().replace("_", " "))
    return _RATE_UNITS[match[1][0]] if match else ""


def multiplier_in_header(title: str) -> str:
    """Return the part of a header that scales its numbers, such as `x 1e-3` or `per 1000`, if it has one."""
    match = _MULTIPLIER.search(title[:200].lower())
    return match[0].rstrip(")]") if match else ""


def properly_spelled(unit: str) -> str:
    """Return a unit in its usual letter case, for a message."""
    return _PROPER_SPELLINGS.get(unit, unit)


def is_length(word: str) -> bool:
    return word.lower() in LENGTH_UNITS or word.lower() in OTHER_LENGTHS


def same_unit(ours: str, theirs: str) -> bool:
    """Return whether two spellings are of one unit.

    >>> same_unit("inch", "in"), same_unit("mbit/s", "mbps"), same_unit("mm", "m")
    (True, True, False)
    """
    return _meaning(ours) == _meaning(theirs)


def _meaning(unit: str) -> float | str:
    return LENGTH_UNITS.get(unit) or unit.replace("dbi", "db").replace("it/s", "ps").replace("/s", "ps")
