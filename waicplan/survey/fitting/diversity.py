"""Holding gamma to the diversity that a profile really gives.

A strong early cluster over a slow, weak tail has the tail's decay but not its diversity.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize

from waicplan.base.arrays import Floats
from waicplan.survey.fitting.profile import Profile

_OFFSETS_GHZ = np.linspace(0, 0.02, 32, endpoint=False)  # between frequencies within one 20 MHz channel


def limited_to_diversity(profiles: Sequence[Profile]) -> list[Profile]:
    """Lower gamma where a profile, or all of them together, clearly fall short of their exponentials."""
    resolved = {index: each for index, each in enumerate(profiles) if each.basis != "unresolved"}
    shortfalls = {index: math.log(each.decay_ns / _equal_gamma_ns(each)) for index, each in resolved.items()}
    scatters = {index: _scatter(each) for index, each in resolved.items()}
    together = bool(resolved) and _beyond_chance([*shortfalls.values()], [*scatters.values()])
    limited = list(profiles)
    for index, profile in resolved.items():
        if shortfalls[index] > 0 and (together or _beyond_chance([shortfalls[index]], [scatters[index]])):
            limited[index] = profile.with_gamma(profile.decay_ns / math.exp(shortfalls[index]), "diversity")
    return limited


def _beyond_chance(shortfalls: list[float], scatters: list[float]) -> bool:
    """Simulated exponential profiles fall short by up to 0.1 variance, with a deviation of 0.3 scatter."""
    variance = float(np.mean(np.square(scatters)))
    return float(np.mean(shortfalls)) > 0.1 + 0.1 * variance + math.sqrt(variance / len(scatters))


def _scatter(profile: Profile) -> float:
    """`chance`, or twice the scatter from tap to tap if the profile was evidently averaged beforehand."""
    count = profile.end - profile.start
    ratios = profile.power[profile.start : profile.end] / (profile.echoes[:count] + profile.noise)
    steps = ratios[profile.stride :] - ratios[: -profile.stride]
    return min(math.sqrt(2 * np.mean(steps**2)), profile.chance) if len(steps) else profile.chance


def _equal_gamma_ns(profile: Profile) -> float:
    """The gamma, up to twice `decay_ns`, whose exponential leaves a radio channel as flat as the profile."""
    first = max(profile.arrival - profile.stride, 0)
    delay_ns = np.arange(profile.end - first) * profile.step_ns
    phases = np.exp(-2j * np.pi * np.outer(_OFFSETS_GHZ, delay_ns))
    pairs = np.arange(len(_OFFSETS_GHZ), 0, -1)

    def flatness(power: Floats) -> float:
        return float(pairs @ abs(phases @ power / power.sum()) ** 2)

    measured = flatness(np.maximum(profile.power[first : profile.end] - profile.noise, 0))

    def excess(gamma_ns: float) -> float:
        return measured - flatness(np.exp(-delay_ns / gamma_ns))

    least_ns, most_ns = profile.step_ns / 10, 2 * profile.decay_ns
    if excess(most_ns) <= 0:
        return most_ns
    return float(optimize.brentq(excess, least_ns, most_ns)) if excess(least_ns) < 0 else least_ns
