"""An assessment in words: one finding for each fault, with its place in the layout and its remedy."""

from collections.abc import Iterator

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.base.findings import Finding, Source
from waicplan.base.wording import counted, some
from waicplan.readings.installation import Installation
from waicplan.readings.judging.assessment import Assessment
from waicplan.readings.judging.offsets import Offset
from waicplan.readings.judging.weak_devices import RECEIVING, SENDING
from waicplan.verdict.grouping import about, grouped

_RSSI_ACCURACY_DB = 3.0  # an assumption: levels this far above the plan may be the radios' own error
_REFIT = "fit the layout to the readings with `waicplan fit READINGS --layout LAYOUT`"


def findings_of(assessment: Assessment, spare_db: Floats) -> Iterator[Finding]:
    """Yield the findings, causes before their symptoms. `spare_db` is each serving link's margin to spare."""
    yield from _weak_devices(assessment)
    for offset in assessment.offsets:
        if offset.is_significant:
            yield from _offset(assessment.installation, offset, spare_db)
    yield from _silent_links(assessment)
    yield from _silent_on_own_channels(assessment)
    yield from _weak_links(assessment)
    yield from _at_the_floor(assessment)
    yield from _lossy_links(assessment)
    yield from _lossy_channels(assessment)
    yield from _one_frequency(assessment)


def _about_link(installation: Installation, direction: int, rule: str, fault: str, hint: str) -> Finding:
    """Return a finding at the link's first end, which is its sensor if it has one.

    A warning is about that end alone, so that one id accepts it.
    """
    link, way = divmod(direction, 2)
    ends = [installation.devices.all[index] for index in installation.ends[link].tolist()]
    message = f"{ends[way].id} to {ends[1 - way].id} {fault}"
    finding = Finding(rule, "", ends[0].source, hint)
    subjects = ends if finding.severity == "error" else ends[:1]
    return about(subjects, finding)._replace(message=message)


def _weak_devices(assessment: Assessment) -> Iterator[Finding]:
    offsets = assessment.devices
    for index in sorted(np.flatnonzero(offsets.flagged).tolist(), key=lambda index: offsets.offset_db[index]):
        device = assessment.installation.devices.all[index]
        verb = "sends and receives"
        if not offsets.is_weak[index, RECEIVING]:
            verb = "is heard"
        elif not offsets.is_weak[index, SENDING]:
            verb = "hears"
        message = f"{{}} {verb} {-offsets.offset_db[index]:.1f} dB lower than expected, over "
        message += counted(int(offsets.links[index]), "link")
        hint = "check its antenna, cable and position, or replace it"
        yield about([device], Finding("weak-device", message, device.source, hint))


def _offset(installation: Installation, offset: Offset, spare_db: Floats) -> Iterator[Finding]:
    """Yield an error if some serving link cannot afford the offset, and otherwise a warning."""
    link_set, offset_db = offset.link_set, offset.offset_db
    links = link_set.links
    if offset_db > 0:
        if offset_db > installation.prediction.extra_loss_db[links].max() + _RSSI_ACCURACY_DB:
            message = f"{link_set.name} are {offset_db:.1f} dB higher than planned"
            hint = f"check that the radios send the planned power and report true dBm; then {_REFIT}"
            yield Finding("offset", message, link_set.source, hint, others=(link_set.id,))
        return
    message = f"{link_set.name} are {-offset_db:.1f} dB lower than planned"
    failing = offset.links_short_of_margin(spare_db)
    if not len(failing):
        message += ", and each that serves still has its margin"
        yield Finding("offset", message, link_set.source, _REFIT, others=(link_set.id,))
        return
    tightest_first = installation.ends[failing[np.argsort(spare_db[failing], kind="stable")], 0].tolist()
    sensors = tuple(dict.fromkeys(installation.devices.all[index].id for index in tightest_first))
    message += f", which leaves {some(sensors, 2)} short of margin"
    hint = f"{_REFIT}, and plan again"
    yield Finding("offset-too-large", message, link_set.source, hint, sensors, (link_set.id,))


def _silent_links(assessment: Assessment) -> Iterator[Finding]:
    """Yield one finding for each access point, entry of the layout and kind of silence."""
    installation = assessment.installation
    devices = installation.devices.all

    def kind(link: int) -> tuple[int, Source, str]:
        """Return the access point, the sensor's entry, and the words for the link's silence."""
        sensor, point = installation.ends[link].tolist()
        up, down = assessment.silence.everywhere[link].tolist()
        fault = "nothing was received" if installation.is_lost[link].any() else "there is no reading"
        if up and down:
            return point, devices[sensor].source, f"{fault} on the serving link with"
        if up:
            return point, devices[sensor].source, f"{fault} on the serving link to"
        return point, devices[sensor].source, f"{fault} on the way back from"

    hint = "check that both are on, and in the log by id or address; or name another in served_by"
    if len(installation.log.frequencies.names) == 1:
        hint = f"read it on more frequencies, as a fade can silence one; {hint}"
    silent = np.flatnonzero(assessment.silence.everywhere.any(axis=1)).tolist()
    for (point, source, fault), links in grouped(silent, kind).items():
        sensors = tuple(devices[sensor].id for sensor in installation.ends[links, 0].tolist())
        message = f"{some(sensors, 2)}: {fault} {devices[point].id}"
        yield Finding("silent-link", message, source, hint, sensors, (devices[point].id,))


