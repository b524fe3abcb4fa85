"""The time limit, and where progress goes."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from waicplan.base.findings import refusal

REMEDIES_S = 45.0  # of processor time, where there is no time limit

_GRACE_S = 0.4
_SHARE_FOR_REMEDIES = 1 / 3  # of a time limit
_LEAST_FOR_REMEDIES_S = 3.0  # less would be taken from the search for nothing
_PROGRESS_WITH_A_PLAN = "improving on a plan"  # how the network search's progress begins once it has one


class Clock:
    """The time that a search has left, counted from when the clock is made.

    `progress` is told what the search is doing. A search reads `left_s`, and stops when that is 0.
    """

    is_trial = False
    stop_at_first_plan = False

    def __init__(self, limit_s: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        if limit_s is not None and not limit_s >= 0:
            raise refusal("out-of-range", f"the time limit is {limit_s:g} s", hint="give 0 or more seconds")
        self._deadline = math.inf if limit_s is None else time.monotonic() + limit_s
        self._progress, self._doing = progress, ""
        self._grace: Clock | None = None
        self._held_back_s = 0.0
        self.interrupted = False

    @property
    def left_s(self) -> float:
        return 0.0 if self.interrupted else self.limit_left_s

    @property
    def limit_left_s(self) -> float:
        """The seconds left on the wall clock, for a solver that keeps its own time."""
        return max(self._deadline - self._held_back_s - time.monotonic(), 0.0)

    def reserve(self, seconds: float) -> None:
        """Stop the search this much earlier, for the work that follows it."""
        self._deadline -= seconds

    @contextmanager
    def holding_back_for_remedies(self) -> Iterator[None]:
        """Keep part of the time limit from a search until it has a plan, as it might otherwise use it all."""
        held_back_s = min(_SHARE_FOR_REMEDIES * self.limit_left_s, REMEDIES_S)
        self._held_back_s = held_back_s if held_back_s >= _LEAST_FOR_REMEDIES_S else 0.0
        try:
            yield
        finally:
            self._held_back_s = 0.0

    def interrupt(self) -> None:
        """End the search as if its time were up. Safe to call from a signal handler."""
        self.interrupted = True

    def tick(self, doing: str = "") -> None:
        """Report progress. With no text, the last one is repeated."""
        self._doing = doing or self._doing
        if doing.startswith(_PROGRESS_WITH_A_PLAN):
            self._held_back_s = 0.0
        if self._progress:
            self._progress(self._doing)

    def for_at_most(self, work_s: float, doing: str = "") -> "Clock":
        """Return a clock that also stops after this much processor time, and whose progress is `doing`."""
        return _Part(self, work_s, doing)

    def with_grace(self) -> "Clock":
        """Return a clock that runs a little past this one, once, so that there can be a first plan."""
        self._grace = self._grace or _Grace(self)
        return self._grace


class _Part(Clock):
    """A share of another clock's time, measured in processor time."""

    def __init__(self, whole: Clock, work_s: float, doing: str) -> None:
        super().__init__(progress=lambda _: whole.tick(doing))
        self._whole, self._until = whole, time.process_time() + work_s
        self._deadline = whole._deadline

    @property
    def left_s(self) -> float:
        return min(max(self._until - time.process_time(), 0.0), self._whole.left_s)

    def with_grace(self) -> Clock:
        return self._whole.with_grace()


class TrialClock(Clock):
    """Ends a search after `work_s` of processor time, or with `whole`, or perhaps at its first plan.

    Until then it shows no time limit, so the search takes the same steps as one that has none.
    """

    is_trial = True

    def __init__(self, whole: Clock, work_s: float, stop_at_first_plan: bool = False) -> None:
        super().__init__(progress=lambda _: whole.tick())
        self._whole, self._until = whole, time.process_time() + work_s
        self.stop_at_first_plan, self.had_plan_in_time = stop_at_first_plan, False

    @property
    def left_s(self) -> float:
        is_running = not self.interrupted and time.process_time() < self._until and self._whole.left_s > 0
        return math.inf if is_running else 0.0

    def tick(self, doing: str = "") -> None:
        if doing.startswith(_PROGRESS_WITH_A_PLAN) and self.left_s:
            self.had_plan_in_time = True
            if self.stop_at_first_plan:
                self.interrupt()
        super().tick(doing)


class _Grace(Clock):
    """Runs on after another clock. It counts processor time, so a busy machine finds the same first plan."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(progress=clock.tick)
        self._clock, self._until = clock, math.inf

    @property
    def left_s(self) -> float:
        if left_s := self._clock.left_s:
            return left_s
        self._until = min(self._until, time.process_time() + _GRACE_S)
        return max(self._until - time.process_time(), 0.0)
