"""Faults are gathered, so that one run shows the user all of them."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from shuc.base.errors import InputError

log = logging.getLogger(__name__)

MAX_FAULTS = 500
_LISTED_CHOICES = 20
_SHOWN_CHARACTERS = 60


class Faults:
    def __init__(self) -> None:
        self._messages: dict[str, None] = {}
        self._warnings: dict[str, None] = {}

    def __len__(self) -> int:
        return len(self._messages)

    def add(self, message: str) -> None:
        if len(self) >= MAX_FAULTS:
            raise InputError(*self._messages, f"Reading stopped after {MAX_FAULTS} faults.")
        self._messages[message] = None

    def warn(self, message: str) -> None:
        """For what is left out or adjusted, where the case still has one clear meaning."""
        self._warnings[message] = None

    def messages(self) -> tuple[str, ...]:
        return tuple(self._messages)

    def warnings(self) -> tuple[str, ...]:
        return tuple(self._warnings)

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Note the faults that end the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            for message in error.faults:
                self.add(message)

    def raise_any(self) -> None:
        """The warnings so far are logged first, faults or not."""
        for message in list(self._warnings)[:MAX_FAULTS]:
            log.warning("warning: %s", message)
        self._warnings.clear()
        if self._messages:
            raise InputError(*self._messages)


def shown(value: str | float) -> str:
    """A value as a message quotes it: short, and free of control characters."""
    if not isinstance(value, str):
        return f"{value:.12g}"
    if len(value) > _SHOWN_CHARACTERS:
        value = value[:_SHOWN_CHARACTERS] + "…"
    return repr(value) if value else "empty"


def some(names: Iterable[str], most: int = 8) -> str:
    """The first few, and how many more there are."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + more


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The choice that `word` most resembles, or else what there is to choose from."""
    by_key = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word[:_SHOWN_CHARACTERS].casefold(), by_key, n=1, cutoff=0.5):
        return f"did you mean {by_key[near[0]]!r}?"
    listed = list(by_key.values())
    more = ", …" if len(listed) > _LISTED_CHOICES else ""
    return f"use one of {', '.join(listed[:_LISTED_CHOICES])}{more}" if listed else "there are none"
