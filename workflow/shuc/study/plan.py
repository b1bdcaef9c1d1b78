"""A config, expanded into the systems, instances and runs that it asks for."""

import hashlib
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

from shuc.base.errors import InputError
from shuc.base.written_yaml import as_written
from shuc.settings import AUTO_TIME_LIMIT, Settings, parse_choices
from shuc.study import layout
from shuc.study.backtests import PlannedBacktest
from shuc.study.cases import KEY, LONGEST_KEY, Cases, PlannedCase, raw_case, require_history
from shuc.study.config import (
    USUAL_FILE,
    Config,
    Drawing,
    Experiment,
    NamedRun,
    Rolling,
    parse_config,
)


@dataclass(frozen=True)
class RunKey:
    instance: str
    run: str

    @property
    def result(self) -> str:
        return layout.RESULT.format(instance=self.instance, run=self.run)


@dataclass(frozen=True)
class PlannedRun:
    """With `sized_threads`, the instance decides the threads, and `settings` does not."""

    settings: Settings
    sized_threads: bool
    start_from: RunKey | None = None

    def changed(self, **settings: Any) -> "PlannedRun":
        return replace(self, settings=self.settings.model_copy(update=settings))

    def anywhere(self) -> "PlannedRun":
        """What decides a rerun. A cluster's address and queue change, and results still hold."""
        return self.changed(scheduler=None, slurm={})


@dataclass(frozen=True)
class PlannedInstance:
    case: PlannedCase
    volume: str
    tree: tuple[int, int] | None
    hours: tuple[float, float] | None
    runs: dict[str, PlannedRun] = field(default_factory=dict)
    reduce: int | None = None
    evaluations: dict[tuple[str, str], PlannedRun] = field(default_factory=dict)
    """By run, and key of the system on whose scenarios its schedule is costed."""
    changes: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()
    """The flags that take a window of time, or that coarsen it."""

    @property
    def key(self) -> str:
        tree = "{}x{}".format(*self.tree) if self.tree else "all"
        tree += f"-to-{self.reduce}" if self.reduce else ""
        hours = "{}+{}h".format(*self.hours) if self.hours else "full"
        key = f"{self.case.key}_{self.volume}_{tree}_{hours}"
        for word, texts in (("time", self.periods), ("set", self.changes)):
            digest = hashlib.sha256("\n".join(texts).encode()).hexdigest()[:8]
            key += f"_{word}-{digest}" if texts else ""
        return key

    @property
    def title(self) -> str:
        tree = "{} × {} scenarios".format(*self.tree) if self.tree else "all scenarios"
        hours = "{} + {} hours".format(*self.hours) if self.hours else "full horizon"
        tree = "one scenario" if self.tree == (1, 1) else tree
        tree += f" reduced to {self.reduce}" if self.reduce else ""
        others = [*(flag[2:].replace("=", " ") for flag in self.periods), *self.changes]
        return ", ".join([f"{self.case.name}: {self.volume} volume", tree, hours, *others])


@dataclass(frozen=True)
class Plan:
    """Everything is by key, in the config's order."""

    cases: dict[str, PlannedCase]
    instances: dict[str, PlannedInstance]
    valuation: PlannedRun
    wants_valuation: bool
    skip_failed: bool
    sources: dict[str, PlannedCase]
    """`cases`, and those that only serve to make or to evaluate them."""
    drawings: dict[str, Drawing]
    rollings: dict[str, Rolling]
    """In both, a system or an instance is named by its key."""
    diffs: dict[str, tuple[RunKey, RunKey]]
    backtests: dict[str, PlannedBacktest]


