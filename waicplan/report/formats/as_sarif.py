"""SARIF 2.1.0, within the limits of GitHub's code scanning."""

import json
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from waicplan.base.findings import Finding, Source
from waicplan.base.rules import RULES
from waicplan.report.content.records import Record
from waicplan.report.formats.places import from_here
from waicplan.verdict.check import Result, Verdict
from waicplan.version import __version__

_SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
_MOST_RESULTS = 5000  # GitHub stores no more than this, and rejects a run with over 25,000
# Sections 3.11.5 and 3.11.6: braces mark placeholders, and square brackets mark links.
_LITERAL = str.maketrans({"{": "{{", "}": "}}", "[": "\\[", "]": "\\]", "\\": "\\\\"})


def render(results: Sequence[Result], for_github: bool = False) -> str:
    """Return one SARIF log for all the layouts.

    An accepted warning is a suppressed result. GitHub would keep an alert open for it all the same, so
    `for_github` moves those results to the run's `accepted` property.
    """
    found = [
        (result.fails_on(finding), finding, result.path) for result in results for finding in result.findings
    ]
    shown = sorted(found, key=lambda item: not item[0])[:_MOST_RESULTS]
    rules = sorted({finding.rule for _, finding, _ in shown})
    # A refused layout is a result like any other error. GitHub rejects the whole log if this is false.
    invocation: Record = {"executionSuccessful": True}
    if len(found) > len(shown):
        text = f"{len(found) - len(shown)} more findings were left out; --format json has them all."
        invocation["toolExecutionNotifications"] = [{"level": "warning", "message": {"text": text}}]
    layouts = [result.layout for result in results if isinstance(result, Verdict)]
    files = {_uri(file.path): file.sha256 for layout in layouts for file in layout.files}
    records = [_result(*item, rules) for item in shown]
    properties: Record = {"inputs_sha256": {layout.path: layout.inputs_sha256 for layout in layouts}}
    if for_github:
        properties["accepted"] = [record for record in records if record["suppressions"]]
        records = [record for record in records if not record["suppressions"]]
    run = {
        "tool": {"driver": {"name": "waicplan", "version": __version__, "rules": list(map(_rule, rules))}},
        "invocations": [invocation],
        "columnKind": "unicodeCodePoints",
        "artifacts": [
            {"location": {"uri": uri}, "hashes": {"sha-256": digest}} for uri, digest in files.items()
        ],
        "results": records,
        "properties": properties,
    }
    return json.dumps({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


def _uri(path: str) -> str:
    path = from_here(path)
    return Path(path).as_uri() if Path(path).is_absolute() else quote(path, errors="replace")


def _rule(name: str) -> Record:
    severity, summary = RULES[name]
    return {
        "id": name,
        "shortDescription": {"text": summary},
        "fullDescription": {"text": summary},
        "help": {"text": f"See {name} in waicplan's docs/reference/rules.md."},
        "defaultConfiguration": {"level": severity},
    }


def _result(fails: bool, finding: Finding, path: str, rules: list[str]) -> Record:
    source = finding.source if finding.source and finding.source.line else Source(path, 1)
    region = {"startLine": source.line}
    if source.column:
        region |= {"startColumn": source.column, "endColumn": source.column + source.length}
    level: str = "note" if finding.accepted else finding.severity
    if fails:
        level = "error"
    suppression = {"kind": "inSource", "status": "accepted", "justification": finding.accepted}
    return {
        "ruleId": finding.rule,
        "ruleIndex": rules.index(finding.rule),
        "level": level,
        "message": {"text": finding.text.translate(_LITERAL)},
        "locations": [
            {"physicalLocation": {"artifactLocation": {"uri": _uri(source.path)}, "region": region}}
        ],
        "suppressions": [suppression] if finding.accepted else [],
    }
