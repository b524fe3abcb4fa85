"""Fits the whole aircraft on one landscape slide."""

from collections.abc import Callable, Iterator

from waicplan.geometry.cabin import Cabin
from waicplan.report.pictures.map.page import Page
from waicplan.report.pictures.map.panels import SHEET_PT, Panel, overview_panels, room_pt

SLIDE_SHAPE = 9 / 16  # height over width

_SHEETS_PT = (SHEET_PT, 840.0, 960.0, 1080.0)  # a slide has one size, so a wider sheet has smaller letters
_SHARES_OF_THE_WIDTH = (1.0, 0.85, 0.7, 0.55, 0.4, 0.25)
_MOST_COMPARTMENTS = 12


def fitted_page(cabin: Cabin, page_of: Callable[[list[Panel], float], Page]) -> Page:
    """Return the first page that is no taller than a slide. `page_of` takes panels and a sheet's width."""
    for sheet_pt, share, compartments in _attempts(len(cabin.compartments)):
        page = page_of(overview_panels(cabin, share * room_pt(sheet_pt), compartments), sheet_pt)
        if page.height_pt <= SLIDE_SHAPE * sheet_pt:
            break
    return page


def _attempts(compartments: int) -> Iterator[tuple[float, float, int]]:
    """Yield a sheet's width, the share of it that the aircraft fills, and how many compartments to draw.

    The letters shrink first, and then the aircraft. Only then are compartments left to the side view.
    """
    for count in range(min(compartments, _MOST_COMPARTMENTS), -1, -1):
        for share in _SHARES_OF_THE_WIDTH:
            for sheet_pt in _SHEETS_PT:
                yield sheet_pt, share, count
