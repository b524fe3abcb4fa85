"""The units that a table can state, and how to recognise one in a header or a cell.

Tables of positions and surveys both take their spellings from here. All units are in lower case.
`stated_units` finds those of title lines.
"""

import re

from waicplan.inputs.quantities import LENGTH_UNITS, plain_dashes

# Lengths that no table may be in. They are known so that they are not mistaken for labels.
OTHER_LENGTHS = frozenset(("km", "dm", "yd", "yard", "yards", "mil", "thou", "um", "\xb5m", "\u03bcm"))
TIME_UNITS = frozenset(("ps", "ns", "us", "\xb5s", "\u03bcs", "ms", "s", "sec", "min", "h"))
RADIO_UNITS = frozenset(
    ("db", "dbm", "dbi", "dbd", "dbw", "w", "mw", "uw", "\xb5w", "\u03bcw", "hz", "khz", "mhz", "ghz")
) | {"mbps", "mb/s", "mbit/s", "kbps", "kb/s", "kbit/s", "bytes"}
UNITS = frozenset(LENGTH_UNITS) | OTHER_LENGTHS | TIME_UNITS | RADIO_UNITS | {"%", "\u2030", "\xb0c", "\xb0f"}
UNIT_HEADER_WORDS = frozenset(("unit", "units", "uom", "einheit", "unit\xe9", "unidad"))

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
_ALSO_WORDS = frozenset(("in", "m", "s", "h", "w", "min", "sec", "mil", "foot", "meter", "meters"))
# The groups are the number before a word, the bracket before it, the word, and the bracket after it.
_HEADER_WORD = re.compile(r"([0-9][\s-]?)?([(\[]\s*)?([%\u2030]|\xb0?[^\W\d_]+(?:/s\b)?)(\s*[)\]])?")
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


def units_in_header(title: str) -> list[str]:
    """Return the units that a header names anywhere, in their order.

    One that follows a number belongs to that number. One that is also a common word, as `in` is, counts only
    in brackets.

    >>> [units_in_header(title) for title in ("Power (mW) max", "Loss at 4300 MHz", "Size in bits")]
    [['mw'], [], ['bits']]
    """
    found = []
    for number, opening, word, closing in _HEADER_WORD.findall(title[:200].lower()):
        if number and not opening:
            continue
        if word in _SPELLED_OUT:
            found.append(_SPELLED_OUT[word])
        elif word in UNITS and (word not in _ALSO_WORDS or (opening and closing)):
            found.append(word)
    return found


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
