"""How a solve tells the outside of its progress."""

from collections.abc import Callable

from shuc.result import Result, Step


class Observer:
    """Does nothing. Calls may come from any thread, but never two at once."""

    def started(self, size: dict[str, str]) -> None:
        """The model is built. `size` holds labelled counts and coefficient ranges."""

    def stepped(self, step: Step, result: Callable[[], Result]) -> None:
        """The history has a new row. `result()` is all that has been found so far."""
