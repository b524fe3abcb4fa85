"""Whether the taps fade as the budget assumes."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

from waicplan.base.arrays import Floats
from waicplan.survey.fitting.profile import Profile
from waicplan.survey.fitting.responses import Responses

_SIGNIFICANCE = 0.01
_LEAST_TAPS = 30
_ABOVE_NOISE = 10.0  # noise is Rayleigh too, and would pass for the channel


class RayleighTest(NamedTuple):
    """A Kolmogorov-Smirnov test. `ranks` are uniform from 0 to 1 for Rayleigh taps, and low in a fade."""

    ranks: Floats
    statistic: float
    p_value: float
    fading: Literal["rayleigh", "milder", "deeper"]


def rayleigh_test(positions: Iterable[tuple[Responses, Profile]]) -> RayleighTest | None:
    """Test all the positions' taps together. Return None if too few are clear of the noise."""
    ranks = np.sort(np.concatenate([np.empty(0), *(_ranks(*position) for position in positions)]))
    if len(ranks) < _LEAST_TAPS:
        return None
    result = stats.kstest(ranks, "uniform")
    test = RayleighTest(ranks, float(result.statistic), float(result.pvalue), "rayleigh")
    if test.p_value >= _SIGNIFICANCE:
        return test
    return test._replace(fading="deeper" if np.quantile(ranks, 0.1) < 0.1 else "milder")


def _ranks(responses: Responses, profile: Profile) -> Floats:
    """Return, for each independent tap, the probability that a Rayleigh tap would be weaker."""
    start, noise, stride = profile.decay.start, profile.decay.noise, profile.pulse.stride
    end = min(profile.end, start + int((profile.echoes > _ABOVE_NOISE * noise).sum()))
    snapshots = len(responses.power)
    if snapshots == 1:
        ratios = profile.power[start:end] / (profile.echoes[: end - start] + noise)
        return np.asarray(-np.expm1(-ratios[::stride]))
    # A tap's share of its delay's total power is Beta(1, snapshots - 1), whatever the profile's shape.
    power = responses.power[:, profile.pulse.arrives : end : stride]
    power = power[:, power.all(axis=0)]
    return np.asarray(1 - (1 - power / power.sum(axis=0)) ** (snapshots - 1)).ravel()