def _silent_on_own_channels(assessment: Assessment) -> Iterator[Finding]:
    silence = assessment.silence
    for link in np.flatnonzero(
        silence.on_own_channels.any(axis=1) & ~silence.everywhere.any(axis=1)
    ).tolist():
        way = int(silence.on_own_channels[link].argmax())
        fault = "was heard only on other frequencies than the layout gives it"
        hint = "it may be in a fade there: move either end by a few centimetres, or use another channel"
        yield _about_link(assessment.installation, 2 * link + way, "silent-link", fault, hint)


def _at_the_floor(assessment: Assessment) -> Iterator[Finding]:
    """Warn of each serving link that was never over the floor, where fades alone could explain that."""
    installation = assessment.installation
    at_floor = installation.is_bound
    if installation.floor.is_reached:
        # One link may be too few to show a floor, but fading never gives every frequency the same level.
        at_weakest = np.isclose(installation.measured_dbm, installation.floor.level_dbm)
        at_floor = at_floor | (at_weakest & (installation.frequencies > 1))
    unflagged = installation.serving & (assessment.status == "ok")
    for link in np.flatnonzero(unflagged & at_floor.any(axis=1)).tolist():
        way = int(at_floor[link].argmax())
        fault = (
            f"was never read over {installation.measured_dbm[link, way]:.0f} dBm, which may be a fade, or a "
            "fault of any size"
        )
        yield _about_link(installation, 2 * link + way, "faded-link", fault, "read it on more frequencies")


def _weak_links(assessment: Assessment) -> Iterator[Finding]:
    """Yield the lowest first. The links of a weak device are left to that device's finding."""
    installation, residual_db = assessment.installation, assessment.installation.residual_db
    own_fault = (assessment.status == "weak") & ~assessment.devices.flagged[installation.ends].any(axis=1)
    links = np.flatnonzero(own_fault)
    ways = assessment.worse_way[links]
    median_dbm = installation.prediction.median_dbm
    for number in np.argsort(residual_db[links, ways], kind="stable").tolist():
        link, way = int(links[number]), int(ways[number])
        amount = f"{-residual_db[link, way]:.1f} dB"
        if installation.is_bound[link, way]:
            amount = f"at least {max(-residual_db[link, way], 0):.1f} dB"
        fault = f"is {amount} under its planned {median_dbm[link, way]:.1f} dBm"
        rule = "weak-link" if installation.serving[link] else "weak-spare-link"
        hint = f"check both antennas and what is in the way; if the cabin is as built, {_REFIT}"
        yield _about_link(installation, 2 * link + way, rule, fault, hint)


def _lossy_links(assessment: Assessment) -> Iterator[Finding]:
    """Yield each link's worse direction. A spare link may lose frames in fades, as nothing was promised."""
    installation = assessment.installation
    worst_first = sorted(assessment.delivery.directions, key=lambda each: (each.is_faded, -each.frame_loss))
    for link, (lossy, *_) in grouped(worst_first, lambda each: each.direction // 2).items():
        if assessment.status[link] == "silent":
            continue
        fault = (
            f"received {lossy.received:,} of {counted(lossy.sent, 'attempt')}, and so loses "
            f"{lossy.frame_loss:.2g} of its frames against a target of {lossy.target:g}"
        )
        hint = "look for an interferer or a faulty radio, or give it more attempts"
        if not installation.serving[link]:
            if not lossy.is_faded:
                yield _about_link(installation, lossy.direction, "lossy-spare-link", fault, hint)
        elif lossy.is_faded:
            hint = "some of its frequencies are in a fade: move either end by a few centimetres"
            yield _about_link(installation, lossy.direction, "faded-link", fault, hint)
        else:
            yield _about_link(installation, lossy.direction, "lossy-link", fault, hint)


def _lossy_channels(assessment: Assessment) -> Iterator[Finding]:
    """Yield one finding for all the lossy channels, the worst first."""
    log = assessment.installation.log
    channels = sorted(assessment.delivery.channels, key=lambda channel: -channel.loss)
    if not channels:
        return
    names = tuple(log.frequencies.names[channel.frequency] for channel in channels)
    message = (
        f"on {some(names, 8)}, strong links lose up to {channels[0].loss:.1%} of their attempts, against "
        f"{channels[0].usual_loss:.1%} on the median channel"
    )
    hint = "look for an interferer there, or keep the network off it"
    yield Finding("lossy-channel", message, Source(log.files[0].path, 1), hint, others=names)


def _one_frequency(assessment: Assessment) -> Iterator[Finding]:
    installation, resolution = assessment.installation, assessment.resolution
    heard_on = np.where(installation.is_heard, installation.frequencies, 0).max(axis=1)
    count = int((installation.serving & (heard_on == 1)).sum())
    if count and resolution:
        message = (
            f"{counted(count, 'serving link')} read on one frequency, where a fade can hide a fault of "
            f"{resolution.largest_missed_db:.0f} dB"
        )
        hint = "measure on more frequencies, and give them in a column frequency_mhz or channel"
        yield Finding("one-frequency", message, Source(installation.log.files[0].path, 1), hint)
