"""The list of commands."""

from importlib import import_module
from typing import Annotated

import typer

from waicplan.cli import output
from waicplan.version import __version__

# Each command's module in this package and its function, in the order of the help.
_COMMANDS = {
    "check": "check.check",
    "plan": "plan.plan",
    "explain": "explain.explain",
    "schedule": "schedule.schedule",
    "init": "catalogue.init",
    "import": "importing.import_cabin",
    "models": "catalogue.models",
    "schema": "catalogue.schema",
    "plot": "pictures.plot",
    "report": "report.report",
    "simulate": "simulate.simulate",
    "verify": "verify.verify",
    "fit": "fit.fit",
}


def _show_version(wanted: bool) -> None:
    if wanted:
        output.emit(f"waicplan {__version__}\n")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Check and plan wireless sensor networks in aircraft cabins (WAIC, 4.2-4.4 GHz).

    To start: waicplan init, then waicplan check a321.yaml
    """


def app_for(first_argument: str | None) -> typer.Typer:
    """With just the command that is named, if one is: building the others would slow it down."""
    named = first_argument in _COMMANDS
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=not named,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Exit status: 0 passed or done; 1 a requirement is not met, or no plan; 2 bad input; "
        "3 our fault.",
    )
    app.callback()(_root)
    for name, place in _COMMANDS.items():
        if name == first_argument or not named:
            module, _, function = place.partition(".")
            app.command(name)(getattr(import_module(f"waicplan.cli.{module}"), function))
    return app
