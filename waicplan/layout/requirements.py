"""What each sensor needs, and what the layout needs as a whole."""

from typing import Annotated, NamedTuple

from waicplan.inputs.setting import Setting
from waicplan.inputs.values import Length, Number, Power, Probability, Whole
from waicplan.layout.energy import Lifetime
from waicplan.phy.fer_table import FER_TARGET_RANGE


class Requirements(NamedTuple):
    fer: Annotated[float, Setting(Probability(*FER_TARGET_RANGE, "Frame error rate target"), "higher")] = 1e-3
    outage: Annotated[
        float, Setting(Probability(1e-9, 0.5, "Allowed probability of missing the FER target"), "higher")
    ] = 0.01
    redundancy: Annotated[
        int, Setting(Whole(1, 100, about="Access points that must each serve the sensor"), "lower")
    ] = 1
    min_margin_db: Annotated[
        float, Setting(Number(-100, 200, "dB", "Margin that each of those links needs"), "lower")
    ] = 0.0
    position_tolerance_m: Annotated[
        float,
        Setting(
            Length(0, 2, "How far either end of a link may be from its stated place", ("mm", "cm")), "lower"
        ),
    ] = 0.0
    min_battery_life_years: Annotated[
        float, Setting(Lifetime("How long the sensor's battery must last"), "lower")
    ] = 0.0


class Overall(NamedTuple):
    """The requirements that no sensor can override."""

    min_separation_m: Annotated[
        float,
        Setting(Length(0, 100, "Least distance between any two access points", ("cm", "mm")), "lower"),
    ] = 0.0
    max_load: Annotated[
        float, Setting(Probability(0.001, 1, "Largest share of a group's time that may be taken"), "higher")
    ] = 1.0
    max_total_eirp_dbm: Annotated[
        float | None, Setting(Power(-200, 100, "Your limit on what all groups radiate at once"), "higher")
    ] = None
