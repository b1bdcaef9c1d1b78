"""Solves trials with `auto` on two threads, and prints what they proved and how soon."""

import math
from collections.abc import Callable
from statistics import median

from benchmarks.cliffs.trial import Trial
from benchmarks.measure import bound_cells, header, in_own_process, percent, row, solve_settings
from benchmarks.sizes import sized
from shuc.assets.instance import Instance, build_instance
from shuc.assets.system import Schedule
from shuc.jobs.launch import solve_instance
from shuc.result import Observer, Result, Step, Summary
from shuc.settings import Settings

_EARLY_SECONDS = 20


class _EarlySchedule(Observer):
    """Keeps the best schedule of the first seconds."""

    def __init__(self) -> None:
        self.schedule: Schedule | None = None
        self._cost = math.inf

    def stepped(self, step: Step, result: Callable[[], Result]) -> None:
        if step.seconds <= _EARLY_SECONDS and step.upper_bound < self._cost:
            self._cost = step.upper_bound
            self.schedule = result().schedule


def gaps(trials: dict[str, Trial]) -> None:
    unserved_titles = f"Unserved at {_EARLY_SECONDS} s, MWh", "Unserved at the end, MWh"
    proof_titles = "Lower bound", "Schedule", "Gap", "s", "MB"
    header("Case", "Aim", *proof_titles, "First schedule, s", *unserved_titles)
    for name, trial in trials.items():
        instance = build_instance(trial.make())
        (result, early), memory = in_own_process(_watched_solve, instance, _settings(trial))
        found = result.summary
        proof = *bound_cells(found, 3), f"{found.seconds:.1f}", f"{memory:.0f}"
        unserved = [_unserved(instance, schedule) for schedule in (early, result.schedule)]
        row(name, percent(trial.gap), *proof, _first_schedule(result), *unserved)


def times(trials: dict[str, Trial]) -> None:
    """The cases take turns, so that a busy spell of the machine does not fall on one of them."""
    instances = {name: build_instance(trial.make()) for name, trial in trials.items()}
    runs: dict[str, list[Summary]] = {name: [] for name in trials}
    header("Case", "Aim", "Largest gap", "Each run, s", "Median, s")
    for _ in range(sized(3, 1)):
        for name, trial in trials.items():
            result, _ = in_own_process(solve_instance, instances[name], _settings(trial))
            runs[name].append(result.summary)
    for name, found in runs.items():
        proved = [each.gap for each in found if each.gap is not None]
        largest = max(proved) if len(proved) == len(found) else None
        seconds = [each.seconds for each in found]
        each_run = ", ".join(f"{each:.1f}" for each in seconds)
        aim = percent(trials[name].gap)
        row(name, aim, percent(largest, 3), each_run, f"{median(seconds):.1f}")


def _settings(trial: Trial) -> Settings:
    return solve_settings("auto", threads=2, time_limit=trial.seconds, gap=trial.gap)


def _watched_solve(instance: Instance, settings: Settings) -> tuple[Result, Schedule | None]:
    early = _EarlySchedule()
    result = solve_instance(instance, settings, early)
    return result, early.schedule


def _first_schedule(result: Result) -> str:
    seconds = [step.seconds for step in result.history if math.isfinite(step.upper_bound)]
    return f"{seconds[0]:.1f}" if seconds else "none"


def _unserved(instance: Instance, schedule: Schedule | None) -> str:
    """The expected energy."""
    if schedule is None:
        return "no schedule"
    by_node = schedule.deficit.sum(axis=1) * instance.real_hours()
    return f"{instance.tree.probability @ by_node:z,.2f}"
