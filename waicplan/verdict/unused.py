"""Warnings for settings that have no effect, where their author must have expected one."""

from collections.abc import Iterator

from waicplan.base.findings import Finding, Problems
from waicplan.inputs.yaml_tree import Node
from waicplan.layout.model import Layout, positions_m
from waicplan.layout.overrides import Override, label
from waicplan.layout.settings import SETTINGS
from waicplan.radios.radio import RADIO_SETTINGS
from waicplan.verdict.grouping import Device, about, dotted, grouped


def unused(layout: Layout) -> Iterator[Finding]:
    yield from _on_access_points(layout)
    for assignment in layout.overrides:
        yield from _what_if(layout, assignment)


def _on_access_points(layout: Layout) -> Iterator[Finding]:
    """A value that is always the sensor's and that no sensor has, unless it goes with a sensitivity."""
    radios = {layout.defaults.radio, *(sensor.radio for sensor in layout.sensors)}
    for key, setting in ((key, setting) for key, setting in RADIO_SETTINGS.items() if setting.sensors_own):
        used = set(map(setting.value_in, radios))
        idle = (
            (point.written[key], point)
            for point in layout.access_points
            if key in point.written
            and "sensitivity_dbm" not in point.written
            and setting.value_in(point.radio) not in used
        )
        for source, group in grouped(idle, lambda pair: pair[0]).items():
            message = f"{{}}: an access point's {key} has no effect: it is the sensor's in both directions"
            finding = Finding("unused-setting", message, source, "set it on the sensors")
            yield about((point for _, point in group), finding)


def _what_if(layout: Layout, assignment: str) -> Iterator[Finding]:
    override, origin = Override.parse(assignment, Problems()), label(assignment)
    path = ".".join(override.steps).lower()
    if path == "channel.file":
        sources = (source for key, source in layout.channel.written.items() if key != "file")
        if all(source.path == layout.path for source in sources):
            message = f"{origin} has no effect: the layout's own channel keys win over the file's"
            hint = f"use --set channel={override.text}"
            yield Finding("unused-setting", message, layout.source, hint, key=path)
    key = path.removeprefix("channel.")
    if key in layout.channel.written and all(
        _has_own(layout, space, key) for space in _spaces_in_use(layout)
    ):
        message = f"{origin} has no effect: every device is in a compartment with its own {key}"
        yield Finding("unused-setting", message, layout.source, f"set compartments.ID.{path}", key=path)
    if path.startswith("planning"):
        return
    for leaf in _leaves(path, override.value):
        key = leaf.rpartition(".")[2]
        if key not in SETTINGS or leaf.endswith(f"channel.{key}"):
            continue
        shared = key in (*RADIO_SETTINGS, "frequency_mhz") and not SETTINGS[key].sensors_own
        devices: list[Device] = [*layout.sensors, *(layout.access_points if shared else ())]
        if not any(key in device.written and device.written[key].path == origin for device in devices):
            if leaf == dotted(key) and layout.defaults.written.get(key, layout.source).path == origin:
                cause = f"every {'device' if shared else 'sensor'} has its own {key}, or a radio without one"
                hint = f"set it on a device, as in --set sensors.ID.{leaf}=..."
            else:
                cause, hint = f"no link takes its {key} from it", "set it where the value in force is written"
            message = f"{origin} has no effect: {cause}"
            yield Finding("unused-setting", message, layout.source, hint, key=leaf)


def _spaces_in_use(layout: Layout) -> set[int]:
    return set(layout.cabin.spaces.of(positions_m([*layout.sensors, *layout.access_points])).tolist())


def _has_own(layout: Layout, space: int, key: str) -> bool:
    channel = (None, *layout.compartment_channels)[space]
    return channel is not None and channel.written[key] != layout.channel.written[key]


def _leaves(path: str, node: Node) -> Iterator[str]:
    if isinstance(node.value, dict):
        for key, (_, child) in node.pairs().items():
            yield from _leaves(f"{path}.{key}", child)
    else:
        yield path
