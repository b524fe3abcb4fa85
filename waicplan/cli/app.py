"""The list of commands."""

from typing import Annotated

import typer

from waicplan.cli import catalogue, check, explain, fit, output, pictures, plan, simulate
from waicplan.version import __version__

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 passed or done; 1 a requirement is not met, or no plan; 2 bad input; 3 our fault.",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        output.emit(f"waicplan {__version__}\n")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Check and plan wireless sensor networks in aircraft cabins (WAIC, 4.2-4.4 GHz).

    To start: waicplan init, then waicplan check a321.yaml
    """


for command in (
    check.check,
    plan.plan,
    explain.explain,
    catalogue.init,
    catalogue.models,
    catalogue.schema,
    pictures.plot,
    pictures.report,
    simulate.simulate,
    fit.fit,
):
    app.command()(command)
