"""Shares the time among a list of methods, by what each has lately gained."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

from shuc.base.clock import Clock
from shuc.base.threads import WAITING_PAUSE, take_turns
from shuc.strategies.methods.work import Work

MOST_THREADS = 8
"""More would mostly wait for the GIL."""
LEAST_SHARE = 0.05
"""One that has long failed may yet gain from what others have found."""
_BEFORE_IT_IS_DUE = 1e-9
"""A share that puts a method behind all that are due."""
_MEMORY = 0.1
"""A method's record fades as it works for this share of the solve's time so far."""
_MOST_FADING = 0.4
"""In one step. Long steps gain only now and then, so the last few must count."""


class Method(ABC):
    """A source of bounds or of schedules. It gives them to the run."""

    name: ClassVar[str]
    most_at_once: float = 1
    """How many threads may be in its steps."""
    waits_for_plants = True
    """Where whole plants lead, the rows that tie their units make its steps long and poor."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self.run = work.run
        self.due = 0.0
        """Until the solve is so many seconds old, it gets only threads that would else be idle.
        A long step cannot be taken back, so those that are likelier to close the gap go first."""

    def declines(self) -> str | None:
        """Why it can do nothing for this problem, in words for the log. Sizes are no reason."""
        return None

    def waits(self) -> str | None:
        """What it needs before its next step."""
        return None

    def is_due(self) -> bool:
        return self.run.seconds() >= self.due

    def least_share(self) -> float:
        """Of the time that the best method gets."""
        return LEAST_SHARE

    def step_seconds(self) -> float:
        """If its steps are long, the others have as much time before each."""
        return 0.0

    def prepare(self) -> None:
        """Called once, before its first step."""
        return

    @abstractmethod
    def step(self, clock: Clock) -> bool:
        """False if there is nothing more to do just now."""

    def is_midway(self) -> bool:
        """Whether its last steps can only gain through steps to come. They are judged together."""
        return False

    def is_spent(self) -> bool:
        """Whether a recovery may end without more of its steps."""
        return True


Methods = Sequence[Callable[[Work], Method]]


def carry_out(work: Work, methods: Methods) -> None:
    """Of those that are equally far behind their shares, the first in the list goes first."""
    turns: list[_Turn] = []
    for method in [make(work) for make in methods]:
        work.run.ledger.enter(method.name, reason := method.declines() or "")
        if not reason:
            turns.append(_Turn(method, turns))
    try:
        if not work.why_over():
            _take_turns(work, turns)
    finally:
        for method in (each.method for each in turns):
            reason = work.why_over() or method.waits() or "it had no turn"
            work.run.ledger.enter(method.name, reason)
    work.note("branching", is_last=True)


class _Turn:
    """A method as an `Activity`. Its time and gains go to its account."""

    def __init__(self, method: Method, rivals: list["_Turn"]) -> None:
        self.method = method
        self._rivals = rivals
        self._ledger = method.run.ledger
        self._lock = threading.Lock()
        self._preparing = threading.Lock()
        self._is_prepared = False
        self._at_work = 0
        # The gains and seconds are fading sums, of the steps that have had a verdict.
        self._closed_before = 0.0
        self._closed = 0.0
        self._seconds = 0.0
        self._unjudged = 0.0
        self._verdicts = 0

    def share(self) -> float:
        """The root of its rate against the best, and more while it has had few steps.

        One lucky or unlucky step says little of the next.
        """
        if not self.method.is_due():
            return _BEFORE_IT_IS_DUE / (1 + self.method.due)
        best = max(each.rate() for each in self._rivals)
        if self._seconds == 0 or best == 0:
            return max(self.method.least_share(), 1.0)
        doubt = 1 / (1 + self._verdicts) ** 2
        return max(math.sqrt(self.rate() / best), self.method.least_share(), doubt)

    def step_seconds(self) -> float:
        return self.method.step_seconds()

    def rate(self) -> float:
        """The share of the gap that it has lately closed in a second."""
        return self._closed / self._seconds if self._seconds else 0.0

    def step(self, clock: Clock) -> bool:
        if self.method.waits_for_plants and self.method.work.plants_lead:
            return False
        with self._lock:
            if self._at_work >= self.method.most_at_once or self.method.waits():
                return False
            self._at_work += 1
        began = time.monotonic()
        has_worked = False
        try:
            with self._ledger.charging(self.method.name):
                with self._preparing:
                    if not self._is_prepared:
                        self.method.prepare()
                        self._is_prepared = True
                has_worked = self.method.step(clock)
        finally:
            with self._lock:
                self._at_work -= 1
                self._unjudged += has_worked * (time.monotonic() - began)
                if has_worked and not self.method.is_midway():
                    self._remember(self._unjudged)
                    self._unjudged = 0.0
        return has_worked

    def _remember(self, seconds: float) -> None:
        kept = 1 - min(seconds / (_MEMORY * self.method.run.seconds()), _MOST_FADING)
        closed = self._ledger.closed(self.method.name)
        self._closed = kept * self._closed + closed - self._closed_before
        self._closed_before = closed
        self._verdicts += 1
        self._seconds = kept * self._seconds + seconds
        # A record of long ago says little of a gap that has since changed.
        for each in self._rivals:
            each._closed *= math.exp(-seconds / self.method.run.seconds())


def _take_turns(work: Work, turns: list[_Turn]) -> None:
    def is_done() -> bool:
        return work.is_closed() or (work.gives_up and all(each.method.is_spent() for each in turns))

    if (workers := work.run.workers) is None:
        threads = min(work.run.settings.threads, MOST_THREADS)
        return take_turns(turns, threads, work.clock, is_done)
    # A thread for each slot, which mostly waits. They start again when more workers join.
    slots = workers.slots()

    def is_over() -> bool:
        return is_done() or workers.slots() > slots

    take_turns(turns, slots + 1, work.clock, is_over, WAITING_PAUSE)
    if workers.slots() > slots:
        _take_turns(work, turns)
