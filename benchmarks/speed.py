"""Speed, each beside its baseline."""

import time
from collections.abc import Callable
from dataclasses import replace
from statistics import geometric_mean

import numpy as np

from benchmarks.measure import REFERENCE, ROOT, header, measure, paper_instance, percent, row
from shuc.base.clock import Clock
from shuc.bundle.problem import Request
from shuc.data.instance import Instance, build_instance
from shuc.data.system import Inflows, Loads
from shuc.model import build_model
from shuc.model.builder import present
from shuc.model.thermal import THERMAL_VARIABLES
from shuc.oracles.general import MilpOracle
from shuc.oracles.thermal import ThermalOracle
from shuc.readers import read_system
from shuc.solvers import Backend
from shuc.solvers.interface import Method, Outcome
from shuc.solving.kernels import compile_kernels

_LARGE_UNITS = 100
_BASELINE_PATIENCE = 6


def _timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _relaxation_seconds(instance: Instance) -> float:
    """HiGHS on the plain relaxation with bus angles, by the faster of its two methods."""
    program, best = build_model(instance, tight=False, angles=True).program.relaxed(), np.inf
    methods: tuple[Method, ...] = ("interior", "dual")
    for method in methods:
        began = time.perf_counter()
        if Backend().load(program).solve(Clock().within(best), method).outcome is Outcome.OPTIMAL:
            best = min(best, time.perf_counter() - began)
    return best


def ud3(systems: list[str]) -> None:
    """UD3 to a proved 0.1% on 2 × 2 scenarios, beside HiGHS on the plain relaxation."""
    header("System", "UD3", "Iterations", "s", "MB", "Relaxation, s", "Speed-up")
    ratios = []
    for name in systems or "ABCDE":
        result, memory = measure(paper_instance(name), "ud3", bound_only=True)
        found, baseline = result.summary, _relaxation_seconds(paper_instance(name))
        ratios.append(baseline / found.seconds)
        figures = found.seconds, memory, baseline, ratios[-1]
        row(name, found.status, found.iterations, *(f"{figure:.1f}" for figure in figures))
    row("Geometric mean", *[""] * 5, f"{geometric_mean(ratios):.1f}")


def _drawn(inflows: int, loads: int) -> Instance:
    """System D with second days drawn around its first: inflow by plant, load by hour."""
    system, rng = read_system(ROOT / "raw_data" / "D"), np.random.default_rng(0)
    first = system.first_stage_hours
    flow = system.inflows.flow[:1].repeat(inflows, axis=0)
    flow[:, first:] = flow[:, :first] * rng.uniform(0, 2, (inflows, 1, flow.shape[2]))
    power = system.loads.power[:1].repeat(loads, axis=0)
    level = rng.uniform(0.93, 1.07, (loads, 1, 1)) * rng.normal(1, 0.01, (loads, first, 1))
    power[:, first:] = power[:, :first] * level
    reserve = system.loads.reserve_fraction[:1].repeat(loads, axis=0)
    drawn = replace(
        system,
        inflows=Inflows(np.arange(inflows).astype(str), np.full(inflows, 1 / inflows), flow),
        loads=Loads(np.arange(loads).astype(str), np.full(loads, 1 / loads), power, reserve),
    )
    return build_instance(drawn)


def scaling(_: list[str]) -> None:
    """UD3 to a proved 0.1% on ever larger trees of system D."""
    header("Scenarios", "Nodes", "UD3", "Iterations", "s", "Times as long", "MB")
    whole = build_instance(read_system(ROOT / "raw_data" / "D"))
    usual = None
    for instance in (paper_instance("D"), whole, _drawn(6, 7)):
        result, memory = measure(instance, "ud3", bound_only=True, time_limit=150)
        found, tree = result.summary, instance.tree
        usual = usual or found.seconds
        figures = (f"{figure:.1f}" for figure in (found.seconds, found.seconds / usual, memory))
        row(len(tree.leaves), len(tree), found.status, found.iterations, *figures)


def thermal(systems: list[str]) -> None:
    """The dynamic programme beside MILP oracles, on 120 nodes, at UD3's final prices."""
    header("System", "Programme, ms", "MILPs, ms", "Speed-up")
    compile_kernels(with_recovery=False)
    for name in systems or "ABCDE":
        instance = paper_instance(name)
        model = build_model(instance)
        program, coupling = model.program, model.row_indices("power_balance", "reserve")
        paid = measure(instance, "ud3", bound_only=True)[0].multipliers["power_balance"].values
        request = Request(np.zeros(len(program.cost)), Clock())
        request.prices[model.variables["thermal_power"]] = -paid[:, None]
        oracles = []
        for unit in range(len(instance.system.thermal)):
            own = present(*(model.variables[block][:, unit] for block in THERMAL_VARIABLES))
            part = program.part(own, np.setdiff1d(program.rows_touching(own), coupling))
            oracles.append(MilpOracle(part, own, len(program.cost), Backend()))
        programme = ThermalOracle(instance, model)
        quick = _timed(lambda: programme.solve(request))  # noqa: B023
        slow = _timed(lambda: [oracle.solve(request) for oracle in oracles])  # noqa: B023
        row(name, f"{1e3 * quick:.1f}", f"{1e3 * slow:.0f}", f"{slow / quick:.0f}")


def building(_: list[str]) -> None:
    """Building the extensive form of D on 3 × 3 scenarios, beside solving its relaxation."""
    instance = build_instance(read_system(ROOT / "raw_data" / "D"), 3, 3)
    built = _timed(lambda: Backend().load(build_model(instance, angles=True).program))
    solved = _relaxation_seconds(instance)
    header("Building, s", "Relaxation, s", "Share")
    row(f"{built:.2f}", f"{solved:.1f}", percent(built / solved))


def rcuc(names: list[str]) -> None:
    """`auto` to a proven 0.5% on the UC instance files, beside `extensive` on the large ones.

    `extensive` is stopped at six times `auto`'s time, so a speed-up of 6 means at least that.
    """
    header("File", "auto", "Gap", "s", "extensive", "s", "Speed-up")
    ratios = []
    for file in sorted((REFERENCE / "rcuc").glob("*.mod")):
        if names and file.stem not in names:
            continue
        instance = build_instance(read_system(file))
        found, baseline = measure(instance, "auto", time_limit=30)[0].summary, ("", "", "")
        if len(instance.system.thermal) >= _LARGE_UNITS:
            limit = _BASELINE_PATIENCE * found.seconds
            other = measure(instance, "extensive", time_limit=limit)[0].summary
            ratios.append(other.seconds / found.seconds)
            baseline = other.status, f"{other.seconds:.1f}", f"{ratios[-1]:.1f}"
        row(file.stem, found.status, percent(found.gap), f"{found.seconds:.1f}", *baseline)
    if ratios:
        row("Geometric mean", *[""] * 5, f"{geometric_mean(ratios):.1f}")
