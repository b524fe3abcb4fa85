"""What the readable reports say about a verification, before any of them formats it."""

import math
import shlex
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from waicplan.base.arrays import Ints
from waicplan.base.wording import counted, some
from waicplan.readings.judging.resolution import FOUND_SHARE
from waicplan.readings.verification import Verification
from waicplan.report.content.next_steps import Step, set_options
from waicplan.report.content.summary import Rows

_STATUSES = ("silent", "weak", "lossy", "offset", "ok")
_RULES_THAT_A_FIT_MAY_MEND = ("weak-link", "offset-too-large")
_SURE_LOSSES = 5  # a log can show losses at the target's rate only if it would hold about this many


def outcome(verification: Verification) -> str:
    return "PASS" if verification.passed else "FAIL"


def shown_status(verification: Verification) -> NDArray[np.str_]:
    """Return each link's status. One with no fault of its own is `offset` if an offset takes its margin."""
    status = verification.assessment.status
    return np.where((status == "ok") & verification.is_short, "offset", status)


def headline(verification: Verification) -> str:
    """Return the count of serving links by status, the offset, and the rules that fail the run."""
    assessment, serving = verification.assessment, verification.installation.serving
    counts = Counter(shown_status(verification)[serving].tolist())
    text = f"{counted(int(serving.sum()), 'serving link')}: "
    text += ", ".join(f"{counts[status]:,} {status}" for status in _STATUSES if counts[status]) or "none"
    if weak_devices := int(assessment.devices.flagged.sum()):
        text += f"; {counted(weak_devices, 'weak device')}"
    text += "."
    if assessment.offset_db is not None:
        text += f" Measured less predicted: {assessment.offset_db:+z.1f} dB."
    failing = dict.fromkeys(
        each.rule for each in verification.findings if verification.verdict.fails_on(each)
    )
    if failing:
        text += f" It fails on {', '.join(failing)}."
    return text


def log_line(verification: Verification) -> str:
    """Return a sentence on what the files of readings held."""
    installation = verification.installation
    log = installation.log
    text = (
        f"{some([file.path for file in log.files])}: {counted(log.rows, 'row')} of "
        f"{counted(int((installation.frequencies > 0).any(axis=1).sum()), 'link')}"
    )
    if log.rows_left_out:
        text += f", and {log.rows_left_out:,} left out"
    if installation.floor.is_known:
        text += f"; the receivers' floor is {installation.floor.level_dbm:g} dBm"
    if log.period:
        text += f". Pooled, they hide a fault, so this result goes by {log.period}"
    return text + "."


def limits_of_the_readings(verification: Verification) -> list[str]:
    """Return, as sentences, what the readings were too few to show."""
    return [
        *_level_limits(verification),
        *_offset_limits(verification),
        *_extra_loss_caution(verification),
        *_pooling_limits(verification),
        _delivery_limit(verification),
    ]


def _frequencies(count: int) -> str:
    return "1 frequency" if count == 1 else f"{count:,} frequencies"


def _level_limits(verification: Verification) -> Iterator[str]:
    resolution, installation = verification.assessment.resolution, verification.installation
    if resolution is None:
        yield "No serving link was heard, so the readings show nothing of their levels."
        return
    read_on = _frequencies(resolution.frequencies)
    if round(resolution.order) < resolution.frequencies:
        read_on += f", worth {resolution.order:.0f} independent"
    yield (
        f"The median link was read on {read_on}. It is flagged when {resolution.threshold_db:.1f} dB low, so "
        f"the smallest fault that is found {FOUND_SHARE:.0%} of the time is "
        f"{math.ceil(resolution.smallest_fault_db)} dB."
    )
    if resolution.largest_missed_db > resolution.smallest_fault_db + 2:
        yield f"On the link that was measured worst, it is {math.ceil(resolution.largest_missed_db)} dB."
    if resolution.links_near_floor:
        links = counted(resolution.links_near_floor, "serving link")
        yield (
            f"The receivers' floor is too near for that on {links}: there, readings at the floor only warn, "
            "whatever the size of the fault."
        )
    if resolution.next_order and resolution.next_fault_db:
        more = resolution.next_order - round(resolution.order)
        yield (
            f"With {more} more independent frequencies, {resolution.next_order} in all, it would be "
            f"{math.ceil(resolution.next_fault_db)} dB."
        )
    else:
        yield "More frequencies would hardly lower that, as most of the scatter is shadowing."
    one_way = int((installation.serving & (installation.is_heard.sum(axis=1) == 1)).sum())
    if one_way:
        yield f"Only one direction was read on {counted(one_way, 'serving link')}."


