"""The jobs that draw a system, roll one forward, and evaluate a run."""

from pathlib import Path
from typing import Any

from shuc.formats.netcdf.datasets import instance_to_dataset
from shuc.formats.netcdf.files import write_dataset
from shuc.formats.sources import load_instance
from shuc.planning.api import evaluate, roll, scenarios
from shuc.study import layout
from shuc.study.cases import RAW_DATA
from shuc.study.resources import granted_threads


def draw_scenarios(key: str, name: str, system: str, **choices: Any) -> None:
    for history in ("past_forecasts", "outcomes"):
        choices[history] = [RAW_DATA / file for file in choices[history]]
    _write_system(scenarios(_system(system), **choices), key, name)


def roll_system(key: str, name: str, instance: str, run: str, **choices: Any) -> None:
    result = layout.RESULT.format(instance=instance, run=run)
    _write_system(roll(result, **choices), key, name)


def evaluate_run(
    instance: str,
    run: str,
    system: str,
    hours: tuple[float, float] | None,
    settings: dict[str, Any],
) -> None:
    evaluate(
        layout.RESULT.format(instance=instance, run=run),
        instance_to_dataset(load_instance(_system(system), hours=hours)),
        layout.EVALUATION.format(instance=instance, run=run, system=system),
        threads=granted_threads(),
        **settings,
    )


def _system(key: str) -> str:
    return layout.SYSTEM.format(system=key)


def _write_system(dataset: Any, key: str, name: str) -> None:
    write_dataset(dataset.assign_attrs(system=name), Path(_system(key)))
