"""A config, expanded into the systems, instances and runs that it asks for."""

import hashlib
import itertools
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from shuc.base.errors import InputError
from shuc.settings import AUTO_TIME_LIMIT, Settings, parse_settings
from shuc.study.config import Config, Experiment, parse_config

_CASE_FILES = (".mod", ".xlsx", ".json")
RAW_DATA = Path("raw_data")
KEY = r"[A-Za-z0-9][A-Za-z0-9_.+-]*"
"""What may name a file of the workflow's."""
_LONGEST_KEY = 60


@dataclass(frozen=True)
class PlannedCase:
    name: str
    path: Path

    @property
    def key(self) -> str:
        """The name if it is safe in a path, and else its safe part with a digest of the whole."""
        if re.fullmatch(KEY, self.name) and len(self.name) <= _LONGEST_KEY:
            return self.name
        safe = re.findall("[A-Za-z0-9]+", self.name[-_LONGEST_KEY:])
        return "-".join([*safe, hashlib.sha256(os.fsencode(self.name)).hexdigest()[:8]])


@dataclass(frozen=True)
class PlannedRun:
    """With `sized_threads`, the instance decides the threads, and `settings` does not."""

    settings: Settings
    sized_threads: bool


@dataclass(frozen=True)
class PlannedInstance:
    case: PlannedCase
    volume: str
    tree: tuple[int, int] | None
    hours: tuple[float, float] | None
    runs: dict[str, PlannedRun] = field(default_factory=dict)
    reduce: int | None = None

    @property
    def key(self) -> str:
        tree = "{}x{}".format(*self.tree) if self.tree else "all"
        tree += f"-to-{self.reduce}" if self.reduce else ""
        hours = "{}+{}h".format(*self.hours) if self.hours else "full"
        return f"{self.case.key}_{self.volume}_{tree}_{hours}"

    @property
    def title(self) -> str:
        tree = "{} × {} scenarios".format(*self.tree) if self.tree else "all scenarios"
        hours = "{} + {} hours".format(*self.hours) if self.hours else "full horizon"
        tree = "one scenario" if self.tree == (1, 1) else tree
        tree += f" reduced to {self.reduce}" if self.reduce else ""
        return f"{self.case.name}: {self.volume} volume, {tree}, {hours}"


@dataclass(frozen=True)
class Plan:
    """Everything is by key, in the config's order."""

    cases: dict[str, PlannedCase]
    instances: dict[str, PlannedInstance]
    valuation: PlannedRun
    wants_valuation: bool
    skip_failed: bool


def make_plan(raw_config: Mapping[str, Any]) -> Plan:
    config = parse_config(raw_config)
    instances: dict[str, PlannedInstance] = {}
    references = []
    for index, experiment in enumerate(config.experiments):
        place = f"experiments[{index}]" + (f" ({experiment.name})" if experiment.name else "")
        runs = [_run(place, config, experiment, entry) for entry in experiment.strategies]
        entries = config.references if experiment.references is None else experiment.references
        extras = [_run(f"references of {place}", config, experiment, entry) for entry in entries]
        for new in _instances(place, experiment):
            instance = instances.setdefault(new.key, new)
            references += [(instance, name, run) for name, run in extras]
            for name, run in runs:
                if instance.runs.setdefault(name, run) != run:
                    raise InputError(
                        f"config: {place}: {name} is asked for twice on {instance.key}, with "
                        "different settings: give one of them a `name`"
                    )
    for instance, name, run in references:
        instance.runs.setdefault(name, run)
    return Plan(
        {instance.case.key: instance.case for instance in instances.values()},
        instances,
        _settings("stochastic_value", config.settings | (config.stochastic_value or {})),
        config.stochastic_value is not None,
        config.skip_failed,
    )


def _instances(place: str, experiment: Experiment) -> Iterator[PlannedInstance]:
    cases = [_find_case(place, name) for name in experiment.systems]
    for parts in itertools.product(cases, experiment.volumes, experiment.trees, experiment.hours):
        yield from (PlannedInstance(*parts, reduce=count) for count in experiment.reduce)


def _find_case(place: str, name: str) -> PlannedCase:
    for path in (RAW_DATA / f"{name}{suffix}" for suffix in ("", *_CASE_FILES)):
        if name and os.path.exists(path):  # noqa: PTH110  (Path.exists raises on an overlong name)
            # X.mod is called X, unless X would be found first as something else.
            earlier = ("", *itertools.takewhile(path.suffix.__ne__, _CASE_FILES))
            taken = path.suffix not in _CASE_FILES or any(
                path.with_suffix(s).exists() for s in earlier
            )
            return PlannedCase(str(Path(name)).removesuffix("" if taken else path.suffix), path)
    found = [
        each.name for each in RAW_DATA.glob("*") if each.is_dir() or each.suffix in _CASE_FILES
    ]
    raise InputError(
        f"config: {place}: system {name!r} is no case folder, workbook, .mod or .json file in "
        f"{RAW_DATA}/, which has: {', '.join(sorted(found)) or 'none'}"
    )


def _run(
    place: str, config: Config, experiment: Experiment, entry: dict[str, Any]
) -> tuple[str, PlannedRun]:
    choices = config.settings | experiment.settings | entry
    name = choices.pop("name", None)
    run = _settings(place, choices)
    if name is None:
        name = run.settings.strategy + ("-plain" if run.settings.formulation == "plain" else "")
    elif not (isinstance(name, str) and re.fullmatch(KEY, name) and len(name) <= _LONGEST_KEY):
        raise InputError(f"config: {place}: name is {name!r}: use letters, digits and . _ + -")
    return name + ("" if run.settings.easy else "-no-easy"), run


def _settings(place: str, choices: dict[str, Any]) -> PlannedRun:
    sized = choices.get("threads", "auto") == "auto"
    # A cluster needs to know how long a job may take, so every run has a limit.
    limit = AUTO_TIME_LIMIT if choices.get("time_limit") is None else choices["time_limit"]
    choices = choices | {"time_limit": limit} | ({"threads": 1} if sized else {})
    try:
        return PlannedRun(parse_settings(**choices), sized)
    except InputError as error:
        raise InputError(*(f"config: {place}: {fault}" for fault in error.faults)) from None
