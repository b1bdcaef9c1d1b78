"""What a user can choose about a solve. The command line, the API and the config share it."""

import math
import os
import re
from collections.abc import Mapping
from typing import Any, Literal, SupportsFloat, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from shuc.base.errors import InputError
from shuc.base.strategy_names import strategy_names
from shuc.base.thread_room import usable_threads
from shuc.base.written_yaml import as_number

Choices = TypeVar("Choices", bound=BaseModel)
AUTO_TIME_LIMIT = 300.0
"""Seconds that `auto`, or recovery after another strategy, takes when no limit is given."""
WHERE = frozenset({"workers", "scheduler", "slurm"})
"""The settings that say where the work is done. What was found elsewhere still holds."""
ONE_PROGRAMME = ("extensive", "relaxation")
"""The strategies that have no work for workers."""


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    strategy: str = "auto"
    formulation: Literal["tight", "plain"] = "tight"
    easy: bool = True
    bound_only: bool = False
    tolerance: float = Field(default=1e-3, gt=0, lt=1)
    gap: float = Field(default=5e-3, ge=0)
    time_limit: float | None = Field(default=None, gt=0)
    threads: int = Field(default_factory=available_cores, ge=1, le=1024)
    solver: Literal["auto", "highs", "gurobi"] = "auto"
    solver_options: dict[str, bool | int | float | str] = {}
    workers: int = Field(default=0, ge=0, le=4096)
    scheduler: str | None = Field(default=None, pattern=r"\S")
    slurm: dict[str, Any] = {}

    @field_validator("strategy")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in strategy_names():
            raise ValueError(f"choose one of {', '.join(strategy_names())}")
        return name

    @field_validator("time_limit", mode="before")
    @classmethod
    def _in_seconds(cls, limit: Any) -> Any:
        if clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", str(limit)):
            hours, minutes, seconds = map(int, clock.groups())
            return 3600 * hours + 60 * minutes + seconds
        return limit

    @field_validator("solver_options", mode="before")
    @classmethod
    def _are_single_values(cls, options: Any) -> Any:
        if not isinstance(options, Mapping):
            return options
        return {name: _solver_option(name, value) for name, value in options.items()}

    @model_validator(mode="after")
    def _has_one_source_of_workers(self) -> "Settings":
        if self.scheduler and (self.workers or self.slurm):
            other = "workers" if self.workers else "slurm"
            raise ValueError(f"scheduler joins a cluster, and {other} starts one: give one of them")
        if self.slurm and not self.workers:
            raise ValueError("slurm needs workers, the number to ask for")
        return self

    def has_workers(self) -> bool:
        return bool(self.workers or self.scheduler)

    def alone(self, threads: int) -> "Settings":
        """The same, for a solve that keeps to its own process."""
        nowhere = {name: Settings.model_fields[name].default for name in WHERE}
        return self.model_copy(update=nowhere | {"threads": threads})


def _solver_option(name: str, given: Any) -> Any:
    value = as_number(given)
    if isinstance(value, float) and math.isinf(value):
        return str(value)  # Settings are stored as JSON, which has no such number.
    if not isinstance(value, str | SupportsFloat) or value != value:
        raise ValueError(f"{name} must be a number, a word, true or false")
    return value


def parse_settings(**choices: Any) -> Settings:
    """For a solve in this process, which may not be allowed all the threads that are asked for."""
    settings = parse_choices(Settings, choices)
    return settings.model_copy(update={"threads": usable_threads(settings.threads)})


def parse_choices(model: type[Choices], choices: dict[str, Any]) -> Choices:
    """Every bad choice is named in one InputError."""
    try:
        return model(**choices)
    except ValidationError as error:
        faults = (
            "".join(f"{name} is {fault['input']!r}: " for name in fault["loc"][:1])
            + fault["msg"].removeprefix("Value error, ")
            for fault in error.errors()
        )
        raise InputError(*faults) from None
