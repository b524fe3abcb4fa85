"""The shortest way from a failed check to one that passes."""

from collections.abc import Iterator
from typing import NamedTuple

from waicplan.verdict.acceptance import entry_for
from waicplan.verdict.check import Verdict


class Step(NamedTuple):
    """A sentence, and what it asks to be typed."""

    text: str
    typed: str


def next_steps(verdict: Verdict) -> Iterator[Step]:
    failing = [finding for finding in verdict.findings if verdict.fails_on(finding)]
    if failing and failing[0].severity == "warning" and failing[0].rule != "unused-acceptance":
        text = "To live with a warning, list it in the layout under accept:, with a reason:"
        yield Step(text, f"- {entry_for(failing[0], verdict.layout)}")
