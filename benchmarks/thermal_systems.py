"""The field's own thermal systems, beside HiGHS on the tight MILP."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.cases import public
from benchmarks.measure import bound_cells, header, measure, row
from benchmarks.sizes import is_tiny, sized
from shuc.assets.instance import build_instance
from shuc.assets.scenarios import selected
from shuc.formats.sources import load_instance, load_system

# The gap that each is solved to, and its time limit.
_PGLIB = {"ca": (1e-3, 60), "ferc": (1e-3, 60), "rts_gmlc": (1e-3, 30)}
_STOCHASTIC = {"wecc-10": (1e-3, 120), "wecc-50": (1e-3, 300), "rts": (0.015, 300)}
_STRATEGIES = "auto", "extensive"


def pglib(only: list[str]) -> None:
    """`auto` and HiGHS on the pglib-uc files, to 0.1%. Name families, files or a strategy."""
    files = sorted((public("reference/pglib-uc")).glob("*/*.json"))
    _table({f"{f.parent.name}/{f.stem}": (f, *_PGLIB[f.parent.name]) for f in files}, only)


def stochastic(only: list[str]) -> None:
    """The same on WECC-240 and RTS-GMLC, with many scenarios. Name cases or a strategy."""
    _table({name: (public(f"cases/{name}"), *aim) for name, aim in _STOCHASTIC.items()}, only)


def thousand(counts: list[str]) -> None:
    """WECC-240 to 0.1%, on scenarios that each blend two of the 50. Name their numbers."""
    header("Scenarios", "Lower bound", "Schedule", "Gap", "s", "MB")
    system = load_system(public("cases/wecc-10" if is_tiny() else "cases/wecc-50"))
    for count in [*map(int, counts)] or sized((100, 300, 1000), (3,)):
        rng = np.random.default_rng(0)
        pairs = rng.integers(len(system.loads), size=(2, count))
        one, other = (selected(system.loads, {"load_realization": each}) for each in pairs)
        power = one.power + rng.random((count, 1, 1)) * (other.power - one.power)
        loads = replace(one, name=np.arange(count).astype(str), power=power)
        instance = build_instance(replace(system, loads=loads))
        result, memory = measure(instance, "auto", threads=2, time_limit=600, gap=1e-3)
        row(
            count, *bound_cells(result.summary, 3), f"{result.summary.seconds:.0f}", f"{memory:.0f}"
        )


def _table(cases: dict[str, tuple[Path, float, float]], only: list[str]) -> None:
    strategies = [name for name in _STRATEGIES if name in only] or _STRATEGIES
    names = set(only) - set(strategies)
    header("Case", "Strategy", "Lower bound", "Schedule", "Gap", "s", "MB")
    for name, (source, gap, seconds) in cases.items():
        for strategy in strategies if not names or {name, name.split("/")[0]} & names else ():
            choices = {"threads": 2, "time_limit": seconds, "gap": gap}
            result, memory = measure(load_instance(source), strategy, **choices)
            found = result.summary
            row(name, strategy, *bound_cells(found, 3), f"{found.seconds:.1f}", f"{memory:.0f}")
