"""The one type for everything that waicplan has to say about an input."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from waicplan.base import limits
from waicplan.base.rules import RULES, Severity


class Source(NamedTuple):
    """Where something was written. Lines and columns count from 1."""

    path: str
    line: int | None = None
    column: int | None = None
    length: int = 1
    excerpt: str = ""

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.path, self.line, self.column) if part is not None)


class Finding(NamedTuple):
    """What is wrong (`message`), where (`source`) and what would mend it (`hint`).

    `sensors` has the ids of the sensors that it is about. `others` has the names of anything else that it is
    about: access points, monuments, columns or files. `key` is the layout-wide setting that causes it, as
    `--set` spells it. `accepted` is the reason given under `accept:`.

    `change` is set where `--baseline` finds that something was made easier to pass. It is the dotted key of
    that thing, with `{}` in place of the id, such as `monuments.{}.loss_db`.
    """

    rule: str
    message: str
    source: Source | None = None
    hint: str = ""
    sensors: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    key: str | None = None
    accepted: str | None = None
    change: str | None = None

    @property
    def severity(self) -> Severity:
        return RULES[self.rule].severity

    @property
    def ids(self) -> tuple[str, ...]:
        """The ids that an acceptance must name to cover all of it, unless it names the `key`."""
        return (*self.sensors, *self.others)

    @property
    def standing(self) -> str:
        """The label that reports give it: "accepted" if the layout accepts it, or else its severity."""
        return "accepted" if self.accepted else self.severity

    @property
    def text(self) -> str:
        """The message, followed by its remedy or by the reason why it is accepted."""
        ending = f"accepted: {self.accepted}" if self.accepted else self.hint
        return f"{self.message}; {ending}" if ending else self.message

    def __str__(self) -> str:
        where = f"{self.source}: " if self.source else ""
        return f"{where}{self.severity}[{self.rule}]: {self.text}"


class InputError(ValueError):
    """Input was refused. `findings` holds every reason."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(*findings)
        self.findings = findings

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))


def refusal(rule: str, message: str, source: Source | None = None, hint: str = "") -> InputError:
    """Return an error with one reason. Leave `source` out where a caller adds it, through `Problems.at`."""
    return InputError(Finding(rule, message, source, hint))


class _TooManyErrors(InputError):
    pass


class Problems:
    """Collects findings, so that one run reports all that is wrong with a file."""

    def __init__(self) -> None:
        self._found: dict[Finding, None] = {}  # an aliased value is read many times and reported once
        self._errors = 0

    def add(self, finding: Finding) -> None:
        """Keep a finding. At the limit on errors, raise all that were found, so that reading stops."""
        if finding in self._found:
            return
        self._found[finding] = None
        if finding.severity == "error":
            self._errors += 1
        if self._errors >= limits.ERRORS:
            stop = Finding(
                "too-large", f"stopped after {self._errors} errors", finding.source, "mend these first"
            )
            raise _TooManyErrors(*in_file_order(self._found), stop)

    def absorb(self, error: InputError, source: Source | None = None) -> None:
        """Take over an error's findings; those that do not say where get `source`."""
        if isinstance(error, _TooManyErrors):
            raise error
        for finding in error.findings:
            self.add(finding if finding.source else finding._replace(source=source))

    @contextmanager
    def at(self, source: Source | None = None) -> Iterator[None]:
        """Collect an `InputError` raised in the `with` block, as `absorb` does, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.absorb(error, source)

    def settle(self) -> tuple[Finding, ...]:
        """Raise the errors if there are any, and otherwise return the warnings and notes."""
        found = in_file_order(self._found)
        if self._errors:
            raise InputError(*(finding for finding in found if finding.severity == "error"))
        return found


def in_file_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Return the findings by file, line and column."""

    def place(finding: Finding) -> tuple[str, int, int]:
        source = finding.source or Source("")
        return source.path, source.line or 0, source.column or 0

    return tuple(sorted(findings, key=place))
