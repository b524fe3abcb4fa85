"""The whole drawing as ezdxf's own renderer shows it, to be seen behind what was read.

It shares no tracing with the reader, so that a mistake in one shows against the other.
"""

import io
from collections.abc import Iterable
from contextlib import redirect_stdout
from typing import Any

import numpy as np
from ezdxf.addons.drawing import config
from ezdxf.addons.drawing.backend import Backend
from ezdxf.addons.drawing.frontend import Frontend
from ezdxf.addons.drawing.properties import RenderContext

from waicplan.base.arrays import Floats
from waicplan.importing.dxf.drawing import Drawing
from waicplan.importing.imported import Backdrop

MOST_OBJECTS, MOST_POINTS = 100_000, 1_000_000
_SAG_M, _SAG = 0.002, 1e-3  # how far a chord may stand off a curve; and for a large one, of its size
_FARTHEST_M = 1e5


class _FullError(Exception):
    pass


class _Recorder(Backend):
    """Keeps every line, and the edge of every fill, as rows of [x, y] in the drawing's units."""

    def __init__(self, sag: float) -> None:
        super().__init__()
        self.lines: list[Floats] = []
        self._sag, self._objects, self._points = sag, 0, 0

    def enter_entity(self, entity: Any, properties: Any) -> None:
        self._objects += 1
        if self._objects > MOST_OBJECTS or self._points > MOST_POINTS:
            raise _FullError

    def exit_entity(self, entity: Any) -> None:
        pass

    def draw_line(self, start: Any, end: Any, properties: Any) -> None:
        self._keep([start, end])

    def draw_path(self, path: Any, properties: Any) -> None:
        for part in path.sub_paths():
            size = np.ptp(part.np_vertices(), axis=0).max()
            if np.isfinite(size):
                self._keep(part.flattening(max(self._sag, _SAG * size)))

    def draw_filled_paths(self, paths: Iterable[Any], properties: Any) -> None:
        for path in paths:
            self.draw_path(path, properties)

    def draw_filled_polygon(self, points: Any, properties: Any) -> None:
        self._keep([*points.vertices(), *points.vertices()[:1]])

    def draw_point(self, pos: Any, properties: Any) -> None:
        pass

    def draw_image(self, image_data: Any, properties: Any) -> None:
        pass

    def set_background(self, color: str) -> None:
        pass

    def clear(self) -> None:
        self.lines.clear()

    def _keep(self, vertices: Iterable[Any]) -> None:
        self.lines.append(np.array([(each.x, each.y) for each in vertices]).reshape(-1, 2))
        self._points += len(self.lines[-1])


def backdrop(drawing: Drawing, matrix: Floats) -> Backdrop:
    """Return the lines of all layers, in the layout's axes. Texts are left out, and images are frames."""
    sag = _SAG_M / float(np.hypot(*matrix[0, :2]))
    recorder, is_whole = _Recorder(sag), True
    settings = config.Configuration(
        line_policy=config.LinePolicy.SOLID,
        hatch_policy=config.HatchPolicy.SHOW_OUTLINE,
        text_policy=config.TextPolicy.IGNORE,
        image_policy=config.ImagePolicy.RECT,
        max_flattening_distance=sag,
    )
    with drawing.reading(), redirect_stdout(io.StringIO()):  # ezdxf prints some of its complaints
        context = RenderContext(drawing.document)
        for layer in context.layers.values():
            layer.is_visible = True
        frontend = Frontend(context, recorder, settings)
        for entity in drawing.document.modelspace():
            try:
                frontend.draw_entities([entity])
            except _FullError:
                is_whole = False
                break
            except Exception:  # a damaged object must not cost the picture, nor leave its clip in force
                frontend, is_whole = Frontend(context, recorder, settings), False
    with np.errstate(all="ignore"):
        lines_m = [line @ matrix[:2, :2] + matrix[3, :2] for line in recorder.lines if len(line) > 1]
    sound = [line_m for line_m in lines_m if (np.abs(line_m) < _FARTHEST_M).all()]
    return Backdrop(sound, is_whole and len(sound) == len(lines_m))
