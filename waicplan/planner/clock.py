"""The time limit, and where progress goes."""

import math
import time
from collections.abc import Callable

from waicplan.base.findings import refusal

_GRACE_S = 0.4


class Clock:
    """Counts from when it is made. `progress` is told what the search is doing."""

    def __init__(self, limit_s: float | None = None, progress: Callable[[str], None] | None = None) -> None:
        if limit_s is not None and not limit_s >= 0:
            raise refusal("out-of-range", f"the time limit is {limit_s:g} s", hint="give 0 or more seconds")
        self._deadline = math.inf if limit_s is None else time.monotonic() + limit_s
        self._progress, self._doing = progress, ""
        self._grace: Clock | None = None
        self.interrupted = False

    @property
    def left_s(self) -> float:
        return 0.0 if self.interrupted else self.limit_left_s

    @property
    def limit_left_s(self) -> float:
        """Of the time on the wall, for a solver that keeps its own."""
        return max(self._deadline - time.monotonic(), 0.0)

    def reserve(self, seconds: float) -> None:
        """Stop the search this much earlier, for the work that follows it."""
        self._deadline -= seconds

    def interrupt(self) -> None:
        """End the search as if its time were up. Safe to call from a signal handler."""
        self.interrupted = True

    def tick(self, doing: str = "") -> None:
        self._doing = doing or self._doing
        if self._progress:
            self._progress(self._doing)

    def for_at_most(self, work_s: float, doing: str = "") -> "Clock":
        """A clock that also stops after this much processor time, and whose progress is just `doing`."""
        return _Part(self, work_s, doing)

    def with_grace(self) -> "Clock":
        """A clock that runs a little past this one, once, for a first plan where there would be none."""
        self._grace = self._grace or _Grace(self)
        return self._grace


class _Part(Clock):
    def __init__(self, whole: Clock, work_s: float, doing: str) -> None:
        super().__init__(progress=lambda _: whole.tick(doing))
        self._whole, self._until = whole, time.process_time() + work_s
        self._deadline = whole._deadline

    @property
    def left_s(self) -> float:
        return min(max(self._until - time.process_time(), 0.0), self._whole.left_s)

    def with_grace(self) -> Clock:
        return self._whole.with_grace()


class _Grace(Clock):
    """The grace is processor time, so a busy machine finds the same first plan as an idle one."""

    def __init__(self, clock: Clock) -> None:
        super().__init__(progress=clock.tick)
        self._clock, self._until = clock, math.inf

    @property
    def left_s(self) -> float:
        if left_s := self._clock.left_s:
            return left_s
        self._until = min(self._until, time.process_time() + _GRACE_S)
        return max(self._until - time.process_time(), 0.0)
