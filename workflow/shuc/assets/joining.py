"""Systems and schedules that have added kinds of asset. Their classes inherit those kinds' too."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from shuc.assets.system import Declaration, Schedule, System


def system_type(kinds: Iterable[Declaration]) -> type[System]:
    return _joined(System, tuple(kind.input for kind in kinds if kind.is_added))


def schedule_type(kinds: Iterable[Declaration]) -> type[Schedule]:
    parts = tuple(kind.schedule for kind in kinds if kind.is_added and kind.schedule)
    return _joined(Schedule, parts)


def system_of(kinds: Iterable[Declaration], parts: dict[str, Any]) -> System:
    """`parts` are all its fields."""
    added = tuple(kind for kind in kinds if kind.is_added)
    parts = parts | {"added_kinds": added}
    return system_type(added)(**parts)


def with_kind(system: System, kind: Declaration, own: Any) -> System:
    """`own` is the kind's `input`. A kind of the same name is replaced."""
    others = [each for each in system.added_kinds if each.name != kind.name]
    return system_of([*others, kind], vars(system) | vars(own))


def schedule_of(system: System, variables: dict[str, Any]) -> Schedule:
    return schedule_type(system.added_kinds)(**variables)


@cache
def _joined(base: type, parts: tuple[type, ...]) -> Any:
    if not parts:
        return base

    def reduce(record: Any) -> tuple[Any, ...]:
        """No module holds the class, so another process must make it again."""
        return _blank, (base, parts), vars(record)

    # Fields are collected from the last base to the first.
    joined = type(base.__name__, (*reversed(parts), base), {"__reduce__": reduce})
    return dataclass(frozen=True, kw_only=True)(joined)


def _blank(base: type, parts: tuple[type, ...]) -> Any:
    return object.__new__(_joined(base, parts))
