"""Draw the figures of the guide to the ideas. From the checkout: python docs/examples/figures.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

import waicplan

FOLDER = Path(__file__).parents[1] / "guides" / "figures"
LAYOUT = Path(__file__).parents[2] / "layouts" / "a321.yaml"
SEQUENCE_MHZ = [4202.5, 4362.5, 4237.5, 4397.5]
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#bbbbbb"
GAMMA_NS = 25  # about that of a 2 m link in the A321


def axes() -> Figure:
    """Draw a short cabin from above and from behind, with the three axes."""
    figure = Figure(figsize=(8, 2.6), layout="constrained")
    above, behind = figure.subplots(1, 2, width_ratios=[2.3, 1])
    seats_y_m = dict(zip("ABCDEF", [-1.55, -1.03, -0.5, 0.5, 1.03, 1.55], strict=True))
    above.add_patch(Rectangle((1, -1.85), 9, 3.7, fill=False))
    behind.add_patch(Rectangle((-1.85, 0), 3.7, 2.22, fill=False))
    for letter, y_m in seats_y_m.items():
        for x_m in np.arange(4, 9.6, 0.8):
            above.add_patch(Rectangle((x_m, y_m - 0.22), 0.5, 0.44, color=GREY))
        above.text(3.7, y_m, letter, ha="center", va="center")
        behind.add_patch(Rectangle((y_m - 0.22, 0), 0.44, 1, color=GREY))
        behind.text(y_m, 0.5, letter, ha="center", va="center")
    above.plot(2, 1, "o", color=ORANGE)
    above.text(2.15, 0.75, "[2, 1, 2]", color=ORANGE, ha="center", va="top")
    behind.plot(1, 2, "o", color=ORANGE)
    above.set(xlim=(0, 10.3), ylim=(-2.2, 2.2), aspect="equal", title="From above, nose at left")
    above.set(xlabel="x, aft from the nose (m)", ylabel="y, to the right (m)")
    behind.set(xlim=(-2.2, 2.2), ylim=(-0.3, 2.6), aspect="equal", title="Looking forward")
    behind.set(xlabel="y, to the right (m)", ylabel="z, up from the floor (m)")
    return figure


def link_budget() -> Figure:
    """Draw how the SNR of the shipped A321's forward smoke detector is spent."""
    sensor = next(each for each in waicplan.check(LAYOUT).sensors if each.id == "smoke-lav-fwd")
    link = min((each for each in sensor.links if each.serving), key=lambda each: each.margin_db)
    costs_db = {
        "An ideal receiver needs": link.awgn_snr_db,
        "Fading margin": link.fading_margin_db,
        "Shadowing margin": link.shadowing_margin_db,
        "Implementation loss": link.implementation_loss_db,
    }
    figure = Figure(figsize=(8, 2.6), layout="constrained")
    plot = figure.subplots()
    plot.bar_label(plot.barh("Signal over noise (SNR)", link.snr_db, color=BLUE), fmt="%.1f", padding=3)
    spent_db = 0.0
    for name, cost_db in [*costs_db.items(), ("Margin", link.margin_db)]:
        bars = plot.barh(name, cost_db, left=spent_db, color=GREEN if name == "Margin" else ORANGE)
        plot.bar_label(bars, [f"{cost_db:.1f}"], padding=3)
        spent_db += cost_db
    plot.invert_yaxis()
    plot.set(xlabel="dB", xlim=(0, link.snr_db + 2))
    plot.spines[["top", "right"]].set_visible(False)
    return figure


def fading() -> Figure:
    """Draw one random link's power over the band, from Rayleigh echoes that die away exponentially."""
    delay_ns, frequency_mhz = np.arange(0, 300, 2), np.arange(4200, 4400.1, 0.25)
    mean_power = np.exp(-delay_ns / GAMMA_NS)
    rng = np.random.default_rng(4)
    echoes = rng.normal(size=(len(delay_ns), 2)) @ [1, 1j] * np.sqrt(mean_power / mean_power.sum() / 2)
    response = np.exp(-2j * np.pi * np.outer(frequency_mhz, delay_ns) / 1000) @ echoes
    power_db = 20 * np.log10(np.abs(response))
    deepest_mhz = frequency_mhz[power_db.argmin()]
    retries_mhz = 4200 + (deepest_mhz - 4200 + np.array([50, 100, 150])) % 200

    figure = Figure(figsize=(8, 2.6), layout="constrained")
    plot = figure.subplots()
    plot.plot(frequency_mhz, power_db, color=BLUE)
    plot.axhline(0, color=GREY)
    plot.plot(deepest_mhz, power_db.min(), "X", color=ORANGE, markersize=9, label="An attempt in a fade")
    retries_db = np.interp(retries_mhz, frequency_mhz, power_db)
    plot.plot(retries_mhz, retries_db, "o", color=GREEN, label="Retries, 50 MHz apart")
    plot.set(xlabel="Frequency (MHz)", ylabel="Power over the mean (dB)", xlim=(4200, 4400))
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def hopping() -> Figure:
    """Draw two groups on one hopping sequence, at the channel offsets 0 and 1."""
    figure = Figure(figsize=(8, 2.6), layout="constrained")
    plot = figure.subplots()
    plot.axhspan(4250, 4350, color=GREY, alpha=0.5)
    plot.text(5.5, 4300, "An interferer that the sequence avoids", ha="center", va="center")
    slots = np.arange(12)
    for offset, colour, marker in ((0, BLUE, "s"), (1, ORANGE, "o")):
        channels_mhz = np.array(SEQUENCE_MHZ)[(slots + offset) % len(SEQUENCE_MHZ)]
        label = f"The group at channel offset {offset}"
        plot.plot(slots, channels_mhz, marker, color=colour, markersize=11, label=label)
    plot.set(
        xlabel="Slot (ASN)", ylabel="Channel (MHz)", xticks=slots, yticks=SEQUENCE_MHZ, ylim=(4185, 4415)
    )
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


if __name__ == "__main__":
    for draw in (axes, link_budget, fading, hopping):
        draw().savefig(FOLDER / f"{draw.__name__.replace('_', '-')}.png", dpi=100, bbox_inches="tight")
