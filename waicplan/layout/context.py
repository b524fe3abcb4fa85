"""What the parts of the reader share while one layout is read."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

from waicplan.base.findings import Finding, Problems, Source
from waicplan.base.wording import quoted
from waicplan.inputs.fields import Record
from waicplan.inputs.text import InputFile, encoding_findings, read_file

# Gives the findings on a table's unread columns, from the ids of the access points.
UnreadCheck = Callable[[Collection[str]], Iterable[Finding]]


class OptionalColumn(NamedTuple):
    """A table's column for the setting `key`, which some release passed over."""

    key: str
    header: Source


class ColumnChoice:
    """Which optional columns one reading of a layout leaves out. `found` has all that it met.

    `reason` gives the error for which a column is left out, or None for one that is read.
    """

    def __init__(self, reason: Callable[[OptionalColumn], Finding | None] = lambda _: None) -> None:
        self._reason = reason
        self.found: list[OptionalColumn] = []

    def reason_to_leave_out(self, column: OptionalColumn) -> Finding | None:
        if column not in self.found:
            self.found.append(column)
        return self._reason(column)


class Folders:
    """Where the files that a layout names come from. These are the ones on disk."""

    def read(self, path: str, named_at: Source | None) -> InputFile:
        return read_file(path, named_at)

    def real_path(self, path: str) -> str:
        """Return the absolute path, with every link followed."""
        return os.path.realpath(path)

    def shortened(self, path: str) -> str:
        """Return the path without its `..` steps, unless a link would make that another file."""
        short = os.path.normpath(path)
        if short == path or "\0" in path or self.real_path(short) != self.real_path(path):
            return path
        return short


class Context:
    def __init__(
        self,
        file: InputFile,
        folders: Folders | None = None,
        columns: ColumnChoice | None = None,
    ) -> None:
        self._folders = folders or Folders()
        self.columns = columns or ColumnChoice()
        self.mapped: set[tuple[str, str]] = set()  # a table's path, and a key that `columns:` maps in it
        self.unread: list[UnreadCheck] = []  # judged last, when the access points' ids are known
        self.problems = Problems()
        self.files = {file.path: file}
        self._folder = os.path.dirname(file.path)
        self.report(encoding_findings(file))

    def report(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self.problems.add(finding)

    def open(self, name: str, named_at: Source) -> InputFile:
        """Read a file that the layout names, relative to the layout."""
        path = self._folders.shortened(os.path.join(self._folder, name.replace("\\", "/")))
        if path not in self.files:
            self.files[path] = self._folders.read(os.path.join(".", path) if path == "-" else path, named_at)
            self.report(encoding_findings(self.files[path]))
        return self.files[path]

    def require_unique(self, what: str, named: Iterable[tuple[str, Source]]) -> None:
        """Report each name that is used a second time. `what` words it, as in "the id"."""
        first: dict[str, Source] = {}
        reported: set[Source] = set()
        for name, source in named:
            if name not in first:
                first[name] = source
            elif source not in reported:
                reported.add(source)
                earlier = first[name]
                where = f"line {earlier.line}" if earlier.line else "the command line"
                where += "" if earlier.path == source.path else f" of {earlier.path}"
                message = f"{what} {quoted(name)} is already used on {where}"
                self.problems.add(Finding("duplicate-id", message, source, "make each one different"))


def sound(records: Iterable[Record | None]) -> Iterator[tuple[int, Record]]:
    """Yield the entries that could be read, with their places in the list.

    The others are already reported.
    """
    return ((index, record) for index, record in enumerate(records) if record is not None and record.sound)


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def row_spans(value: Any) -> list[range]:
    """Return the ranges in a `rows:` value, whether it was one text or a list of them."""
    return [span for part in value for span in listed(part)]


def in_any(row: int, spans: Iterable[range]) -> bool:
    return any(row in span for span in spans)
