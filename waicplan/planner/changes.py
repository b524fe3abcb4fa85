"""How a plan differs from the access points that are installed."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from waicplan.base.findings import Finding
from waicplan.base.wording import some
from waicplan.layout.model import AccessPoint, Layout
from waicplan.layout.settings import SETTINGS, as_typed
from waicplan.planner.fleet import hardware


class AccessPointChange(NamedTuple):
    """What happens to one access point. It has no `before` if added, and no `after` if removed."""

    id: str
    before: AccessPoint | None
    after: AccessPoint | None

    def record(self) -> dict[str, Any]:
        """Return the change as plain data, with None for what there is not."""
        before, after = self.before, self.after
        return {
            "id": self.id,
            "from_m": before and before.position_m,
            "to_m": after and after.position_m,
            "from_mhz": before and before.frequency_mhz,
            "to_mhz": after and after.frequency_mhz,
        }


class InstallationChanges(NamedTuple):
    """The work that a plan asks for. An access point that is both moved and retuned is in both lists."""

    kept: list[AccessPointChange]
    moved: list[AccessPointChange]
    added: list[AccessPointChange]
    retuned: list[AccessPointChange]
    removed: list[AccessPointChange]

    @property
    def none(self) -> bool:
        return not (self.moved or self.added or self.retuned or self.removed)

    def once_each(self) -> dict[str, list[AccessPointChange]]:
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
        """Return the lists as plain data, under the names that the JSON and the Python API promise."""
        return {name: list(map(AccessPointChange.record, group)) for name, group in self._asdict().items()}


def changes(installed: Sequence[AccessPoint], planned: Sequence[AccessPoint]) -> InstallationChanges:
    """Return how the planned access points differ from the installed ones, which are matched by id."""
    found = InstallationChanges(kept=[], moved=[], added=[], retuned=[], removed=[])
    left = {point.id: point for point in installed}
    for after in planned:
        before = left.pop(after.id, None)
        change = AccessPointChange(after.id, before, after)
        if before is None:
            found.added.append(change)
            continue
        moved, retuned = before.position_m != after.position_m, before.frequency_mhz != after.frequency_mhz
        if moved:
            found.moved.append(change)
        if retuned:
            found.retuned.append(change)
        if not moved and not retuned:
            found.kept.append(change)
    found.removed.extend(AccessPointChange(point.id, point, None) for point in left.values())
    return found


def movers(vacated: Sequence[AccessPoint], new: Sequence[AccessPoint]) -> dict[int, AccessPoint]:
    """Return which vacated access point goes to each new one, by index. The shortest moves are made first."""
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
    """Return a warning for each setting that old access points had, and the plan's new ones lack."""
    if all(point.entry is not None for point in planned):
        return []
    staying = set() if keep else {point.id for point in planned if point.entry is not None}
    offered = {hardware(mount.settings.radio) for mount in layouts[0].planning.mounts}
    groups: dict[str, dict[str, AccessPoint]] = {}
    for layout in layouts:
        plain = hardware(layout.defaults.radio)
        for old in layout.access_points:
            radio = hardware(old.radio)
            if not old.fixed and old.id not in staying and radio not in {plain, *offered}:
                groups.setdefault(_typed(as_typed(radio, plain)), {}).setdefault(old.id, old)
    findings = []
    for settings, points in groups.items():
        names, first = tuple(points), next(iter(points.values()))
        message = f"{some(names)} had {settings}, which the new access points do not get"
        hint = "to plan with that, set planning.radio"
        if "extra_loss_db" in settings:
            hint += " and planning.extra_loss_db"
        if not keep:
            hint += ", or use --keep"
        findings.append(Finding("radio-not-kept", message, first.source, hint, others=names))
    return findings


def tables_not_kept(layouts: Sequence[Layout], planned: Sequence[AccessPoint]) -> list[Finding]:
    """Return a warning for each table of access points that a plan changes, as tables are never written."""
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
