"""One page for a design review, with its picture, data and script inside it."""

import base64
from pathlib import Path

import jinja2

from waicplan.base.wording import point_text, printable
from waicplan.layout.model import positions_m
from waicplan.report.content import assumptions, budget_lines, summary
from waicplan.report.content.records import Record, sensor_records
from waicplan.report.pictures import figure
from waicplan.report.pictures.cabin_map import CabinMap, View
from waicplan.verdict.check import Verdict

_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGES.filters["printable"] = printable
_PAGES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def render(verdict: Verdict, view: View) -> str:
    layout, margins, cabin_map = verdict.layout, verdict.margins, CabinMap(verdict, view, titled=False)
    duties, comparison = margins.duties(), verdict.comparison
    return _PAGES.get_template("report.html").render(
        verdict=verdict,
        layout=layout,
        outcome=summary.outcome(verdict),
        subject=summary.subject(layout),
        headline=f"{summary.headline(verdict)} {summary.channel_line(margins)}",
        stamp=summary.stamp(layout),
        picture=base64.b64encode(figure.picture(cabin_map.draw, ".png")).decode(),
        changes=summary.changes(comparison) if comparison else {},
        no_change=summary.NO_CHANGE,
        access_points=summary.access_point_rows(layout, duties),
        duties=duties,
        layout_assumptions=assumptions.of_the_layout(layout),
        model_assumptions=assumptions.OF_THE_MODEL,
        data=_data(verdict, cabin_map),
    )


def _data(verdict: Verdict, cabin_map: CabinMap) -> Record:
    """What the page's script shows, already worded, with the sensors tightest first."""
    layout, margins = verdict.layout, verdict.margins
    order = margins.tightest().tolist()
    rows, records = summary.sensor_rows(margins, order), sensor_records(margins, keys=budget_lines.ALL_KEYS)
    places = cabin_map.places(positions_m(layout.sensors)).round(5).tolist()
    notes: dict[str, int] = {}
    sensors = []
    for index, cells in zip(order, rows.cells, strict=True):
        sensor, record = layout.sensors[index], records[index]
        note = f"Needs: {budget_lines.needs(sensor)}. Path loss / delay: {margins.model_of(index).name}."
        sensors.append(
            {
                "cells": [printable(cell) for cell in cells],
                "passed": record["passed"],
                "place": places[index],
                "where": printable(f"At {point_text(sensor.position_m)}, from {sensor.source}."),
                "note": notes.setdefault(printable(note), len(notes)),
                "links": list(map(_link, record["links"])),
            }
        )
    facts = next((list(budget_lines.facts(link)) for record in records for link in record["links"]), [])
    lines = [*(f"{line.operator:1} {line.label} ({line.unit})" for line in budget_lines.LINES), *facts]
    return {
        "headers": rows.headers,
        "align": rows.align,
        "lines": lines,
        "notes": list(notes),
        "sensors": sensors,
    }


def _link(link: Record) -> list[str]:
    terms = budget_lines.figures(link)
    return [printable(link["access_point"]), *terms, *budget_lines.facts(link).values()]
