"""The rows of a log that are left out, counted by their reason."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, did_you_mean, quoted, some

_MOST_NAMES = 1_000
_NAME_HINT = "correct the name, or give the device its address in the layout"


@dataclass
class _Omission:
    """How many rows have one fault, where the first is, and the text of its cell."""

    rows: int
    source: Source
    example: str


class Omissions:
    def __init__(self) -> None:
        self._faults: dict[tuple[str, str], _Omission] = {}
        self._unknown_names: dict[str, Source] = {}
        self._unknown_rows = 0

    def add(self, reason: str, rows: int, first: Source, example: str) -> None:
        self._faults.setdefault((first.path, reason), _Omission(0, first, example)).rows += rows

    def add_unknown(self, rows: int, names: dict[str, Source]) -> None:
        """Count rows that name a device which the layout lacks. `names` has a place for each such name."""
        self._unknown_rows += rows
        for name, source in names.items():
            if len(self._unknown_names) < _MOST_NAMES:
                self._unknown_names.setdefault(name, source)

    def findings(self, ids: list[str]) -> Iterator[Finding]:
        """Yield a warning for the unknown names, and one for each other fault. `ids` are the layout's."""
        if self._unknown_names:
            yield self._unknown_devices(ids)
        for (path, reason), omission in self._faults.items():
            message = f"{counted(omission.rows, 'row')} left out, as {reason}"
            if omission.example:
                message += f" ({quoted(omission.example)} here)"
            about = (os.path.basename(path),)
            yield Finding("rows-left-out", message, omission.source, "mend or remove them", others=about)

    def _unknown_devices(self, ids: list[str]) -> Finding:
        names = tuple(self._unknown_names)
        message = (
            f"no id or address matches {some([quoted(name) for name in names])}: "
            f"{counted(self._unknown_rows, 'row')} left out"
        )
        hint, suggestion = _NAME_HINT, did_you_mean(names[0], ids)
        if suggestion.endswith("?"):
            hint = f"{suggestion} If not, {_NAME_HINT}"
        return Finding("unknown-device", message, self._unknown_names[names[0]], hint, others=names)
