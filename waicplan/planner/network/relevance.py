"""Whether a plan has more to meet than each sensor's own links."""

from collections.abc import Sequence
from dataclasses import replace

from waicplan.layout.model import Layout
from waicplan.planner.sites import Sites


def network_matters(layouts: Sequence[Layout], sites: Sites) -> bool:
    """The frequencies of access points that the plan replaces do not count."""
    return any(
        replace(layout, access_points=sites.points).is_network
        or layout.network.frequencies_mhz is not None
        or layout.overall.max_total_eirp_dbm is not None
        for layout in layouts
    )
