"""Everything that a verdict rests on, for a reviewer."""

from collections.abc import Iterator, Sequence

from waicplan.base.wording import counted, some
from waicplan.channel.delay import Delay
from waicplan.channel.path_loss import PathLoss
from waicplan.geometry.volume import Volume
from waicplan.layout.model import AccessPoint, Channel, Layout, Sensor
from waicplan.layout.traffic import time_text
from waicplan.links.passengers import passenger_losses_db
from waicplan.radios.radio import Radio
from waicplan.report.content.budget_lines import needs
from waicplan.report.content.summary import Rows
from waicplan.verdict.grouping import grouped

OF_THE_MODEL = (
    "The measured path loss already includes the seats. Monument and extra losses are the layout's own "
    "assumptions: no measured figure is built in for monuments or passengers.",
    "A monument adds its loss once, when the straight path passes through it and does not stay inside it. "
    "A link between two spaces pays the loss of each, and must pass under the channel model of each.",
    "Shadowing is Gaussian in dB. Fading is Rayleigh on an exponential delay profile, and constant over a "
    "frame. Antennas fade independently, which takes half a wavelength (35 mm) between them. A retry earns "
    "credit only on another frequency.",
    "The 802.11a fading margin comes from decoding simulated frames, and that of 802.15.4 from its bit error "
    "rate. Neither has been compared with measured frame error rates. A data-sheet radio loses a frame when "
    "flat fading takes it under its sensitivity.",
    "Devices on one frequency take turns. Each other frequency interferes all the time, with its strongest "
    "device, whose fading and shadowing are allowed for. So does each stated interferer, at a steady level. "
    "Nothing else does. With no traffic, capacity is unchecked.",
    "With traffic or frequencies, a sensor sends only over its serving links, even if one of them fails.",
    "Antennas have the same gain in every direction. Both directions are computed, and the worse one counts.",
    "Below 1 m, a link's loss and delay are those at 1 m, but an interferer keeps growing as in free space. "
    "The distances that the built-in models were measured over "
    "are not known, so long links are probably extrapolation.",
    "Echoes beyond the 800 ns guard interval are ignored.",
    "Any EIRP limit is the layout's own. This report claims no certification or regulatory compliance.",
)


def of_the_layout(layout: Layout) -> dict[str, Rows]:
    """Return the layout's settings as tables by heading, with the defaults written out."""
    shapes = [
        *([each.id, _extent(each.volume), f"{each.loss_db:g} dB"] for each in layout.cabin.monuments),
        *([each.id, _extent(each.volume), "keep-out"] for each in layout.planning.keep_outs),
    ]
    devices = [
        *_devices(layout.sensors, "sensor", layout.is_network),
        *_devices(layout.access_points, "access point", layout.is_network),
    ]
    general = [
        *_channel(layout.channel),
        ["Cabin", f"{_extent(layout.cabin.volume)}; {counted(len(layout.cabin.seats), 'seat')}"],
        ["Separation", f"at least {layout.overall.min_separation_m:g} m between access points"],
        *_compartments(layout),
        *_passengers(layout),
        *_network(layout),
    ]
    tables = {
        "Channel and cabin": Rows(("What", "Value"), "ll", general),
        "Radios and requirements": Rows(("Devices", "Radio", "Needs"), "lll", devices),
        "Batteries": Rows(("Sensors", "Energy"), "ll", list(_batteries(layout))),
        "Monuments and keep-outs": Rows(("Id", "Extent", "Loss"), "llr", shapes),
    }
    return {heading: rows for heading, rows in tables.items() if rows.cells}


def _batteries(layout: Layout) -> Iterator[list[str]]:
    for energy, sensors in grouped(layout.sensors, lambda sensor: sensor.energy).items():
        if figures := [f"{key} {value:.10g}" for key, value in energy._asdict().items() if value is not None]:
            names = some([sensor.id for sensor in sensors])
            yield [f"{counted(len(sensors), 'sensor')}: {names}", ", ".join(figures)]


def _channel(channel: Channel, where: str = "") -> Iterator[list[str]]:
    yield from (_model(f"Path loss{where}", model) for model in channel.path_loss)
    yield from (_model(f"Delay{where}", model) for model in channel.delay)
    yield [f"Extra loss{where}", f"{channel.extra_loss_db:g} dB on every link"]


