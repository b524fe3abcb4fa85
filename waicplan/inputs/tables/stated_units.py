"""Units of length that a table's title lines and comments state."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from waicplan.inputs.tables.cells import Row
from waicplan.inputs.tables.units import UNITS, is_length

_UNIT_OF = r"units?|uom|einheit(?:en)?|ma(?:ss|\xdf)einheit|unit\xe9s?|unidad(?:es)?|\u5355\u4f4d"
_PLACES = r"coordinates?|coords|positions?|locations|distances?|koordinaten|x\W*y\W*z"
_MEASURES = rf"{_PLACES}|dimensions|dims|lengths?|measurements|values|ma(?:ss|\xdf)e|angaben"
_START = r"(?:^|[#(\[,;.:|-])\s*(?:(?:all|alle|the)\s+)*"
_LINKS = r"(?:\s+(?:of (?:length|measure(?:ment)?)|are|is|given|stated|shown|used))*"
_REST = r"([^\d:=]*)"
# "Length unit: mm" and "Sensor positions in mm" speak of the whole table. "Cable lengths in ft" may not.
_UNIT_LABEL = rf"{_START}(?:(?:{_MEASURES}|drawing|model)[\s_]*)?(?:{_UNIT_OF}){_LINKS}"
_KEYED = rf"{_UNIT_LABEL}\s*[:=\uff1a-][\s,]*([^\W\d_]+)(?![^\s,;.)\]])"
_LABELLED = rf"{_UNIT_LABEL}(?:\s*[:=,;(\[]+|\s)\s*{_REST}"
_DESCRIBED = rf"(?:{_START}(?:{_MEASURES})|\b(?:{_PLACES})){_LINKS}(?:\s*[:=(\[,]+|\s+[ie]n\s)\s*{_REST}"
_MENTIONED = r"(?:[(\[]|\bin\s+|\bunits?\s*[:=]\s*)([^\d:=(\[]*)(?![^,;]*\d)"
_SPELLED = (
    r"(?<![\d\s-])[\s-]*\b(inch(?:es)?|feet|(?:milli|centi)?met(?:re|er)s)\b(?!\W*\d)|^\W*(mm|cm|ft)\W*$"
)
_CONTINUATIONS = ("from", "aft", "above", "relative", "measured", "unless", "with", "ab", "-")


class StatedUnit(NamedTuple):
    """`unit` may be one that is not in LENGTH_UNITS. It is `certain` if it is said of the whole table."""

    unit: str
    row: Row
    certain: bool


def stated_units(row: Row) -> Iterator[StatedUnit]:
    """Yield the units of length that one title line or comment states.

    >>> lines = "# Unit: in", "All dimensions in mm", "Positions in the cabin", "Rev B (ft)", "Pitch (in): 31"
    >>> [[each[::2] for each in stated_units(Row(1, [line]))] for line in lines]
    [[('in', True)], [('mm', True)], [], [('ft', False)], []]
    """
    text = " , ".join(cell.strip() for cell in row.cells if cell.strip())[:500].lower()
    if len(row.cells) > 1 and not any(" " in cell for cell in row.cells):  # perhaps split at its spaces
        text += " ; " + text.replace(" , ", " ")
    found = {word: True for word in re.findall(_KEYED, text) if is_length(word)}
    for pattern in (_LABELLED, _DESCRIBED, _MENTIONED):
        for match in re.finditer(f"(?={pattern})", text):
            if unit := _length_at_start(match[1], ends=not text[match.end(1) :].startswith((":", "="))):
                found.setdefault(unit, pattern is not _MENTIONED)
    for words in re.findall(_SPELLED, text):
        found.setdefault("".join(words), False)
    return (StatedUnit(unit, row, certain) for unit, certain in found.items())


def _length_at_start(text: str, ends: bool) -> str:
    """Return the length among the units that `text` starts with, unless it only begins a phrase, as in `m
    zone`.
    """
    for part in re.split(r"[,;/]| and ", text):
        phrase = re.split(r"[()\[\].]", part.strip(" ([\t"))[0].strip()
        words = phrase.removeprefix("in ").strip("'\"").split() or [phrase]
        if is_length(words[0]):
            alone = len(words) == 1 and (ends or part != text)
            return (
                words[0]
                if alone or (len(words) > 1 and words[1] in _CONTINUATIONS and words[0] != "in")
                else ""
            )
        if words[0] and words[0] not in UNITS:
            break
    return ""
