"""Findings for the requirements that the network as a whole does not meet."""

import math
from collections.abc import Iterator

import numpy as np

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, percent, quoted, rounded_up, some
from waicplan.layout.model import Layout
from waicplan.layout.traffic import time_text
from waicplan.network import eirp, hopping, load
from waicplan.network.model import Group, Network
from waicplan.verdict.grouping import about, by_entry, grouped, ids, names
from waicplan.verdict.network.wording import group_text, sequence_text

_NAMED_ENTRIES = 3  # of those that fill an overloaded group


def network_failures(network: Network) -> Iterator[Finding]:
    """Yield the errors. If the channels are at fault, the lack of a schedule is not reported as well."""
    yield from short_slots(network.layout)
    yield from _total_eirp(network)
    yield from (_overloaded(network, group) for group in network.groups if network.is_overloaded(group))
    channel_failures = list(forbidden_frequencies(network.layout))
    if not channel_failures:
        channel_failures = list(_too_few_channels(network))
    yield from channel_failures
    if network.schedule is None:
        return
    if network.schedule.found:
        yield from _invalid_schedule(network)
    elif not channel_failures:
        from waicplan.verdict.network.no_schedule import no_schedule

        yield from no_schedule(network)


def forbidden_frequencies(layout: Layout) -> Iterator[Finding]:
    """Yield a finding for each access point on a frequency that the `network:` block leaves out."""
    key = "hopping_sequence_mhz" if layout.network.hopping_sequence_mhz else "frequencies_mhz"
    for point in layout.access_points:
        usable_mhz = layout.network.usable_mhz(point.radio)
        if point.frequency_mhz and point.frequency_mhz not in usable_mhz:
            message = f"{point.id} is on {point.frequency_mhz:g} MHz, which network.{key} leaves out"
            hint = (
                f"use one of: {some([f'{each:g}' for each in usable_mhz], 10)}"
                if usable_mhz
                else "add it there"
            )
            yield Finding("frequency-not-allowed", message, point.source, hint)


def short_slots(layout: Layout) -> Iterator[Finding]:
    """Yield a finding for the sensors whose slot holds their frame, but not its acknowledgement too."""
    common_us = load.common_slot_us(layout)
    for radio, sensors in grouped(layout.sensors, lambda sensor: sensor.radio).items():
        slot_us, needed_us = common_us or radio.slot_length_us, radio.phy.exchange_us(radio)
        if slot_us and needed_us and slot_us < needed_us:
            message = (
                f"{{}}: a slot of {time_text(slot_us)} has no room for the acknowledgement: with the "
                f"turnaround, a {radio.frame_bytes}-byte frame and its acknowledgement take {needed_us:,} us"
            )
            hint = f"make the slot at least {needed_us} us, or shorten the frame"
            source = sensors[0].written.get("slot", sensors[0].source)
            yield about(sensors, Finding("short-slot", message, source, hint))


def _too_few_channels(network: Network) -> Iterator[Finding]:
    """Yield a finding for the sensors whose sequence lacks the channels that their margin counts on."""
    layout, plan = network.layout, network.channels
    if not network.hops:
        return
    retries = [hopping.Retries(sensor.radio.attempts, sensor.radio.hop_mhz) for sensor in layout.sensors]
    links = zip(network.sensors.tolist(), plan.tuning_of[network.access_points].tolist(), strict=True)
    reported: set[int] = set()
    for (asked, tuning), ours in grouped(links, lambda link: (retries[link[0]], link[1])).items():
        sequence_mhz = hopping.from_lowest(plan.tunings[tuning].channels_mhz)
        if asked.fit(sequence_mhz):
            continue
        sensors = sorted({sensor for sensor, _ in ours} - reported)
        reported.update(sensors)
        for entry in by_entry(layout.sensors, sensors):
            message = (
                f"{names(layout.sensors, entry)}: its margin counts on {asked.attempts} attempts "
                f"{asked.hop_mhz:g} MHz apart, but the hopping sequence ({sequence_text(sequence_mhz)}) has "
                f"no {asked.attempts} such channels"
            )
            if layout.network.hopping_sequence_mhz:
                hint = "spread network.hopping_sequence_mhz out, or lower hop_mhz or attempts"
            else:
                hint = "give every sensor the same hop_mhz, or let `waicplan plan --keep` write a sequence"
            yield Finding(
                "no-schedule", message, layout.sensors[entry[0]].source, hint, ids(layout.sensors, entry)
            )


