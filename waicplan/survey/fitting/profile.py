"""One position's average delay profile, and its time constant gamma.

A larger gamma earns more diversity in the budget, so each doubt is settled towards a smaller one.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize

from waicplan.base.arrays import Floats
from waicplan.channel.delay import MIN_GAMMA_NS
from waicplan.survey.fitting.responses import Responses

LEAST_DECAY_DB = 10.0

_LEAST_TAPS = 4
_DEPTH = 10 ** (-25 / 10)  # of the peak; weaker echoes give no diversity, and hold the window's leakage
_CLEAR_PEAK = 100.0  # over the end of the profile
_RISE_LEVELS = (1 / 40, 1 / 4)  # of the peak

Basis = Literal["decay", "diversity", "unresolved"]


class Profile(NamedTuple):
    """Powers are relative to the peak, and `arrival`, `start` and `stride` count steps of `step_ns`.

    From `start` on, the profile is fitted by `level exp(-delay / decay_ns) + noise`. By `basis`, gamma is
    - decay: `decay_ns`;
    - diversity: less, as the profile is more concentrated than that exponential;
    - unresolved: the models' floor, as it is below `finest_ns`, the least that the instrument resolves.
    Taps `stride` apart fade independently, and an average of Rayleigh taps is off by the share `chance`.
    """

    power: Floats
    step_ns: float
    finest_ns: float
    chance: float
    arrival: int
    start: int
    stride: int
    level: float
    decay_ns: float
    noise: float
    gamma_ns: float
    basis: Basis

    def with_gamma(self, gamma_ns: float, basis: Basis) -> "Profile":
        if gamma_ns < self.finest_ns:
            return self._replace(gamma_ns=MIN_GAMMA_NS, basis="unresolved")
        return self._replace(gamma_ns=gamma_ns, basis=basis)

    @property
    def echoes(self) -> Floats:
        """The fitted exponential, from `start` on."""
        return self.level * np.exp(-np.arange(len(self.power) - self.start) * self.step_ns / self.decay_ns)

    @property
    def end(self) -> int:
        """Where the echoes sink into the noise, or stop mattering."""
        return self.start + int((self.echoes > self.noise + _DEPTH).sum())

    @property
    def decay_db(self) -> float:
        """How far the fitted profile falls before the noise or the end of the record."""
        first, last = self.echoes[[0, -1]] + self.noise + _DEPTH
        return 10 * math.log10(first / last)


def average_profile(responses: Responses) -> Profile | None:
    """The profile, or None if too little of its decay is above the noise and inside the record."""
    power, step_ns = responses.power.mean(axis=0), responses.step_ns
    if not power.any():
        return None
    power = power / power.max()
    arrival, rise = _leading_edge(power)
    # The pulse of an unknown instrument may have side lobes, which pass for echoes of a short channel.
    stride, finest = (
        (3, 1.5 * max(rise, 1)) if responses.windowed else (round(4 * rise) or 1, max(3 * rise, 1))
    )
    # The very peak of a noisy profile is there by chance, and to start behind it would flatten the decay.
    chance = 1 / math.sqrt(len(responses.power))
    top = int((power >= 1 / (1 + 3 * chance)).argmax())
    # The pulse falls as slowly as it rises, so the channel's own decay shows only later.
    start = top + max(math.ceil(1.5 * rise), 2 if responses.windowed else 1)
    if len(power) - start < _LEAST_TAPS:
        return None
    level, decay, noise = _exponential(power[start:])
    decay_ns = decay * step_ns
    profile = Profile(
        power,
        step_ns,
        finest * step_ns,
        chance,
        arrival,
        start,
        stride,
        level,
        decay_ns,
        noise,
        decay_ns,
        "decay",
    )
    if profile.decay_db >= LEAST_DECAY_DB:
        return profile.with_gamma(decay_ns, "decay")
    return profile.with_gamma(0, "decay") if (profile.echoes[-1] + noise) * _CLEAR_PEAK < 1 else None


def _leading_edge(power: Floats) -> tuple[int, float]:
    """The first strong tap, and the steps that the profile took to rise by 10 dB towards it."""
    low, high = _RISE_LEVELS
    arrival = int((power >= high).argmax())
    if not arrival:
        return 0, 0.0
    before = float(np.median(power[:arrival]))
    edge = np.maximum(power[: arrival + 1] - before, np.clip(before, low / 1000, low / 10))
    foot = int(np.flatnonzero(edge <= low)[-1])
    return arrival, (arrival - foot) * math.log(high / low) / math.log(max(edge[-1], high) / edge[foot])


def _exponential(power: Floats) -> tuple[float, float, float]:
    """The level, time constant in steps and noise that make these Rayleigh powers most likely.

    No tap is picked by its own power and no moment is taken, so neither a threshold nor the end of
    the record biases the result. `_DEPTH`, added to data and model alike, only takes weight off the tail.
    """
    steps, lifted = np.arange(len(power)), power + _DEPTH
    floor = float(lifted[-max(len(power) // 4, 1) :].mean())

    def cost(guess: Floats) -> tuple[float, Floats]:
        decays = steps / math.exp(guess[1])
        echoes = np.exp(guess[0] - decays)
        expected = echoes + _DEPTH + guess[2] * floor
        pull = (expected - lifted) / expected**2
        gradient = np.array([pull @ echoes, pull @ (echoes * decays), pull.sum() * floor])
        return float((np.log(expected) + lifted / expected).sum()), gradient

    bounds = [(math.log(_DEPTH / 100), 2), (-2, math.log(10 * len(power))), (0, None)]
    guesses = (
        np.array([math.log(lifted[: math.ceil(decay)].mean()), math.log(decay), share * (1 - _DEPTH / floor)])
        for decay in np.geomspace(0.5, len(power), 16)
        for share in (0, 1)
    )
    first = min(guesses, key=lambda guess: cost(guess)[0])
    found = optimize.minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds).x
    return math.exp(found[0]), math.exp(found[1]), float(found[2]) * floor
