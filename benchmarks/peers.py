"""Other programs' own files: UnitCommitment.jl's instances, and a network beside PyPSA."""

import importlib
import logging
from typing import Any

import highspy
import pandas as pd

import shuc
from benchmarks.cases import public
from benchmarks.measure import (
    RIVAL_TITLES,
    RIVALS,
    beside_rivals,
    header,
    in_own_process,
    money,
    percent,
    row,
    timed,
)
from benchmarks.sizes import sized
from shuc.formats.sources import load_instance

NETWORK = "reference/pypsa/scigrid-de.nc"
INSTANCES = "reference/ucjl"
_LEAST_SECONDS = 10
# What SciGrid lacks for commitment, by carrier: least share, hours on and off, and a start's cost
# for each MW. They are assumed.
_COMMITTED = {
    "Nuclear": (0.5, 24, 100),
    "Brown Coal": (0.5, 8, 60),
    "Hard Coal": (0.4, 6, 50),
    "Gas": (0.35, 2, 25),
    "Oil": (0.3, 1, 20),
}


def ucjl(only: list[str]) -> None:
    """`auto` and its rivals on UnitCommitment.jl's instances. Name parts of paths, or a rival."""
    known = pd.read_csv(public(INSTANCES) / "known.csv").dropna(subset="published_seconds")
    parts = set(only) - set(RIVALS) or {""}
    header(*RIVAL_TITLES, "Gurobi's s", "Published")
    for each in known.itertuples():
        if not any(part in each.file for part in parts):
            continue
        is_grid = each.file.startswith("matpower")
        share = 0.5 if is_grid else 1
        seconds = max(share * each.published_seconds, _LEAST_SECONDS)
        gap = 5e-3 if "time limit" in each.source else 1e-3
        instance = load_instance(public(INSTANCES) / each.file)
        name = each.file.removesuffix(".json.gz")
        published = (
            f"{each.published_seconds:g}",
            f"{money(each.at_least)} to {money(each.at_most)}",
        )
        beside_rivals(name, instance, only, *published, gap=gap, time_limit=seconds)


def pypsa(only: list[str]) -> None:
    """SciGrid from file to result, as it is and with commitment, by shuc and by PyPSA."""
    header("Network", "Program", "Lower bound", "Cost", "Gap", "s", "MB")
    for name, is_committed in {"as it is": False, "committable": True}.items():
        for program, solve in {"shuc": _by_shuc, "PyPSA": _by_pypsa}.items():
            if not only or {name, program} & set(only):
                (lower, upper, seconds), memory = in_own_process(solve, is_committed)
                gap = None if None in (lower, upper) else (upper - lower) / abs(lower)
                bounds = money(lower), money(upper), percent(gap, 3)
                row(name, program, *bounds, f"{seconds:.1f}", f"{memory:.0f}")


def _network(is_committed: bool) -> Any:
    from pypsa import Network

    logging.disable(logging.WARNING)
    network = Network(public(NETWORK))
    for carrier, (least, hours, start) in _COMMITTED.items() if is_committed else ():
        units = network.generators
        own = units.carrier == carrier
        units.loc[own, ["committable", "p_min_pu"]] = True, least
        units.loc[own, ["min_up_time", "min_down_time", "up_time_before"]] = hours
        units.loc[own, "start_up_cost"] = start * units.p_nom[own]
    return network


def _by_shuc(is_committed: bool) -> tuple[float | None, float | None, float]:
    source = _network(True) if is_committed else public(NETWORK)
    solve = shuc.solve  # Its first use imports it.
    result, seconds = timed(
        lambda: solve(source, solver="highs", threads=2, gap=1e-3, time_limit=sized(120, 10))
    )
    lower, upper = (
        None if pd.isna(each) else each for each in (result.lower_bound, result.upper_bound)
    )
    return lower, upper, seconds


def _by_pypsa(is_committed: bool) -> tuple[float | None, float | None, float]:
    """Neither program's imports are timed."""
    importlib.import_module("pypsa")

    network, reading = timed(_network, is_committed)
    options = {
        "threads": 2,
        "mip_rel_gap": 1e-3,
        "time_limit": sized(120, 10),
        "output_flag": False,
    }
    _, solving = timed(
        lambda: network.optimize(
            solver_options=options, progress=False, include_objective_constant=False
        )
    )
    info = network.model.solver_model.getInfo()
    has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
    upper = info.objective_function_value if has_point else None
    lower = info.mip_dual_bound if is_committed else upper
    return lower, upper, reading + solving
