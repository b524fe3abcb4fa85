"""The shortest way from a failed check to one that passes."""

import shlex
from collections.abc import Iterator
from typing import NamedTuple

from waicplan.layout.model import Layout
from waicplan.verdict.acceptance import entries_for
from waicplan.verdict.check import Verdict

_PLACEMENT_RULES = (
    *("low-margin", "too-few-access-points", "incompatible-radios", "access-points-too-close"),
    *("overloaded", "no-schedule", "frequency-not-allowed", "total-eirp-exceeded"),
)


class Step(NamedTuple):
    """A sentence, and a line that it asks to be typed. A step with no sentence adds a line to the last."""

    text: str
    typed: str


def next_steps(verdict: Verdict) -> Iterator[Step]:
    failing = [finding for finding in verdict.findings if verdict.fails_on(finding)]
    if any(f.rule in _PLACEMENT_RULES or (f.rule == "eirp-exceeded" and not f.sensors) for f in failing):
        yield _replan(verdict.layout)
    if any(finding.severity == "error" for finding in failing):
        return
    warnings = [finding for finding in failing if finding.rule != "unused-acceptance"]
    text = "To live with a warning, list it in the layout under accept:, with a reason:"
    for entry in entries_for(warnings, verdict.layout, verdict.comparison is not None):
        yield Step(text, f"- {entry}")
        text = ""


def _replan(layout: Layout) -> Step:
    """A what-if is not written over the layout."""
    path = "FILE" if layout.path == "<stdin>" else "./" * layout.path.startswith("-") + layout.path
    rest = [word for each in layout.overrides for word in ("--set", each)] or ["--output", path]
    text = f"To {'see' if layout.overrides else 'make'} the smallest change to the access points that passes:"
    return Step(text, shlex.join(["waicplan", "plan", path, "--keep", *rest]))
