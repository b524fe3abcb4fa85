"""Make the FER table: `python -m waicplan.phy.make_table --work FOLDER`.

Each rate and channel is measured from its own seed and saved in the work folder as soon as it is done, so
an interrupted run resumes, and the result does not depend on the number of workers.
"""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from waicplan.base.arrays import Floats
from waicplan.phy.fer_table import AWGN, GAMMA_RANGE_NS, TABLE_PATH, fer_axis
from waicplan.phy.rates import RATES
from waicplan.phy.table import command
from waicplan.phy.table.fer_curves import MeasuredCurve, awgn_curve, fading_curve
from waicplan.phy.table.importance import TiltedChannel

GAMMAS_NS = tuple(float(gamma) for gamma in np.geomspace(*GAMMA_RANGE_NS, 10).round(1))
# The lengths of a group are measured together, on the same frames.
LENGTH_GROUPS = ((1, 2, 4, 8, 16), (32, 64, 128, 256), (512, 1448, 4095))
FERS = (
    *(1e-9, 1e-8, 1e-7, 1e-6, 3e-6, 1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 3e-3, 6e-3),
    *(0.01, 0.018, 0.03, 0.055, 0.1, 0.16, 0.25, 0.37, 0.5, 0.75, 0.92, 0.99),
)

_USABLE_FER = 0.9985
# The width of the smoothing, in measurements, at two FERs. A curve's tail is noisy, but nearly straight.
# Higher up, a short gamma puts a knee in it that wide smoothing would miss by 0.3 dB.
_SMOOTHING_FERS, _SMOOTHING_POINTS = (1e-6, 3e-3), (1.5, 0.8)
_GAMMA_DEGREE = 5
_LEAST_STEP_DB = 0.01


class CurveJob(NamedTuple):
    """The measurement of one rate in one channel. `gamma_ns` is None where there is no fading."""

    rate_mbps: int
    gamma_ns: float | None
    seed: int = command.SEED
    effort: float = 1.0

    @property
    def channel_name(self) -> str:
        return AWGN if self.gamma_ns is None else f"{self.gamma_ns:g}"

    def path(self, work: Path) -> Path:
        return work / f"seed{self.seed}-effort{self.effort:g}-{self.rate_mbps}mbps-{self.channel_name}.json"

    def measure(self, groups: tuple[tuple[int, ...], ...] = LENGTH_GROUPS) -> list[MeasuredCurve]:
        """Return one curve for each group of lengths."""
        rate = RATES[self.rate_mbps]
        channel = None if self.gamma_ns is None else TiltedChannel(rate, self.gamma_ns)
        curves = []
        for group in groups:
            rng = np.random.default_rng([self.seed, rate.mbps, round(10 * (self.gamma_ns or 0)), group[-1]])
            if channel is None:
                curves.append(awgn_curve(rate, group, self.effort, rng))
            else:
                curves.append(fading_curve(rate, channel, group, self.effort, rng))
        return curves


def crossings_db(curve: MeasuredCurve) -> Floats:
    """Return the SNRs at which a measured curve crosses FERS, with shape (lengths, FERs).

    The curve is first smoothed by local parabolas.
    """
    rows = []
    for fer in np.array(curve.fer).T:
        usable = (fer > 0) & (fer < _USABLE_FER)
        snr_db, axis = np.array(curve.snr_db)[usable], fer_axis(fer[usable])
        points = np.arange(len(snr_db))
        # One step beyond each end, in case the ends of FERS lie just outside the measurements.
        grid = np.linspace(-1, len(points), 10 * len(points))
        padded_db = np.pad(snr_db, 1, mode="reflect", reflect_type="odd")
        grid_db = np.interp(grid, np.arange(-1, len(points) + 1), padded_db)
        widths = np.interp(np.interp(grid, points, axis), fer_axis(_SMOOTHING_FERS), _SMOOTHING_POINTS)
        smooth = [
            np.polyfit(snr_db - at_db, axis, 2, w=np.exp(-(((points - at) / width) ** 2) / 4))[-1]
            for at, at_db, width in zip(grid, grid_db, widths, strict=True)
        ]
        rows.append(np.interp(-fer_axis(FERS), np.maximum.accumulate(-np.array(smooth)), grid_db))
    return np.array(rows)


def smooth_table(snr_db: Floats) -> Floats:
    """Return one rate's SNRs smoothed along gamma, and made monotone by raising values only.

    Both arrays have shape (channels, lengths, FERs).
    """
    log_gamma = np.log(GAMMAS_NS)
    fading = snr_db[1:].reshape(len(log_gamma), -1)
    fitted = np.vander(log_gamma, _GAMMA_DEGREE + 1) @ np.polyfit(log_gamma, fading, _GAMMA_DEGREE)
    table = np.concatenate([snr_db[:1], fitted.reshape(snr_db[1:].shape)]).round(2)
    table = np.maximum.accumulate(table, axis=1)
    for column in range(len(FERS) - 2, -1, -1):
        table[..., column] = np.maximum(table[..., column], table[..., column + 1] + _LEAST_STEP_DB)
    return table


def table_text(work: Path, seed: int, effort: float) -> str:
    """Return the text of the table's file, from the measurements in the work folder."""
    lines = [
        "# Mean Es/N0 in dB that an ideal 802.11a receiver needs for each frame error rate.",
        f"# Made by: python -m waicplan.phy.make_table --seed {seed} --effort {effort:g}",
        ",".join(["rate_mbps", "gamma_ns", "frame_bytes", *(f"{fer:g}" for fer in FERS)]),
    ]
    lengths = [length for group in LENGTH_GROUPS for length in group]
    for rate_mbps in RATES:
        jobs = _jobs(rate_mbps, seed, effort)
        measured = np.array([_saved_snrs_db(job, work) for job in jobs])
        for job, rows in zip(jobs, smooth_table(measured), strict=True):
            for length, row in zip(lengths, rows, strict=True):
                snrs = ",".join(f"{value:.2f}" for value in row)
                lines.append(f"{rate_mbps},{job.channel_name},{length},{snrs}")
    return "\n".join(lines) + "\n"


def _saved_snrs_db(job: CurveJob, work: Path) -> Floats:
    """Return the SNRs at which a finished job's curves cross FERS, with shape (lengths, FERs)."""
    curves = json.loads(job.path(work).read_text())
    return np.concatenate([crossings_db(MeasuredCurve(*curve)) for curve in curves])


def _jobs(rate_mbps: int, seed: int, effort: float) -> list[CurveJob]:
    return [CurveJob(rate_mbps, gamma_ns, seed, effort) for gamma_ns in (None, *GAMMAS_NS)]


def main() -> None:
    def all_jobs(seed: int, effort: float) -> list[CurveJob]:
        return [job for rate in RATES for job in _jobs(rate, seed, effort)]

    command.run("waicplan.phy.make_table", __doc__, TABLE_PATH, all_jobs, table_text)


if __name__ == "__main__":
    main()
