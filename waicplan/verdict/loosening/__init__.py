"""Requirements and assumptions that a change made easier to meet."""

from collections.abc import Iterator

from waicplan.base.findings import Finding
from waicplan.verdict.loosening import channel, network, places, settings
from waicplan.verdict.margins import Margins

_HINT = "justify it in the review, or restore it"


def loosened(old: Margins, new: Margins) -> Iterator[Finding]:
    for part in (settings, channel, places, network):
        for finding in part.loosened(old, new):
            yield finding._replace(source=finding.source or new.layout.source, hint=_HINT)
