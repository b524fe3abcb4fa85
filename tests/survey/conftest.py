from pathlib import Path

import numpy as np
import pytest


class Cabin:
    """Draws Rayleigh channels with an exponential profile, from the definition alone."""

    def __init__(self):
        self.rng = np.random.default_rng(11)

    def gaussian(self, *shape):
        return (self.rng.normal(size=shape) + 1j * self.rng.normal(size=shape)) / np.sqrt(2)

    def taps(self, gamma_ns, snapshots, step_ns=5, count=100, snr_db=40, lead=6):
        delay_ns = (np.arange(count) - lead) * step_ns
        mean = np.where(delay_ns >= 0, np.exp(-abs(delay_ns) / gamma_ns), 0) + 10 ** (-snr_db / 10)
        return self.gaussian(snapshots, count) * np.sqrt(mean)

    def sweeps(self, gamma_ns, snapshots, count=201, band_ghz=0.2, snr_db=30):
        """Frequencies in GHz, and gains of unit mean power. The paths are far finer than the resolution."""
        frequency_ghz = 4.3 + np.linspace(-0.5, 0.5, count) * band_ghz
        delay_ns = np.arange(0, 12 * gamma_ns, min(gamma_ns / 8, 0.25 / band_ghz))
        mean = np.exp(-delay_ns / gamma_ns)
        paths = self.gaussian(snapshots, len(mean)) * np.sqrt(mean / mean.sum())
        phases = np.exp(-2j * np.pi * np.outer(delay_ns + self.rng.uniform(5, 100), frequency_ghz))
        return frequency_ghz, paths @ phases + self.gaussian(snapshots, count) * 10 ** (-snr_db / 20)


@pytest.fixture
def cabin():
    return Cabin()


@pytest.fixture
def fit(run):
    """Writes a table from a header and rows, and fits it."""

    def fit(header, rows, *options, separator=","):
        lines = [header, *(row if isinstance(row, str) else separator.join(map(str, row)) for row in rows)]
        Path("survey.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return run("fit", "survey.csv", "--format", "json", *options)

    return fit
