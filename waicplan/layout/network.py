"""The `network:` block, and what the devices' traffic and frequencies must have in common."""

from collections.abc import Iterable, Iterator, Sequence

from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, did_you_mean, quoted, some
from waicplan.inputs.fields import Record
from waicplan.layout.context import Context, sound
from waicplan.layout.model import AccessPoint, Interferer, NetworkSettings, Sensor
from waicplan.radios import band
from waicplan.radios.radio import Radio


def without_foreign_served_by(
    sensors: tuple[Sensor, ...], points: Sequence[AccessPoint], path: str, context: Context
) -> tuple[Sensor, ...]:
    """Return the sensors, less any `served_by` from a table's column that means something else.

    That is a column in which no row names an access point, unless the layout maps it under `columns:`. `path`
    is that of the layout's own file.
    """
    known = {point.id for point in points}
    tables: dict[str, list[Sensor]] = {}
    for sensor in sensors:
        is_from_table = sensor.source.path != path
        if is_from_table and sensor.served_by and sensor.written["served_by"].path == sensor.source.path:
            tables.setdefault(sensor.source.path, []).append(sensor)
    foreign: set[str] = set()
    for table, rows in tables.items():
        if (table, "served_by") in context.mapped:
            continue
        if known.isdisjoint(name for sensor in rows for name in sensor.served_by or ()):
            foreign |= {sensor.id for sensor in rows}
            message = "the column served_by names no access point, and is not read"
            hint = "use their ids, or rename it"
            context.problems.add(
                Finding("unread-column", message, rows[0].written["served_by"], hint, others=("served_by",))
            )
    return tuple(each._replace(served_by=None) if each.id in foreign else each for each in sensors)


def read_network(
    layout: Record, sensors: Sequence[Sensor], points: Sequence[AccessPoint], context: Context
) -> NetworkSettings:
    """Return the `network:` block, and report where the devices do not fit it or each other."""
    block = layout.get("network", {})
    interferers = tuple(_interferer(record, index) for index, record in sound(block.get("interferers", ())))
    context.require_unique("the interferer id", ((each.id, each.source) for each in interferers))
    allowed = tuple(sorted(set(block["frequencies_mhz"]))) if "frequencies_mhz" in block else None
    sequence = tuple(block["hopping_sequence_mhz"]) if "hopping_sequence_mhz" in block else None
    written = {key: block.source(key) for key in block}
    network = NetworkSettings(allowed, interferers, written, sequence, block.get("beacon_period"))
    found = (
        *_hopping_sequence_faults(network, [*sensors, *points]),
        *_unused_beacon_period(network, sensors),
        *_allowed_frequency_faults(network, (sensor.radio for sensor in sensors)),
        *_hops_over_the_band(network, sensors),
        *_incomplete_traffic(sensors),
        *_unused_max_load(layout, sensors),
        *_access_point_frequency_faults(points),
        *_unknown_rejection([*sensors, *points], points),
        *_served_by_faults(sensors, points),
    )
    reported = set()
    for finding in found:  # one for each entry, however many devices it makes
        if (finding.rule, finding.source) not in reported:
            reported.add((finding.rule, finding.source))
            context.problems.add(finding)
    return network


def _interferer(record: Record, index: int) -> Interferer:
    low, high = sorted((record.get("from_mhz", band.LOW_MHZ), record.get("to_mhz", band.HIGH_MHZ)))
    name = record.get("id", f"interferer-{index + 1}")
    return Interferer(name, record["received_dbm"], low, high, record.source())


def _hopping_sequence_faults(
    network: NetworkSettings, devices: Iterable[Sensor | AccessPoint]
) -> Iterator[Finding]:
    """Yield what is wrong with a stated sequence. Each entry must be a channel of every radio, once."""
    sequence_mhz = network.hopping_sequence_mhz
    if sequence_mhz is None:
        return
    source = network.written["hopping_sequence_mhz"]
    if not sequence_mhz:
        yield Finding(
            "empty-input", "hopping_sequence_mhz is empty", source, "list its channels, or remove it"
        )
    radios = {device.radio.air_interface: device.radio for device in devices}
    for place, channel_mhz in enumerate(sequence_mhz):
        for radio in radios.values():
            if channel_mhz not in radio.centres_mhz:
                message = (
                    f"hopping_sequence_mhz has {channel_mhz:g} MHz, which is not the centre of a channel"
                )
                hint = _channels_text(radio)
                if len(radios) > 1:
                    hint += "; every radio must follow the one sequence, so use one kind, or remove it"
                yield Finding("out-of-range", message, source, hint)
        if channel_mhz in sequence_mhz[:place]:
            message = f"hopping_sequence_mhz has {channel_mhz:g} MHz twice, so two groups could meet on it"
            yield Finding("bad-value", message, source, "list each channel once")
        if network.frequencies_mhz is not None and channel_mhz not in network.frequencies_mhz:
            message = f"hopping_sequence_mhz has {channel_mhz:g} MHz, which frequencies_mhz leaves out"
            yield Finding("conflicting-keys", message, source, "use only the frequencies listed there")


def _states_traffic(sensor: Sensor) -> bool:
    """Return whether a sensor has a period or a deadline."""
    return any(sensor.traffic)


def _unused_beacon_period(network: NetworkSettings, sensors: Iterable[Sensor]) -> Iterator[Finding]:
    if network.beacon_period_us and not any(map(_states_traffic, sensors)):
        message = "beacon_period is not checked, as no sensor has traffic and so there is no schedule"
        source, hint = network.written["beacon_period"], "add traffic: {period: ...}"
        yield Finding("unused-setting", message, source, hint, key="network.beacon_period")


