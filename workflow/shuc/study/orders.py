"""What each job is told: flags for the `shuc` command, or a summary job's order.

Each is a rule's `params`, so a job reruns exactly when what it is told changes.
"""

import json
import math
from pathlib import Path

from shuc.settings import WHERE
from shuc.study import layout
from shuc.study.layout import as_order
from shuc.study.plan import Plan, PlannedInstance, PlannedRun
from shuc.study.resources import scenarios


def tree_flags(instance: PlannedInstance) -> list[str]:
    flags: list[object] = ["--volume", instance.volume]
    if instance.tree:
        flags += ["--inflows", instance.tree[0], "--loads", instance.tree[1]]
    if instance.hours:
        flags += ["--hours", *instance.hours]
    if instance.reduce:
        flags += ["--reduce", instance.reduce]
    return [
        *map(str, flags),
        *instance.periods,
        *(f"--set={change}" for change in instance.changes),
    ]


def solve_flags(run: PlannedRun) -> list[str]:
    """All but the threads and the time limit, which depend on what the job is granted."""
    settings = run.settings
    names = ("strategy", "formulation", "tolerance", "gap", "solver")
    flags = [f"--{name}={getattr(settings, name)}" for name in names]
    if not settings.easy:
        flags.append("--no-easy")
    if settings.bound_only:
        flags.append("--bound-only")
    for name in ("workers", "scheduler"):
        if value := getattr(settings, name):
            flags.append(f"--{name}={value}")
    for flag, options in (("solver-option", settings.solver_options), ("slurm", settings.slurm)):
        flags += [f"--{flag}={name}={json.dumps(options[name])}" for name in sorted(options)]
    return flags + ([f"--start-from={run.start_from.result}"] if run.start_from else [])


def budget(run: PlannedRun) -> str:
    threads = "auto" if run.sized_threads else run.settings.threads
    return f"{run.settings.time_limit} s, threads: {threads}"


def drawing_order(plan: Plan, key: str) -> str:
    choices = plan.drawings[key].model_dump(exclude_unset=True)
    return as_order(key=key, name=plan.sources[key].name, **choices)


def rolling_order(plan: Plan, key: str) -> str:
    """A next case in raw_data/ is read from there, as it may have no state to be converted with."""
    choices = plan.rollings[key].model_dump()
    if into := choices["into"]:
        choices["into"] = str(plan.sources[into].path or layout.SYSTEM.format(system=into))
    return as_order(key=key, name=plan.sources[key].name, **choices)


def evaluation_order(instance: PlannedInstance, run: str, system: str, solves: PlannedRun) -> str:
    kept = {"strategy", "gap", "time_limit", "solver", "solver_options", *WHERE}
    keys = {"instance": instance.key, "run": run, "system": system}
    return as_order(**keys, hours=instance.hours, settings=solves.settings.model_dump(include=kept))


class Summaries:
    """The inputs and orders of the summary jobs. `skip_failed` leaves out what is not there."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.systems = {
            key: case for key, case in plan.cases.items() if self._has(layout.SYSTEM, system=key)
        }
        self.instances = {
            key: instance
            for key, instance in plan.instances.items()
            if instance.case.key in self.systems and self._has(layout.INSTANCE, instance=key)
        }
        self.results = {
            key: {
                run: layout.RESULT.format(instance=key, run=run)
                for run in instance.runs
                if self._has(layout.RESULT, instance=key, run=run)
            }
            for key, instance in self.instances.items()
        }
        self.valued = [
            key
            for key, instance in self.instances.items()
            if instance.tree != (1, 1) and self._has(layout.VALUES, instance=key)
        ]
        self.case_folders = [
            key for key, case in self.systems.items() if case.path and case.path.is_dir()
        ]
        asked = [
            {"instance": key, "run": run, "system": system}
            for key, instance in self.instances.items()
            for run, system in instance.evaluations
        ]
        self.evaluations = [keys for keys in asked if self._has(layout.EVALUATION, **keys)]

    def _has(self, pattern: str, **keys: str) -> bool:
        return not self._plan.skip_failed or Path(pattern.format(**keys)).exists()

    def result_files(self) -> list[str]:
        return [path for runs in self.results.values() for path in runs.values()]

    def tables_order(self) -> str:
        runs = [
            {
                "system": instance.case.name,
                "volume": instance.volume,
                "hours": math.ceil(sum(instance.hours)) if instance.hours else None,
                "scenarios": scenarios(instance) if instance.tree else None,
                "instance": key,
                "run": name,
                "result": self.results.get(key, {}).get(name),
            }
            | run.settings.model_dump(include={"strategy", "formulation", "easy"})
            for key, instance in self._plan.instances.items()
            for name, run in instance.runs.items()
        ]
        return as_order(runs=runs, systems=self._system_names())

    def instance_order(self, key: str) -> str:
        return as_order(key=key, title=self.instances[key].title, results=self.results[key])

    def production_order(self, key: str) -> str:
        case = self._plan.cases[key]
        return as_order(key=key, name=case.name, folder=str(case.path))

    def valuation_order(self, key: str, solves: PlannedRun | None = None) -> str:
        return as_order(key=key, settings=(solves or self._plan.valuation).settings.model_dump())

    def value_table_order(self) -> str:
        return as_order(keys=self.valued)

    def evaluation_table_order(self) -> str:
        return as_order(evaluations=self.evaluations)

    def page_order(self) -> str:
        return as_order(
            systems=self._system_names(),
            case_folders=self.case_folders,
            titles={key: instance.title for key, instance in self.instances.items()},
            valued=self.valued if self._plan.wants_valuation else None,
        )

    def _system_names(self) -> dict[str, str]:
        return {key: case.name for key, case in self.systems.items()}