def _offset_limits(verification: Verification) -> Iterator[str]:
    offsets = verification.assessment.space_offsets
    if not offsets:
        yield "The sensors are too few to tell a common offset from faults of their own."
        return
    widest = max(offsets, key=lambda offset: offset.least_db)
    yield f"An offset under {widest.least_db:.1f} dB on {widest.link_set.name} would not show."
    installation = verification.installation
    unjudged = installation.serving.copy()
    for offset in offsets:
        unjudged[offset.link_set.links] = False
    if unjudged.any():
        sensors = [installation.devices.all[index].id for index in np.unique(installation.ends[unjudged, 0])]
        yield f"Too few links are like those of {some(sensors)} to show an offset there, as of a hold's wall."


def _extra_loss_caution(verification: Verification) -> Iterator[str]:
    """Yield a caution if the plan has an `extra_loss_db` that a fault could spend unseen."""
    installation = verification.installation
    extra_db = installation.prediction.extra_loss_db[installation.serving].max(initial=0)
    if extra_db > 0:
        yield (
            f"The plan counts an extra_loss_db of {extra_db:g} dB. If the readings did not meet that loss, "
            "as in an empty cabin, an offset of that size would not show; `fit --layout` would find it."
        )
    if (antennas := installation.most_antennas) > 1:
        yield (
            f"Levels are taken as those of one antenna. If the radios report the best or the sum of their "
            f"{antennas}, a further offset of up to {10 * math.log10(antennas):.1f} dB would not show."
        )


def _pooling_limits(verification: Verification) -> Iterator[str]:
    installation = verification.installation
    if installation.log.rows > len(installation.samples.direction):
        yield "Times are not read, so a link that faded or fell silent for part of the log may not show."


def _delivery_limit(verification: Verification) -> str:
    installation = verification.installation
    sent = verification.assessment.delivery.sent[installation.serving]
    if not sent.any():
        return "Lost frames were not judged, as no serving link has counts of sent and received."
    sensors = [verification.layout.sensors[index] for index in installation.ends[installation.serving, 0]]
    needed = np.array([_SURE_LOSSES / each.requirements.fer ** (1 / each.radio.attempts) for each in sensors])
    if too_few := int((sent < needed).sum()):
        return (
            f"On {counted(too_few, 'serving link')}, the attempts were too few to show a loss near the "
            f"target; that takes {math.ceil(round(needed[sent < needed].max(), 6)):,} or more."
        )
    return f"Lost frames were judged on {round(sent.min()):,} attempts or more for each serving link."


def lowest_links(verification: Verification) -> Ints:
    """Return the serving links and the flagged spare ones: the faulty first, and then from the lowest up."""
    assessment, installation = verification.assessment, verification.installation
    links = np.flatnonzero(installation.serving | (assessment.status != "ok"))
    residual_db = np.nan_to_num(installation.residual_db[links, assessment.worse_way[links]], nan=np.inf)
    healthy = shown_status(verification)[links] == "ok"
    return links[np.lexsort((residual_db, ~installation.serving[links], healthy))]


def link_rows(verification: Verification, links: Ints) -> Rows:
    """Return a table of these links, each in its worse direction."""
    assessment, installation = verification.assessment, verification.installation
    median_dbm, statuses, cells = installation.prediction.median_dbm, shown_status(verification), []
    for link in links.tolist():
        way = int(assessment.worse_way[link])
        ids = [installation.devices.all[index].id for index in installation.ends[link].tolist()]
        measured = difference = "none"
        if installation.is_heard[link, way]:
            sign = "< " if installation.is_bound[link, way] else ""
            measured = f"{sign}{installation.measured_dbm[link, way]:.1f}"
            difference = f"{sign}{installation.residual_db[link, way]:+z.1f}"
        status = str(statuses[link])
        if not installation.serving[link]:
            status += ", spare"
        predicted, frequencies = f"{median_dbm[link, way]:.1f}", f"{installation.frequencies[link, way]}"
        cells.append([ids[way], ids[1 - way], predicted, measured, difference, frequencies, status])
    return Rows(("From", "To", "Plan dBm", "Read dBm", "Diff dB", "Freqs", "Status"), "llrrrrl", cells)


def next_steps(verification: Verification) -> Iterator[Step]:
    layout, files = verification.layout, verification.installation.log.files
    if any(finding.rule in _RULES_THAT_A_FIT_MAY_MEND for finding in verification.findings):
        words = ["waicplan", "fit", *(file.path for file in files), "--layout", layout.path]
        words += [*set_options(layout), "--output", "calibrated.yaml"]
        yield Step("To learn the cabin's real losses:", shlex.join(words))
