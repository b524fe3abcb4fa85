"""One sensor's battery life, as a sum that a reviewer can redo."""

import math

from waicplan.layout.energy import years_text
from waicplan.report.content.records import Record, rounded, years
from waicplan.report.content.summary import Rows
from waicplan.verdict.batteries import life_text
from waicplan.verdict.margins import Margins

_SECONDS_AN_HOUR = 3600


def record(margins: Margins, index: int) -> Record:
    """Return the life and its terms. Both are None where the life is not known."""
    drain = margins.drain
    life_years = years(drain.life_years[index])
    if life_years is None:
        return {"battery_life_years": None, "battery": None}
    terms = {
        "battery_mah": drain.battery_mah,
        "attempts_per_hour": drain.attempts_hz * _SECONDS_AN_HOUR,
        "beacons_per_hour": drain.beacons_hz * _SECONDS_AN_HOUR,
        "sleep_ua": drain.sleep_ua,
        "attempts_ua": drain.attempts_ua,
        "beacons_ua": drain.beacons_ua,
        "current_ua": drain.current_ua,
    }
    battery = {key: rounded(float(values[index])) for key, values in terms.items()}
    return {"battery_life_years": life_years, "battery": battery}


def rows(margins: Margins, index: int) -> Rows | None:
    """Return the currents, which add up as they are shown, or None where the life is not known."""
    terms, sensor = record(margins, index)["battery"], margins.layout.sensors[index]
    if terms is None:
        return None
    attempts = f"{terms['attempts_per_hour']:,.6g} attempts an hour, of {sensor.energy.attempt_uc:g} uC"
    currents_ua = {"  Sleep": terms["sleep_ua"], f"+ {attempts}": terms["attempts_ua"]}
    if terms["beacons_per_hour"]:
        beacons = f"{terms['beacons_per_hour']:,.6g} beacons an hour, of {sensor.energy.beacon_uc:g} uC"
        currents_ua[f"+ {beacons}"] = terms["beacons_ua"]
    currents_ua["= Mean current"] = math.fsum(round(each, 3) for each in currents_ua.values())
    return Rows(
        ("Battery", "", ""), "lrl", [[label, f"{ua:,.3f}", "uA"] for label, ua in currents_ua.items()]
    )


def conclusion(margins: Margins, index: int) -> str:
    sensor = margins.layout.sensors[index]
    text = f"{sensor.energy.battery_mah:,.10g} mAh lasts {life_text(margins.drain.life_years[index])}"
    if required := sensor.requirements.min_battery_life_years:
        text += f", and must last {years_text(required)}"
    return f"{text}."
