"""`waicplan plan`."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from waicplan.base.findings import Problems, refusal
from waicplan.cli import options, output
from waicplan.cli.pictures import Colours, mention_fonts, view_of

if TYPE_CHECKING:
    from waicplan.layout.model import Layout
    from waicplan.planner.plan import Plan
    from waicplan.planner.trade_off import TradeOff
    from waicplan.report.text.plan_report import PlanReport

# Reporting and writing grow with the layout, so they are reckoned in multiples of the time to load it.
_REPORT_IN_LOAD_TIMES = 0.5
_WRITE_IN_LOAD_TIMES = 2
_DRAWING_S, _START_AND_EXIT_S = 1.0, 0.4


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
    keep: Annotated[
        bool,
        typer.Option("--keep", help="Make the smallest change to the access points that are installed."),
    ] = False,
    max_access_points: Annotated[
        int | None,
        typer.Option(metavar="N", help="Find the best worst margin with at most N, fixed ones included."),
    ] = None,
    trade_off: Annotated[
        bool, typer.Option("--trade-off", help="Show the worst margin and the lowest power for each count.")
    ] = False,
    picture: options.PlotFile = None,
    nearest: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="If there is no plan, draw the placement that comes nearest: a .png, .svg or .pdf file.",
        ),
    ] = None,
    time_limit: options.TimeLimit = None,
    format: options.TableOrJson = options.Format.table,
    show_all: options.ShowAll = False,
    overrides: options.Overrides = None,
) -> None:
    """Find the cheapest access points that pass.

    Several layouts of one airframe get one installation, on the mounts of the first.
    --plot draws the trade-off table. If there is no plan, changes that would give one are tried and listed.
    """
    from waicplan.planner.clock import Clock

    with output.progress() as progress:
        clock = Clock(time_limit, progress)
        from waicplan.planner.plan import Planner
        from waicplan.planner.remedies import find_remedies
        from waicplan.planner.trade_off import trade_offs
        from waicplan.report.pictures import figure
        from waicplan.report.text.plan_report import PlanReport

        options.require_one_stdin(paths)
        if keep and (trade_off or picture):
            message = "--keep makes one smallest change, so there is no trade-off to show"
            raise refusal("bad-usage", message, hint="leave out --keep, or --trade-off and --plot")
        destinations = _destinations(paths, files or [])
        pictures = list(filter(None, (picture, nearest)))
        for each in pictures:
            figure.require_picture(each)
        started = time.monotonic()
        layouts = _loaded(paths, overrides or (), destinations)
        clock.reserve(_time_after_search_s(time.monotonic() - started, destinations, pictures, time_limit))
        announcer = _Announcer(format, progress)
        with _ctrl_c_calling(clock.interrupt):
            planner = Planner(layouts, clock, keep)
            result = planner.plan(max_access_points, announcer.announce)
            remedies = None if result.found else find_remedies(result, planner.is_network, clock)
            table = trade_offs(planner, result) if trade_off or picture else None

    is_stdout_for_layout = output.STDOUT in destinations and result.found and not clock.interrupted
    if not is_stdout_for_layout:
        _show(PlanReport(result, remedies, table, clock.interrupted), announcer, show_all)
    output.warn(result.all_findings, show_all)
    if clock.interrupted:
        output.tell("Interrupted, so nothing was written." if destinations or pictures else "Interrupted.")
        raise typer.Exit(output.INTERRUPTED)
    _save_files(result, table, destinations, picture, nearest)
    raise typer.Exit(output.PASSED if result.found else output.NOT_MET)


class _Announcer:
    """Prints the headline once. Where there is no plan, that is before the search for remedies."""

    def __init__(self, format: options.Format, progress: output.Progress) -> None:
        self.format, self._progress, self._is_done = format, progress, False

    def announce(self, result: "Plan") -> None:
        """Print the headline. Where the result goes out as JSON, only a long run gets a line on stderr."""
        from waicplan.report.text import plan_report

        if self._is_done:
            return
        self._is_done = True
        if self.format is options.Format.table:
            self._progress.clear()
            with output.screen() as screen:
                plan_report.headline(screen, result)
        elif self._progress.is_long:
            self._progress.clear()
            output.tell("There is no plan. Finding out why, and what would give one.")


def _time_after_search_s(
    load_s: float, destinations: list[Path], pictures: list[Path], time_limit_s: float | None
) -> float:
    """Return an estimate of the work that follows the search, which must fit in the time limit too."""
    load_times = _REPORT_IN_LOAD_TIMES
    if destinations:
        load_times += _WRITE_IN_LOAD_TIMES
    start_and_exit_s = min(_START_AND_EXIT_S, (time_limit_s or 0) / 10)
    return load_times * load_s + _DRAWING_S * len(pictures) + start_and_exit_s


def _show(report: "PlanReport", announcer: _Announcer, show_all: bool) -> None:
    from waicplan.report.text import plan_report

    if announcer.format is options.Format.json:
        output.emit(plan_report.as_document(report))
        return
    announcer.announce(report.plan)
    with output.screen() as screen:
        plan_report.render(screen, report, show_all)


def _save_files(
    result: "Plan",
    table: "Sequence[TradeOff] | None",
    destinations: list[Path],
    picture: Path | None,
    nearest: Path | None,
) -> None:
    if picture and table:
        from waicplan.report.pictures import trade_off_plot

        output.save_picture(picture, lambda drawn: trade_off_plot.draw(drawn, result, table))
    if nearest:
        _draw_nearest(result, nearest)
    if destinations and result.found:
        _write(result, destinations)
    elif destinations:
        output.tell("Nothing was written, as there is no plan.")


def _loaded(paths: Sequence[str], overrides: Sequence[str], destinations: list[Path]) -> "list[Layout]":
    """Return the layouts, or raise the errors of all. An output may overwrite only its own layout."""
    from waicplan.layout.reader import load

    problems, layouts = Problems(), []
    for path in paths:
        with problems.at():
            layouts.append(load(path, overrides=overrides))
    problems.settle()
    for own, destination in zip(layouts, destinations, strict=False):
        others = (file.path for layout in layouts for file in layout.files if file.path != own.path)
        output.protect([destination], others)
    return layouts


def _draw_nearest(result: "Plan", file: Path) -> None:
    """Draw the map of the placement that comes nearest, in the layout where it does worst."""
    from waicplan.report.pictures.map.sheet import Sheet

    if result.found or not result.verdicts:
        reason = "there is a plan" if result.found else "no placement comes near"
        output.tell(f"{file} was not drawn, as {reason}.")
        return
    verdict = min(result.verdicts, key=lambda each: each.margins.spare_db.min())
    if file.suffix.lower() != ".svg":
        mention_fonts(verdict)
    view = view_of(verdict, height=None, second_best=False, colour_by=Colours.MARGIN, overview=False)
    output.save_picture(file, Sheet(verdict, view).draw)


def _write(result: "Plan", destinations: list[Path]) -> None:
    """Write each layout with the plan in it. All are made before any is written, in case one is refused."""
    from waicplan.layout.writer import rewritten

    pairs = list(zip(result.layouts, destinations, strict=False))
    contents = [
        rewritten(layout, result.access_points, str(file), verdict.layout.network.hopping_sequence_mhz)
        for (layout, file), verdict in zip(pairs, result.verdicts, strict=False)
    ]
    for (layout, file), content in zip(pairs, contents, strict=True):
        is_unchanged = file == Path(layout.path) and content == layout.files[0].data
        if result.keep and is_unchanged and file != output.STDOUT:
            output.tell(f"Left {file} as it was")
        else:
            output.save(file, content)
    if result.layouts[0].overrides:
        output.tell("The --set values were written too, as the plan depends on them.")
    if len(destinations) < len(result.layouts):
        output.tell("Only the first layout was written; give --output once for each, or a folder, for all.")


@contextmanager
def _ctrl_c_calling(stop: Callable[[], None]) -> Iterator[None]:
    """Let the first Ctrl-C call `stop`. A second one ends the command at once, as it would anywhere else."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield
        return

    def on_interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        stop()

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _destinations(paths: Sequence[str], files: list[Path]) -> list[Path]:
    """Return the output file of each layout. One folder stands for files in it with the layouts' names."""
    if len(files) == 1 and files[0].is_dir():
        files = [files[0] / Path("layout.yaml" if path == "-" else path).name for path in paths]
    if len(files) not in (0, 1, len(paths)) or len({file.resolve() for file in files}) < len(files):
        raise refusal(
            "bad-usage", "each layout needs an output file of its own", hint="give --output once for each"
        )
    return files
