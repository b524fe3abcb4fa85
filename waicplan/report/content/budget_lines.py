"""The lines of a link budget, in the order in which a reviewer adds them up."""

from typing import NamedTuple

from waicplan.base.wording import BOUND_SIGNS, counted
from waicplan.layout.model import Sensor
from waicplan.report.content.records import LINK_KEYS, Record


class Line(NamedTuple):
    operator: str
    label: str
    key: str
    unit: str


LINES = (
    Line("", "Transmit power", "tx_power_dbm", "dBm"),
    Line("+", "Transmit antenna gain", "tx_gain_dbi", "dBi"),
    Line("+", "Receive antenna gain", "rx_gain_dbi", "dBi"),
    Line("-", "Path loss", "path_loss_db", "dB"),
    Line("-", "Obstacle loss", "obstacle_loss_db", "dB"),
    Line("-", "Extra loss", "extra_loss_db", "dB"),
    Line("=", "Received power", "rx_power_dbm", "dBm"),
    Line("-", "Noise (kTFB)", "noise_dbm", "dBm"),
    Line("=", "SNR", "snr_db", "dB"),
    Line("-", "SNR needed with no fading (AWGN)", "awgn_snr_db", "dB"),
    Line("-", "Fading margin", "fading_margin_db", "dB"),
    Line("-", "Shadowing margin", "shadowing_margin_db", "dB"),
    Line("-", "Implementation loss", "implementation_loss_db", "dB"),
    Line("=", "Margin", "margin_db", "dB"),
)
ALL_KEYS = tuple(dict.fromkeys([*LINK_KEYS, *(line.key for line in LINES)]))


def needs(sensor: Sensor) -> str:
    radio, required = sensor.radio, sensor.requirements
    links = f"{counted(required.redundancy, 'link')} with a margin of {required.min_margin_db:g} dB"
    return f"{radio.phy.describe(radio)}; FER {required.fer:g}, outage {required.outage * 100:g}%; {links}"


def facts(link: Record) -> dict[str, str]:
    """What describes a link without being part of the sum."""
    bound = BOUND_SIGNS[link["fer_bound"]]
    return {
        "Worse direction": "from sensor" if link["direction"] == "up" else "to sensor",
        "Distance": f"{link['distance_m']:.2f} m",
        "Delay constant (gamma)": f"{link['delay_constant_ns']:.2f} ns",
        "Coherence bandwidth": f"{link['coherence_bandwidth_mhz']:.2f} MHz",
        "FER at median shadowing": f"{bound}{link['fer']:.2g}",
        "Outage": "< 1e-12" if link["outage"] < 1e-12 else f"{link['outage']:.2g}",
    }
