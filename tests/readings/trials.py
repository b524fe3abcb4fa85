"""Many installations of one cabin, each judged from its own file. The layout is read only once."""

from pathlib import Path

from simulated_cabin import Cabin

from waicplan.layout.reader import load
from waicplan.readings.fitting.layout_fit import fit_layout
from waicplan.readings.log.reader import read_log
from waicplan.readings.verification import verify
from waicplan.report.readings.records import link_records
from waicplan.verdict.check import judge


class Trials:
    def __init__(self, folder, **cabin):
        self.cabin, self.log = Cabin(**cabin), Path(folder, "readings.csv")
        self.planned = judge(load(self.cabin.save(Path(folder, "cabin.yaml"))))
        assert self.planned.passed

    def _log(self, rows, **saving):
        return read_log([rows.save(self.log, **saving)], self.planned.layout)

    def verified(self, rows, **saving):
        return verify(self.planned, self._log(rows, **saving))

    def fitted(self, rows, **saving):
        return fit_layout(self.planned.layout, self._log(rows, **saving))

    def finds(self, seed, fault_db, **measuring):
        """Return whether a fault on one sensor's link fails the run, with that link flagged."""
        sensor, rows = f"s{seed % self.cabin.sensors}", self.cabin.measure(seed, **measuring)
        rows.power_dbm[rows.of(sensor)] -= fault_db
        result = self.verified(rows)
        flagged = {link["sensor"] for link in link_records(result) if link["status"] != "ok"}
        return sensor in flagged and not result.passed
