"""Several layouts of one airframe, which must share an installation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from waicplan.base.findings import Finding, Problems
from waicplan.base.wording import point_text, some
from waicplan.geometry.volume import Volume
from waicplan.layout.model import AccessPoint, Layout
from waicplan.layout.shapes import extents_text
from waicplan.radios.radio import RADIO_SETTINGS, Radio

_SAME_M = 0.01
_SENSORS_OWN = {key: setting for key, setting in RADIO_SETTINGS.items() if setting.sensors_own}


def shared_fixed(layouts: Sequence[Layout]) -> list[AccessPoint]:
    """The access points of all the layouts that must stay, once each. Refuses layouts that do not match."""
    problems, first = Problems(), layouts[0]
    fixed = _staying(first)
    for layout in layouts[1:]:
        for finding in _other_airframe(layout, first):
            problems.add(finding)
        known = list(fixed)
        for point in _staying(layout):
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


def _staying(layout: Layout) -> list[AccessPoint]:
    named = {name for sensor in layout.sensors for name in sensor.served_by or ()}
    return [point for point in layout.access_points if point.fixed or point.id in named]


def _other_airframe(layout: Layout, first: Layout) -> Iterator[Finding]:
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
    across_m = ours.outline.hausdorff_distance(theirs.outline)
    return float(max(across_m, abs(ours.low[2] - theirs.low[2]), abs(ours.high[2] - theirs.high[2])))


def shared_movable(
    layouts: Sequence[Layout], fixed: Sequence[AccessPoint]
) -> tuple[list[AccessPoint], list[Finding]]:
    """The other access points of all the layouts, once each. Where two disagree, the earlier one counts."""
    known, findings = list(fixed), []
    for layout in layouts:
        ours = {point.id for point in layout.access_points}
        by_id = {point.id: point for point in known}
        by_place = {_place(point): point for point in known if point.id not in ours}
        differing = []
        for point in (point for point in layout.access_points if not point.fixed):
            if (twin := by_id.get(point.id) or by_place.get(_place(point))) is None:
                known.append(point)
            elif _identity(twin) != _identity(point) or twin.frequency_mhz != point.frequency_mhz:
                differing.append((point, twin))
        if differing:
            (point, twin), names = differing[0], tuple(point.id for point, _ in differing)
            message = f"{some(names)}: not as in {twin.source.path}, which is taken as what is installed"
            hint = "give each access point one id, position, radio and frequency in every layout"
            findings.append(Finding("installations-differ", message, point.source, hint, others=names))
    return known[len(fixed) :], findings


def hardware(radio: Radio) -> Radio:
    """What makes one access point's radio as good as another's."""
    return radio.as_access_point()._replace(max_eirp_dbm=None)


def under_every_limit(point: AccessPoint, layouts: Sequence[Layout]) -> AccessPoint:
    """The access point with the lowest of its own EIRP limit and those of the other layouts."""
    for layout in layouts:
        radio, written = layout.planning.settings.radio, layout.planning.settings.written
        limit_dbm, own_dbm = radio.max_eirp_dbm, point.radio.max_eirp_dbm
        ours = any(file.path == point.source.path for file in layout.files)
        if not ours and limit_dbm is not None and (own_dbm is None or limit_dbm < own_dbm):
            written = {**point.written, "max_eirp_dbm": written["max_eirp_dbm"]}
            point = point._replace(radio=point.radio._replace(max_eirp_dbm=limit_dbm), written=written)
    return point


def installed_in(layout: Layout, points: Sequence[AccessPoint], own_mounts: bool) -> Layout:
    """The layout with these access points, as it would be read once they were written into it."""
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


def _identity(point: AccessPoint) -> object:
    return point.id, point.position_m, hardware(point.radio)


def _place(point: AccessPoint) -> object:
    return point.position_m, point.radio.air_interface
