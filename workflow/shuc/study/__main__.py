"""`python -m shuc.study JOB`: a job of the workflow's, with its order as JSON on standard input."""

import json
import math
import sys
from pathlib import Path
from typing import Any

from shuc.base.exits import run_command
from shuc.study import layout


def compile_kernels() -> None:
    from shuc.jobs import kernels

    kernels.compile_kernels()
    Path(layout.KERNELS).touch()


def value_instance(key: str, settings: dict[str, Any]) -> None:
    from shuc.formats.sources import load_instance
    from shuc.jobs.stochastic_value import stochastic_values
    from shuc.reporting.text import write_text
    from shuc.settings import parse_settings
    from shuc.study.resources import granted_threads

    granted = {"threads": granted_threads(settings["threads"])}
    instance = load_instance(layout.INSTANCE.format(instance=key))
    intervals = stochastic_values(instance, parse_settings(**settings | granted))
    ends: dict[str, float | None] = {}
    for name, (low, high) in intervals.items():
        is_unknown = math.isinf(high) and math.isfinite(low)
        ends |= {f"{name}_low": low, f"{name}_high": None if is_unknown else high}
    write_text(json.dumps(ends), Path(layout.VALUES.format(instance=key)))


def main(name: str) -> None:
    job: Any = {"compile_kernels": compile_kernels, "value_instance": value_instance}.get(name)
    if name in ("draw_scenarios", "roll_system", "evaluate_run"):
        from shuc.study import planning_jobs

        job = getattr(planning_jobs, name)
    elif name in ("prepare_day", "run_day", "write_backtest"):
        from shuc.study import backtest_jobs

        job = getattr(backtest_jobs, name)
    elif job is None:
        from shuc.study import summaries

        job = getattr(summaries, name)
    job(**json.load(sys.stdin))


if __name__ == "__main__":
    run_command(lambda: main(sys.argv[1]))
