"""The columns that each release reads, and how a table that an earlier one opened still opens.

A saved table may use a later setting's name for something of its own, or fill its column in part. So such a
column is optional: if the layout is refused with it and opens without it, it is left out with a warning. That
covers every check on every setting, and a new one needs no code here.
"""

from collections.abc import Callable, Collection, Iterable, Mapping

from waicplan.base.findings import Finding, InputError
from waicplan.layout.context import ColumnChoice, OptionalColumn
from waicplan.layout.model import Layout
from waicplan.layout.schema import ACCESS_POINT_COLUMNS, SENSOR_COLUMNS

# Release 650a6ad had these keys, and read a column for each but `kind`.
FIRST_KEYS = frozenset(
    (
        *("tx_power_dbm", "antenna_gain_dbi", "noise_figure_db", "temperature_c", "rate_mbps", "frame_bytes"),
        *("implementation_loss_db", "bandwidth_mhz", "sensitivity_dbm", "max_eirp_dbm", "kind"),
        *("fer", "outage", "redundancy", "min_margin_db", "fixed"),
    )
)
# Release c2bab90 added these keys, each with its column.
SECOND_KEYS = frozenset(
    (
        *("antennas", "combining", "attempts", "hop_mhz", "slot", "extra_loss_db", "position_tolerance"),
        *("period", "deadline", "served_by", "frequency_mhz"),
    )
)
# The keys of the optional columns that each release reads, newest first. A new release adds its own set.
_RELEASES: tuple[Collection[str], ...] = (FIRST_KEYS | SECOND_KEYS, ())

Reader = Callable[[ColumnChoice], Layout]


def without_faulty_columns(read: Reader, refused: InputError) -> Layout:
    """Return the layout with as many of its optional columns as it opens with.

    `refused` is what `read` raised with all of them. This starts from the columns of the newest release that
    opens the layout, and then adds the others one setting at a time.
    """
    left_out = _left_out_by_a_release(read, refused)
    for key in SENSOR_COLUMNS | ACCESS_POINT_COLUMNS:
        columns = [column for column in left_out if column.key == key]
        if not columns:
            continue
        # All tables at once come first, as every sensor needs a period if one has it.
        left_out = _after_trying(read, left_out, columns)
        if len(columns) > 1 and columns[0] in left_out:
            for column in columns:
                left_out = _after_trying(read, left_out, [column])
    return read(ColumnChoice(left_out.get))


def _left_out_by_a_release(read: Reader, refused: InputError) -> dict[OptionalColumn, Finding]:
    """Return the columns that must go for the layout to open. Raise its errors if no release opens it."""
    errors = refused.findings
    for keys in _RELEASES:
        choice = _only(keys, refused.findings[0])
        try:
            read(choice)
        except InputError as error:
            errors = _common(errors, error.findings) or errors
        else:
            return {column: refused.findings[0] for column in choice.found if column.key not in keys}
    raise InputError(*errors)


def _only(keys: Collection[str], reason: Finding) -> ColumnChoice:
    return ColumnChoice(lambda column: None if column.key in keys else reason)


def _common(ours: Iterable[Finding], theirs: Collection[Finding]) -> tuple[Finding, ...]:
    """Return the errors that stay without the columns, and so are the ones that must be mended."""
    staying = set(theirs)
    return tuple(finding for finding in ours if finding in staying)


def _after_trying(
    read: Reader, left_out: Mapping[OptionalColumn, Finding], columns: Collection[OptionalColumn]
) -> dict[OptionalColumn, Finding]:
    """Return `left_out` without `columns` if the layout opens with them, and otherwise with their error."""
    rest = {column: reason for column, reason in left_out.items() if column not in columns}
    try:
        read(ColumnChoice(rest.get))
    except InputError as error:
        return rest | dict.fromkeys(columns, error.findings[0])
    return rest
