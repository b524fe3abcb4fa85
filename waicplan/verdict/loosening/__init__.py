"""Requirements and assumptions that a change made easier to meet."""

from collections.abc import Iterator

from waicplan.base.findings import Finding
from waicplan.verdict.loosening import channel, monuments, network, places, settings
from waicplan.verdict.margins import Margins

_HINT = "justify it in the review, or restore it"
_NETWORK_CHANGE = "network.{}"


def loosened(old: Margins, new: Margins) -> Iterator[Finding]:
    for part in (settings, channel, monuments, places, network):
        for finding in part.loosened(old, new):
            source = finding.source or new.layout.source
            change = finding.change or (_NETWORK_CHANGE if part is network else None)
            yield finding._replace(source=source, hint=_HINT, change=change)
