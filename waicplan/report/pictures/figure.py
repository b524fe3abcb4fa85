"""What every picture shares: its style, its colours and how it is saved."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from waicplan.base import extras
from waicplan.base.findings import Source, refusal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, whose colours stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, VERMILION, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#555555"

_FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE: Any = {
    "text.parse_math": False,  # an id such as $x$ stays text
    "text.hinting": "no_hinting",  # a text is then as wide as it was measured to be, at any resolution
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 192,
    "svg.fonttype": "none",
    "svg.hashsalt": "waicplan",
}


def require_picture(path: Path) -> None:
    """Refuse a picture that could not be made, before the work is done."""
    if path.suffix.lower()[1:] not in _FORMATS:
        hint = "end the name in .png, .svg or .pdf"
        raise refusal("bad-usage", "this is not a kind of picture that can be drawn", Source(str(path)), hint)
    extras.require("plot", "drawing")


def picture(draw: "Callable[[Figure], None]", suffix: str) -> bytes:
    """Return the bytes of a file with this suffix. `draw` gets an empty figure, and sets its size."""
    import matplotlib.style
    from matplotlib.figure import Figure

    from waicplan.report.pictures import fonts

    data, kind = io.BytesIO(), suffix.lower()[1:]
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(layout="constrained")
        draw(figure)
        fonts.mend(figure)
        figure.savefig(data, format=kind, metadata=_FORMATS[kind])
    return data.getvalue()
