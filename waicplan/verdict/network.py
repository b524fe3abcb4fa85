"""Findings for what the network as a whole does not meet."""

import math
from collections.abc import Iterator

import numpy as np

from waicplan.base.findings import Finding
from waicplan.base.wording import counted, percent, quoted, rounded_up, some
from waicplan.layout.model import Layout
from waicplan.network.model import Group, Network
from waicplan.verdict.grouping import by_entry, ids

_FILLERS = 3


def network_failures(network: Network) -> Iterator[Finding]:
    yield from forbidden_frequencies(network.layout)
    yield from _total_eirp(network)
    if network.layout.has_traffic:
        yield from (_overloaded(network, each) for each in network.groups if network.is_over(each.load))
        if network.schedule is not None and not network.schedule.found:
            from waicplan.verdict.network_schedule import no_schedule

            yield from no_schedule(network)


def forbidden_frequencies(layout: Layout) -> Iterator[Finding]:
    for point in layout.access_points:
        if point.frequency_mhz and point.frequency_mhz not in (
            usable := layout.network.usable_mhz(point.radio)
        ):
            message = (
                f"{point.id} is on {point.frequency_mhz:g} MHz, which network.frequencies_mhz leaves out"
            )
            hint = f"use one of: {some([f'{each:g}' for each in usable], 10)}" if usable else "add it there"
            yield Finding("frequency-not-allowed", message, point.source, hint)


def _total_eirp(network: Network) -> Iterator[Finding]:
    layout, limit_dbm = network.layout, network.layout.overall.max_total_eirp_dbm
    if limit_dbm is None or (total_dbm := network.total_eirp_dbm) is None or total_dbm <= limit_dbm + 1e-9:
        return
    count = len(network.groups)
    message = (
        f"the total EIRP of {counted(count, 'group')} is {total_dbm:.2f} dBm, and the limit is {limit_dbm:g}"
    )
    hint = f"lower the highest EIRP in each group by {rounded_up(total_dbm - limit_dbm)} dB"
    hint += ", or use fewer frequencies" * (count > 1)
    yield Finding("total-eirp-exceeded", message, layout.written["max_total_eirp_dbm"], hint)


def group_text(network: Network, group: Group) -> str:
    names = some(ids(network.layout.access_points, group.access_points))
    return (
        f"the group on {group.frequency_mhz:g} MHz ({names})"
        if group.frequency_mhz
        else f"the one group ({names})"
    )


def _overloaded(network: Network, group: Group) -> Finding:
    layout, load, link_load = network.layout, group.load, network.link_load
    assert load and link_load is not None
    sensors, limit = layout.sensors, layout.overall.max_load
    links = np.isin(network.access_points, group.access_points)
    own = np.bincount(network.sensors[links], link_load[links], len(sensors))
    members = [index for index in np.argsort(-own, kind="stable").tolist() if own[index]]
    entries = sorted(by_entry(sensors, members), key=lambda entry: -own[entry].sum())
    fillers = [
        (f"{len(entry):,} of {quoted(sensors[entry[0]].entry)}" if len(entry) > 1 else sensors[entry[0]].id)
        + f" ({percent(own[entry].sum())})"
        for entry in entries[:_FILLERS]
    ]
    rest = len(members) - sum(map(len, entries[:_FILLERS]))
    message = (
        f"{group_text(network, group)} has a load of {percent(load)}, and max_load is {limit * 100:g}%; "
        f"it is filled by {', '.join(fillers)}{f' and {rest:,} more' * bool(rest)}"
    )
    hint = f"make the periods and deadlines {rounded_up(load / limit)} times as long"
    if link_load[links].max() <= limit:
        hint = f"spread it over {math.ceil(load / limit)} frequencies or more (`waicplan plan`), or {hint}"
    source = layout.access_points[group.access_points[0]].source
    return Finding("overloaded", message, source, hint, ids(sensors, members))
