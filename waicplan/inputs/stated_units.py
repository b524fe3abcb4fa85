"""Units of length that a table's title lines and comments state."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from waicplan.inputs.cells import OTHER_LENGTHS, UNITS, Row
from waicplan.inputs.quantities import LENGTH_UNITS

_UNIT_OF = r"units?|uom|einheit(?:en)?|ma(?:ss|\xdf)einheit|unit\xe9s?|unidad(?:es)?"
_MEASURES = (
    r"dimensions|dims|coordinates?|coords|positions?|locations|lengths|distances|measurements|values"
    r"|ma(?:ss|\xdf)e|koordinaten|angaben|x\W*y\W*z"
)
_LINKS = r"(?:\s+(?:of (?:length|measure(?:ment)?)|are|is|given|stated|shown|used))*"
_LABELLED = (
    rf"(?:^|[#(\[,;.:|-]|\b(?:{_MEASURES}|length|distance|drawing|model|all))\s*(?:{_UNIT_OF}){_LINKS}"
)
_LABELLED += r"(?:\s*[:=,;(\[]+|\s+in\s|\s)\s*([^\d:=]*)"
_DESCRIBED = rf"\b(?:{_MEASURES}){_LINKS}(?:\s*[:=(\[,]+\s*(?:in\s+)?|\s+[ie]n\s+)([^\d:=]*)"
_MENTIONED = r"(?:[(\[]|\bin\s+|\bunits?\s*[:=]\s*)([^\d:=(\[]*)(?![^,;]*\d)"


class StatedUnit(NamedTuple):
    """`unit` may be one that is not in LENGTH_UNITS. It is `certain` if it is said of the whole table."""

    unit: str
    row: Row
    certain: bool


def stated_units(row: Row) -> Iterator[StatedUnit]:
    """
    >>> lines = "# Unit: in", "All dimensions in mm", "Positions in the cabin", "Rev B (ft)", "Pitch (in): 31"
    >>> [[each[::2] for each in stated_units(Row(1, [line]))] for line in lines]
    [[('in', True)], [('mm', True)], [], [('ft', False)], []]
    """
    text = " , ".join(cell.strip() for cell in row.cells if cell.strip())[:500].lower()
    if len(row.cells) > 1 and not any(" " in cell for cell in row.cells):  # perhaps split at its spaces
        text += " ; " + text.replace(" , ", " ")
    found: dict[str, bool] = {}
    for pattern in (_LABELLED, _DESCRIBED, _MENTIONED):
        for match in re.finditer(f"(?={pattern})", text):
            if unit := _length_at_start(match[1], ends=not text[match.end(1) :].startswith((":", "="))):
                found.setdefault(unit, pattern is not _MENTIONED)
    return (StatedUnit(unit, row, certain) for unit, certain in found.items())


def _length_at_start(text: str, ends: bool) -> str:
    """The length among the units that `text` starts with. `in` and `m` must not run on into a sentence."""
    for part in re.split(r"[,;/]| and ", text):
        phrase = re.split(r"[()\[\].]", part.strip(" ([\t"))[0].strip()
        words = phrase.removeprefix("in ").strip("'\"").split() or [phrase]
        if words[0] in LENGTH_UNITS or words[0] in OTHER_LENGTHS:
            alone = len(words) == 1 and (ends or part != text)
            return words[0] if alone or (len(words) > 1 and words[0] not in ("in", "m")) else ""
        if words[0] and words[0] not in UNITS:
            break
    return ""
