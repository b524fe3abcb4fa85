"""Holding gamma to the diversity that a profile really gives.

A strong early cluster over a slow, weak tail has the tail's decay but not its diversity.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from waicplan.base.arrays import Floats
from waicplan.channel.delay import MIN_GAMMA_NS
from waicplan.survey.fitting.profile import Profile

_OFFSETS_GHZ = np.linspace(0, 0.02, 32, endpoint=False)  # between frequencies within one 20 MHz channel
_PAIRS = np.arange(32, 0, -1) * np.append(1, np.full(31, 2)) / 32**2  # the share of pairs at each offset
_TRACE = 1e-30  # keeps a sum of powers above zero


def limited_to_diversity(profiles: Sequence[Profile]) -> list[Profile]:
    """Lower gamma where a profile, or all of them together, clearly fall short of their exponentials."""
    shortfalls = {
        index: _shortfall(each) for index, each in enumerate(profiles) if each.basis != "unresolved"
    }
    together = bool(shortfalls) and _beyond_chance([*shortfalls.values()])
    limited = list(profiles)
    for index, shortfall in shortfalls.items():
        is_clear = shortfall.log_ratio > 0 and (together or _beyond_chance([shortfall]))
        if is_clear or profiles[index].basis == "diversity":
            limited[index] = _lowered(profiles[index])
    return limited


class _Shortfall(NamedTuple):
    """`log_ratio` is ln(decay / the gamma that the diversity earns), and `scatter` the taps' own."""

    log_ratio: float
    scatter: float


def _shortfall(profile: Profile) -> _Shortfall:
    """Return how far a profile's diversity falls short of its exponential's.

    The scatter is its `relative_error`, or is measured from tap to tap if it was averaged beforehand.
    """
    decay, stride, power = profile.decay, profile.pulse.stride, _signal(profile)
    ratios = profile.power[decay.start : profile.end] / (
        profile.echoes[: profile.end - decay.start] + decay.noise
    )
    steps = ratios[stride:] - ratios[:-stride]
    scatter = profile.relative_error
    if len(steps):
        scatter = min(math.sqrt(2 * np.mean(steps**2)), scatter)
    # The exponential is sampled and cut off as the profile is, so that neither shows as a shortfall.
    delay_ns = np.arange(len(power), dtype=float) * profile.step_ns
    flatness = _flatness(delay_ns)
    equal_ns = _solve(
        lambda gamma_ns: flatness(np.exp(-delay_ns / gamma_ns)), flatness(power), 2 * profile.decay_ns
    )
    return _Shortfall(math.log(profile.decay_ns / equal_ns), scatter)


def _beyond_chance(shortfalls: list[_Shortfall]) -> bool:
    """Return whether the mean of these shortfalls is more than chance explains.

    Simulated exponential profiles fall short by up to 0.1 variance, with a deviation of 0.3 scatter.
    """
    variance = float(np.mean([each.scatter**2 for each in shortfalls]))
    log_ratio = float(np.mean([each.log_ratio for each in shortfalls]))
    return log_ratio > 0.1 + 0.1 * variance + math.sqrt(variance / len(shortfalls))


def _lowered(profile: Profile) -> Profile:
    """Return the profile with the gamma of the exponential that leaves a radio channel just as flat."""
    power = _signal(profile)
    delay_ns = np.arange(len(power), dtype=float) * profile.step_ns
    gamma_ns = _solve(_exponential_flatness, _flatness(delay_ns)(power), profile.decay_ns)
    if gamma_ns < profile.finest_ns:
        if not profile.has_tail:
            return profile._replace(gamma_ns=MIN_GAMMA_NS, basis="unresolved")
        # The pulse's own width would count as diversity, so all of its power is put at one delay.
        pulse = slice(profile.pulse.passed - _first(profile))
        delay_ns[pulse] = np.average(delay_ns[pulse], weights=power[pulse])
        gamma_ns = _solve(_exponential_flatness, _flatness(delay_ns)(power), gamma_ns)
    return profile._replace(gamma_ns=max(gamma_ns, MIN_GAMMA_NS), basis="diversity")


def _first(profile: Profile) -> int:
    """Return the tap at the foot of the first path."""
    return max(profile.pulse.arrives - profile.pulse.stride, 0)


def _signal(profile: Profile) -> Floats:
    """Return the power above the noise, from the foot of the first path to the end of the echoes."""
    return np.maximum(profile.power[_first(profile) : profile.end] - profile.decay.noise, _TRACE)


def _flatness(delay_ns: Floats) -> Callable[[Floats], float]:
    """Return a function from powers at these delays to the mean squared correlation within a channel.

    The correlation is the Fourier transform of the profile (the Wiener-Khinchin theorem). Its mean square
    is the variance of the channel's total power, so 1 is flat fading, and less is more diversity.
    """
    phases = np.exp(-2j * np.pi * np.outer(_OFFSETS_GHZ, delay_ns))
    return lambda power: float(_PAIRS @ abs(phases @ power / power.sum()) ** 2)


def _exponential_flatness(gamma_ns: float) -> float:
    """Return the flatness of an exponential, whose correlation at an offset f is 1 / (1 + 2 pi j f gamma)."""
    return float(_PAIRS @ (1 / (1 + (2 * np.pi * _OFFSETS_GHZ * gamma_ns) ** 2)))


def _solve(flatness: Callable[[float], float], measured: float, most_ns: float) -> float:
    """Return the gamma, up to `most_ns`, that is as flat as was measured."""
    least_ns = most_ns / 1000
    if flatness(most_ns) >= measured:
        return most_ns
    if flatness(least_ns) <= measured:
        return least_ns
    return float(optimize.brentq(lambda gamma_ns: flatness(gamma_ns) - measured, least_ns, most_ns))
