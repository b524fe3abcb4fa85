"""Taking access points out of a layout for a what-if, as `--set access_points.ID=null` does."""

from collections.abc import Sequence
from dataclasses import replace

from waicplan.base.findings import refusal
from waicplan.base.wording import did_you_mean, quoted
from waicplan.layout.model import Layout
from waicplan.layout.overrides import NULL_HINT, Override


def without_removed(layout: Layout, removals: Sequence[Override]) -> Layout:
    """Return the layout without the access points that these overrides name.

    A sensor whose `served_by` names one keeps that name, and so fails for lack of the link.
    """
    ids = [point.id for point in layout.access_points]
    for removal in removals:
        name = removal.removed_access_point or ""
        if name in ids:
            continue
        if any(name.startswith(f"{each}.") for each in ids):  # one of its keys
            message = f"access_points.{name} is given no value"
            raise refusal("empty-input", message, removal.value.source, NULL_HINT)
        hint = did_you_mean(name, ids) if ids else "the layout has none"
        raise refusal("bad-usage", f"there is no access point {quoted(name)}", removal.value.source, hint)
    names = {removal.removed_access_point for removal in removals}
    return replace(
        layout,
        access_points=tuple(point for point in layout.access_points if point.id not in names),
        removed_access_points=tuple(point for point in layout.access_points if point.id in names),
    )
