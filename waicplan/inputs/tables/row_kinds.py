"""The rows of a table that are not data: comments, units, totals, and rows that a quote has run together."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from enum import Enum

from waicplan.inputs.tables.cells import Row, is_error, is_seat, is_value
from waicplan.inputs.tables.units import UNITS

_NO_UNIT = ("-", "--", "\u2013", "\u2014", "/", "n/a", "none", "text", "count", "number", "ratio")
_SUMMARY = (
    r"(?i)(?:(?P<part>sub[ -]?totals?|zwischensumme|sous-total)|(?:grand )?totals?|totale|totaal|sum|summe"
    r"|somme|suma|gesamt(?:summe|ergebnis)?|average|avg|mean|median|mittelwert|moyenne|count|min(?:imum)?"
    r"|max(?:imum)?|\u03a3|\u0438\u0442\u043e\u0433\u043e|\u0432\u0441\u0435\u0433\u043e|[\u5408\u603b][\u8ba1\u8a08])"
    r"(?: (?:of )?(?:sensors|devices|rows|access points))?\s*(?:[:=].*|\(.*\))?"
)


class Swallowed(Enum):
    """Whether a quoted cell holds rows of the table, and not lines of text."""

    NO = 0
    PERHAPS = 1
    SURELY = 2


def is_comment(filled: Sequence[str], width: int, separator: str) -> bool:
    """Return whether a row's filled cells are a remark, under a header of `width` titles.

    An id can start with #.

    >>> [is_comment(line.split(","), 4, ",") for line in ("# May 3,2026", "#1,3,0,1", "#1", "#REF!")]
    [True, False, False, False]
    """
    first, others = filled[0], filled[1:]
    if not others and re.fullmatch(r"```\w*", first):  # around a table that was copied from Markdown
        return True
    if not first.startswith("#") or is_error(first) or first[1:].isdigit():
        return False
    if not others or (separator == " " and not first.strip("#")):
        return True
    values = sum(is_value(cell) or cell.startswith("#") for cell in others)
    if first.lstrip("#")[:1].strip():
        return not values and len(filled) < width
    return not values or (values == 1 and len(filled) < width and not any(map(is_seat, others)))


def is_ruling(filled: Sequence[str]) -> bool:
    """Return whether a row is all dashes, as a line under a header is, or a row of units that states none."""
    return not any(cell.strip("-=:\u2013\u2014[]() ") for cell in filled)


def units_in(row: Row) -> dict[int, str]:
    """Return the units by column, if this is a row of units such as `Unit,mm,mm,[dBm]`, and otherwise
    nothing.
    """
    words = {at: word for at, cell in enumerate(row.cells) if (word := cell.strip().lower().strip("()[]# "))}
    known = [at for at, word in words.items() if word in UNITS]
    labels = [at for at, word in words.items() if word not in UNITS and word not in _NO_UNIT]
    if not known or any(is_value(word) for word in words.values()) or (known == [0] and len(words) == 1):
        return {}
    if len(known) == 1 and any(not words[at].startswith("unit") for at in labels):
        return {}
    return {at: word for at, word in words.items() if word not in _NO_UNIT and not (at == 0 and at in labels)}


def summaries(rows: Sequence[Row], id_columns: Collection[int]) -> dict[int, str]:
    """Return the label of each row that sums up others, by line: the totals at the end, and subtotals
    anywhere.
    """
    labels = {row.line: label for row in rows if (label := summary_label(row, id_columns))}
    uses = Counter(labels.values())
    found = {line: label for line, label in labels.items() if re.fullmatch(_SUMMARY, label)["part"]}  # type: ignore[index]
    for row in reversed(rows[1:]):
        if row.line not in found and (row.line not in labels or uses[labels[row.line]] > 1):
            break
        found[row.line] = labels[row.line]
    return dict(sorted(found.items()))


def summary_label(row: Row, id_columns: Collection[int]) -> str:
    """Return a word such as `Total`, if it stands in place of an id and the rest of the row is numbers."""
    named = next(filter(None, map(row.text, id_columns)), "")
    label = named or next((cell.strip() for cell in row.cells if cell.strip()[:1].isalpha()), "")
    if not re.fullmatch(_SUMMARY, label[:100]):
        return ""
    filled = [cell.strip() for cell in row.cells if cell.strip()]
    alone = sum(cell[0].isalpha() for cell in filled) == 1
    return label if named or (alone and filled[0] == label) else ""


def swallowed(row: Row, separator: str) -> Swallowed:
    """Return whether a quoted cell of this row holds further rows.

    A stray quote, such as a ditto mark, makes one cell of all that lies between it and the next quote.

    Such a cell holds as many separators and values for each of its line breaks as a row does.
    """
    worst = Swallowed.NO
    for cell in row.cells:
        lines = re.split(r"\r\n?|\n", cell)
        pieces = [piece.strip() for line in lines for piece in line.split(separator)]
        breaks, separators = len(lines) - 1, len(pieces) - len(lines)
        values, own = sum(map(is_value, pieces[1:-1])), sum(map(is_value, row.cells))
        if not (breaks and separators and values):
            continue
        whole_rows = separators and separators % max(len(row.cells) - 1, 1) == 0 and values >= own
        if whole_rows or not (pieces[0] or pieces[-1]):
            return Swallowed.SURELY
        if values >= min(own, 3) and separators >= own:
            worst = Swallowed.PERHAPS
    return worst
