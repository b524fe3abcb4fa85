"""What a design has in hand, in words and as data: the further loss that it could take."""

from waicplan.report.content.records import Record
from waicplan.verdict.check import Verdict
from waicplan.verdict.spare_loss import spare_loss


def lines(verdict: Verdict) -> list[str]:
    """Return a sentence on the further loss, if the layout has no error."""
    spare = spare_loss(verdict)
    if spare.passengers_db is not None:
        at_least = "at least " if spare.is_lower_bound else ""
        return [f"It could take {at_least}{spare.passengers_db:.2f} dB more passenger loss."]
    if spare.every_link_db is not None:
        return [f"It could take {spare.every_link_db:.2f} dB more loss on every link."]
    return []


def record(verdict: Verdict) -> Record:
    spare = spare_loss(verdict)
    return {"spare_loss_db": spare.every_link_db, "spare_passenger_loss_db": spare.passengers_db}
