"""Sending each trial's frames, in batches, on every core.

A batch's random numbers depend only on the seed, the link's length and the batch's place, so a result
depends neither on the number of workers nor on the other links of the run.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import NamedTuple

import numpy as np

from waicplan.simulation.interval import interval
from waicplan.simulation.senders import SimulatedLink, sender
from waicplan.simulation.trial import Conditions, Trial

Progress = Callable[[int, int], None]  # frames sent, and frames in all

# The relative error allowed to the budget's FER. It matters only close to 1, where intervals are narrower.
_PREDICTION_DOUBT = 0.01
# Where only the fading is simulated, the budget should be exact. A 95% interval would then call 1 sound link
# in 40 optimistic, so a wider one is used.
_FADING_CONFIDENCE = 0.9999
_HEARTBEAT_S = 0.2
# Once it has freed a block this large, glibc keeps each batch's memory for the next, which saves a tenth
# of the time in page faults.
_KEPT_BYTES = 31 * 2**20


class TrialResult(NamedTuple):
    """What a trial found, beside what was predicted of it.

    `fer_low` and `fer_high` are the ends of the 95% interval. `budget_fer` is what the budget predicts, and
    `predicted_fer` what it would for the receiver that was simulated.
    """

    trial: Trial
    frames: int
    errors: int
    fer_low: float
    fer_high: float
    predicted_fer: float
    budget_fer: float

    @property
    def fer(self) -> float:
        return self.errors / self.frames

    @property
    def optimistic(self) -> bool:
        """Whether the whole interval lies above the budget's FER."""
        low = self.fer_low
        if not self.trial.sends_packets:
            low, _ = interval(self.errors, self.frames, _FADING_CONFIDENCE)
        return low * (1 - _PREDICTION_DOUBT) > self.budget_fer

    @property
    def outcome(self) -> str:
        """What the trial shows of the budget: "optimistic", "cautious" or "undecided"."""
        if self.optimistic:
            return "optimistic"
        return "cautious" if self.fer_high <= self.budget_fer else "undecided"


class _Batch(NamedTuple):
    number: int  # of the trial
    link: SimulatedLink
    first: int
    frames: int


def run(
    trials: Sequence[Trial],
    conditions: Conditions,
    workers: int | None = None,
    progress: Progress = lambda sent, total: None,
) -> list[TrialResult]:
    """Send `conditions.frames` frames over each trial's link, and return the results in the same order.

    Two batches for each worker are in the pool at a time, which bounds the memory and lets Ctrl-C end the
    run.
    """
    workers = workers or _cores()
    np.empty(_KEPT_BYTES, dtype=np.uint8)  # allocated and freed at once, for its effect on glibc
    errors, sent = [0] * len(trials), 0
    batches = _batches([sender(trial, conditions) for trial in trials], conditions.frames)
    running: dict[Future[int], _Batch] = {}
    pool = ThreadPoolExecutor(workers)
    try:
        while True:
            for batch in islice(batches, 2 * workers - len(running)):
                running[pool.submit(_count_errors, trials[batch.number], batch, conditions)] = batch
            if not running:
                break
            for future in wait(running, _HEARTBEAT_S, FIRST_COMPLETED).done:
                batch = running.pop(future)
                errors[batch.number] += future.result()
                sent += batch.frames
            progress(sent, len(trials) * conditions.frames)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return [_result(trial, count, conditions) for trial, count in zip(trials, errors, strict=True)]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _batches(links: Sequence[SimulatedLink], frames: int) -> Iterator[_Batch]:
    for number, link in enumerate(links):
        for first in range(0, frames, link.batch_frames):
            yield _Batch(number, link, first, min(link.batch_frames, frames - first))


def _count_errors(trial: Trial, batch: _Batch, conditions: Conditions) -> int:
    """Return how many of a batch's frames are lost, each with its own shadowing and gamma."""
    place = round(1e6 * trial.distance_m), batch.first
    rng = np.random.default_rng(np.random.SeedSequence(conditions.seed, spawn_key=place))
    shadowing, spread = rng.standard_normal((2, batch.frames))
    return int(batch.link.lost(*trial.channel(shadowing, spread, conditions.median), rng).sum())


def _result(trial: Trial, errors: int, conditions: Conditions) -> TrialResult:
    predictions = trial.predicted_fer(conditions), trial.budget_fer(conditions)
    return TrialResult(trial, conditions.frames, errors, *interval(errors, conditions.frames), *predictions)
