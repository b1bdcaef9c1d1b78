"""The field's own thermal systems, beside HiGHS on two tight MILPs."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.cases import public
from benchmarks.measure import (
    RIVAL_TITLES,
    RIVALS,
    beside_rivals,
    bound_cells,
    header,
    measure,
    row,
)
from benchmarks.sizes import sized
from shuc.assets.instance import build_instance
from shuc.assets.scenarios import selected
from shuc.formats.sources import load_instance, load_system

# The gap that each is solved to, and its time limit.
_PGLIB = {"ca": (1e-3, 60), "ferc": (1e-3, 60), "rts_gmlc": (1e-3, 30)}
_STOCHASTIC = {"wecc-10": (1e-3, 120), "wecc-50": (1e-3, 300), "rts": (0.015, 300)}


def pglib(only: list[str]) -> None:
    """`auto` and its rivals on the pglib-uc files, to 0.1%. Name families, files or a rival."""
    files = sorted(public("reference/pglib-uc").glob("*/*.json"))
    _table({f"{f.parent.name}/{f.stem}": (f, *_PGLIB[f.parent.name]) for f in files}, only)


def stochastic(only: list[str]) -> None:
    """The same on WECC-240 and RTS-GMLC, with many scenarios. Name cases or a rival."""
    _table({name: (public(f"cases/{name}"), *aim) for name, aim in _STOCHASTIC.items()}, only)


def thousand(counts: list[str]) -> None:
    """WECC-240 to 0.1%, on scenarios that each blend two of the 50. Name their numbers."""
    header("Scenarios", "Lower bound", "Schedule", "Gap", "s", "MB")
    system = load_system(public(sized("cases/wecc-50", "cases/wecc-10")))
    for count in [*map(int, counts)] or sized((100, 300, 1000), (3,)):
        rng = np.random.default_rng(0)
        pairs = rng.integers(len(system.loads), size=(2, count))
        one, other = (selected(system.loads, {"load_realization": each}) for each in pairs)
        power = one.power + rng.random((count, 1, 1)) * (other.power - one.power)
        loads = replace(one, name=np.arange(count).astype(str), power=power)
        instance = build_instance(replace(system, loads=loads))
        result, memory = measure(instance, "auto", threads=2, time_limit=600, gap=1e-3)
        found = result.summary
        row(count, *bound_cells(found, 3), f"{found.seconds:.0f}", f"{memory:.0f}")


def _table(cases: dict[str, tuple[Path, float, float]], only: list[str]) -> None:
    names = set(only) - set(RIVALS)
    header(*RIVAL_TITLES)
    for name, (source, gap, seconds) in cases.items():
        if not names or {name, name.split("/")[0]} & names:
            beside_rivals(name, load_instance(source), only, time_limit=seconds, gap=gap)
