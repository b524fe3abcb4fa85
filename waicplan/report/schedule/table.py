"""The schedule for a person to read."""

from waicplan.base.wording import counted
from waicplan.network.model import Network
from waicplan.network.schedule.model import Schedule
from waicplan.report.content import summary
from waicplan.report.content.summary import Rows
from waicplan.report.schedule import rows, tsch
from waicplan.report.schedule.kinds import kinds, time_text
from waicplan.report.text import check_table
from waicplan.report.text.terminal import STYLES, Screen
from waicplan.verdict.check import Verdict
from waicplan.verdict.network.wording import sequence_text

_KINDS = 12
_LINES_FOR_ERRORS = 20


def render(screen: Screen, verdict: Verdict, show_all: bool) -> None:
    """Write the verdict, the groups, the delay of each kind of traffic, and any errors."""
    layout, margins, word = verdict.layout, verdict.margins, summary.outcome(verdict)
    schedule = rows.whole_schedule(verdict)
    screen.paragraph(f"{word}  {summary.title(layout)}", word, STYLES[word])
    if not verdict.passed:
        screen.paragraph(summary.headline(verdict))
    if schedule is None and margins.network.schedule is not None and margins.network.schedule.found:
        screen.paragraph("There is no schedule, as some sensors lack their links.")
    else:
        screen.paragraph(summary.capacity_line(margins))
    if schedule is not None:
        _channels_and_beacons(screen, margins.network)
    check_table.what_if(screen, layout.overrides)
    if (groups := summary.group_rows(margins)).cells:
        screen.line()
        screen.table(groups)
    if schedule is not None:
        _traffic(screen, margins.network, schedule, show_all)
        _rows(screen, verdict, show_all)
    errors = [finding for finding in verdict.findings if finding.severity == "error"]
    check_table.findings(screen, errors, len(screen.lines) + (10**9 if show_all else _LINES_FOR_ERRORS))
    screen.line()
    screen.line((summary.stamp(layout, 12), "dim"))


def _channels_and_beacons(screen: Screen, network: Network) -> None:
    if network.hops:
        slot = time_text(network.demands.grid_us)
        if sequence_mhz := network.hopping_sequence_mhz:
            channels = sequence_text(sequence_mhz)
            screen.paragraph(f"After each slot of {slot}, every group moves on through {channels}.")
        else:
            screen.paragraph(f"After each slot of {slot}, each group moves on through its own sequence.")
    if period_us := network.layout.network.beacon_period_us:
        screen.paragraph(f"Each access point sends a beacon at least every {time_text(period_us)}.")
    if not tsch.obstacles(network):
        screen.paragraph(tsch.table_sizes_text(network))


def _traffic(screen: Screen, network: Network, schedule: Schedule, show_all: bool) -> None:
    every = kinds(network)
    shown = every if show_all else every[:_KINDS]
    cells = [
        (
            name,
            f"{len(links):,}",
            time_text(traffic.period_us),
            time_text(traffic.deadline_us),
            time_text(schedule.slotframe_us[links].max()),
            time_text(schedule.worst_delay_us[links].max()),
        )
        for traffic, name, links in shown
    ]
    screen.line()
    screen.table(Rows(("Sensors", "Links", "Period", "Deadline", "Every", "Worst delay"), "lrrrrr", cells))
    if len(shown) < len(every):
        screen.line(f"... and {len(every) - len(shown):,} more, with longer periods and deadlines")


def _rows(screen: Screen, verdict: Verdict, show_all: bool) -> None:
    every = rows.rows(verdict)
    screen.line()
    if show_all:
        cells = []
        for row in every:
            numbers = (f"{value:,}" for value in (row.attempt, row.start_us, row.length_us, row.every_us))
            cells.append((row.sensor, row.access_point, rows.frequency_text(row), *numbers))
        headers = "Sensor", "Access point", "MHz", "Attempt", "Start us", "Length us", "Every us"
        screen.table(Rows(headers, "llrrrrr", cells))
    else:
        screen.paragraph(
            f"It has {counted(len(every), 'row')}: --all lists them, and --output FILE.csv writes them."
        )
