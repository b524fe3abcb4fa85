"""Several layouts of one airframe, which must share an installation."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from waicplan.base.findings import Finding, Problems
from waicplan.base.wording import point_text, some
from waicplan.geometry.volume import Volume
from waicplan.layout.model import AccessPoint, Layout
from waicplan.layout.shapes import extents_text
from waicplan.network import hopping
from waicplan.radios.radio import RADIO_SETTINGS, Radio

_SAME_M = 0.01
_SENSORS_OWN = {key: setting for key, setting in RADIO_SETTINGS.items() if setting.sensors_own}


def shared_fixed(layouts: Sequence[Layout], unpinned: Collection[str] = ()) -> list[AccessPoint]:
    """Return the access points of all the layouts that must stay, once each. Unlike layouts are refused.

    Those that stay are the fixed ones, and any that a `served_by` names, unless it is `unpinned`.
    """
    problems, first = Problems(), layouts[0]
    fixed = _staying(first, unpinned)
    for layout in layouts[1:]:
        for finding in _other_airframe(layout, first):
            problems.add(finding)
        known = list(fixed)
        for point in _staying(layout, unpinned):
            twins = [other for other in known if point.id == other.id or _place(point) == _place(other)]
            if not twins:
                fixed.append(point)
            elif _identity(point) not in map(_identity, twins):
                twin = f"{twins[0].id} at {point_text(twins[0].position_m)} in {twins[0].source.path}"
                hint = "give it one id, position and radio in every layout"
                problems.add(
                    Finding("cabin-mismatch", f"the fixed {point.id} differs from {twin}", point.source, hint)
                )
    problems.settle()
    return fixed


def _staying(layout: Layout, unpinned: Collection[str]) -> list[AccessPoint]:
    named = {name for sensor in layout.sensors for name in sensor.served_by or ()} - {*unpinned}
    return [point for point in layout.access_points if point.fixed or point.id in named]


def _other_airframe(layout: Layout, first: Layout) -> Iterator[Finding]:
    """Yield an error for each way in which a layout's cabin or compartments differ from the first's."""
    ours, theirs = layout.cabin, first.cabin
    if (apart_m := _apart_m(ours.volume, theirs.volume)) > _SAME_M:
        message = f"this cabin's walls are up to {apart_m:.2f} m from those of {first.path}"
        hint = f"a fleet shares one airframe; there, {extents_text(theirs.volume)}"
        yield Finding("cabin-mismatch", message, ours.source, hint)
    for one, other in ((layout, first), (first, layout)):
        for compartment in one.cabin.compartments:
            if all(_apart_m(compartment.volume, each.volume) > _SAME_M for each in other.cabin.compartments):
                message = f"{other.path} has no compartment with the walls of {compartment.id}"
                hint = "a fleet shares one airframe, so give every layout the same compartments"
                yield Finding("cabin-mismatch", message, compartment.source, hint)


def _apart_m(ours: Volume, theirs: Volume) -> float:
    """Return the largest distance between the walls, floors or ceilings of two volumes."""
    across_m = ours.outline.hausdorff_distance(theirs.outline)
    return float(max(across_m, abs(ours.low[2] - theirs.low[2]), abs(ours.high[2] - theirs.high[2])))


def shared_movable(
    layouts: Sequence[Layout], fixed: Sequence[AccessPoint]
) -> tuple[list[AccessPoint], list[Finding]]:
    """Return the installed access points that may move, and a warning for each layout that disagrees.

    They are the first layout's, and any more from a layout that has all of those too.
    """
    known: dict[object, AccessPoint] = {}
    findings, staying = [], {point.id for point in fixed}
    for layout in layouts:
        ours = {(_identity(p), p.frequency_mhz): p for p in layout.access_points if p.id not in staying}
        if known.keys() <= ours.keys():
            known = ours | known
        elif differing := [point for key, point in ours.items() if key not in known]:
            names, path = tuple(point.id for point in differing), next(iter(known.values())).source.path
            message = f"{some(names)}: not as in {path}, which is taken as what is installed"
            hint = "put the installed layout first, or give every layout the same access points"
            findings.append(Finding("installations-differ", message, differing[0].source, hint, others=names))
    return list(known.values()), findings


def hardware(radio: Radio) -> Radio:
    """Return the radio without the settings that do not tell one access point's hardware from another's."""
    return radio.as_access_point()._replace(max_eirp_dbm=None)


def under_every_limit(point: AccessPoint, layouts: Sequence[Layout]) -> AccessPoint:
    """Return the access point with the lowest of its own EIRP limit and those of the other layouts."""
    for layout in layouts:
        radio, written = layout.planning.settings.radio, layout.planning.settings.written
        limit_dbm, own_dbm = radio.max_eirp_dbm, point.radio.max_eirp_dbm
        ours = any(file.path == point.source.path for file in layout.files)
        if not ours and limit_dbm is not None and (own_dbm is None or limit_dbm < own_dbm):
            written = {**point.written, "max_eirp_dbm": written["max_eirp_dbm"]}
            point = point._replace(radio=point.radio._replace(max_eirp_dbm=limit_dbm), written=written)
    return point


def usable_in_all_mhz(layouts: Sequence[Layout], radio: Radio) -> set[float]:
    """Return the centre frequencies of a radio that every layout allows."""
    return set(radio.centres_mhz).intersection(*(layout.network.usable_mhz(radio) for layout in layouts))


def installed_in_all(
    layouts: Sequence[Layout], points: Sequence[AccessPoint], sequence_mhz: tuple[float, ...] | None
) -> list[Layout]:
    """Return the layouts with these access points, and with any hopping sequence given."""
    installed = (_installed_in(layout, points, layout is layouts[0]) for layout in layouts)
    return [_with_sequence(layout, sequence_mhz) for layout in installed]


def _installed_in(layout: Layout, points: Sequence[AccessPoint], own_mounts: bool) -> Layout:
    """Return the layout with these access points, as it would be read once they were written into it.

    `own_mounts` says whether the new ones come from this layout's mounts, and so have its settings already.
    """
    own = {_identity(point): point for point in layout.access_points}
    inherited = {
        setting.attribute: setting.value_in(layout.defaults.radio) for setting in _SENSORS_OWN.values()
    }

    def local(point: AccessPoint) -> AccessPoint:
        if point.entry is None and own_mounts:
            return point
        if point.entry is not None and _identity(point) in own:
            return own[_identity(point)]._replace(fixed=point.fixed, frequency_mhz=point.frequency_mhz)
        written = {key: source for key, source in point.written.items() if key not in _SENSORS_OWN}
        return point._replace(radio=point.radio._replace(**inherited), written=written)

    return replace(layout, access_points=tuple(map(local, points)))


def _with_sequence(layout: Layout, sequence_mhz: tuple[float, ...] | None) -> Layout:
    """Return the layout with the hopping sequence that a plan states, if there is one and the layout hops."""
    if sequence_mhz is None or not hopping.hops(layout):
        return layout
    return replace(layout, network=layout.network._replace(hopping_sequence_mhz=sequence_mhz))


def _identity(point: AccessPoint) -> object:
    return point.id, point.position_m, hardware(point.radio)


def _place(point: AccessPoint) -> object:
    return point.position_m, point.radio.air_interface
