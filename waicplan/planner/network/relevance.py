"""Whether a plan has more to meet than each sensor's own links."""

from collections.abc import Sequence
from dataclasses import replace

from waicplan.layout.model import Layout
from waicplan.network import hopping
from waicplan.planner.sites import Sites


def network_matters(layouts: Sequence[Layout], sites: Sites) -> bool:
    """Return whether frequencies must be planned. Those of the access points that go do not count."""
    return any(
        replace(layout, access_points=sites.points).is_network
        or layout.network.frequencies_mhz is not None
        or layout.overall.max_total_eirp_dbm is not None
        or not _derived_sequence_fits(layout, sites)
        for layout in layouts
    )


def _derived_sequence_fits(layout: Layout, sites: Sites) -> bool:
    examples = list({point.radio.air_interface: point for point in sites.points}.values())
    for point, channels_mhz in zip(examples, hopping.channels_by_slot(layout, examples), strict=True):
        if not all(each.fit(channels_mhz) for each in hopping.retries_of(layout, point.radio.air_interface)):
            return False
    return True
