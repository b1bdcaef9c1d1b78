"""Hands the tasks of a solve's threads to Dask, which places them, and reruns those it loses.

Dask is given no more tasks than it has threads, since a task's seconds count from when it is sent.
"""

import asyncio
import logging
import pickle
import threading
import time
import uuid
from collections import defaultdict, deque
from concurrent.futures import Future
from dataclasses import dataclass, field
from functools import partial

from distributed import Client

from shuc.base.clock import Clock
from shuc.base.cpu import add_cpu_seconds
from shuc.base.workers import Value
from shuc.jobs.workers.tasks import VERSION, Census, Reply, census, perform

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1
_CENSUS_SECONDS = 0.5
_GRACE_SECONDS = 0.5
"""How long after its deadline a task's answer is waited for."""
_DEAD_SECONDS = 60.0
_STUCK_SECONDS = 10.0
"""Workers say at least every five seconds what they run, so by then a task would have shown."""
_PATIENCE = 4.0
"""A task is sent again once it has taken so many times as long as the longest of its kind."""
_LEAST_PATIENCE = 3.0
"""Seconds on top of that, so that a short task is not sent again for a small delay."""
_FIRST_PATIENCE = 30.0
"""Seconds in place of both, while no task of its kind has been answered."""


@dataclass
class Usage:
    """The tasks of one kind that workers have answered."""

    tasks: int = 0
    seconds: float = 0.0
    longest: float = 0.0
    bytes_sent: int = 0
    bytes_received: int = 0


@dataclass(eq=False)
class _Request:
    kind: str
    task: bytes
    clock: Clock
    expected_seconds: float
    copies: list[Future[Reply]] = field(default_factory=list)
    sent_at: float = 0.0
    is_waiting: bool = False
    ended: threading.Event = field(default_factory=threading.Event)
    """Set once a copy has given its `reply`, or Dask has given it up."""
    reply: Reply | None = None


