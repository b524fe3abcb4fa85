"""`waicplan explain`."""

from typing import Annotated

import typer

from waicplan.base.findings import refusal
from waicplan.cli import options, output


def explain(
    path: options.LayoutPath,
    sensor: Annotated[str, typer.Argument(metavar="SENSOR", help="The sensor's id.")],
    access_point: Annotated[
        str | None, typer.Option(metavar="ID", help="Show this link, and not the one that decides.")
    ] = None,
    format: options.TableOrJson = options.Format.table,
    overrides: options.Overrides = None,
) -> None:
    """Show one sensor's link budget, line by line."""
    from waicplan.layout.reader import load
    from waicplan.report.text import explain as report
    from waicplan.verdict.check import judge

    layout = load(path, overrides=overrides or ())
    index, point = layout.sensor_named(sensor), None
    if access_point is not None:
        point = layout.access_point_named(access_point)
        ours, theirs = (
            layout.sensors[index].radio.air_interface,
            layout.access_points[point].radio.air_interface,
        )
        if ours != theirs:
            message = f"there is no such link: {sensor} is {ours}, and {access_point} is {theirs}"
            raise refusal(
                "incompatible-radios", message, layout.access_points[point].source, "choose another"
            )
    verdict = judge(layout)
    if format is options.Format.json:
        output.emit(report.as_document(verdict, index, point))
    else:
        with output.screen() as screen:
            report.render(screen, verdict, index, point)
    about = [finding for finding in verdict.findings if sensor in finding.sensors]
    output.warn(about)
    raise typer.Exit(output.NOT_MET if any(map(verdict.fails_on, about)) else output.PASSED)
