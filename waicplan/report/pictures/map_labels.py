"""Labels on one panel of the cabin map, placed so that they do not overlap."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from waicplan.base.wording import printable
from waicplan.geometry.cabin import Cabin
from waicplan.geometry.volume import Volume
from waicplan.layout.model import AccessPoint
from waicplan.report.pictures.figure import GREY

_CHARACTER_INCHES = 0.072
_LONGEST_ID = 40
_BACKING = {"facecolor": "white", "linewidth": 0, "pad": 0.5}


def rows(axes: Axes, cabin: Cabin, inches_per_m: float) -> None:
    """Row numbers along the top edge; where rows are too close, only some."""
    (free_m, end_m), top_m = axes.get_xlim(), axes.get_ylim()[1]
    for row, x_m in sorted(cabin.rows().items(), key=lambda item: item[1]):
        if free_m <= x_m <= end_m:
            axes.text(x_m, top_m, str(row), size=7.5, ha="center", va="bottom", bbox=_BACKING, zorder=3.5)
            free_m = x_m + (len(str(row)) + 1) * _CHARACTER_INCHES / inches_per_m
    if cabin.seats:
        axes.text(-0.008, 1, "row", transform=axes.transAxes, size=7.5, ha="right", va="bottom", color=GREY)


def access_points(axes: Axes, points: Sequence[AccessPoint], inches_per_m: float) -> None:
    """Ids in one line above the panel, each with a leader. If they cannot all fit, there are none."""
    (start_m, end_m), top_m = axes.get_xlim(), axes.get_ylim()[1]
    shown = sorted((p for p in points if start_m <= p.position_m[0] <= end_m), key=lambda p: p.position_m)
    texts = [printable(p.id if len(p.id) <= _LONGEST_ID else f"{p.id[:_LONGEST_ID]}...") for p in shown]
    widths_m = [(len(text) + 1.5) * _CHARACTER_INCHES / inches_per_m for text in texts]
    if sum(widths_m) > end_m - start_m:
        return
    free_m = start_m
    for index, (point, text, width_m) in enumerate(zip(shown, texts, widths_m, strict=True)):
        left_m = min(max(point.position_m[0] - width_m / 2, free_m), end_m - sum(widths_m[index:]))
        free_m = left_m + width_m
        axes.text(left_m + width_m / 2, top_m + 0.19 / inches_per_m, text, size=8, weight="bold", ha="center")
        leader = [point.position_m[0], point.position_m[0], left_m + width_m / 2]
        heights_m = [point.position_m[1], top_m - 0.04 / inches_per_m, top_m + 0.16 / inches_per_m]
        axes.plot(leader, heights_m, color="black", lw=0.6, ls=":", clip_on=False, zorder=3)


def corner(axes: Axes, volume: Volume, text: str, top: bool) -> None:
    """A short key in the top or bottom left corner of a shape."""
    axes.annotate(
        text,
        (volume.low[0], volume.high[1] if top else volume.low[1]),
        (1.5, -2 if top else 2),
        textcoords="offset points",
        size=6.5,
        va="top" if top else "bottom",
        bbox=_BACKING | {"alpha": 0.75},
        zorder=3.5,
    )
