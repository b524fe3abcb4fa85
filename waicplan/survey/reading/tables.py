"""Measurement files to a Survey. A table's header says what it holds."""

from collections import Counter
from collections.abc import Sequence

from waicplan.base import extras
from waicplan.base.findings import Problems, Source, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.text import InputFile, read_file
from waicplan.survey.measurements import LeftOut, Setup, Survey
from waicplan.survey.reading import ambiguity, band, columns
from waicplan.survey.reading.columns import Heading
from waicplan.survey.reading.losses import read_losses
from waicplan.survey.reading.plain_rows import read_survey_table
from waicplan.survey.reading.rows import SurveyRows
from waicplan.survey.reading.sweeps import lists_touchstone, read_sweeps
from waicplan.survey.reading.taps import read_taps
from waicplan.survey.reading.touchstone import SUFFIX

_GAINS = ("tx_gain_dbi", "rx_gain_dbi")


def read_survey(paths: Sequence[str], setup: Setup) -> Survey:
    """Pool the tables' measurements, or refuse them with every reason."""
    survey, problems = Survey(), Problems()
    used: set[str] = set()
    for path in paths:
        with problems.at():
            used |= _add_table(survey, read_file(path), setup)
    problems.settle()
    for key, value in setup._asdict().items():
        if key != "sheet" and key not in used and value is not None and value is not False:
            message = f"--{key.replace('_', '-')} has no effect on these measurements"
            raise refusal("bad-usage", message, hint="remove it, or check the tables' headers")
    return survey


def _add_table(survey: Survey, file: InputFile, setup: Setup) -> set[str]:
    """Add one table to the survey, and return the fields of `setup` that bear on it."""
    if SUFFIX.search(file.path):
        hint = "list the sweeps in a table with the columns distance_m and file, and fit that"
        raise refusal("bad-usage", "a Touchstone file does not say its distance", Source(file.path), hint)
    if twin := next((each for each in survey.files if each.data == file.data), None):
        message = f"this table is the same as {twin.path}, so each row would count twice"
        raise refusal("bad-usage", message, Source(file.path), "give it once")
    table, plain = read_survey_table(file, setup.sheet)
    rows = SurveyRows(table, survey, plain)
    survey.tables.append(file.path)
    survey.files.append(file)
    survey.rows += rows.count
    survey.empty_rows += table.empty_rows
    before = len(survey.left_out)
    used = _read_rows(rows, file, setup)
    survey.findings += (*table.findings, *table.stale_results(rows.found.values()))
    if len(survey.left_out) - before == rows.count:
        _refuse_unusable(survey.left_out[before:])
    return used


def _read_rows(rows: SurveyRows, file: InputFile, setup: Setup) -> set[str]:
    """Read a table as losses, taps or sweeps. Return the fields of `setup` that bear on it."""
    delay, loss = columns.delay_heading(rows.table.columns), columns.loss_heading(rows.table.columns)
    if loss and not delay and not lists_touchstone(rows.table):
        return _read_loss_table(rows, loss, setup)
    extras.require("fit", "fitting delay profiles")
    rows.survey.kinds.setdefault("delay", Source(file.path))
    if loss and loss is not columns.RECEIVED:
        title = loss.among(rows.table.columns)[0].title
        message = f"this table has both {quoted(title)} and {'taps' if delay else 'sweeps'}"
        hint = "put the losses in a table of their own, and give both"
        raise refusal("bad-table", message, rows.header, hint)
    if delay:
        band.keep_to_band(rows)
        read_taps(rows, delay)
        return set()
    read_sweeps(rows, file, setup)
    if not setup.calibrated:
        return set()
    ambiguity.warn_of_unread(rows)
    rows.survey.kinds.setdefault("path_loss", Source(file.path))
    return {"calibrated", *_GAINS}


def _read_loss_table(rows: SurveyRows, heading: Heading, setup: Setup) -> set[str]:
    rows.survey.kinds.setdefault("path_loss", Source(rows.table.path))
    band.keep_to_band(rows)
    read_losses(rows, heading, setup)
    if heading is not columns.LOSS:
        ambiguity.warn_of_unread(rows)
    if heading is columns.RECEIVED:
        return {"floor", "tx_power_dbm", *_GAINS}
    return {"floor", *_GAINS}


def _refuse_unusable(left_out: list[LeftOut]) -> None:
    """Refuse a table whose every row is left out, with the commonest reason."""
    reason = Counter(each.reason for each in left_out).most_common(1)[0][0]
    first = next(each for each in left_out if each.reason == reason)
    example = f", as in {quoted(first.value)}" if first.value else ""
    hint = "check the column and its unit"
    if reason.endswith("negative"):
        hint = "loss is positive here: head negative values path_gain_db, and check any transmit power"
    raise refusal("empty-input", f"no row can be used; in most, {reason}{example}", first.source, hint)
