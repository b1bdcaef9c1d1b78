"""The jobs that draw a system, roll one forward, and evaluate a run."""

import os
from typing import Any

import shuc
from shuc.study import layout


def draw_scenarios(key: str, name: str, system: str, **choices: Any) -> None:
    from shuc.study.cases import RAW_DATA

    for history in ("past_forecasts", "outcomes"):
        choices[history] = [RAW_DATA / file for file in choices[history]]
    _write_system(shuc.scenarios(_system(system), **choices), key, name)


def roll_system(
    key: str, name: str, instance: str, run: str, into: str | None, **choices: Any
) -> None:
    result = layout.RESULT.format(instance=instance, run=run)
    _write_system(shuc.roll(result, into=into and _system(into), **choices), key, name)


def evaluate_run(
    instance: str,
    run: str,
    system: str,
    hours: tuple[float, float] | None,
    settings: dict[str, Any],
) -> None:
    shuc.evaluate(
        layout.RESULT.format(instance=instance, run=run),
        shuc.tree(_system(system), hours=hours),
        layout.EVALUATION.format(instance=instance, run=run, system=system),
        # Snakemake sets this to the threads that it granted.
        threads=int(os.environ.get("OMP_NUM_THREADS", 1)),
        **settings,
    )


def _system(key: str) -> str:
    return layout.SYSTEM.format(system=key)


def _write_system(dataset: Any, key: str, name: str) -> None:
    shuc.convert(dataset.assign_attrs(system=name), _system(key))


JOBS = {job.__name__: job for job in (draw_scenarios, roll_system, evaluate_run)}
