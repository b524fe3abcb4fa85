"""Results to standard output or a file; warnings and progress to standard error."""

import os
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from waicplan.base.findings import Finding, Source, refusal
from waicplan.base.rules import ON_REQUEST
from waicplan.base.wording import counted, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from waicplan.report.text.terminal import Screen

PASSED, NOT_MET, BAD_INPUT, OUR_FAULT = range(4)
INTERRUPTED = 130
STDOUT = Path("-")

_MOST_WARNINGS = 8
_QUIET_S = 1.0
_LOG_QUIET_S = 1.5
_LOG_EVERY_S = 5.0


def _write(stream: TextIO | None, data: str | bytes) -> None:
    """A reader that stops early, as `head` does, must not change the exit status."""
    if stream is None:
        return
    try:
        stream.flush()
        view = memoryview(data.encode(stream.encoding, "backslashreplace") if isinstance(data, str) else data)
        while view:
            view = view[stream.buffer.write(view) :]
        stream.buffer.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise refusal("unwritable-file", f"cannot write the result: {error.strerror}") from None


def emit(document: str) -> None:
    """A machine-readable result, which is UTF-8 in every locale."""
    _write(sys.stdout, encoded(document))


def encoded(document: str) -> bytes:
    return document.encode(errors="backslashreplace")


@contextmanager
def screen(stream: TextIO | None = None) -> Iterator["Screen"]:
    """A screen that is written out when the block ends."""
    from waicplan.report.text.terminal import Screen

    stream = stream or sys.stdout
    lines = Screen(stream)
    yield lines
    _write(stream, str(lines))


def tell(text: str) -> None:
    _write(sys.stderr, printable(text) + "\n")


def complain(findings: Sequence[Finding]) -> None:
    if findings and sys.stderr:
        with screen(sys.stderr) as lines:
            for finding in findings:
                lines.finding(finding, wrap=False)


def warn(findings: Iterable[Finding], show_all: bool = False, command: str = "check") -> None:
    """The warnings and notes, other than what-ifs, which each result states itself."""
    cautions = [finding for finding in findings if finding.severity != "error" and finding.rule != "what-if"]
    if not show_all:
        cautions = [finding for finding in cautions if finding.rule not in ON_REQUEST]
    shown = cautions if show_all else _most_telling(cautions)
    complain(
        [finding._replace(source=finding.source and finding.source._replace(excerpt="")) for finding in shown]
    )
    if len(cautions) > len(shown):
        tell(f"... and {counted(len(cautions) - len(shown), 'more warning')}; `{command} --all` lists them")


def _most_telling(cautions: Sequence[Finding]) -> list[Finding]:
    """Return as many as fit, in their order. Warnings go before notes, and no rule crowds out another."""
    seen: Counter[str] = Counter()
    ranks = []
    for number, finding in enumerate(cautions):
        ranks.append((finding.standing != "warning", seen[finding.rule], number))
        seen[finding.rule] += 1
    numbers = sorted(number for _, _, number in sorted(ranks)[:_MOST_WARNINGS])
    return [cautions[number] for number in numbers]


def save(path: Path, data: bytes) -> None:
    from waicplan.base.atomic import write_atomically

    if path == STDOUT:
        _write(sys.stdout, data)
    else:
        write_atomically(path, data)
        tell(f"Wrote {path}")


def require_own_picture(picture: Path | None, other_outputs: Iterable[Path | None]) -> None:
    """Refuse a picture that cannot be drawn, or that would replace another output."""
    if picture is None:
        return
    from waicplan.report.pictures.figure import require_picture

    require_picture(picture)
    if picture.resolve() in [file.resolve() for file in other_outputs if file]:
        raise refusal("bad-usage", "--output and --plot name one file", hint="give each its own")


def save_picture(path: Path, draw: "Callable[[Figure], None]") -> None:
    from waicplan.report.pictures.figure import picture

    save(path, picture(draw, path.suffix))


def protect(outputs: Iterable[Path | None], inputs: Iterable[str]) -> None:
    """Refuse to write over a file that is being read."""
    paths = list(inputs)
    for output in filter(None, outputs):
        for path in paths:
            with suppress(OSError):
                if output.samefile(path):
                    message = "this is one of the inputs, and would be overwritten"
                    raise refusal("bad-usage", message, Source(str(output)), "choose another name")


class Progress:
    """Says what a long solve is doing: on one changing line in a terminal, and now and then in a log."""

    def __init__(self) -> None:
        self._started, self._terminal = time.monotonic(), bool(sys.stderr and sys.stderr.isatty())
        self._due_s, self._width, self._worked_s = _QUIET_S, 0, time.process_time()

    @property
    def is_long(self) -> bool:
        """A log goes by the work done, so that a busy machine adds no lines to a small job's."""
        return self._terminal or time.process_time() - self._worked_s >= _LOG_QUIET_S

    def __call__(self, doing: str) -> None:
        if (elapsed_s := time.monotonic() - self._started) >= self._due_s and self.is_long:
            text = f"{elapsed_s:.0f} s: {doing}"
            _write(sys.stderr, f"\r{text:{self._width}}" if self._terminal else f"{text}\n")
            self._due_s, self._width = elapsed_s + (0.2 if self._terminal else _LOG_EVERY_S), len(text)

    def clear(self) -> None:
        if self._terminal and self._width:
            _write(sys.stderr, f"\r{'':{self._width}}\r")
            self._width = 0


@contextmanager
def progress() -> Iterator[Progress]:
    shown = Progress()
    try:
        yield shown
    finally:
        shown.clear()
