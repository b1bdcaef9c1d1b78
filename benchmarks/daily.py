"""The operator's day: a back-test, a solve after a trip, and a week that is coarse after a day."""

import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import yaml

import shuc
from benchmarks.cases import ROOT, public
from benchmarks.measure import header, in_own_process, money, percent, row, solve_settings, timed
from benchmarks.sizes import sized
from shuc.assets.scenarios import selected, with_scenarios
from shuc.formats.case.export import export_case
from shuc.formats.sources import load_system

_WIND = {"past_forecasts": "DAY_AHEAD_wind.csv", "outcomes": "REAL_TIME_wind.csv"}
_DAY = 24
_AIM = 0.01


def backtest(first_days: list[str]) -> None:
    """Seven days of RTS-GMLC's wind, from one `snakemake` command. Name other first days."""
    for first in first_days or [sized("2020-07-06", "2020-03-01")]:
        with tempfile.TemporaryDirectory() as folder:
            _write_study(Path(folder), first, sized(7, 1))
            command = [sys.executable, "-m", "snakemake", "--cores", "2", "--quiet"]
            _, seconds = timed(
                partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
            )
            print(Path(folder, "results/backtests/wind/summary.md").read_text("utf-8"))
            print(f"It took {seconds:.0f} s.")


def _write_study(folder: Path, first: str, days: int) -> None:
    """Each day has the load, sun and water of the case's first, and its own forecast of wind."""
    data = folder / "raw_data"
    data.mkdir()
    shutil.copy(ROOT / "Snakefile", folder)
    for file in _WIND.values():
        shutil.copy(public("reference/rts-gmlc") / file, data)
    table = pd.read_csv(data / _WIND["past_forecasts"])
    midnights = pd.to_datetime(table[["Year", "Month", "Day"]])
    wind = table.iloc[:, 4:].set_index(midnights + pd.to_timedelta(table.Period - 1, "h"))
    times = pd.date_range(first, periods=days * _DAY, freq="h")
    # Of the tiny cases, only that one has the farms.
    case = public(sized("cases/rts", "cases/wecc-10"))
    system = with_scenarios(load_system(case), np.zeros(1, np.int64), np.ones(1))
    repeated = {"period": np.arange(len(times)) % min(_DAY, system.hours)}
    loads = selected(system.loads, repeated)
    names = system.renewables.name.tolist()
    # A case may call the farm 309_WIND_1 by its bus and kind alone.
    sites = {farm if farm in names else farm[:-2]: farm for farm in wind}
    for name, farm in sites.items():
        loads.available[0, :, names.index(name)] = wind.loc[times, farm]
    series: dict[str, Any] = {"loads": loads, "inflows": selected(system.inflows, repeated)}
    stamps = tuple(time.isoformat() for time in times)
    stages = {"first_stage_hours": 0, "shared_commitment_hours": _DAY}
    export_case(replace(system, timestamps=stamps, **series | stages), data / "rts")
    settings = solve_settings("auto", threads=2, time_limit=45).model_dump(exclude_unset=True)
    days_asked = {"system": "rts", "first_day": first, "days": days, "count": sized(10, 2)}
    config = {"wind": days_asked | _WIND | {"sites": sites, "settings": settings}}
    (folder / "config").mkdir()
    (folder / "config/config.yaml").write_text(yaml.safe_dump({"backtests": config}))


def trip(names: list[str]) -> None:
    """`rts` after its first stage, as its largest running units trip. Medians of three runs."""
    header("Trips", "Start", "A schedule, s", "Its cost", "Within 1%, s", "1% proved, s", "Cost")
    plan = _solved(public("cases/rts"), {"gap": 0.005})
    power = plan.thermal_power.isel(node=int(plan.first_stage_hours) - 1).to_series()
    for name in names or power.nlargest(sized(2, 1)).index:
        case = shuc.roll(plan, after=plan.first_stage_hours, trip=name)
        runs = {
            start: [_solved(case, {"gap": _AIM, "start_from": earlier}) for _ in range(sized(3, 1))]
            for start, earlier in {"afresh": None, "from the plan": plan}.items()
        }
        best = min(each.upper_bound for own in runs.values() for each in own)
        for start, own in runs.items():
            milestones = [_milestones(each, best) for each in own]
            first, cost, near, proved, last = map(median, zip(*milestones, strict=True))
            cells = f"{first:.1f}", money(cost), f"{near:.1f}", f"{proved:.1f}", money(last)
            row(name, start, *cells)


def _milestones(result: xr.Dataset, best: float) -> tuple[float, ...]:
    """The first schedule's time and cost, the time to near `best`, and the last time and cost."""
    seconds = result.history_seconds.values
    costs = result.history_upper_bound.values
    first = np.isfinite(costs).argmax()
    near = seconds[costs <= (1 + _AIM) * best].min(initial=np.inf)
    return seconds[first], costs[first], near, result.seconds, result.upper_bound


def coarse(steps: list[str]) -> None:
    """`B-week` to 1%, coarse after a day, beside its first 48 hours. Medians of three runs."""
    header("Horizon", "Periods", "Gap", "s")
    horizons: dict[str, dict[str, Any]] = {"48 hours": {"hours": sized((48, 0), (1, 0))}}
    horizons |= {f"A week, {step}": {"coarsen": step} for step in steps or ("24:240", "24:360")}
    for name, options in horizons.items():
        case = shuc.tree(public("cases/large/B-week"), **options)
        runs = [_solved(case, {"gap": _AIM}) for _ in range(sized(3, 1))]
        gap, seconds = (median(each.attrs[key] for each in runs) for key in ("gap", "seconds"))
        row(name, case.sizes["period"], percent(gap), f"{seconds:.1f}")


def _solved(source: Any, choices: dict[str, Any]) -> xr.Dataset:
    return in_own_process(_solve, source, choices)[0]


def _solve(source: Any, choices: dict[str, Any]) -> xr.Dataset:
    return shuc.solve(source, solver="highs", threads=2, time_limit=120, **choices)