def _channels_text(radio: Radio) -> str:
    centres = radio.centres_mhz
    listed = ", ".join(f"{centre:g}" for centre in centres[:2])
    if len(centres) > 2:
        listed += f" ... {centres[-1]:g}"
    return f"those of {radio.air_interface} are {listed} MHz"


def _allowed_frequency_faults(network: NetworkSettings, radios: Iterable[Radio]) -> Iterator[Finding]:
    if network.frequencies_mhz is None:
        return
    source, distinct = network.written["frequencies_mhz"], list(dict.fromkeys(radios))
    for radio in distinct:
        if set(network.frequencies_mhz).isdisjoint(radio.centres_mhz):
            message = f"frequencies_mhz has no channel for {radio.air_interface}"
            yield Finding("out-of-range", message, source, _channels_text(radio))
    centres = {centre for radio in distinct for centre in radio.centres_mhz}
    for frequency_mhz in network.frequencies_mhz:
        if distinct and frequency_mhz not in centres:
            message = f"{frequency_mhz:g} MHz is the centre of no channel that a sensor can use"
            yield Finding("out-of-range", message, source, _channels_text(distinct[0]))


def _hops_over_the_band(network: NetworkSettings, sensors: Iterable[Sensor]) -> Iterator[Finding]:
    if network.hopping_sequence_mhz is not None:
        return
    if network.frequencies_mhz and any(sensor.radio.hop_mhz for sensor in sensors):
        message = "the network hops round the whole band, so frequencies_mhz only limits where a group starts"
        hint = "to keep off the other frequencies, give network.hopping_sequence_mhz"
        yield Finding("hops-over-the-band", message, network.written["frequencies_mhz"], hint)


def _incomplete_traffic(sensors: Sequence[Sensor]) -> Iterator[Finding]:
    """If any sensor has traffic, yield an error for each that lacks a period or a slot length."""
    sending = next((sensor for sensor in sensors if _states_traffic(sensor)), None)
    if sending is None:
        return
    radios = {sensor.radio for sensor in sensors}
    unslotted = {radio for radio in radios if radio.slot_length_us is None}
    for sensor in sensors:
        if sensor.traffic.period_us is None:
            having = "it has a deadline" if sensor.traffic.deadline_us else f"{sending.id} has traffic"
            hint = "give it traffic: {period: ...}, or the layout a default: the load must count every sensor"
            yield Finding("missing-key", f"{sensor.id} has no period, though {having}", sensor.source, hint)
        elif unslotted and sensor.radio in unslotted:
            message = f"{sensor.id} has traffic, but its {sensor.radio.air_interface} radio has no slot"
            hint = "add slot: to the radio, the time that one attempt takes"
            yield Finding("missing-key", message, _radio_source(sensor), hint)


def _unused_max_load(layout: Record, sensors: Sequence[Sensor]) -> Iterator[Finding]:
    if "max_load" in layout.get("requirements", ()) and not any(map(_states_traffic, sensors)):
        message = "max_load is not checked, as no sensor has traffic"
        source = layout["requirements"].source("max_load")
        yield Finding(
            "unused-setting", message, source, "add traffic: {period: ...}", key="requirements.max_load"
        )


def _radio_source(device: Sensor | AccessPoint) -> Source:
    return device.written.get("bandwidth_mhz", device.source)


def _access_point_frequency_faults(points: Sequence[AccessPoint]) -> Iterator[Finding]:
    tuned = next((point for point in points if point.frequency_mhz), None)
    if tuned is None:
        return
    for point in points:
        if point.frequency_mhz is None:
            message = f"{point.id} has no frequency_mhz, though {tuned.id} has"
            yield Finding("missing-key", message, point.source, "give every access point one, or none")
        elif point.frequency_mhz not in point.radio.centres_mhz:
            message = f"{point.frequency_mhz:g} MHz is not the centre of a channel"
            yield Finding(
                "out-of-range", message, point.written["frequency_mhz"], _channels_text(point.radio)
            )


def _unknown_rejection(
    devices: Iterable[Sensor | AccessPoint], points: Sequence[AccessPoint]
) -> Iterator[Finding]:
    """If there are several frequencies, yield an error for each radio with no `rejection_db`."""
    if len({point.frequency_mhz for point in points} - {None}) < 2:
        return
    for device in devices:
        if device.radio.rejection_db is None:
            message = f"there are several frequencies, but {device.id} has no rejection_db"
            hint = "add rejection_db: [next channel, any further] to the radio, from its data sheet"
            yield Finding("missing-key", message, _radio_source(device), hint)


def _served_by_faults(sensors: Iterable[Sensor], points: Sequence[AccessPoint]) -> Iterator[Finding]:
    by_id = {point.id: point for point in points}
    for sensor in sensors:
        if not sensor.served_by:
            continue
        names, source, needed = sensor.served_by, sensor.written["served_by"], sensor.requirements.redundancy
        for name in names:
            if name not in by_id:
                hint = did_you_mean(name, by_id) if by_id else "add it under access_points"
                yield Finding("no-such-sensor", f"there is no access point {quoted(name)}", source, hint)
            elif (theirs := by_id[name].radio.air_interface) != sensor.radio.air_interface:
                message = f"{sensor.id} is {sensor.radio.air_interface}, but {name} is {theirs}"
                yield Finding("incompatible-radios", message, source, "name another access point")
        if len(names) < needed:
            message = f"{sensor.id} has a redundancy of {needed}, but served_by names only {some(names)}"
            hint = f"name {counted(needed, 'access point')}"
            yield Finding("conflicting-keys", message, source, hint)
