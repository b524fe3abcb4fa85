"""A layout file to a Layout, or to every reason why not."""

import os
from collections.abc import Iterable

from waicplan.base.findings import Finding, InputError, Source, refusal
from waicplan.base.wording import quoted
from waicplan.inputs.fields import Keys, Record
from waicplan.inputs.text import InputFile, decode, read_file
from waicplan.inputs.yaml_tree import Document, Node, parse
from waicplan.layout import schema
from waicplan.layout.accept import read_acceptances
from waicplan.layout.cabin import read_cabin
from waicplan.layout.channel import read_channel
from waicplan.layout.context import ColumnChoice, Context, Folders
from waicplan.layout.devices import DeviceReader
from waicplan.layout.model import Layout
from waicplan.layout.network import read_network, without_foreign_served_by
from waicplan.layout.overrides import Override
from waicplan.layout.planning import read_planning
from waicplan.layout.removals import without_removed
from waicplan.layout.seats.seat_map import SeatMap
from waicplan.layout.settings import Settings, overall_of, refined_by


def load(path: str | os.PathLike[str], *, overrides: Iterable[str] = ()) -> Layout:
    """Read a layout. `overrides` are assignments as `--set` takes them. Raises `InputError`."""
    return read_layout(read_file(os.fspath(path)), tuple(overrides))


def read_layout(
    file: InputFile,
    overrides: tuple[str, ...] = (),
    folders: Folders | None = None,
    needs_sensors: bool = True,
) -> Layout:
    """Return the layout in a file. `folders` has the files that it names, if those are not on disk.

    Without `needs_sensors`, the file may lack the key `sensors`. Such a layout can be drawn, but not judged.
    """

    def read_with(columns: ColumnChoice) -> Layout:
        return _read(file, overrides, Context(file, folders, columns), needs_sensors)

    every_column = ColumnChoice()
    try:
        return read_with(every_column)
    except InputError as error:
        if not every_column.found:
            raise
        refused = error
    from waicplan.layout.tables.released_columns import without_faulty_columns

    return without_faulty_columns(read_with, refused)


def _read(file: InputFile, overrides: tuple[str, ...], context: Context, needs_sensors: bool) -> Layout:
    problems = context.problems
    root = parse(Document(file.path, decode(file).text), problems)
    _require_layout(root)
    removals = []
    for assignment in overrides:
        with problems.at():
            override = Override.parse(assignment, problems, os.path.dirname(file.path))
            if override.removed_access_point:
                removals.append(override)
            else:
                root = override.applied_to(root)
        message = f"--set {assignment} was used, so this is not the layout as saved"
        problems.add(Finding("what-if", message, Source(file.path, 1)))
    _require_known_format(root)
    keys = schema.LAYOUT if needs_sensors else Keys(schema.LAYOUT.fields, required=("cabin",))
    record: Record = keys.read(root, "the layout", problems)

    defaults = Settings()
    with problems.at():
        defaults = refined_by(defaults, record)
    channel = read_channel(record, context)
    cabin, all_seats, compartments = read_cabin(record, context) or (None, False, [])
    channels = tuple(
        read_channel(each, context, channel) if each.get("channel") else None for each in compartments
    )
    seat_map = SeatMap(cabin.seats if cabin else (), all_seats)
    devices = DeviceReader(record, defaults, cabin, seat_map, context)
    sensors, access_points = devices.sensors(), devices.access_points()
    for check_unread in context.unread:
        context.report(check_unread([point.id for point in access_points]))
    planning = read_planning(record.get("planning"), defaults, cabin, context) if cabin else None
    problems.settle()  # what is wrong with a device would only be said again of the network
    sensors = without_foreign_served_by(sensors, access_points, file.path, context)
    network = read_network(record, sensors, access_points, context)
    findings = problems.settle()
    assert cabin and planning and (sensors or not needs_sensors)
    layout = Layout(
        path=file.path,
        name=record.get("name", ""),
        cabin=cabin,
        defaults=defaults,
        channel=channel,
        overall=overall_of(record),
        written={key: block.source(key) for block in [record.get("requirements", ())] for key in block},
        sensors=sensors,
        access_points=access_points,
        planning=planning,
        files=tuple(context.files.values()),
        overrides=overrides,
        findings=(*findings, *devices.miscounts),
        acceptances=read_acceptances(record),
        network=network,
        counts=devices.counts,
        table_entries=tuple(devices.table_entries),
        compartment_channels=channels,
    )
    return without_removed(layout, removals) if removals else layout


def _require_layout(root: Node) -> None:
    if not isinstance(root.value, dict):
        message = f"the file holds {'a list' if isinstance(root.value, list) else 'plain text'} at the top"
        raise refusal(
            "bad-value", message, root.source, "a layout is a mapping with the keys cabin: and sensors:"
        )


def _require_known_format(root: Node) -> None:
    """Refuse a layout in another format at once, as its keys would bury this error under false ones."""
    node = root.get("format")
    if (
        node
        and isinstance(node.value, str)
        and node.value.strip() not in (f"{schema.FORMAT}", f"{schema.FORMAT}.0")
    ):
        message = (
            f"the layout is in format {quoted(node.value)}, but this waicplan reads format {schema.FORMAT}"
        )
        raise refusal("unsupported-format", message, node.source, "upgrade waicplan, or correct the number")
