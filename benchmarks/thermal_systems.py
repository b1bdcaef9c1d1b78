"""The field's own thermal systems, beside HiGHS on the tight MILP."""

from pathlib import Path

from benchmarks.cases import public
from benchmarks.measure import bound_cells, header, measure, row
from shuc.formats.sources import load_instance

# The gap that each is solved to, and its time limit.
_PGLIB = {"ca": (1e-3, 60), "ferc": (1e-3, 60), "rts_gmlc": (5e-3, 60)}
_STOCHASTIC = {"wecc-10": (1e-3, 120), "wecc-50": (1e-3, 300), "rts": (0.015, 300)}
_STRATEGIES = "auto", "extensive"


def pglib(only: list[str]) -> None:
    """`auto` and HiGHS on the pglib-uc files, for 60 s. Name families, files or a strategy."""
    files = sorted((public("reference/pglib-uc")).glob("*/*.json"))
    _table({f"{f.parent.name}/{f.stem}": (f, *_PGLIB[f.parent.name]) for f in files}, only)


def stochastic(only: list[str]) -> None:
    """The same on WECC-240 and RTS-GMLC, with many scenarios. Name cases or a strategy."""
    _table({name: (public(f"cases/{name}"), *aim) for name, aim in _STOCHASTIC.items()}, only)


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
