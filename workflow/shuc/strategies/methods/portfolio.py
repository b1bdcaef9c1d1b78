"""Runs a list of methods, and tells the ledger what each spent, or why it declined."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import groupby
from typing import ClassVar

from shuc.base.clock import Clock
from shuc.base.threads import WAITING_PAUSE, side_by_side, take_turns
from shuc.strategies.methods.work import Work

_MOST_THREADS = 8
"""More would mostly wait for the GIL."""
_BEFORE_THE_SOLVER = 0.5
"""On one thread, the most of the time left that those in turns get before a method beside them."""


class Role(Enum):
    ALONE = auto()
    """It has all threads until it has no step left."""
    IN_TURNS = auto()
    """Its steps are short, and threads share them with those of its neighbours in the list."""
    BESIDE = auto()
    """It takes one long step on a thread of its own, while its neighbours take turns."""


class Method(ABC):
    """A source of bounds or of schedules. It gives them to the run."""

    name: ClassVar[str]
    role: ClassVar[Role] = Role.ALONE

    def __init__(self, work: Work) -> None:
        self.work = work
        self.run = work.run

    def declines(self) -> str | None:
        """Why it does not suit this problem, in words for the log."""
        return None

    @abstractmethod
    def step(self, clock: Clock) -> bool:
        """False if there is nothing more to do just now."""

    def prepare(self) -> None:
        """Called once, on one thread, before its first step."""
        return

    def share(self) -> float:
        """Its claim on the time, against the others that take turns."""
        return 1.0

    def is_spent(self) -> bool:
        """Whether it has stopped finding schedules, if it ever did."""
        return True


Methods = Sequence[Callable[[Work], Method]]


def threads_of(work: Work) -> int:
    return min(work.run.settings.threads, _MOST_THREADS)


def carry_out(work: Work, methods: Methods) -> None:
    """In their order. Each is asked whether it declines only when its turn has come."""
    listed = (make(work) for make in methods)
    for is_alone, neighbours in groupby(listed, lambda method: method.role is Role.ALONE):
        willing = (_Charged(method) for method in neighbours if _accepts(method))
        if is_alone:
            for each in willing:
                each.prepare()
                while each.step(work.clock) and not work.clock.expired():
                    pass
        else:
            _together(work, list(willing))
    work.note("branching", is_last=True)


def _accepts(method: Method) -> bool:
    reason = method.declines() or method.work.why_over()
    method.run.ledger.enter(method.name, reason or "")
    return not reason


@dataclass(frozen=True)
class _Charged:
    """An `Activity` whose time and gains go to its method's account."""

    method: Method

    def prepare(self) -> None:
        with self.method.run.ledger.charging(self.method.name, has_own_threads=False):
            self.method.prepare()

    def share(self) -> float:
        return self.method.share()

    def step(self, clock: Clock) -> bool:
        has_own_threads = self.method.role is not Role.IN_TURNS
        with self.method.run.ledger.charging(self.method.name, has_own_threads):
            return self.method.step(clock)


def _together(work: Work, methods: list[_Charged]) -> None:
    for each in methods:
        each.prepare()
    turns = [each for each in methods if each.method.role is Role.IN_TURNS]
    beside = [each for each in methods if each.method.role is Role.BESIDE]
    clock = work.clock
    if not beside:
        return _take_turns(work, turns, threads_of(work), clock, work.gives_up)

    def aside() -> None:
        try:
            for each in beside:
                each.step(clock)
        finally:
            work.end(f"{beside[-1].method.name} had ended")

    # A long step gains from a good schedule to start from.
    threads = 2 if work.run.workers else threads_of(work)
    if threads == 1:
        _take_turns(work, turns, 1, clock.share(_BEFORE_THE_SOLVER), gives_up=True)
    elif turns:
        turns[0].step(clock)
    jobs = [aside, lambda: _take_turns(work, turns, threads - 1, clock, gives_up=False)]
    side_by_side(lambda job: job(), jobs[:threads], threads)


def _take_turns(
    work: Work, turns: list[_Charged], threads: int, clock: Clock, gives_up: bool
) -> None:
    def is_done() -> bool:
        return work.is_closed() or (gives_up and all(each.method.is_spent() for each in turns))

    if not turns:
        return
    if (workers := work.run.workers) is None:
        return take_turns(turns, threads, clock, is_done)
    # A thread for each slot, which mostly waits. They start again when more workers join.
    slots = workers.slots()
    take_turns(turns, slots, clock, lambda: is_done() or workers.slots() > slots, WAITING_PAUSE)
    if workers.slots() > slots:
        _take_turns(work, turns, threads, clock, gives_up)