def _passengers(layout: Layout) -> Iterator[list[str]]:
    """Yield what links really pay in each space, which is nothing where there are no seats."""
    losses_db = passenger_losses_db(layout)
    if losses_db.any():
        names = ["the cabin", *(each.id for each in layout.cabin.compartments)]
        parts = [f"{loss_db:g} dB in {name}" for name, loss_db in zip(names, losses_db, strict=True)]
        yield ["Passenger loss", f"{', '.join(parts)}; a link pays the larger of its two ends' figures"]


def _compartments(layout: Layout) -> Iterator[list[str]]:
    for each, channel in zip(layout.cabin.compartments, layout.compartment_channels, strict=True):
        loss = f"{each.loss_db:g} dB to enter or leave" + ("" if channel else "; the cabin's channel")
        yield [f"Compartment {each.id}", f"{_extent(each.volume)}; {loss}"]
        if channel:
            yield from _channel(channel, f" in {each.id}")


def _network(layout: Layout) -> Iterator[list[str]]:
    if layout.has_traffic:
        yield ["Load", f"at most {layout.overall.max_load * 100:g}% in each group"]
    if layout.overall.max_total_eirp_dbm is not None:
        yield ["Total EIRP", f"at most {layout.overall.max_total_eirp_dbm:g} dBm"]
    if layout.network.frequencies_mhz:
        yield ["Frequencies", ", ".join(f"{each:g}" for each in layout.network.frequencies_mhz) + " MHz"]
    if layout.network.hopping_sequence_mhz:
        channels = ", ".join(f"{each:g}" for each in layout.network.hopping_sequence_mhz)
        yield ["Hopping sequence", f"{channels} MHz"]
    if layout.network.beacon_period_us:
        yield [
            "Beacons",
            f"at least every {time_text(layout.network.beacon_period_us)}, from each access point",
        ]
    for each in layout.network.interferers:
        yield [
            f"Interferer {each.id}",
            f"{each.received_dbm:g} dBm, {each.from_mhz:g} to {each.to_mhz:g} MHz",
        ]


def _model(kind: str, model: PathLoss | Delay) -> list[str]:
    parameters = ", ".join(f"{key} {value:g}" for key, value in model.parameters().items())
    span = "; measured from {:g} to {:g} m".format(*model.measured_m) if model.measured_m else ""
    return [kind, f"{model.name}: {model.shape}, {parameters}{span}. Origin: {model.origin}."]


def _devices(devices: Sequence[Sensor | AccessPoint], noun: str, networked: bool) -> Iterator[list[str]]:
    """Yield one row for all the devices that have the same radio and the same needs."""
    groups: dict[tuple[str, str], list[str]] = {}
    for device in devices:
        required = needs(device) if isinstance(device, Sensor) else ""
        groups.setdefault((_radio(device.radio, networked), required), []).append(device.id)
    for (radio, required), names in groups.items():
        yield [f"{counted(len(names), noun)}: {some(names)}", radio, required]


def _radio(radio: Radio, networked: bool) -> str:
    parts = [
        radio.air_interface,
        f"{radio.tx_power_dbm:g} dBm",
        f"gain {radio.antenna_gain_dbi:g} dBi",
        f"noise figure {radio.noise_figure_db:g} dB",
        f"{radio.temperature_c:g} \xb0C",
    ]
    if radio.sensitivity_dbm is None:
        parts.append(f"implementation loss {radio.implementation_loss_db:g} dB")
    else:
        parts.append(f"sensitivity {radio.sensitivity_dbm:g} dBm")
    parts.append("no EIRP limit" if radio.max_eirp_dbm is None else f"EIRP limit {radio.max_eirp_dbm:g} dBm")
    if radio.highest_gain_dbi > radio.antenna_gain_dbi:
        parts.append(f"peak gain {radio.highest_gain_dbi:g} dBi")
    if radio.antennas > 1:
        parts.append(f"{radio.antennas} antennas ({radio.combining})")
    if radio.extra_loss_db:
        parts.append(f"own extra loss {radio.extra_loss_db:g} dB")
    if networked and radio.rejection_db:
        parts.append("rejection {:g} and {:g} dB".format(*radio.rejection_db))
    if networked and radio.slot_us:
        parts.append(f"slot {radio.slot_us:,} us")
    return ", ".join(parts)


def _extent(volume: Volume) -> str:
    return volume.extents_text() + ("" if volume.is_box else ", as an outline")
