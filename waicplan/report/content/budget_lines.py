"""The lines of a link budget, in the order in which a reviewer adds them up."""

from typing import NamedTuple

from waicplan.base.wording import BOUND_SIGNS, counted, margin_text
from waicplan.layout.energy import years_text
from waicplan.layout.model import Sensor
from waicplan.layout.traffic import time_text
from waicplan.radios.radio import Radio
from waicplan.report.content.records import LINK_KEYS, Record


class BudgetLine(NamedTuple):
    """A term that is added (+) or subtracted (-), or a total (=). `key` names it in a link's record."""

    operator: str
    label: str
    key: str
    unit: str


LINES = (
    BudgetLine("", "Transmit power", "tx_power_dbm", "dBm"),
    BudgetLine("+", "Transmit antenna gain", "tx_gain_dbi", "dBi"),
    BudgetLine("+", "Receive antenna gain", "rx_gain_dbi", "dBi"),
    BudgetLine("-", "Path loss", "path_loss_db", "dB"),
    BudgetLine("-", "Obstacle loss", "obstacle_loss_db", "dB"),
    BudgetLine("-", "Extra loss", "extra_loss_db", "dB"),
    BudgetLine("-", "Extra loss of the two devices", "device_loss_db", "dB"),
    BudgetLine("-", "Passenger loss", "passenger_loss_db", "dB"),
    BudgetLine("=", "Received power", "rx_power_dbm", "dBm"),
    BudgetLine("-", "Noise (kTFB)", "noise_dbm", "dBm"),
    BudgetLine("=", "SNR", "snr_db", "dB"),
    BudgetLine("-", "Interference", "interference_db", "dB"),
    BudgetLine("-", "SNR needed with no fading (AWGN)", "awgn_snr_db", "dB"),
    BudgetLine("-", "Fading margin", "fading_margin_db", "dB"),
    BudgetLine("-", "Shadowing margin", "shadowing_margin_db", "dB"),
    BudgetLine("-", "Implementation loss", "implementation_loss_db", "dB"),
    BudgetLine("=", "Margin", "margin_db", "dB"),
)
SHOWN_IF_ANY = ("device_loss_db", "passenger_loss_db", "interference_db")
ALL_KEYS = tuple(dict.fromkeys([*LINK_KEYS, *(line.key for line in LINES)]))


def figures(link: Record, required_db: float = 0.0) -> list[str]:
    """Return the figure of each of `LINES` to 0.01 dB, such that the lines add up as they are shown.

    Every total is rounded on its own, and then its terms are adjusted to match it.
    """
    exact = [link[line.key] * 100 for line in LINES]  # in hundredths of a dB
    shown = [round(value) for value in exact]
    shown[-1] = round(float(margin_text(link["margin_db"], required_db)) * 100)
    start = 0
    for number, line in enumerate(LINES):
        if line.operator == "=":
            _match_total(exact, shown, start, number)
            start = number
    return [f"{hundredths / 100:.2f}" for hundredths in shown]


def _match_total(exact: list[float], shown: list[int], start: int, total: int) -> None:
    """Change `shown` until its lines from `start` add up to its line `total`.

    Each step moves the term that rounding took furthest the other way. Round terms move only if all are.
    """
    signs = [-1 if line.operator == "-" else 1 for line in LINES]
    terms = [n for n in range(start, total) if LINES[n].operator != "="]
    movable = [n for n in terms if abs(exact[n] - round(exact[n])) > 1e-6] or terms
    while gap := shown[total] - sum(signs[n] * shown[n] for n in range(start, total)):
        step = 1 if gap > 0 else -1
        _, moved = max((step * signs[n] * (exact[n] - shown[n]), n) for n in movable)
        shown[moved] += step * signs[moved]


def needs(sensor: Sensor) -> str:
    """Return a sensor's radio, targets and traffic as one phrase."""
    radio, required = sensor.radio, sensor.requirements
    links = f"{counted(required.redundancy, 'link')} with a margin of {required.min_margin_db:g} dB"
    parts = [
        radio.phy.describe(radio) + _attempts(radio),
        f"FER {required.fer:g}, outage {required.outage * 100:g}%",
    ]
    parts.append(links + (f", served by {', '.join(sensor.served_by)}" if sensor.served_by else ""))
    if required.position_tolerance_m:
        parts.append(f"a position tolerance of {required.position_tolerance_m:g} m")
    period, deadline = (each and time_text(each) for each in sensor.traffic)
    if period:
        parts.append(f"a frame every {period}" + (f", with a deadline of {deadline}" if deadline else ""))
    if required.min_battery_life_years:
        parts.append(f"a battery life of {years_text(required.min_battery_life_years)}")
    return "; ".join(parts)


def _attempts(radio: Radio) -> str:
    if radio.attempts == 1:
        return ""
    apart = f"{radio.hop_mhz:g} MHz apart" if radio.hop_mhz else "on one frequency"
    return f", {radio.attempts} attempts {apart}"


def facts(link: Record) -> dict[str, str]:
    """Return, by label, what describes a link without being part of its sum."""
    bound, is_uplink = BOUND_SIGNS[link["fer_bound"]], link["direction"] == "up"
    return {
        "Worse direction": "sensor to access point" if is_uplink else "access point to sensor",
        "Distance": f"{link['distance_m']:.2f} m",
        "Delay constant (gamma)": f"{link['delay_constant_ns']:.2f} ns",
        "Coherence bandwidth": f"{link['coherence_bandwidth_mhz']:.2f} MHz",
        "FER at median shadowing": f"{bound}{link['fer']:.2g}",
        "Outage": f"{outage_text(link['outage'])} of such links miss the FER target",
    }


def outage_text(outage: float) -> str:
    """Return an outage as a percentage, as its target is given.

    >>> outage_text(0.96), outage_text(0.01004), outage_text(3e-8), outage_text(1.0)
    ('96%', '1%', '< 0.001%', '100%')
    """
    return "< 0.001%" if outage < 1e-5 else f"{100 * outage:.3g}%"
