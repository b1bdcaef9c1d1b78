"""An instance's objects, whose figures are one number or a list with one for each step."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.formats.pglib.entries import MISSING, Value
from shuc.tables.faults import shown, suggestion


@dataclass(frozen=True)
class Fields:
    """One object of an instance of so many `steps`, each of so many `hours`. null is absent."""

    value: Value
    steps: int = 1
    hours: float = 1.0

    @property
    def place(self) -> str:
        return self.value.place

    def get(self, key: str, default: Any = MISSING) -> Any:
        content = self.value[key].content
        if content is not MISSING and content is not None:
            return content
        if default is MISSING:
            raise InputError(f"{self.place}: the key {shown(key)} is missing: add it")
        return default

    def has(self, key: str) -> bool:
        return self.get(key, None) is not None

    def fault(self, key: str, remedy: str) -> InputError:
        return InputError(f"{self.place}, {key}: {remedy}")

    def warn(self, key: str, what: str) -> None:
        self.value.faults.warn(f"{self.place}, {key}: {what}")

    def text(self, key: str, default: Any = MISSING) -> str:
        if not isinstance(text := self.get(key, default), str):
            raise self.fault(key, "it must be text")
        return text

    def listed(self, key: str, default: Any = MISSING) -> list[Any]:
        if not isinstance(content := self.get(key, default), list):
            raise self.fault(key, "it must be a list")
        return content

    def names(self, key: str) -> list[str]:
        if not all(isinstance(name, str) for name in self.listed(key, [])):
            raise self.fault(key, "it must be a list of names")
        return self.listed(key, [])

    def series(self, key: str, default: Any = MISSING) -> Floats:
        return self.as_series(key, self.get(key, default))

    def as_series(self, key: str, content: Any) -> Floats:
        """true and false are 1 and 0, and a null in a list is NaN."""
        figures = content if isinstance(content, list) else [content] * self.steps
        if len(figures) != self.steps:
            raise self.fault(key, f"it has {len(figures)} figures: give one, or {self.steps}")
        if not {*map(type, figures)} <= {float, int, bool, type(None)}:
            raise self.fault(key, "it must be a number, or a list with one for each step")
        return np.array(figures, dtype=float)

    def figures(self, key: str, default: Any = MISSING) -> Floats:
        if np.isnan(values := self.series(key, default)).any():
            raise self.fault(key, "each step needs a number")
        return values

    def number(self, key: str, default: Any = MISSING) -> float:
        if isinstance(content := self.get(key, default), float | int) and not math.isnan(content):
            return float(content)
        if ((values := self.figures(key, default)) != values[0]).any():
            raise self.fault(key, "it varies in time, which shuc does not model: give one figure")
        return float(values[0])

    def hourly(self, key: str, default: Any = MISSING) -> Floats:
        """Of a cost or a ramp, which the file gives for one step."""
        return self.figures(key, default) / self.hours

    def section(self, key: str, known: Collection[str]) -> Iterator[tuple[str, "Fields"]]:
        """Its objects by name. One warning names each key of theirs that is not `known`."""
        unread: dict[str, None] = {}
        for name, member in (self.value[key].members() if self.has(key) else {}).items():
            own = Fields(member, self.steps, self.hours)
            unread |= dict.fromkeys(own.unread(known))
            yield name, own
        for other in unread:
            self.warn(key, f"{shown(other)} is not read: {suggestion(other, known)}")

    def unread(self, known: Collection[str]) -> list[str]:
        return [key for key in self.value.members() if key not in known and self.has(key)]
