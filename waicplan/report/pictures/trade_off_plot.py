"""The trade-off table as a picture."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from waicplan.base.wording import printable
from waicplan.planner.plan import Plan
from waicplan.planner.trade_off import TradeOff
from waicplan.report.content import summary
from waicplan.report.pictures.figure import BLUE, GREY, VERMILION


def draw(figure: Figure, plan: Plan, trade_offs: Sequence[TradeOff]) -> None:
    """Draw the best margin and the lowest power that each number of access points gives."""
    layout = plan.layouts[0]
    figure.set_size_inches(9, 3.6)
    figure.suptitle(printable(f"What each access point buys: {summary.subject(layout)}"), wrap=True)
    rows = [row for row in trade_offs if row.tx_power_dbm is not None]
    counts = [row.access_points for row in rows]
    margin_axes, power_axes = figure.subplots(1, 2)
    panels = (
        (
            margin_axes,
            "Best worst margin (dB)",
            [row.worst_margin_db for row in rows],
            [row.passed for row in rows],
            "fails",
        ),
        (
            power_axes,
            "Lowest transmit power (dBm)",
            [row.tx_power_dbm for row in rows],
            [row.within_eirp for row in rows],
            "over the EIRP limit",
        ),
    )
    margin_axes.axhline(
        layout.defaults.requirements.min_margin_db, color=GREY, ls="--", lw=1, label="required"
    )
    power_axes.axhline(
        layout.defaults.radio.tx_power_dbm, color=GREY, ls="--", lw=1, label="the layout's power"
    )
    for axes, label, values, fine, fault in panels:
        axes.plot(counts, values, color=BLUE, lw=1.2)
        for wanted, marker, colour in ((True, "o", BLUE), (False, "X", VERMILION)):
            points = [
                (count, value) for count, value, ok in zip(counts, values, fine, strict=True) if ok == wanted
            ]
            if points:
                axes.plot(
                    *zip(*points, strict=True), marker, color=colour, ms=7, label=None if wanted else fault
                )
        axes.set(xlabel="Access points", ylabel=label)
        axes.xaxis.get_major_locator().set_params(integer=True)
        axes.grid(alpha=0.25)
        axes.legend()