def make_plan(raw_config: Mapping[str, Any], files: Iterable[str | Path] = (USUAL_FILE,)) -> Plan:
    """`files` are those that Snakemake read the config from, each overriding the one before."""
    config = parse_config(as_written(raw_config, map(Path, files)))
    instances: dict[str, PlannedInstance] = {}
    references = []
    starts = []
    asked_from: dict[tuple[str, str], NamedRun | None] = {}
    cases = Cases(config)
    named = _Runs(instances)
    for index, experiment in enumerate(config.experiments):
        place = f"experiments[{index}]" + (f" ({experiment.name})" if experiment.name else "")
        runs = [_run(place, config, experiment, entry) for entry in experiment.strategies]
        entries = config.references if experiment.references is None else experiment.references
        extras = [_run(f"references of {place}", config, experiment, entry) for entry in entries]
        evaluations = _evaluations(place, experiment, runs, cases)
        for new in _instances(place, experiment, cases):
            instance = instances.setdefault(new.key, new)
            instance.evaluations.update(evaluations)
            named.add(experiment.name, instance)
            if earlier := experiment.start_from:
                starts += [(place, earlier, instance, name) for name, _ in runs]
            references += [(instance, name, run) for name, run in extras]
            for name, run in runs:
                first_start = asked_from.setdefault((instance.key, name), earlier)
                if instance.runs.setdefault(name, run) != run or first_start != earlier:
                    raise InputError(
                        f"config: {place}: {name} is asked for twice on {instance.key}, with "
                        "different settings: give one of them a `name`"
                    )
    for instance, name, run in references:
        instance.runs.setdefault(name, run)
    for place, earlier, instance, name in starts:
        if not _has_schedule(instance.runs[name]):
            raise InputError(f"config: {place}: start_from needs a strategy that finds a schedule")
        start = named.find(f"{place}: start_from", earlier)
        instance.runs[name] = replace(instance.runs[name], start_from=start)
    drawings = cases.drawings()
    rollings = _rollings(config, cases, named)
    _refuse_loops(drawings, rollings, instances)
    return Plan(
        {instance.case.key: instance.case for instance in instances.values()},
        instances,
        _settings("stochastic_value", config.settings | (config.stochastic_value or {})),
        config.stochastic_value is not None,
        config.skip_failed,
        cases.found,
        drawings,
        rollings,
        {
            PlannedCase(name).key: (
                named.find(f"diffs.{name}", each.before),
                named.find(f"diffs.{name}", each.after),
            )
            for name, each in config.diffs.items()
        },
        {each.key: each for each in (_backtest(config, name) for name in config.backtests)},
    )


class _Runs:
    """Finds the run that a config names."""

    def __init__(self, instances: dict[str, PlannedInstance]) -> None:
        self._instances = instances
        self._by_experiment: dict[str, dict[str, None]] = {}

    def add(self, experiment: str, instance: PlannedInstance) -> None:
        self._by_experiment.setdefault(experiment, {})[instance.key] = None

    def find(self, place: str, wanted: NamedRun) -> RunKey:
        instances = self._instances
        named = wanted.instance
        keys = [key for key, each in instances.items() if named in (key, each.case.name)]
        if len(keys) != 1 and named in self._by_experiment:
            keys = list(self._by_experiment[named])
        if len(keys) != 1:
            listed = ", ".join(keys or instances)
            raise InputError(f"config: {place}: instance is {named!r}: choose from {listed}")
        runs = [run for run, each in instances[keys[0]].runs.items() if _has_schedule(each)]
        if wanted.run not in runs:
            raise InputError(
                f"config: {place}: run is {wanted.run!r}, but the runs that give {keys[0]} a "
                f"schedule are: {', '.join(runs) or 'none'}"
            )
        return RunKey(keys[0], wanted.run)


def _rollings(config: Config, cases: Cases, runs: _Runs) -> dict[str, Rolling]:
    rollings = {}
    for name, rolling in config.rolls.items():
        place = f"rolls.{name}"
        into = rolling.into and cases.find(place, rolling.into).key
        known = {"instance": runs.find(place, rolling).instance, "into": into}
        rollings[cases.find(place, name).key] = rolling.model_copy(update=known)
    return rollings


