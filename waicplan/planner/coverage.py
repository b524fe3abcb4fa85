"""The margin matrix, computed only where the search looks."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from waicplan.base import limits
from waicplan.base.arrays import Floats, Ints
from waicplan.base.findings import refusal
from waicplan.layout.model import Layout, Sensor
from waicplan.links.budget import Budget
from waicplan.links.ranking import Ranking, best
from waicplan.planner.sites import Sites


class Coverage:
    """One row for each sensor of each layout under each channel model; one column for each site.

    Rows run from nose to tail, whatever the order in the files, so that order cannot change the plan.
    """

    def __init__(
        self,
        layouts: Sequence[Layout],
        sites: Sites,
        adjust: Callable[[Layout], Layout] = lambda layout: layout,
    ) -> None:
        """`adjust` changes each layout once the sites are its access points."""
        pairs = len(sites.points) * sum(
            len(layout.sensors) * len(layout.channel.models) for layout in layouts
        )
        if pairs > limits.SENSOR_SITE_PAIRS:
            message = f"{pairs:,} sensor-site pairs are past the limit of {limits.SENSOR_SITE_PAIRS:,}"
            raise refusal("too-large", message, layouts[0].source, "use a wider spacing on the mounts")
        self.sites = sites
        self._budgets = [
            Budget(adjust(replace(layout, access_points=sites.points)), model)
            for layout in layouts
            for model in layout.channel.models
        ]
        rows = [
            (
                sensor.position_m,
                sensor.requirements,
                sensor.radio.air_interface,
                sensor.id,
                number,
                index,
            )
            for number, budget in enumerate(self._budgets)
            for index, sensor in enumerate(budget.layout.sensors)
        ]
        self._order: Ints = np.array(sorted(range(len(rows)), key=rows.__getitem__))
        self._budget_of, self._sensor_of = np.array([row[-2:] for row in rows])[self._order].T
        self.redundancy: Ints = np.array([row[1].redundancy for row in rows])[self._order]
        self.required_db: Floats = np.array([row[1].min_margin_db for row in rows])[self._order]

    def subject(self, row: int) -> tuple[Layout, Sensor]:
        layout = self._budgets[self._budget_of[row]].layout
        return layout, layout.sensors[self._sensor_of[row]]

    def margins_db(self, rows: Ints, floor_db: Floats | None = None, among: Ints | None = None) -> Floats:
        """These rows, for all sites or some. Under a row's `floor_db`, a value may be an upper bound."""
        among = np.arange(len(self.sites.points)) if among is None else among
        margins_db = np.empty((len(rows), len(among)))
        for number, budget in enumerate(self._budgets):
            ours = self._budget_of[rows] == number
            floors_db = None if floor_db is None else floor_db[ours]
            margins_db[ours] = budget.margins_db(self._sensor_of[rows[ours]], among, floors_db)
        return margins_db

    def ranking(self, chosen: Ints, spare_links: int = 0) -> Ranking:
        """Every row's best links to the fixed and the chosen sites."""
        among, count = np.union1d(self.sites.fixed, chosen), int(self.redundancy.max()) + spare_links
        parts = zip(*(best([budget], count, among) for budget in self._budgets), strict=True)
        return Ranking(*(np.concatenate(part)[self._order] for part in parts))

    def deciding(self, ranking: Ranking) -> Ranking:
        """Every row's k-th best link."""
        pick = np.arange(len(self.redundancy)), self.redundancy - 1
        return Ranking(ranking.access_points[pick], ranking.margins_db[pick])

    def achieved_db(self, chosen: Ints) -> Floats:
        return self.deciding(self.ranking(chosen)).margins_db
