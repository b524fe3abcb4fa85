"""The section that `report --readings` adds to the page."""

import base64
from functools import partial
from typing import Any

from waicplan.readings.verification import Verification
from waicplan.report.pictures import figure
from waicplan.report.readings import content
from waicplan.report.readings.picture import draw

_MOST_LINKS = 20


def section_of(verification: Verification) -> dict[str, Any]:
    """Return what `page/readings.html` shows. The findings are in the page's own list."""
    picture = figure.picture(partial(draw, verification=verification, titled=False), ".png")
    return {
        "passed": verification.passed,
        "outcome": content.outcome(verification),
        "headline": content.headline(verification),
        "log_line": content.log_line(verification),
        "picture": base64.b64encode(picture).decode(),
        "limits": content.limits_of_the_readings(verification),
        "links": content.link_rows(verification, content.lowest_links(verification)[:_MOST_LINKS]),
        "next_steps": list(content.next_steps(verification)),
        "files": verification.installation.log.files,
    }
