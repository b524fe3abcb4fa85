"""`waicplan simulate`."""

import signal
from collections.abc import Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from waicplan.base.findings import refusal
from waicplan.cli import options, output

if TYPE_CHECKING:
    from waicplan.simulation.result import Simulation
    from waicplan.simulation.runner import TrialResult
    from waicplan.simulation.trial import Conditions, Trial

_DISTANCES = "2,4,5,6,7,8,10,12,15,20"
_FRAMES_PER_DISTANCE = 10_000
_FRAMES_PER_LINK = 100_000
_LINKS = 3
_BAR_WIDTH = 24


class Receiver(StrEnum):
    ideal = "ideal"
    practical = "practical"


def simulate(
    path: Annotated[
        str | None, typer.Argument(metavar="[LAYOUT]", help="A layout file, or - for standard input.")
    ] = None,
    distance: Annotated[
        str | None,
        typer.Option(metavar="D,D,...", help=f"Lengths of a clear path; with no layout, {_DISTANCES} m."),
    ] = None,
    sensors: Annotated[
        list[str] | None,
        typer.Option("--sensor", metavar="ID", help="Test this sensor's serving links. Repeatable."),
    ] = None,
    access_point: Annotated[
        str | None, typer.Option(metavar="ID", help="With --sensor, test the link to this access point.")
    ] = None,
    links: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help=f"Test the N tightest links of each kind; default {_LINKS}."),
    ] = None,
    frames: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=10**10,
            help=f"By default {_FRAMES_PER_DISTANCE} for each distance, or {_FRAMES_PER_LINK} for each link.",
        ),
    ] = None,
    receiver: Annotated[
        Receiver,
        typer.Option(case_sensitive=False, help="The ideal one is told the channel, timing and offset."),
    ] = Receiver.practical,
    median: Annotated[
        bool, typer.Option("--median", help="Hold shadowing and gamma at their means for every frame.")
    ] = False,
    offset_khz: Annotated[str, typer.Option(metavar="KHZ", help="The carrier frequency offset.")] = "10",
    seed: Annotated[int, typer.Option(metavar="S", min=0, help="The same seed gives the same result.")] = 0,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=256, help="Threads; by default one for each core.")
    ] = None,
    picture: options.PlotFile = None,
    format: options.TableOrJson = options.Format.table,
    overrides: options.Overrides = None,
) -> None:
    """Send frames through the cabin channel, and count those lost.

    With no layout, or with --distance, show the frame error rate against distance.
    With a layout, test its tightest links, and exit 1 where the budget proves optimistic.
    """
    _require_one_choice(path, distance, sensors, access_point, links)
    from waicplan.inputs.values import Number
    from waicplan.layout.reader import load
    from waicplan.phy.packets.ofdm import MAX_OFFSET_HZ
    from waicplan.report.pictures import figure
    from waicplan.simulation import sweep
    from waicplan.simulation.links import named_links, tightest_links
    from waicplan.simulation.result import Simulation
    from waicplan.simulation.trial import Conditions
    from waicplan.verdict.check import judge

    if picture:
        figure.require_picture(picture)
    offset_hz = 1e3 * Number(-MAX_OFFSET_HZ / 1e3, MAX_OFFSET_HZ / 1e3, "kHz").parse(
        offset_khz, "--offset-khz"
    )
    overrides = overrides or []
    layout = sweep.default_layout(overrides) if path is None else load(path, overrides=overrides)
    output.protect([picture], (file.path for file in layout.files))
    verdict = judge(layout) if path is not None and distance is None else None
    if verdict is None:
        trials = sweep.sweep(layout, _distances_m(_DISTANCES if distance is None else distance))
    elif sensors:
        trials = named_links(verdict, sensors, access_point)
    else:
        trials = tightest_links(verdict, links or _LINKS)

    frames = frames or (_FRAMES_PER_LINK if verdict else _FRAMES_PER_DISTANCE)
    conditions = Conditions(frames, receiver.value, median, offset_hz, seed)
    result = Simulation(layout, verdict, conditions, _run(trials, conditions, workers))
    _show(result, format, picture)
    raise typer.Exit(output.NOT_MET if result.findings else output.PASSED)


def _show(result: "Simulation", format: options.Format, picture: Path | None) -> None:
    from waicplan.report.text import simulation_report

    if format is options.Format.json:
        output.emit(simulation_report.as_document(result))
    else:
        with output.screen() as screen:
            simulation_report.render(screen, result)
    output.warn(result.verdict.findings if result.verdict else result.layout.findings)
    if picture:
        from waicplan.report.pictures import simulation_plot

        output.save_picture(picture, lambda drawn: simulation_plot.draw(drawn, result))


def _run(trials: "Sequence[Trial]", conditions: "Conditions", workers: int | None) -> "list[TrialResult]":
    """Run the trials under a progress bar."""
    from waicplan.simulation import runner

    try:
        with output.progress() as show:
            return runner.run(trials, conditions, workers, lambda sent, total: show(_bar(sent, total)))
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second Ctrl-C need not wait for numba to compile
        raise


def _require_one_choice(
    path: str | None,
    distance: str | None,
    sensors: Sequence[str] | None,
    access_point: str | None,
    links: int | None,
) -> None:
    choices = {"--distance": distance, "--sensor": sensors or None, "--links": links}
    given = [name for name, value in choices.items() if value is not None]
    if len(given) > 1:
        raise refusal("bad-usage", f"{' and '.join(given)} each choose what to test", hint="give only one")
    if access_point is not None and not sensors:
        raise refusal("bad-usage", "--access-point names only one end of a link", hint="add --sensor ID")
    if path is None and (sensors or links):
        raise refusal("bad-usage", f"{given[0]} chooses among a layout's links", hint="name the layout file")


def _distances_m(text: str) -> list[float]:
    from waicplan.inputs.values import Length

    if not all(part.strip() for part in text.split(",")):
        raise refusal("bad-value", "--distance has an empty entry", hint="write metres, as in 2,5,10")
    return list(dict.fromkeys(Length(0.01, 500).parse(part, "--distance") for part in text.split(",")))


def _bar(sent: int, total: int) -> str:
    return f"[{'#' * (_BAR_WIDTH * sent // total):-<{_BAR_WIDTH}}] {sent:,} of {total:,} frames"
