"""Everything that a verdict rests on, for a reviewer."""

from collections.abc import Iterator, Sequence

from waicplan.base.wording import counted, some
from waicplan.channel.delay import Delay
from waicplan.channel.path_loss import PathLoss
from waicplan.geometry.volume import Volume
from waicplan.layout.model import AccessPoint, Layout, Sensor
from waicplan.radios.radio import Radio
from waicplan.report.content.budget_lines import needs
from waicplan.report.content.summary import Rows

OF_THE_MODEL = (
    "The measured path loss already includes the seats. Monument and extra losses are the layout's own "
    "assumptions: no measured figure is built in for monuments or passengers.",
    "A monument adds its loss once, when the straight path passes through it and not both ends are inside.",
    "Shadowing is Gaussian in dB. Fading is Rayleigh on an exponential delay profile, and constant over a "
    "frame. Retries earn no credit.",
    "The 802.11a fading margin comes from decoding simulated frames, and has not been compared with measured "
    "frame error rates. A data-sheet radio gets the flat Rayleigh margin.",
    "Links are limited by noise: transmitters take turns or use separate channels, and nothing interferes.",
    "Antennas have the same gain in every direction. Both directions are computed, and the worse one counts.",
    "Below 1 m, loss and delay are those at 1 m. The distances that the built-in models were measured over "
    "are not known, so long links are probably extrapolation.",
    "Echoes beyond the 800 ns guard interval are ignored.",
    "Any EIRP limit is the layout's own. This report claims no certification or regulatory compliance.",
)


def of_the_layout(layout: Layout) -> dict[str, Rows]:
    """Tables by heading, with defaults written out."""
    shapes = [
        *([each.id, _extent(each.volume), f"{each.loss_db:g} dB"] for each in layout.cabin.monuments),
        *([each.id, _extent(each.volume), "keep-out"] for each in layout.planning.keep_outs),
    ]
    devices = [*_devices(layout.sensors, "sensor"), *_devices(layout.access_points, "access point")]
    general = [
        *(_model("Path loss", model) for model in layout.channel.path_loss),
        *(_model("Delay", model) for model in layout.channel.delay),
        ["Extra loss", f"{layout.channel.extra_loss_db:g} dB on every link"],
        ["Cabin", f"{_extent(layout.cabin.volume)}; {counted(len(layout.cabin.seats), 'seat')}"],
        ["Separation", f"at least {layout.overall.min_separation_m:g} m between access points"],
    ]
    tables = {
        "Channel and cabin": Rows(("What", "Value"), "ll", general),
        "Radios and requirements": Rows(("Devices", "Radio", "Needs"), "lll", devices),
        "Monuments and keep-outs": Rows(("Id", "Extent", "Loss"), "llr", shapes),
    }
    return {heading: rows for heading, rows in tables.items() if rows.cells}


def _model(kind: str, model: PathLoss | Delay) -> list[str]:
    parameters = ", ".join(f"{key} {value:g}" for key, value in model.parameters().items())
    span = "; measured from {:g} to {:g} m".format(*model.measured_m) if model.measured_m else ""
    return [kind, f"{model.name}: {model.shape}, {parameters}{span}. Origin: {model.origin}."]


def _devices(devices: Sequence[Sensor | AccessPoint], noun: str) -> Iterator[list[str]]:
    groups: dict[tuple[str, str], list[str]] = {}
    for device in devices:
        required = needs(device) if isinstance(device, Sensor) else ""
        groups.setdefault((_radio(device.radio), required), []).append(device.id)
    for (radio, required), names in groups.items():
        yield [f"{counted(len(names), noun)}: {some(names)}", radio, required]


def _radio(radio: Radio) -> str:
    parts = [
        radio.air_interface,
        f"{radio.tx_power_dbm:g} dBm",
        f"gain {radio.antenna_gain_dbi:g} dBi",
        f"noise figure {radio.noise_figure_db:g} dB",
        f"{radio.temperature_c:g} \xb0C",
        f"implementation loss {radio.implementation_loss_db:g} dB"
        if radio.sensitivity_dbm is None
        else f"sensitivity {radio.sensitivity_dbm:g} dBm",
        "no EIRP limit" if radio.max_eirp_dbm is None else f"EIRP limit {radio.max_eirp_dbm:g} dBm",
    ]
    return ", ".join(parts)


def _extent(volume: Volume) -> str:
    return volume.extents_text() + ("" if volume.is_box else ", as an outline")