def _backtest(config: Config, name: str) -> PlannedBacktest:
    place = f"backtests.{name}"
    backtest = config.backtests[name]
    require_history(place, backtest)
    for key in backtest.model_fields_set & {"start", "period_minutes"}:
        raise InputError(f"config: {place}: its days and its system set {key}: leave it out")
    run = _settings(place, config.settings | {"bound_only": False} | backtest.settings)
    if not _has_schedule(run):
        raise InputError(f"config: {place}: it needs a strategy that finds a schedule")
    source = raw_case(place, backtest.system).path or Path()
    return PlannedBacktest(PlannedCase(name).key, backtest, source, run.settings, run.sized_threads)


def _refuse_loops(
    drawings: dict[str, Drawing],
    rollings: dict[str, Rolling],
    instances: dict[str, PlannedInstance],
) -> None:
    made_from: dict[Any, list[Any]] = {key: [each.system] for key, each in drawings.items()}
    made_from |= {key: [instances[r.instance].case.key, r.into] for key, r in rollings.items()}
    starts: dict[Any, list[Any]] = {
        RunKey(key, name).result: [run.start_from.result]
        for key, instance in instances.items()
        for name, run in instance.runs.items()
        if run.start_from
    }
    made_from |= starts
    try:
        TopologicalSorter(made_from).prepare()
    except CycleError as error:
        loop = " is made from ".join(reversed(error.args[1]))
        raise InputError(f"config: {loop}: one of them must start from raw_data/") from None


def _has_schedule(run: PlannedRun) -> bool:
    return not run.settings.bound_only and run.settings.strategy != "relaxation"


def _evaluations(
    place: str, experiment: Experiment, runs: list[tuple[str, PlannedRun]], cases: Cases
) -> dict[tuple[str, str], PlannedRun]:
    keys = [cases.find(place, name).key for name in experiment.evaluate_on]
    found = {(name, key): run for name, run in runs if _has_schedule(run) for key in keys}
    if keys and not found:
        raise InputError(f"config: {place}: evaluate_on needs a strategy that finds a schedule")
    return found


def _instances(place: str, experiment: Experiment, known: Cases) -> Iterator[PlannedInstance]:
    cases = [known.find(place, name) for name in experiment.systems]
    ends = {"start": experiment.start, "end": experiment.end}
    periods = [f"--{name}={time.isoformat()}" for name, time in ends.items() if time]
    periods += [f"--coarsen={step}" for step in experiment.coarsen]
    for parts in itertools.product(cases, experiment.volumes, experiment.trees, experiment.hours):
        for count in experiment.reduce:
            yield PlannedInstance(
                *parts, reduce=count, changes=tuple(experiment.set), periods=tuple(periods)
            )


def _run(
    place: str, config: Config, experiment: Experiment, entry: dict[str, Any]
) -> tuple[str, PlannedRun]:
    choices = config.settings | experiment.settings | entry
    name = choices.pop("name", None)
    run = _settings(place, choices)
    if name is None:
        name = run.settings.strategy + ("-plain" if run.settings.formulation == "plain" else "")
    elif not (isinstance(name, str) and re.fullmatch(KEY, name) and len(name) <= LONGEST_KEY):
        raise InputError(f"config: {place}: name is {name!r}: use letters, digits and . _ + -")
    return name + ("" if run.settings.easy else "-no-easy"), run


def _settings(place: str, choices: dict[str, Any]) -> PlannedRun:
    sized = choices.get("threads", "auto") == "auto"
    # A cluster needs to know how long a job may take, so every run has a limit.
    limit = AUTO_TIME_LIMIT if choices.get("time_limit") is None else choices["time_limit"]
    choices = choices | {"time_limit": limit} | ({"threads": 1} if sized else {})
    try:
        return PlannedRun(parse_choices(Settings, choices), sized)
    except InputError as error:
        raise InputError(*(f"config: {place}: {fault}" for fault in error.faults)) from None
