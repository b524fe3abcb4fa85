"""Exact (Clopper-Pearson) confidence intervals for an error rate."""

import math

import numpy as np

CONFIDENCE = 0.95


def interval(errors: int, frames: int, confidence: float = CONFIDENCE) -> tuple[float, float]:
    """Return the two rates that would each give so extreme a count with probability (1 - confidence) / 2.

    >>> [round(end, 5) for end in interval(0, 1000)]
    [0.0, 0.00368]
    """
    tail = (1 - confidence) / 2
    return 1 - _upper_end(frames - errors, frames, tail), _upper_end(errors, frames, tail)


def frames_to_confirm(fer: float) -> int:
    """Return how many frames, all received, bring the upper end of the interval down to `fer`.

    >>> frames_to_confirm(1e-3)
    3688
    """
    return math.ceil(math.log((1 - CONFIDENCE) / 2) / math.log1p(-fer))


def _upper_end(errors: int, frames: int, tail: float) -> float:
    """Return, by bisection, the rate at which at most `errors` errors have the probability `tail`."""
    low, high = errors / frames, 1.0
    while low < (middle := (low + high) / 2) < high:
        if _at_most(errors, frames, middle) > tail:
            low = middle
        else:
            high = middle
    return high


def _at_most(errors: int, frames: int, rate: float) -> float:
    """Return the binomial probability of at most `errors` errors in `frames` frames.

    With `rate` above the observed one, its terms fall quickly, so only the largest are added.
    """
    log_ways = math.lgamma(frames + 1) - math.lgamma(errors + 1) - math.lgamma(frames - errors + 1)
    largest = math.exp(log_ways + errors * math.log(rate) + (frames - errors) * math.log1p(-rate))
    counts = np.arange(errors, max(errors - 10 * math.isqrt(errors) - 50, 0), -1)
    return largest * (1 + float(np.cumprod(counts / (frames - counts + 1) * (1 - rate) / rate).sum()))
