"""One sensor's budget, line by line."""

import numpy as np

from waicplan.base.wording import margin_text, point_text, shortfall_text
from waicplan.report.content import battery_sum, budget_lines, link_details, summary
from waicplan.report.content.records import Record, finding_record, inputs_record, link_records, rounded
from waicplan.report.content.summary import Rows
from waicplan.report.formats import as_json
from waicplan.report.text.check_table import what_if
from waicplan.report.text.terminal import STYLES, Screen
from waicplan.verdict.check import Verdict
from waicplan.verdict.margins import finite

_OTHERS = 5


def _links(verdict: Verdict, sensor: int, points: list[int]) -> list[Record]:
    terms = verdict.margins.terms(np.full(len(points), sensor), np.array(points, dtype=np.intp))
    return link_records(verdict.margins, terms, budget_lines.ALL_KEYS)


def _ranked(verdict: Verdict, sensor: int) -> list[int]:
    """Return the access points that the sensor can talk to: those that serve it, then others, best first."""
    budget = verdict.margins.budgets[verdict.margins.binding[sensor]]
    margins_db = budget.margins_db(np.array([sensor]), np.arange(len(verdict.layout.access_points)))[0]
    serving = verdict.margins.ranking.access_points[sensor, : verdict.margins.link_count[sensor]].tolist()
    order = dict.fromkeys([*serving, *np.argsort(-margins_db, kind="stable").tolist()])
    return [point for point in order if point >= 0 and margins_db[point] > -np.inf]


def as_document(verdict: Verdict, index: int, point: int | None) -> str:
    """Return JSON for the sensor at `index`, with its link to access point `point`, or with every link."""
    sensor, margins = verdict.layout.sensors[index], verdict.margins
    points = _ranked(verdict, index) if point is None else [point]
    links = _links(verdict, index, points)
    for link, number in zip(links, points, strict=True):
        if link["serving"] or point is not None:
            link |= link_details.of_link(margins, index, number).record()
    fields = {
        "path": verdict.path,
        **inputs_record(verdict.layout),
        "id": sensor.id,
        "position_m": sensor.position_m,
        "passed": bool(margins.passing[index]),
        "margin_db": rounded(finite(margins.margin_db[index])),
        "worst_delay_ms": rounded(finite(margins.network.worst_delay_ms[index])),
        **battery_sum.record(margins, index),
        "links": links,
        "findings": [finding_record(finding) for finding in verdict.findings if sensor.id in finding.sensors],
    }
    return as_json.document(fields)


def render(screen: Screen, verdict: Verdict, index: int, point: int | None) -> None:
    """Add the sensor's needs, the budget of its link to `point` or of its deciding link, and its errors."""
    layout, margins = verdict.layout, verdict.margins
    sensor = layout.sensors[index]
    errors = [each for each in verdict.findings if each.severity == "error" and sensor.id in each.sensors]
    word = "PASS" if margins.passing[index] and not errors else "FAIL"
    space = margins.budgets[0].devices.space[index]
    place = point_text(sensor.position_m)
    if space:
        place += f" in {layout.cabin.compartments[space - 1].id}"
    screen.paragraph(f"{word}  {sensor.id} at {place} ({sensor.source})", word, STYLES[word])
    screen.paragraph(f"Needs: {budget_lines.needs(sensor)}.", indent="  ")
    screen.paragraph(summary.channel_line(margins, index))
    what_if(screen, layout.overrides)
    ranked = _ranked(verdict, index)
    if ranked:
        deciding = int(margins.deciding[index]) if margins.deciding[index] >= 0 else ranked[-1]
        _budget(screen, verdict, index, deciding if point is None else point)
    if len(ranked) > 1:
        links = _links(verdict, index, ranked[: margins.link_count[index] + _OTHERS])
        cells = [
            [
                link["access_point"],
                f"{link['distance_m']:.2f}",
                f"{link['obstacle_loss_db']:g}",
                margin_text(link["margin_db"], sensor.requirements.min_margin_db),
                "serves" if link["serving"] else "",
            ]
            for link in links
        ]
        screen.line()
        screen.table(Rows(("Best links", "Dist m", "Obstacles dB", "Margin dB", ""), "lrrrl", cells))
    if currents := battery_sum.rows(margins, index):
        screen.line()
        screen.table(currents)
        screen.paragraph(battery_sum.conclusion(margins, index))
    for finding in errors:
        screen.line()
        screen.finding(finding)
    screen.line()
    screen.line((summary.stamp(layout, 12), "dim"))


def _budget(screen: Screen, verdict: Verdict, index: int, point: int) -> None:
    """Add one link's sum, and the facts about it."""
    layout = verdict.layout
    sensor, access_point = layout.sensors[index], layout.access_points[point]
    (link,) = _links(verdict, index, [point])
    cells = [
        [f"{line.operator:1} {line.label}", figure, line.unit]
        for line, figure in zip(
            budget_lines.LINES, budget_lines.figures(link, sensor.requirements.min_margin_db), strict=True
        )
        if line.key not in budget_lines.SHOWN_IF_ANY or link[line.key]
    ]
    screen.line()
    screen.table(Rows((f"Link to {access_point.id}", "", ""), "lrl", cells))
    margin_db, required_db = link["margin_db"], sensor.requirements.min_margin_db
    verdict_text = f"{margin_db - required_db:z.2f} dB to spare"
    if margin_db < required_db:
        verdict_text = f"{shortfall_text(margin_db, required_db)} dB short"
    text = f"It needs {required_db:g} dB, so that is {verdict_text}."
    if not link["serving"]:
        text += " This link does not serve the sensor."
    elif (count := verdict.margins.link_count[index]) > 1 and point == verdict.margins.deciding[index]:
        text += f" This is the weakest of its {count} serving links."
    screen.paragraph(text)
    screen.line()
    facts = budget_lines.facts(link) | link_details.facts(verdict.margins, index, point)
    for label, value in facts.items():
        screen.paragraph(f"{label:25}{value}", indent=" " * 25)
