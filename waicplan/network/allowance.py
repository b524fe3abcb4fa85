"""The allowance, in dB, by which a fading interferer does more harm than steady noise of its median power.

A link budget has margins for the fading and shadowing of the wanted signal. An interfering path fades and is
shadowed too, and independently, so its median power is raised by an allowance before it is added to the
noise. The allowance is the larger of two:

- One member of the other group meets all of the link's frames. Its fading raises the frame error rate (FER),
  and its shadowing raises the outage.
- Many equally strong members take turns. Their shadowing then varies from frame to frame as fading does, and
  the two together raise the FER.

Each is worked out from the link's own curve of FER against SNR, on a grid of dB.
"""

import math
from functools import lru_cache

import numpy as np

from waicplan.base.arrays import Floats, Ints
from waicplan.channel import normal
from waicplan.channel.delay import MIN_GAMMA_NS
from waicplan.channel.margin_table import hop_phase
from waicplan.links.budget import Budget
from waicplan.links.needs import SnrRequirement
from waicplan.radios.kind import Frames

_STEP_DB = 0.25
_OFFSETS_DB = np.arange(-50, 100, _STEP_DB)  # from the SNR that a link needs
_LINK_LENGTHS_M = np.array([1.0, 3.0, 10.0, 30.0, 100.0])  # a link's allowance is interpolated between these
_DEVIATES = np.linspace(-7.5, 7.5, 601)
_INTERFERENCE_SHARES = np.array([0.1, 0.3, 0.6, 1.0])  # of the sum of noise and interference
_BISECTIONS = 16
_LEAST_FER = 1e-300


class Allowance:
    """The allowances of one budget's links. `spacing_mhz` is that of the hopping sequence's channels.

    Spaces may differ in their shadowing. A link's own allowance is for the least deviation in the layout, and
    an interfering path with a larger deviation is raised by `excess_db` as well.
    """

    def __init__(self, budget: Budget, spacing_mhz: float) -> None:
        self._needs, self._paths, self._spacing_mhz = budget.needs, budget.paths, spacing_mhz
        models = [channel.model for channel in budget.channels]
        self._least_sigma_db = min(model.path_loss.sigma_db for model in models)
        # Long echoes steepen a link's FER curve, and short ones make an interferer's fades alike.
        gammas_ns = np.array([model.delay.gamma_ns(_LINK_LENGTHS_M) for model in models])
        spread_ns = max(model.delay.sigma_ns for model in models)
        self._longest_gammas_ns = tuple((gammas_ns.max(axis=0) + spread_ns).tolist())
        self._shortest_gamma_ns = max(float(gammas_ns.min()) - spread_ns, MIN_GAMMA_NS)
        self._table_db = np.zeros((len(self._needs.all), len(_LINK_LENGTHS_M)))
        self._is_tabled = np.zeros(len(self._needs.all), dtype=bool)

    def of_links_db(self, sensors: Ints, points: Ints) -> Floats:
        """Return the allowances of the uplinks and then those of the downlinks, with shape (2 * links,).

        `sensors` and `points` have shape (links,), and index `Devices`.
        """
        numbers = np.concatenate([self._needs.of(sensors, points), self._needs.of(sensors, sensors)])
        for number in set(numbers[~self._is_tabled[numbers]].tolist()):
            self._table_db[number] = self._by_length_db(self._needs.all[number], self._least_sigma_db)
            self._is_tabled[number] = True
        nodes = np.arange(len(_LINK_LENGTHS_M))
        place = np.tile(np.interp(self._paths.distance_m(sensors, points), _LINK_LENGTHS_M, nodes), 2)
        # The table's rows are laid end to end, so that one call interpolates each link in its own row.
        return np.asarray(
            np.interp(numbers * len(nodes) + place, np.arange(self._table_db.size), self._table_db.ravel())
        )

    def excess_db(self, sigma_db: float) -> float:
        """Return the most that any link's allowance grows when the interfering path has this deviation."""
        if sigma_db <= self._least_sigma_db:
            return 0.0
        growths_db = [
            self._by_length_db(need, sigma_db) - self._by_length_db(need, self._least_sigma_db)
            for need in self._needs.all
        ]
        return float(np.max(growths_db))

    def _by_length_db(self, need: SnrRequirement, sigma_db: float) -> Floats:
        """Return the allowance at each of `_LINK_LENGTHS_M`, for an interferer with shadowing of `sigma_db`.

        Its fades on two attempts have the correlation 1 / sqrt(1 + phase^2), where the phase is `hop_phase`.
        """
        hop_mhz = min(need.frames.diversity.hop_mhz, self._spacing_mhz)
        correlation = 1 / math.hypot(1, float(hop_phase(hop_mhz, np.array(self._shortest_gamma_ns))))
        sigmas_db = self._least_sigma_db, sigma_db
        return np.array(
            [allowance_db(need, gamma_ns, correlation, *sigmas_db) for gamma_ns in self._longest_gammas_ns]
        )


@lru_cache(maxsize=4096)
def allowance_db(
    need: SnrRequirement, gamma_ns: float, correlation: float, wanted_sigma_db: float, sigma_db: float
) -> float:
    """Return the allowance of a link with this delay constant, in dB over the interferer's median power.

    The interferer's fades during two of the link's attempts have at most this `correlation`. The wanted and
    the interfering path have shadowing of the deviations `wanted_sigma_db` and `sigma_db`.
    """
    fer = _fer_beside_a_fading_interferer(need, gamma_ns, correlation)
    fading_db = max(_offset_for_db(fer, need.fer), 0.0)
    one_member_db = fading_db + shadowing_allowance_db(wanted_sigma_db, sigma_db, need.outage)
    many_members_db = _offset_for_db(_averaged(fer, *_shadowing_weights(sigma_db)), need.fer)
    return max(one_member_db, many_members_db)


