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
_DIRECT_PATH = 9.0  # a single Rayleigh tap is this far over its mean once in 20,000 times
_WIDEST_PULSE_NS = 40.0  # a wider one hides how a 20 MHz channel varies
_ONE_SIDED = 4.0  # the power behind the peak, over that before it
_LEAST_TAIL_ENERGY = 0.01  # of the peak tap's; a Hann window leaks far less
_LEAST_TAIL_DB = 6.0  # the tail's energy counts, which takes less of it to measure than its decay

Basis = Literal["decay", "diversity", "unresolved"]


class Pulse(NamedTuple):
    """The instrument's pulse, as a profile's leading edge shows it, in steps of delay.

    It `arrives` at the first strong tap, and has died down by the tap `passed`. Taps `stride` apart fade
    independently, and no decay quicker than `finest` can be told from the pulse's own.
    """

    arrives: int
    passed: int
    stride: int
    finest: float
    may_have_lobes: bool


class Decay(NamedTuple):
    """`level exp(-(tap - start) / steps) + noise`, from the tap `start` on. Nothing under `depth` counts."""

    start: int
    level: float
    steps: float
    noise: float
    depth: float


class Profile(NamedTuple):
    """A position's mean power at each step of delay, relative to its peak, and the gamma that it earns.

    By `basis`, gamma is
    - decay: that of the fitted exponential;
    - diversity: less, as the profile is more concentrated than that exponential;
    - unresolved: the models' floor, as the profile cannot be told from the instrument's pulse.
    An average of this many Rayleigh taps is off by the share `relative_error`.
    """

    power: Floats
    step_ns: float
    relative_error: float
    pulse: Pulse
    decay: Decay
    gamma_ns: float = MIN_GAMMA_NS
    basis: Basis = "unresolved"

    @property
    def decay_ns(self) -> float:
        return self.decay.steps * self.step_ns

    @property
    def finest_ns(self) -> float:
        return self.pulse.finest * self.step_ns

    @property
    def echoes(self) -> Floats:
        """The fitted exponential, from its start on."""
        return self.decay.level * np.exp(-np.arange(len(self.power) - self.decay.start) / self.decay.steps)

    @property
    def end(self) -> int:
        """Where the echoes sink into the noise, or stop mattering."""
        return self.decay.start + int((self.echoes > self.decay.noise + self.decay.depth).sum())

    @property
    def decay_db(self) -> float:
        """How far the fitted profile falls before the noise or the end of the record."""
        first, last = self.echoes[[0, -1]] + self.decay.noise + self.decay.depth
        return 10 * math.log10(first / last)

    @property
    def has_tail(self) -> bool:
        """Whether the echoes are surely the room's: slow, strong enough, and seen through a short pulse.

        A pulse's side lobes are as strong before its peak as behind it, and echoes only come behind.
        """
        peak, signal = int(self.power.argmax()), np.maximum(self.power - self.decay.noise, 0)
        offsets = np.arange(max(self.decay.start - peak, 1), min(peak + 1, self.end - peak))
        one_sided = signal[peak + offsets].sum() >= _ONE_SIDED * signal[peak - offsets].sum()
        return (
            self.finest_ns <= _WIDEST_PULSE_NS
            and self.decay.steps >= self.pulse.finest
            and self.echoes.sum() >= _LEAST_TAIL_ENERGY
            and (one_sided or not self.pulse.may_have_lobes)
        )


def average_profile(responses: Responses) -> Profile | None:
    """Return the profile, or None if too little of its decay is above the noise and inside the record.

    Where the basis is `diversity`, gamma is still the decay's: `limited_to_diversity` lowers it.
    """
    power = responses.power.mean(axis=0)
    if not power.any():
        return None
    power, relative_error = power / power.max(), 1 / math.sqrt(len(responses.power))
    pulse = _pulse(power, relative_error, responses.windowed)
    if len(power) - pulse.passed < _LEAST_TAPS:
        return None
    profile = Profile(
        power, responses.step_ns, relative_error, pulse, _exponential(power, pulse.passed, _DEPTH)
    )
    if profile.decay_db >= LEAST_DECAY_DB and profile.decay.steps >= pulse.finest:
        rise = math.exp(min((pulse.passed - int(power.argmax())) / profile.decay.steps, 50))
        stands_out = profile.decay.level * rise * (1 + _DIRECT_PATH * relative_error) < 1
        return profile._replace(gamma_ns=profile.decay_ns, basis="diversity" if stands_out else "decay")
    if tail := _weak_tail(profile):
        return tail._replace(gamma_ns=tail.decay_ns, basis="diversity")
    clear_peak = (profile.echoes[-1] + profile.decay.noise) * _CLEAR_PEAK < 1
    if profile.decay_db >= LEAST_DECAY_DB or clear_peak:
        return profile
    return None


