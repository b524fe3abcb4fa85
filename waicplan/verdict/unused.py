"""Warnings for settings that have no effect, where their author must have expected one."""

from collections.abc import Iterator, Sequence

from waicplan.base.findings import Finding, Problems, Source
from waicplan.inputs.yaml_tree import Node
from waicplan.layout.model import Layout
from waicplan.layout.overrides import Override, label
from waicplan.layout.settings import SETTINGS
from waicplan.links.passengers import has_seats
from waicplan.verdict.batteries import idle_energy
from waicplan.verdict.grouping import Device, dotted
from waicplan.verdict.idle_settings import idle_settings, is_shared, reaches_a_space


def unused(layout: Layout) -> Iterator[Finding]:
    """Yield a finding for each setting, in the files or on the command line, that has no effect."""
    yield from idle_settings(layout)
    yield from idle_energy(layout)
    yield from _passengers_without_seats(layout)
    for assignment in layout.overrides:
        yield from _what_if(layout, assignment)


def _passengers_without_seats(layout: Layout) -> Iterator[Finding]:
    """Warn of each passenger loss that holds only in spaces with no seats."""
    spaces_by_source: dict[Source, list[int]] = {}
    for space, channel in enumerate(layout.channel_by_space):
        if channel.passenger_loss_db:
            spaces_by_source.setdefault(channel.written["passenger_loss_db"], []).append(space)
    for source, spaces in spaces_by_source.items():
        if not has_seats(layout.cabin)[spaces].any():
            message = "passenger_loss_db has no effect, as there are no seats where it holds"
            hint = "add seating, or use extra_loss_db, which every link pays"
            yield Finding("unused-setting", message, source, hint, key="channel.passenger_loss_db")


def _what_if(layout: Layout, assignment: str) -> Iterator[Finding]:
    """Yield a warning for each part of one `--set` that has no effect."""
    override, origin = Override.parse(assignment, Problems()), label(assignment)
    path = ".".join(override.steps).lower()
    yield from _channel_what_if(layout, override, path, origin)
    if not path.startswith("planning"):
        for leaf in _leaves(path, override.value):
            yield from _setting_what_if(layout, leaf, origin)


def _channel_what_if(layout: Layout, override: Override, path: str, origin: str) -> Iterator[Finding]:
    """Yield a warning if the layout's own keys, or its compartments', replace the channel that was set."""
    if path == "channel.file":
        sources = (source for key, source in layout.channel.written.items() if key != "file")
        if all(source.path == layout.path for source in sources):
            message = f"{origin} has no effect: the layout's own channel keys win over the file's"
            hint = f"use --set channel={override.text}"
            yield Finding("unused-setting", message, layout.source, hint, key=path)
    key = path.removeprefix("channel.")
    if key in layout.channel.written and not reaches_a_space(layout, key):
        message = f"{origin} has no effect: every device is in a compartment with its own {key}"
        yield Finding("unused-setting", message, layout.source, f"set compartments.ID.{path}", key=path)


def _setting_what_if(layout: Layout, path: str, origin: str) -> Iterator[Finding]:
    """Yield a warning if `path` leads to a device's setting, and no device has that from `origin`."""
    key = path.rpartition(".")[2]
    if key not in SETTINGS or path.endswith((f"channel.{key}", f"columns.{key}")):
        return
    devices: Sequence[Device] = layout.sensors
    noun = "sensor"
    if is_shared(key) or key == "frequency_mhz":
        devices, noun = layout.devices, "device"
    if any(key in device.written and device.written[key].path == origin for device in devices):
        return
    if path == dotted(key) and layout.defaults.written.get(key, layout.source).path == origin:
        cause = f"every {noun} has its own {key}, or a radio without one"
        hint = f"set it on a device, as in --set sensors.ID.{path}=..."
    else:
        cause, hint = f"no link takes its {key} from it", "set it where the value in force is written"
    yield Finding("unused-setting", f"{origin} has no effect: {cause}", layout.source, hint, key=path)


def _leaves(path: str, node: Node) -> Iterator[str]:
    """Yield the path of each value in what was set at `path`, which may be a whole mapping."""
    if isinstance(node.value, dict):
        for key, (_, child) in node.pairs().items():
            yield from _leaves(f"{path}.{key}", child)
    else:
        yield path