@lru_cache(maxsize=1024)
def shadowing_allowance_db(wanted_sigma_db: float, sigma_db: float, outage: float) -> float:
    """Return the least allowance b that keeps a link's outage, whatever share t the interferer has:

        P(X + 10 log10(1 - t + t 10^((Y - b) / 10)) > z wanted_sigma) <= outage

    X and Y are the shadowing of the two paths, and z is the normal deviate of the outage. With no noise, t is
    1 and b = z (hypot(wanted_sigma, sigma) - wanted_sigma).

    >>> round(shadowing_allowance_db(2.74, 2.74, 0.01), 2)
    2.64
    """
    if sigma_db == 0:
        return 0.0
    weights = np.exp(-(_DEVIATES**2) / 2)
    weights /= weights.sum()
    share = _INTERFERENCE_SHARES[:, None]
    room = 10 ** (wanted_sigma_db * (normal.exceeded_with(outage) - _DEVIATES) / 10)
    # For each t and X, the Y - b at which the link fails. Noise alone may leave no room at all.
    failing_db = 10 * np.log10(np.maximum((room - (1 - share)) / share, 1e-300))
    low_db, high_db = 0.0, _DEVIATES[-1] * sigma_db
    for _ in range(_BISECTIONS):
        middle_db = (low_db + high_db) / 2
        if (normal.tail((failing_db + middle_db) / sigma_db) @ weights).max() > outage:
            low_db = middle_db
        else:
            high_db = middle_db
    return float(high_db)


@lru_cache(maxsize=256)
def _fer_beside_a_fading_interferer(need: SnrRequirement, gamma_ns: float, correlation: float) -> Floats:
    """Return the FER at each of `_OFFSETS_DB`, when a Rayleigh interferer takes the place of the noise.

    Whichever way antennas are combined, the interferer comes out with one exponential power f, so an attempt
    fails with probability E[F(SIR / f)]. Hopped attempts meet fades of the interferer that have the given
    `correlation`. The log of their FER lies that far from independent fades towards one common fade.
    """
    snr_db = float(need.kind.required_snr_db(need.frames, need.fer, np.array([gamma_ns]))[0]) + _OFFSETS_DB
    fer = _fer_curve(need, need.frames, snr_db, gamma_ns)
    common = _averaged(fer, *_fading_weights())
    diversity = need.frames.diversity
    if diversity.attempts == 1:
        return common
    one_attempt = need.frames._replace(diversity=diversity._replace(attempts=1, hop_mhz=0.0))
    attempt_fer = _fer_curve(need, one_attempt, snr_db, gamma_ns)
    interfered_attempt_fer = _averaged(attempt_fer, *_fading_weights())
    # All attempts fail as often as they do in the steady noise that makes one attempt fail as often.
    log_independent = np.interp(-np.log(interfered_attempt_fer), -np.log(attempt_fer), np.log(fer))
    return np.asarray(np.exp(correlation * np.log(common) + (1 - correlation) * log_independent))


def _fer_curve(need: SnrRequirement, frames: Frames, snr_db: Floats, gamma_ns: float) -> Floats:
    """Return the FER at each of some rising, evenly spaced SNRs.

    Where the FER is over the range of the radio's table, it is taken as 1. Where it is under that range, its
    log is extrapolated linearly in dB.
    """
    fer = need.kind.error_rate(frames, snr_db, np.full(len(snr_db), gamma_ns))
    lowest, highest = need.kind.fer_range
    log_fer = np.log(np.where(fer >= highest, 1.0, np.maximum(fer, _LEAST_FER)))
    last = np.flatnonzero(fer > lowest)[-1]
    slope = log_fer[last] - log_fer[last - 1]
    log_fer[last:] = log_fer[last] + slope * np.arange(len(fer) - last)
    return np.asarray(np.maximum(np.exp(log_fer), _LEAST_FER))


def _fading_weights() -> tuple[Ints, Floats]:
    """Return steps of the grid, and the density there of 10 log10 f for an exponential f with mean 1."""
    steps = np.arange(round(-40 / _STEP_DB), round(20 / _STEP_DB))
    power = 10 ** (steps * _STEP_DB / 10)
    return steps, power * np.exp(-power)


def _shadowing_weights(sigma_db: float) -> tuple[Ints, Floats]:
    """Return steps of the grid, and the density there of a Gaussian with this deviation."""
    reach = math.ceil(_DEVIATES[-1] * sigma_db / _STEP_DB)
    steps = np.arange(-reach, reach + 1)
    return steps, np.exp(-((steps * _STEP_DB / max(sigma_db, 1e-3)) ** 2) / 2)


def _averaged(fer: Floats, steps: Ints, density: Floats) -> Floats:
    """Return a FER curve averaged over the interferer's power: the mean of fer[i - step] for each i.

    The interferer is stronger by each of `steps` of the grid, with a probability in proportion to `density`.
    """
    padded = np.pad(fer, (steps[-1], -steps[0]), mode="edge")
    return np.asarray(np.convolve(padded, density / density.sum(), mode="valid"))


def _offset_for_db(fer: Floats, target: float) -> float:
    """Return the offset at which a FER curve falls to the target."""
    return float(np.interp(-math.log(target), -np.log(fer), _OFFSETS_DB))