class Pool:
    """`Workers` behind a Dask client. While none answers, `threads` tasks at a time run here."""

    def __init__(self, client: Client, expected: int, threads: int) -> None:
        self._client = client
        self._expected = expected
        self._threads = threads
        self._loop = client.loop.asyncio_loop  # type: ignore[union-attr]
        self._here = threading.Semaphore(threads)
        self._lock = threading.RLock()
        self._waiting: deque[_Request] = deque()
        self._running: set[Future[Reply]] = set()
        self._mark = uuid.uuid4().hex
        self._moved_at = time.monotonic()
        self._is_stuck = False
        self._census = Census()
        self._note(client.run_on_scheduler(census, mark=self._mark))
        self._has_warned = False
        self.lost = threading.Event()
        self.usage: defaultdict[str, Usage] = defaultdict(Usage)
        self._watching = asyncio.run_coroutine_threadsafe(self._watch(), self._loop)

    def slots(self) -> int:
        return max(self._census.slots, self._expected) or self._threads

    def has_room(self) -> bool:
        return len(self._running) + len(self._waiting) < self._census.slots

    def run(self, task: "partial[Value]", clock: Clock, seconds: float = 0.0) -> Value | None:
        pickled = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
        request = _Request(task.func.__name__.strip("_"), pickled, clock, seconds)
        try:
            while request.reply is None and not self._is_given_up(request):
                if request.ended.is_set() or self._is_stuck or not self._census.ready:
                    if self._here.acquire(timeout=_POLL_SECONDS):
                        try:
                            return task(clock)
                        finally:
                            self._here.release()
                else:
                    self._send_if_due(request)
                    request.ended.wait(_POLL_SECONDS)
        finally:
            self._withdraw(request)
        if request.reply is None:
            return None
        if isinstance(request.reply.content, Exception):
            raise request.reply.content
        return pickle.loads(request.reply.content)

    def close(self) -> None:
        self._watching.cancel()
        with self._lock:
            self._waiting.clear()
            for copy in list(self._running):
                copy.cancel()

    def _is_given_up(self, request: _Request) -> bool:
        clock = request.clock
        if not request.copies or request.ended.is_set():
            return clock.expired()
        return Clock(clock.deadline + _GRACE_SECONDS, clock.stops).expired()

    def _send_if_due(self, request: _Request) -> None:
        with self._lock:
            if request.is_waiting or request.ended.is_set():
                return
            longest = self.usage[request.kind].longest
            patience = _LEAST_PATIENCE + _PATIENCE * longest if longest else _FIRST_PATIENCE
            patience += request.expected_seconds
            if time.monotonic() - request.sent_at >= patience * len(request.copies) ** 2:
                request.is_waiting = True
                self._waiting.append(request)
                self._fill_slots()

    def _fill_slots(self) -> None:
        """Tasks go in their order, and second copies only where no first one waits."""
        with self._lock:
            while self._waiting and len(self._running) < self._census.slots:
                request = next((each for each in self._waiting if not each.copies), None)
                request = request or self._waiting[0]
                self._waiting.remove(request)
                if not (request.ended.is_set() or request.clock.expired()):
                    copy = asyncio.run_coroutine_threadsafe(self._ask(request), self._loop)
                    request.copies.append(copy)
                    request.sent_at = time.monotonic()
                    request.is_waiting = False
                    self._running.add(copy)
                    copy.add_done_callback(partial(self._hear, request))

    async def _ask(self, request: _Request) -> Reply:
        key = f"shuc-{request.kind}-{uuid.uuid4().hex}-{self._mark}"
        seconds = request.clock.remaining()
        future = self._client.submit(perform, VERSION, request.task, seconds, key=key)
        try:
            return await future
        finally:
            future.release()

    def _hear(self, request: _Request, copy: Future[Reply]) -> None:
        with self._lock:
            self._running.discard(copy)
            if not copy.cancelled():
                self._moved_at = time.monotonic()
                if error := copy.exception():
                    self._warn_of(error)
                else:
                    request.reply = request.reply or copy.result()
                    self._count(request, copy.result())
            request.ended.set()
            self._fill_slots()

    def _withdraw(self, request: _Request) -> None:
        """A first copy that is merely late keeps its slot, so its worker is given no other task."""
        is_stopped = any(stop.is_set() for stop in request.clock.stops)
        with self._lock:
            if request in self._waiting:
                self._waiting.remove(request)
            first_has_ended = bool(request.copies) and request.copies[0].done()
            if is_stopped or first_has_ended:
                for copy in request.copies:
                    copy.cancel()

    def _count(self, request: _Request, reply: Reply) -> None:
        add_cpu_seconds(reply.cpu_seconds)
        usage = self.usage[request.kind]
        usage.tasks += 1
        usage.seconds += reply.seconds
        usage.longest = max(usage.longest, reply.seconds)
        usage.bytes_sent += len(request.task)
        usage.bytes_received += len(reply.content) if isinstance(reply.content, bytes) else 0

    def _warn_of(self, error: BaseException) -> None:
        if not self._has_warned and self._client.status == "running":
            self._has_warned = True
            log.warning("warning: a worker could not do a task, so such tasks run here: %s", error)

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(_CENSUS_SECONDS)
            try:
                if self._client.status != "running":
                    break
                counting = self._client.run_on_scheduler(census, mark=self._mark)
                found = await asyncio.wait_for(counting, _DEAD_SECONDS)
            except Exception:
                break
            self._note(found)
            self._fill_slots()
        log.warning("warning: the scheduler has stopped answering")
        self.lost.set()
        self._census = Census()

    def _note(self, found: Census) -> None:
        """A worker may be counted and yet do nothing: it is paused, or others keep it busy."""
        left = f"{found.ready} threads are left" if found.ready else "the work goes on here"
        if found.threads < self._census.threads:
            log.warning("warning: a worker has gone: %s", left)
        if found.paused > self._census.paused:
            log.warning("warning: a worker has paused, as it is short of memory: %s", left)
        if found.is_working or not self._running:
            self._moved_at = time.monotonic()
        is_stuck = time.monotonic() - self._moved_at > _STUCK_SECONDS
        if is_stuck and found.ready and not self._is_stuck:
            log.warning("warning: the workers start no task: the work goes on here until they do")
        self._census = found
        self._is_stuck = is_stuck
