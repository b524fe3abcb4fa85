"""One page for a design review, with its pictures, data and script inside it."""

import base64
import re
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from waicplan.base.wording import percent, printable
from waicplan.report.content import assumptions, reserves, summary
from waicplan.report.content.next_steps import next_steps
from waicplan.report.page import network, script_data
from waicplan.report.pictures import figure
from waicplan.report.pictures.map.colouring import COLOURINGS
from waicplan.report.pictures.map.sheet import Sheet, View
from waicplan.verdict.check import Verdict

_COMMAND = re.compile(r"`((?:waicplan |check |--)[^`]*)`")


def _with_commands(text: str) -> Markup:
    """Return HTML in which a message's commands are code. Any other backtick is the user's, and stays."""
    parts = _COMMAND.split(printable(text))
    return Markup().join(Markup("<code>%s</code>") % p if n % 2 else escape(p) for n, p in enumerate(parts))


_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGES.filters |= {"printable": printable, "with_commands": _with_commands, "percent": percent}
_PAGES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def render(verdict: Verdict, view: View, readings: dict[str, Any] | None = None) -> str:
    """Return the whole page as HTML. `readings` is the section on an installed cabin, if there is one."""
    layout, margins = verdict.layout, verdict.margins
    sheet = Sheet(verdict, view, titled=False, colour_by=list(COLOURINGS))
    duties, comparison = margins.duties(), verdict.comparison
    pictures = {by: figure.picture(partial(sheet.draw, by=by), ".png") for by in COLOURINGS}
    return _PAGES.get_template("report.html").render(
        verdict=verdict,
        readings=readings,
        layout=layout,
        outcome=summary.outcome(verdict),
        subject=summary.subject(layout),
        headline=f"{summary.headline(verdict)} {summary.channel_line(margins)}",
        capacity=printable(" ".join([summary.capacity_line(margins), *reserves.lines(verdict)])),
        stamp=summary.stamp(layout),
        findings=[finding for finding in verdict.findings if not finding.accepted],
        accepted=summary.accepted(verdict),
        next_steps=list(next_steps(verdict)),
        colourings=COLOURINGS,
        colour_by=view.colour_by,
        pictures={by: base64.b64encode(picture).decode() for by, picture in pictures.items()},
        sheet_pt=sheet.page.width_pt,
        height_pt=sheet.page.height_pt,
        strips_pt=list(pairwise([0, *sheet.page.breaks_pt, sheet.page.height_pt])),
        changes=summary.changes(comparison) if comparison else {},
        no_change=summary.NO_CHANGE,
        groups=network.groups(margins),
        total_eirp_dbm=margins.network.total_eirp_dbm,
        delays=network.delay_rows(margins),
        access_points=summary.access_point_rows(layout, duties),
        duties=duties,
        layout_assumptions=assumptions.of_the_layout(layout),
        model_assumptions=assumptions.OF_THE_MODEL,
        data=script_data.of(verdict, sheet, duties),
    )
