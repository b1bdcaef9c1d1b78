"""Which of a user's options a solver may be given, so that its bounds and statuses stay true."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from pydantic import TypeAdapter, ValidationError

from shuc.base.errors import InputError
from shuc.base.once import warn_once
from shuc.base.thread_room import usable_threads
from shuc.numerics.solver_interface import Option

LOOSEST_DUAL = 1e-6
"""A bound errs by about this times the columns' ranges. It is also Gurobi's default."""
LOOSEST_PRIMAL = 1e-5
"""Gurobi's default for whole numbers. A point that is further out is no schedule."""
RESCALES = "it rescales the model, and with it the bounds or their tolerances"
INEXACT = "that method's answers are too rough to be bounds"
UNKNOWN = "it is not known to keep a bound true"
_NO_LIMIT = 1e9
"""A default this large means no limit, so that `off` cannot be taken for 0."""


@dataclass(frozen=True)
class Rules:
    """An option that is in none of these may only have its default."""

    solver: str
    key: Callable[[str], str]
    """A name as it is written below."""
    harmless: str
    """Patterns, between spaces. These only steer or log a search, or end it with true figures."""
    loosest: Mapping[str, float]
    """The largest value of each tolerance."""
    refused: Mapping[str, str]
    """Why, by name, or by `name=value` where only that value does harm."""

    def safe_value(self, name: str, value: Option, default: Option, source: str) -> Option:
        """The value to give the solver, in the type of its `default`."""
        value = self._typed(name, value, default, source)
        key = self.key(name)
        if value == default:
            return value
        if key == "threads":
            return usable_threads(int(value))
        if key in self.loosest:
            if float(value) > self.loosest[key]:
                warn_once(
                    f"{source}: {name} is held at {self.loosest[key]:g}, "
                    f"as {value:g} could make a bound or a status false"
                )
            return min(float(value), self.loosest[key])
        reason = self.refused.get(f"{key}={str(value).strip().lower()}") or self.refused.get(key)
        if reason is None and any(fnmatchcase(key, each) for each in self.harmless.split()):
            return value
        raise InputError(
            f"{source}: {self.solver}'s {name} = {value!r} is refused, as {reason or UNKNOWN}: "
            "leave it out"
        )

    def not_accepted(self, name: str, value: Option, source: str = "solver_options") -> InputError:
        return InputError(f"{source}: {self.solver} does not accept {name} = {value!r}")

    def _typed(self, name: str, value: Option, default: Option, source: str) -> Option:
        """A switch may be written as on, yes, true or 1, whichever of them the solver takes."""
        switch = _read_as(bool, value)
        if default in ("on", "off", "choose") and switch is not None:
            return "on" if switch else "off"
        if isinstance(default, str):
            return str(value)
        typed: Option | None = None if isinstance(value, bool) else _read_as(type(default), value)
        if typed is None and abs(default) < _NO_LIMIT:
            typed = _read_as(type(default), switch)
        if typed is None or math.isnan(float(typed)):
            raise self.not_accepted(name, value, source)
        return typed


def _read_as(kind: type, value: Option | None) -> Any:
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError:
        return None
