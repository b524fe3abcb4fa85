"""`waicplan init`, `models` and `schema`: what waicplan ships with."""

from pathlib import Path
from typing import Annotated

import typer

from waicplan.base.findings import Source, refusal
from waicplan.cli import options, output
from waicplan.layout.templates import template, templates


def init(
    name: Annotated[
        str,
        typer.Argument(
            metavar="[TEMPLATE]",
            help=f"One of: {', '.join(templates())}.",
            autocompletion=lambda: list(templates()),
        ),
    ] = "a321",
    file: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Where to write it; TEMPLATE.yaml by default."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a shipped layout to start from."""
    shipped = template(name)
    file = file or Path(shipped.name)
    if file.is_file() and not force:
        raise refusal(
            "unwritable-file", "this file exists", Source(str(file)), "give another --output, or --force"
        )
    output.save(file, shipped.read_bytes())
    if file != output.STDOUT:
        output.tell(f"Next: waicplan check {file}")


def models(
    path: Annotated[
        str | None, typer.Argument(metavar="[LAYOUT]", help="Check and plan this layout under each model.")
    ] = None,
    format: options.TableOrJson = options.Format.table,
    time_limit: options.TimeLimit = None,
    overrides: options.Overrides = None,
) -> None:
    """List the built-in channel models, or try a layout under each."""
    from waicplan.layout.reader import load
    from waicplan.planner.clock import Clock
    from waicplan.planner.model_survey import survey
    from waicplan.report.text import models_report

    as_json = format is options.Format.json
    if path is None:
        if overrides:
            raise refusal("bad-usage", "--set changes a layout, but none was given", hint="name one")
        if as_json:
            return output.emit(models_report.catalogue_document())
        with output.screen() as screen:
            return models_report.catalogue(screen)
    layout = load(path, overrides=overrides or ())
    with output.progress() as progress:
        results = survey(layout, Clock(time_limit, progress))
    output.warn(layout.findings)
    if as_json:
        return output.emit(models_report.survey_document(layout, results))
    with output.screen() as screen:
        return models_report.survey(screen, layout, results)


def schema(
    file: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write it.")
    ] = output.STDOUT,
) -> None:
    """Print the layout format as JSON Schema, for editors."""
    import json

    from waicplan.layout.schema import json_schema

    output.save(file, output.encoded(json.dumps(json_schema(), indent=2) + "\n"))