def _weak_tail(profile: Profile) -> Profile | None:
    """Look behind a strong first path for the room's echoes, and fit them against their own level."""
    power, pulse = profile.power, profile.pulse
    for strides in (0, 1, 2, 4):
        start = pulse.passed + strides * pulse.stride
        first_taps = power[start : start + _LEAST_TAPS]
        if len(first_taps) < _LEAST_TAPS or not first_taps.any():
            continue
        tail = profile._replace(decay=_exponential(power, start, float(first_taps.mean()) * _DEPTH))
        if tail.has_tail and tail.decay_db >= _LEAST_TAIL_DB:
            return tail
    return None


def _pulse(power: Floats, relative_error: float, windowed: bool) -> Pulse:
    """Return the instrument's pulse, as the leading edge of a profile shows it."""
    arrives, rise = _leading_edge(power)
    # The very peak of a noisy profile is there by chance, and to start behind it would flatten the decay.
    top = int((power >= 1 / (1 + 3 * relative_error)).argmax())
    # The pulse falls as slowly as it rises, so the channel's own decay shows only later.
    passed = top + max(math.ceil(1.5 * rise), 2 if windowed else 1)
    if windowed:
        return Pulse(arrives, passed, stride=3, finest=1.5 * max(rise, 1), may_have_lobes=False)
    # The pulse of an unknown instrument may have side lobes, which pass for echoes of a short channel.
    return Pulse(arrives, passed, stride=round(4 * rise) or 1, finest=max(3 * rise, 1), may_have_lobes=True)


def _leading_edge(power: Floats) -> tuple[int, float]:
    """Return the first strong tap, and the steps that the profile took to rise by 10 dB towards it."""
    low, high = _RISE_LEVELS
    arrival = int((power >= high).argmax())
    if not arrival:
        return 0, 0.0
    before = float(np.median(power[:arrival]))
    edge = np.maximum(power[: arrival + 1] - before, np.clip(before, low / 1000, low / 10))
    foot = int(np.flatnonzero(edge <= low)[-1])
    return arrival, (arrival - foot) * math.log(high / low) / math.log(max(edge[-1], high) / edge[foot])


def _exponential(profile: Floats, start: int, depth: float) -> Decay:
    """Return the maximum-likelihood decay of the powers from `start` on, each exponentially distributed.

    No tap is picked by its own power and no moment is taken, so neither a threshold nor the end of
    the record biases the result. `depth`, added to data and model alike, only takes weight off the tail.
    """
    power = profile[start:] * (_DEPTH / depth)
    steps, lifted = np.arange(len(power)), power + _DEPTH
    floor = float(lifted[-max(len(power) // 4, 1) :].mean())

    def cost(guess: Floats) -> tuple[float, Floats]:
        """Return -log likelihood and its gradient, for a guess of (ln level, ln steps, noise / floor)."""
        decays = steps / math.exp(guess[1])
        echoes = np.exp(guess[0] - decays)
        expected = echoes + _DEPTH + guess[2] * floor
        pull = (expected - lifted) / expected**2
        gradient = np.array([pull @ echoes, pull @ (echoes * decays), pull.sum() * floor])
        return float((np.log(expected) + lifted / expected).sum()), gradient

    bounds = [(math.log(_DEPTH / 100), 2), (-2, math.log(10 * len(power))), (0, None)]
    guesses = []
    for decay in np.geomspace(0.5, len(power), 16):
        level = lifted[: math.ceil(decay)].mean()
        for noise_share in (0, 1 - _DEPTH / floor):
            guesses.append(np.array([math.log(level), math.log(decay), noise_share]))
    first = min(guesses, key=lambda guess: cost(guess)[0])
    found = optimize.minimize(cost, first, jac=True, method="L-BFGS-B", bounds=bounds).x
    scale = depth / _DEPTH
    return Decay(
        start, math.exp(found[0]) * scale, math.exp(found[1]), float(found[2]) * floor * scale, depth
    )
