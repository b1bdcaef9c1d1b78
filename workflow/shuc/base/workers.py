"""Other processes that can do a solve's work. `jobs/workers/` finds them, through Dask."""

import pickle
import threading
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, Protocol, TypeVar

from shuc.base.clock import Clock

Value = TypeVar("Value")
Recipe = tuple[Callable[[bytes], Any], tuple[bytes]]
KEY_FILE = "cluster.pem"
"""Holds a cluster's TLS key and certificate, in the folder that its workers are told of."""
_MOST_KEPT = 48


class Workers(Protocol):
    """Any thread may use them. `lost` is set once they cannot be reached any more."""

    lost: threading.Event

    def slots(self) -> int:
        """How many tasks can run at once, when all that were asked for have come."""

    def has_room(self) -> bool:
        """Whether a task would start at once."""

    def run(self, task: "partial[Value]", clock: Clock, seconds: float = 0.0) -> Value | None:
        """`task(clock)`, or None if the clock ends with no answer.

        It may run more than once, or in this process, so it must change nothing.
        It is not late within the `seconds` that it is expected to take.
        """


def recipe(build: Callable[..., Any], *parts: Any) -> Recipe:
    """For `__reduce__`: send what an object is built from, and let the receiver keep it.

    Every task carries its recipes, so a worker holds nothing that a solve could miss.
    """
    return kept, (pickle.dumps((build, parts), pickle.HIGHEST_PROTOCOL),)


@lru_cache(_MOST_KEPT)
def kept(pickled: bytes) -> Any:
    build, parts = pickle.loads(pickled)
    return build(*parts)