def _invalid_schedule(network: Network) -> Iterator[Finding]:
    """Yield a finding for each rule that the verifier finds broken."""
    from waicplan.network.verifier import violations

    assert network.cells is not None
    layout = network.layout
    for rule, sensors, access_points in violations(network, network.cells):
        ours, theirs = ids(layout.sensors, sensors), ids(layout.access_points, access_points)
        message = f"for {some([*ours, *theirs])}, the schedule that was built breaks the rule that {rule}"
        hint = "this is a fault in waicplan: please report it, with this layout"
        yield Finding("invalid-schedule", message, layout.source, hint, ours, theirs)


def _total_eirp(network: Network) -> Iterator[Finding]:
    """Yield a finding if the groups together radiate more than `max_total_eirp_dbm`."""
    layout, limit_dbm = network.layout, network.layout.overall.max_total_eirp_dbm
    if limit_dbm is None or (total_dbm := network.total_eirp_dbm) is None:
        return
    if excess_db := eirp.excess_db(total_dbm, limit_dbm):
        groups = counted(len(network.groups), "group")
        message = f"the total EIRP of {groups} is {total_dbm:.2f} dBm, and the limit is {limit_dbm:g}"
        hint = f"lower the highest EIRP in each group by {rounded_up(excess_db)} dB"
        if len(network.groups) > 1:
            hint += ", or use fewer frequencies"
        yield Finding("total-eirp-exceeded", message, layout.written["max_total_eirp_dbm"], hint)


def _overloaded(network: Network, group: Group) -> Finding:
    """Return the finding for a group over `max_load`, which names what fills it most."""
    layout, link_load = network.layout, network.link_load
    assert group.load and link_load is not None
    sensors, limit = layout.sensors, layout.overall.max_load
    links = np.isin(network.access_points, group.access_points)
    sensor_load = np.bincount(network.sensors[links], link_load[links], len(sensors))
    members = [index for index in np.argsort(-sensor_load, kind="stable").tolist() if sensor_load[index]]
    entries = sorted(by_entry(sensors, members), key=lambda entry: -sensor_load[entry].sum())
    fillers = []
    if of_beacons := load.beacon_load(layout) * len(group.access_points):
        fillers.append(f"beacons ({percent(of_beacons)})")
    for entry in entries[:_NAMED_ENTRIES]:
        first = sensors[entry[0]]
        who = f"{len(entry):,} of {quoted(first.entry)}" if len(entry) > 1 else first.id
        fillers.append(f"{who} ({percent(sensor_load[entry].sum())})")
    message = (
        f"{group_text(network, group)} has a load of {percent(group.load)}, and max_load is "
        f"{limit * 100:g}%; it is filled by {', '.join(fillers)}"
    )
    if rest := sum(map(len, entries[_NAMED_ENTRIES:])):
        message += f" and {rest:,} more"
    times = "periods, deadlines and beacon_period" if of_beacons else "periods and deadlines"
    hint = f"make the {times} {rounded_up(group.load / limit)} times as long"
    point = layout.access_points[group.access_points[0]]
    frequencies = math.ceil(group.load / limit)
    each_link_fits = link_load[links].max(initial=0) + load.beacon_load(layout) <= limit
    if each_link_fits and frequencies <= len(layout.network.usable_mhz(point.radio)):
        hint = f"spread it over {frequencies} frequencies or more (`waicplan plan`), or {hint}"
    return Finding("overloaded", message, point.source, hint, ids(sensors, members))
