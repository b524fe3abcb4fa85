"""The shortest way from a failed check to one that passes."""

import shlex
from collections.abc import Iterator
from typing import NamedTuple

from waicplan.base.findings import Finding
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
    """Yield how to replan, if that could help, and how to accept warnings, if only warnings fail."""
    failing = [finding for finding in verdict.findings if verdict.fails_on(finding)]
    if any(map(_planning_could_mend, failing)):
        yield _replan(verdict)
    if any(finding.severity == "error" for finding in failing):
        return
    warnings = [finding for finding in failing if finding.rule != "unused-acceptance"]
    text = "To live with a warning, list it in the layout under accept:, with a reason:"
    for entry in entries_for(warnings, verdict.layout, verdict.comparison is not None):
        yield Step(text, f"- {entry}")
        text = ""


def set_options(layout: Layout) -> list[str]:
    """Return the words of a command that repeat the layout's what-ifs."""
    words = []
    for assignment in layout.overrides:
        words += ["--set", assignment]
    return words


def _planning_could_mend(finding: Finding) -> bool:
    is_about_access_points_power = finding.rule == "eirp-exceeded" and not finding.sensors
    return finding.rule in _PLACEMENT_RULES or is_about_access_points_power


def _replan(verdict: Verdict) -> Step:
    """Return the command that replans a layout. A what-if is only shown, and not written over the file."""
    from waicplan.planner.prospects import no_placement_passes

    layout = verdict.layout
    path = layout.path
    if path == "<stdin>":
        path = "FILE"
    elif path.startswith("-"):
        path = f"./{path}"  # or it would be read as an option
    what_ifs = set_options(layout)
    if no_placement_passes(verdict):
        text = "One error stays wherever the access points go. Mend it, or try other changes:"
        return Step(text, shlex.join(["waicplan", "plan", path, *what_ifs]))
    command = ["waicplan", "plan", path, "--keep", *what_ifs]
    if not layout.overrides:
        command += ["--output", path]
    verb = "see" if layout.overrides else "make"
    return Step(f"To {verb} the smallest change to the access points that passes:", shlex.join(command))
