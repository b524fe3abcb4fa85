"""What the page's script shows, already worded, so that the script works nothing out."""

from collections.abc import Iterable, Sequence

from waicplan.base.wording import counted, margin_text, percent, point_text, printable
from waicplan.geometry.spaces import TOLERANCE_M
from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.network.batteries import has_energy
from waicplan.report.content import budget_lines, link_details, summary
from waicplan.report.content.records import Record, link_records, years
from waicplan.report.page.network import delay_text
from waicplan.report.pictures.map.panels import Panel
from waicplan.report.pictures.map.sheet import Sheet
from waicplan.verdict.batteries import life_text
from waicplan.verdict.check import Verdict
from waicplan.verdict.duties import Duty
from waicplan.verdict.margins import Margins


class _Texts(dict[str, int]):
    """Gives each distinct text a number when it is first looked up. Thousands of links say much the same."""

    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self))


def of(verdict: Verdict, sheet: Sheet, duties: Sequence[Duty]) -> Record:
    """Return the script's data. Devices are in the layout's order, and refer to each other by index."""
    layout, margins, texts = verdict.layout, verdict.margins, _Texts()
    rows, spaces = _sensor_rows(margins), margins.budgets[0].devices.space.tolist()
    lines, facts, links = _links(margins, texts)
    index_of = {sensor.id: index for index, sensor in enumerate(layout.sensors)}
    sensors = [
        _device(sensor, spaces[index], layout)
        | {
            "cells": list(map(printable, rows.cells[index])),
            "passed": rows.cells[index][-1] == "ok",
            "shift": round(float(sheet.symbol_shifts_m[index]), 6),
            "note": texts[f"Needs: {budget_lines.needs(sensor)}. {summary.channel_line(margins, index)}"],
            "links": links[index],
        }
        for index, sensor in enumerate(layout.sensors)
    ]
    access_points = []
    for duty, space in zip(duties, spaces[len(sensors) :], strict=True):
        record = _device(duty.access_point, space, layout)
        record["note"] = texts[_duty_text(duty)]
        record["lost"] = [index_of[name] for name in duty.lost]
        record["weakened"] = [index_of[name] for name in duty.weakened]
        access_points.append(record)
    return {
        "headers": rows.headers,
        "align": rows.align,
        "lines": lines,
        "facts": facts,
        "texts": list(map(printable, texts)),
        "tightest": margins.tightest().tolist(),
        "sensors": sensors,
        "accessPoints": access_points,
        "panels": [_panel(contents.panel) for contents in sheet.page.contents],
    }


def _sensor_rows(margins: Margins) -> summary.Rows:
    rows = summary.sensor_rows(margins, range(len(margins.layout.sensors)))
    if not margins.layout.has_traffic:
        return rows
    delays = map(delay_text, margins.network.worst_delay_ms.tolist())
    rows = _with_column(rows, "Delay ms", delays)
    if not has_energy(margins.layout):
        return rows
    lives = map(years, margins.drain.life_years.tolist())
    return _with_column(rows, "Battery", ("" if each is None else life_text(each) for each in lives))


def _with_column(rows: summary.Rows, header: str, texts: Iterable[str]) -> summary.Rows:
    """Return the rows with one more column before the last."""
    cells = [[*row[:-1], text, row[-1]] for row, text in zip(rows.cells, texts, strict=True)]
    return summary.Rows((*rows.headers[:-1], header, rows.headers[-1]), f"{rows.align[:-1]}rl", cells)


def _device(device: Sensor | AccessPoint, space: int, layout: Layout) -> Record:
    within = f" in {layout.cabin.compartments[space - 1].id}" if space else ""
    return {
        "id": printable(device.id),
        "at": [round(value, 6) for value in device.position_m],
        "space": space,
        "where": printable(f"At {point_text(device.position_m)}{within}, from {device.source}."),
    }


def _links(margins: Margins, texts: _Texts) -> tuple[list[str], list[str], list[list[Record]]]:
    """Return the budget's labels, the facts' labels, and each sensor's links with a text for each label."""
    links, every = margins.links(), budget_lines.LINES
    records = link_records(margins, links, budget_lines.ALL_KEYS)
    shown = [
        n
        for n, line in enumerate(every)
        if line.key not in budget_lines.SHOWN_IF_ANY or getattr(links, line.key).any()
    ]
    details = link_details.all_facts(margins, links)
    facts = [detail | budget_lines.facts(record) for detail, record in zip(details, records, strict=True)]
    labels = list(dict.fromkeys(label for each in sorted(facts, key=len, reverse=True) for label in each))
    by_sensor: list[list[Record]] = [[] for _ in margins.layout.sensors]
    for sensor, point, record, told in zip(
        links.sensor, links.access_point.tolist(), records, facts, strict=True
    ):
        figures = budget_lines.figures(record)
        by_sensor[sensor].append(
            {
                "to": point,
                "serving": record["serving"],
                "passed": bool(record["margin_db"] >= margins.required_db[sensor]),
                "sum": [texts[figures[n]] for n in shown],
                "facts": [texts[told.get(label, "")] for label in labels],
            }
        )
    return [f"{every[n].operator:1} {every[n].label} ({every[n].unit})" for n in shown], labels, by_sensor


def _duty_text(duty: Duty) -> str:
    parts = [f"Serves {counted(duty.served, 'sensor')}"]
    if duty.access_point.frequency_mhz:
        parts[0] += f" on {duty.access_point.frequency_mhz:g} MHz"
    if duty.worst_margin_db is not None:
        parts.append(f"worst margin {margin_text(duty.worst_margin_db)} dB")
    if duty.load is not None:
        parts.append(f"its links take {percent(duty.load)} of its group's time")
    return "; ".join(parts) + "."


def _panel(panel: Panel) -> Record:
    return {
        "space": panel.space,
        "upward": panel.upward,
        "limits": panel.limits_m,
        "stretch": [panel.stretch_m[0] - TOLERANCE_M, panel.stretch_m[1] + TOLERANCE_M],
        "scale": panel.pt_per_m,
        "box": [panel.left_pt, panel.top_pt, *panel.size_pt],
    }
