"""How a solve's memory grows with the horizon, and with the size of its model."""

from dataclasses import replace

import numpy as np

from benchmarks.cases import shipped_case
from benchmarks.measure import header, in_own_process, row, solve_settings
from benchmarks.resident import sampled_bytes
from benchmarks.sizes import sized
from shuc.assets.instance import Instance, build_instance
from shuc.assets.scenarios import selected
from shuc.assets.system import TABLES
from shuc.assets.thermal.columns import StartupSteps
from shuc.base.limits import MAX_HOURS, MIB
from shuc.jobs.footprint import model_entries
from shuc.jobs.kernels import compile_kernels
from shuc.jobs.launch import solve_instance

_MONTH_HOURS = 732
_UNITS = 10
_SECONDS = 60.0
_POLL_SECONDS = 0.05


def memory(only: list[str]) -> None:
    """Ten units for a month and for a year, for at most 60 s. Name strategies."""
    header("Strategy", "Units", "Month, MB", "Year, MB", "Times as much", "Bytes an entry")
    for strategy in only or ["auto", "extensive"]:
        for is_slow in (False, True):
            cases = [
                _ten_units(hours, is_slow) for hours in sized((_MONTH_HOURS, MAX_HOURS), (2, 4))
            ]
            month, year = (in_own_process(_added_bytes, case, strategy)[0] for case in cases)
            sizes = f"{month / MIB:.0f}", f"{year / MIB:.0f}", f"{year / max(month, 1):.1f}"
            each = year / model_entries(cases[1], tight=True)
            row(f"`{strategy}`", "one slow" if is_slow else "as given", *sizes, f"{each:.0f}")


def _ten_units(hours: int, is_slow: bool) -> Instance:
    """RTS's days, repeated. A slow unit's minimum up time and cooling last half the horizon."""
    rts = shipped_case("rts-area-1").system
    kept = {"period": np.arange(hours) % rts.hours, "unit": np.argsort(-rts.thermal.p_max)[:_UNITS]}
    system = replace(rts, **{name: selected(getattr(rts, name), kept) for name in TABLES})
    units = system.thermal
    share = units.p_max.sum() / rts.thermal.p_max.sum()
    loads = replace(system.loads, power=share * system.loads.power)
    system = replace(system, first_stage_hours=hours, loads=loads)
    if is_slow:
        steps = StartupSteps(np.array([0]), np.array([hours // 2]), 2 * units.startup_cost[:1])
        units = replace(units, min_up=np.append(hours // 2, units.min_up[1:]))
        system = replace(system, thermal=units, startup_steps=steps)
    return build_instance(system)


def _added_bytes(instance: Instance, strategy: str) -> int:
    """The peak of this process and its solvers together, over what this one had at the start."""
    compile_kernels()
    with sampled_bytes(_POLL_SECONDS) as sizes:
        solve_instance(instance, solve_settings(strategy, time_limit=_SECONDS))
    return max(sizes) - sizes[0]
