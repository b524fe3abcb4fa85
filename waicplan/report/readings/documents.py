"""A verification as JSON, CSV or Markdown. The formats that only list findings are those of `check`."""

import csv
import io
from collections.abc import Iterator

from waicplan.base.wording import printable
from waicplan.readings.verification import Verification
from waicplan.report.content import summary
from waicplan.report.content.records import Record, finding_record, inputs_record
from waicplan.report.formats import as_json, as_markdown
from waicplan.report.formats.as_csv import safe_cell
from waicplan.report.formats.as_markdown import findings_table, markdown_table, markdown_text
from waicplan.report.readings import content, records
from waicplan.verdict.check import Refused

_CSV_COLUMNS = (
    *("sensor", "access_point", "direction", "serving", "distance_m", "predicted_dbm", "measured_dbm"),
    *("at_floor", "frequencies", "status", "rule", "severity", "message", "path", "line", "accepted"),
)
_MOST_FINDINGS, _MOST_LINKS = 50, 20


def json_document(result: Verification | Refused) -> str:
    """Return the JSON report. One on refused input has the same main keys, with no links or devices."""
    fields: Record = {"path": _path(result), "passed": result.passed, "offset_db": None}
    fields["findings"] = list(map(finding_record, result.findings))
    if isinstance(result, Refused):
        return as_json.document(fields | {"devices": [], "links": []})
    installation = result.installation
    log, floor = installation.log, installation.floor
    fields |= {
        "offset_db": records.number(result.assessment.offset_db),
        **records.resolution_record(result),
        "limits": content.limits_of_the_readings(result),
        "strict": result.verdict.strict,
        **inputs_record(result.layout),
        "readings": [file._asdict() for file in log.files],
        "rows": log.rows,
        "rows_left_out": log.rows_left_out,
        "floor_dbm": floor.level_dbm if floor.is_known else None,
        "offsets": records.offset_records(result),
        "devices": records.device_records(result),
        "links": records.link_records(result),
    }
    return as_json.document(fields)


def csv_document(result: Verification | Refused) -> str:
    """Return a row for each link, and then one for each finding."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _CSV_COLUMNS, extrasaction="ignore")
    writer.writeheader()
    rows = list(map(finding_record, result.findings))
    if isinstance(result, Verification):
        rows = records.link_records(result) + rows
    for row in rows:
        writer.writerow({key: safe_cell(value) for key, value in row.items()})
    return text.getvalue()


def markdown_document(result: Verification | Refused) -> str:
    if isinstance(result, Refused):
        return as_markdown.render([result])
    return "\n\n".join(_markdown_blocks(result)) + "\n"


def _path(result: Verification | Refused) -> str:
    if isinstance(result, Refused):
        return result.path
    return result.layout.path


def _markdown_blocks(verification: Verification) -> Iterator[str]:
    title = markdown_text(summary.title(verification.layout))
    yield f"## {content.outcome(verification)}: {title}, as installed"
    yield markdown_text(content.headline(verification))
    yield markdown_text(content.log_line(verification))
    if verification.findings:
        yield findings_table(verification.findings[:_MOST_FINDINGS])
    if len(verification.findings) > _MOST_FINDINGS:
        yield f"{len(verification.findings) - _MOST_FINDINGS:,} more findings are not shown."
    for step in content.next_steps(verification):
        yield f"{markdown_text(step.text)}\n\n    {printable(step.typed)}"
    yield "### What the readings could not show"
    yield "\n".join(f"- {markdown_text(limit)}" for limit in content.limits_of_the_readings(verification))
    yield "### Lowest links"
    yield markdown_table(content.link_rows(verification, content.lowest_links(verification)[:_MOST_LINKS]))
    yield summary.stamp(verification.layout)
