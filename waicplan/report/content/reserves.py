"""What a design has in hand, in words and as data: further loss, and battery life."""

from collections.abc import Iterable, Sequence

import numpy as np

from waicplan.layout.energy import years_text
from waicplan.report.content.records import Record, years
from waicplan.verdict.batteries import life_text
from waicplan.verdict.check import Verdict
from waicplan.verdict.margins import Margins
from waicplan.verdict.spare_loss import spare_loss


def lines(verdict: Verdict) -> list[str]:
    """Return a sentence on the further loss and one on the batteries, where each is known."""
    return list(filter(None, (_loss_line(verdict), battery_line(verdict.margins))))


def record(verdict: Verdict) -> Record:
    spare = spare_loss(verdict)
    return {
        "spare_loss_db": spare.every_link_db,
        "spare_passenger_loss_db": spare.passengers_db,
        "battery_life_years": shortest_life_years([verdict]),
    }


def shortest_life_years(verdicts: Iterable[Verdict]) -> float | None:
    """Return the shortest battery life that is known in any of these layouts."""
    lives = [np.fmin.reduce(verdict.margins.drain.life_years) for verdict in verdicts]
    return years(np.fmin.reduce(lives, initial=np.nan))


def fleet_battery_line(verdicts: Sequence[Verdict]) -> str:
    """Return `battery_line` of the layout whose battery runs out first. In a fleet, it names that layout."""
    first = min(
        verdicts, key=lambda verdict: np.fmin.reduce(verdict.margins.drain.life_years, initial=np.inf)
    )
    return battery_line(first.margins, f" in {first.path}" if len(verdicts) > 1 else "")


def battery_line(margins: Margins, where: str = "") -> str:
    """Return a sentence on the battery that runs out first, or nothing if no life is known."""
    life_years = margins.drain.life_years
    known = np.count_nonzero(~np.isnan(life_years))
    if not known:
        return ""
    first = int(np.nanargmin(life_years))
    sensor = margins.layout.sensors[first]
    text = f"Shortest battery life: {life_text(life_years[first])} ({sensor.id}{where})"
    if required := sensor.requirements.min_battery_life_years:
        text += f", of {years_text(required)} required"
    if known < len(life_years):
        text += f"; it is known for {known:,} of {len(life_years):,} sensors"
    return f"{text}."


def _loss_line(verdict: Verdict) -> str:
    spare = spare_loss(verdict)
    if spare.passengers_db is not None:
        at_least = "at least " if spare.is_lower_bound else ""
        return f"It could take {at_least}{spare.passengers_db:.2f} dB more passenger loss."
    if spare.every_link_db is not None:
        return f"It could take {spare.every_link_db:.2f} dB more loss on every link."
    return ""
