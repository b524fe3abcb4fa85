"""How a plan differs from the access points that are installed."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from waicplan.base.findings import Finding
from waicplan.base.wording import some
from waicplan.layout.model import AccessPoint, Layout
from waicplan.layout.settings import SETTINGS, as_typed
from waicplan.planner.fleet import hardware


class Change(NamedTuple):
    """One access point. It has no `before` if it is added, and no `after` if it is removed."""

    id: str
    before: AccessPoint | None
    after: AccessPoint | None

    def record(self) -> dict[str, Any]:
        before, after = self.before, self.after
        return {
            "id": self.id,
            "from_m": before and before.position_m,
            "to_m": after and after.position_m,
            "from_mhz": before and before.frequency_mhz,
            "to_mhz": after and after.frequency_mhz,
        }


class Changes(NamedTuple):
    """One that is both moved and retuned is in both lists. One that is kept is neither."""

    kept: list[Change]
    moved: list[Change]
    added: list[Change]
    retuned: list[Change]
    removed: list[Change]

    @property
    def none(self) -> bool:
        return not (self.moved or self.added or self.retuned or self.removed)

    def once_each(self) -> dict[str, list[Change]]:
        """Return the access points by what happens to them, with each in exactly one group."""
        both = {change.id for change in self.moved} & {change.id for change in self.retuned}
        return {
            "kept": self.kept,
            "moved": [change for change in self.moved if change.id not in both],
            "moved and retuned": [change for change in self.moved if change.id in both],
            "added": self.added,
            "retuned": [change for change in self.retuned if change.id not in both],
            "removed": self.removed,
        }

    def records(self) -> dict[str, list[dict[str, Any]]]:
        """As plain data, under the names that the JSON report and the Python API promise."""
        return {name: [change.record() for change in group] for name, group in self._asdict().items()}


def changes(installed: Sequence[AccessPoint], planned: Sequence[AccessPoint]) -> Changes:
    found, left = Changes([], [], [], [], []), {point.id: point for point in installed}
    for after in planned:
        change = Change(after.id, before := left.pop(after.id, None), after)
        if before is None:
            found.added.append(change)
            continue
        moved, retuned = before.position_m != after.position_m, before.frequency_mhz != after.frequency_mhz
        for group, belongs in ((found.moved, moved), (found.retuned, retuned)):
            group += [change] * belongs
        found.kept.extend([change] * (not moved and not retuned))
    found.removed.extend(Change(point.id, point, None) for point in left.values())
    return found


def movers(vacated: Sequence[AccessPoint], new: Sequence[AccessPoint]) -> dict[int, AccessPoint]:
    """Which of the vacated goes to each new place, by its index. The shortest moves are made first."""
    pairs = sorted(
        (math.dist(old.position_m, point.position_m), number, index)
        for number, old in enumerate(vacated)
        for index, point in enumerate(new)
    )
    moves: dict[int, int] = {}
    for _, number, index in pairs:
        if index not in moves and number not in moves.values():
            moves[index] = number
    return {index: vacated[number] for index, number in moves.items()}


def radios_not_kept(layouts: Sequence[Layout], planned: Sequence[AccessPoint], keep: bool) -> list[Finding]:
    """Where old access points had settings of their own that the new ones, which were assumed, lack."""
    new = [point for point in planned if point.entry is None]
    staying = set() if keep else {point.id for point in planned if point.entry is not None}
    offered = {hardware(mount.settings.radio) for mount in layouts[0].planning.mounts}
    groups: dict[str, dict[str, AccessPoint]] = {}
    for layout in layouts if new else ():
        plain = hardware(layout.defaults.radio)
        for old in layout.access_points:
            if (
                not old.fixed
                and old.id not in staying
                and (radio := hardware(old.radio)) not in {plain, *offered}
            ):
                groups.setdefault(_typed(as_typed(radio, plain)), {}).setdefault(old.id, old)
    findings = []
    for settings, points in groups.items():
        names, first = tuple(points), next(iter(points.values()))
        where = "planning.radio" + " and planning.extra_loss_db" * ("extra_loss_db" in settings)
        message = f"{some(names)} had {settings}, which the new access points do not get"
        hint = f"to plan with that, set {where}" + ", or use --keep" * (not keep)
        findings.append(Finding("radio-not-kept", message, first.source, hint, others=names))
    return findings


def tables_not_kept(layouts: Sequence[Layout], planned: Sequence[AccessPoint]) -> list[Finding]:
    """Where a plan keeps some access points of a table and changes the table, which is never written to."""
    after = {
        point.id: (point.position_m, point.frequency_mhz) for point in planned if point.entry is not None
    }
    findings = {}
    for layout in layouts:
        for path in (file.path for file in layout.files[1:]):
            rows = [point for point in layout.access_points if point.source.path == path]
            changed = [row for row in rows if after.get(row.id) != (row.position_m, row.frequency_mhz)]
            if changed and any(row.id in after for row in rows):
                names = tuple(row.id for row in changed)
                message = (
                    f"the plan changes {some(names)}, so the layout that it writes no longer reads {path}"
                )
                hint = "its rows are written into the layout; to go on using the table, make the change there"
                findings[path] = Finding("table-not-kept", message, changed[0].source, hint, others=names)
    return list(findings.values())


def _typed(values: dict[str, object]) -> str:
    return ", ".join(f"{key}: {SETTINGS[key].field.typed(value)}" for key, value in values.items())
