"""The shape of a study's config. config/README.md explains each key."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from shuc.base.errors import InputError
from shuc.base.written_yaml import as_number
from shuc.planning.scenarios.request import Request, from_iso

USUAL_FILE = "config/config.yaml"


def _as_entry(entry: Any) -> Any:
    return {"strategy": entry} if isinstance(entry, str) else entry


def _pair_or(word: str) -> BeforeValidator:
    def parse(entry: Any) -> Any:
        if entry == word:
            return None
        if not isinstance(entry, list | tuple) or len(entry) != 2:
            raise ValueError(f"write a pair such as [2, 2], or {word}")
        return entry

    return BeforeValidator(parse)


def _as_counts(entry: Any) -> Any:
    entries = entry if isinstance(entry, list | tuple) else [entry]
    return [None if each == "all" else each for each in entries]


def _as_list(entry: Any) -> Any:
    return [entry] if isinstance(entry, str) else entry


def _as_changes(entry: Any) -> Any:
    if isinstance(entry, Mapping):
        return [f"{target}={value}" for target, value in entry.items()]
    return _as_list(entry)


def _as_steps(entry: Any) -> Any:
    if isinstance(entry, Mapping):
        return [f"{hour}:{minutes}" for hour, minutes in entry.items()]
    return _as_list(entry)


def _as_run_name(entry: Any) -> Any:
    return {"instance": entry} if isinstance(entry, str) else entry


def _quoted(name: Any) -> Any:
    # YAML reads 007 as 7, so a number is not safely turned back into a name.
    if isinstance(name, int | float):
        raise ValueError("a name that looks like a number needs quotes")
    return name


Count = Annotated[int, Field(ge=1, strict=True), BeforeValidator(as_number)]
TreeSize = Annotated[tuple[Count, Count] | None, _pair_or("all")]
Hours = Annotated[
    float,
    Field(ge=0, strict=True),
    BeforeValidator(as_number),
    AfterValidator(lambda h: h if h % 1 else int(h)),
]
Horizon = Annotated[tuple[Hours, Hours] | None, _pair_or("full")]
Reductions = Annotated[list[Count | None], BeforeValidator(_as_counts)]
Name = Annotated[str, BeforeValidator(_quoted)]
Files = Annotated[list[str], BeforeValidator(_as_list), Field(min_length=1)]
Changes = Annotated[list[str], BeforeValidator(_as_changes)]
Steps = Annotated[list[str], BeforeValidator(_as_steps)]
Time = Annotated[datetime | None, BeforeValidator(from_iso)]
Entry = Annotated[dict[str, Any], BeforeValidator(_as_entry)]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class NamedRun(_Section):
    """An instance goes by its own name, or by its experiment's or system's if that has only one."""

    instance: Name
    run: Name = "auto"


RunName = Annotated[NamedRun, BeforeValidator(_as_run_name)]


class Experiment(_Section):
    name: str = ""
    systems: list[Name] = Field(min_length=1)
    volumes: list[Literal["low", "medium", "high"]] = Field(default=["medium"], min_length=1)
    trees: list[TreeSize] = Field(default=[None], min_length=1)
    hours: list[Horizon] = Field(default=[None], min_length=1)
    reduce: Reductions = Field(default=[None], min_length=1)
    set: Changes = []
    start: Time = None
    end: Time = None
    coarsen: Steps = []
    start_from: RunName | None = None
    strategies: list[Entry] = Field(min_length=1)
    settings: dict[str, Any] = {}
    references: list[Entry] | None = None
    evaluate_on: list[Name] = []


class Drawing(Request):
    """A system whose series are drawn round those of another."""

    system: Name
    past_forecasts: Files
    outcomes: Files


class Rolling(NamedRun):
    """A system that starts where a run's schedule leaves off."""

    after: float | None = Field(default=None, gt=0)
    scenario: Name | None = None
    into: Name | None = None
    trip: Annotated[list[Name], BeforeValidator(_as_list)] = []
    keep: float | None = Field(default=None, ge=0)


class Difference(_Section):
    before: RunName
    after: RunName


class Backtest(Drawing):
    """Days on which a system's dated series were the forecast, and `outcomes` what came."""

    first_day: Annotated[datetime, BeforeValidator(from_iso)]
    days: Count
    hours: float = Field(default=24, ge=24)
    set: Changes = Field(default=[])
    coarsen: Steps = Field(default=[])
    settings: dict[str, Any] = Field(default={})


class Config(_Section):
    experiments: list[Experiment] = []
    settings: dict[str, Any] = {}
    references: list[Entry] = [
        {"strategy": "relaxation", "formulation": "plain"},
        {"strategy": "auto", "bound_only": False},  # whatever the settings: it is there for UB
    ]
    stochastic_value: dict[str, Any] | None = None
    scenarios: dict[Name, Drawing] = {}
    rolls: dict[Name, Rolling] = {}
    diffs: dict[Name, Difference] = {}
    backtests: dict[Name, Backtest] = {}
    skip_failed: bool = False


_SECTIONS: dict[str, type[BaseModel]] = {
    "experiments": Experiment,
    "scenarios": Drawing,
    "rolls": Rolling,
    "diffs": Difference,
    "backtests": Backtest,
}


def parse_config(raw: Mapping[str, Any]) -> Config:
    try:
        config = Config.model_validate(dict(raw))
    except ValidationError as error:
        raise InputError(*map(_describe, error.errors())) from None
    if not (config.experiments or config.backtests):
        raise InputError("config: experiments is missing or empty: give one, or a back-test")
    return config


def _describe(fault: Any) -> str:
    place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in fault["loc"])
    place = f"config: {place.lstrip('.')}"
    if fault["type"] == "extra_forbidden":
        section = _SECTIONS.get(fault["loc"][0], Config) if len(fault["loc"]) > 1 else Config
        keys = (NamedRun if len(fault["loc"]) > 3 else section).model_fields
        return f"{place} is not a key here: choose from {', '.join(keys)}"
    if fault["type"] == "missing":
        return f"{place} is missing"
    return f"{place} is {fault['input']!r}: {fault['msg'].removeprefix('Value error, ')}"
