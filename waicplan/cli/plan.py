"""`waicplan plan`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from waicplan.base.findings import Problems, refusal
from waicplan.cli import options, output


def plan(
    paths: options.LayoutPaths,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the layout with the plan in it. For a fleet, give one for each layout, or a folder.",
        ),
    ] = None,
    max_access_points: Annotated[
        int | None,
        typer.Option(metavar="N", help="Find the best worst margin with at most N, fixed ones included."),
    ] = None,
    trade_off: Annotated[
        bool, typer.Option("--trade-off", help="Show the worst margin and the lowest power for each count.")
    ] = False,
    picture: options.PlotFile = None,
    time_limit: options.TimeLimit = None,
    format: options.TableOrJson = options.Format.table,
    show_all: options.ShowAll = False,
    overrides: options.Overrides = None,
) -> None:
    """Find the cheapest access points that pass.

    Several layouts of one airframe get one installation, on the mounts of the first.
    --plot draws the trade-off table.
    """
    from waicplan.layout.reader import load
    from waicplan.planner.clock import Clock
    from waicplan.planner.plan import Planner
    from waicplan.planner.trade_off import trade_offs
    from waicplan.report.pictures import figure
    from waicplan.report.text import plan_report

    options.require_one_stdin(paths)
    destinations = _destinations(paths, files or [])
    if picture:
        figure.require_picture(picture)
    problems, layouts = Problems(), []
    for path in paths:
        with problems.at():
            layouts.append(load(path, overrides=overrides or ()))
    problems.settle()
    for own, destination in zip(layouts, destinations, strict=False):
        others = (file.path for layout in layouts for file in layout.files if file.path != own.path)
        output.protect([destination], others)

    with output.progress() as progress:
        planner = Planner(layouts, Clock(time_limit, progress))
        result = planner.plan(max_access_points)
        table = trade_offs(planner, result) if trade_off or picture else None

    if output.STDOUT in destinations and result.found:
        pass  # standard output carries the layout
    elif format is options.Format.json:
        output.emit(plan_report.as_document(result, table))
    else:
        with output.screen() as screen:
            plan_report.render(screen, result, table, show_all)
    output.warn(result.all_findings, show_all)
    if picture and table:
        from waicplan.report.pictures import trade_off_plot

        output.save_picture(picture, lambda drawn: trade_off_plot.draw(drawn, result, table))
    if destinations and result.found:
        from waicplan.layout.writer import rewritten

        pairs = list(zip(layouts, destinations, strict=False))
        contents = [rewritten(layout, result.access_points, str(file)) for layout, file in pairs]
        for file, content in zip(destinations, contents, strict=True):
            output.save(file, content)
        if overrides:
            output.tell("The --set values were written too, as the plan depends on them.")
        if len(destinations) < len(layouts):
            output.tell(
                "Only the first layout was written; give --output once for each, or a folder, for all."
            )
    elif destinations:
        output.tell("Nothing was written, as there is no plan.")
    raise typer.Exit(output.PASSED if result.found else output.NOT_MET)


def _destinations(paths: Sequence[str], files: list[Path]) -> list[Path]:
    if len(files) == 1 and files[0].is_dir():
        files = [files[0] / Path("layout.yaml" if path == "-" else path).name for path in paths]
    if len(files) not in (0, 1, len(paths)) or len({file.resolve() for file in files}) < len(files):
        raise refusal(
            "bad-usage", "each layout needs an output file of its own", hint="give --output once for each"
        )
    return files
