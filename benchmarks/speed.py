"""The speed of whole solves, each beside its baseline."""

import time
from statistics import geometric_mean

import numpy as np

from benchmarks.cases import drawn_instance, paper_instance, paper_names, public
from benchmarks.measure import (
    RIVALS,
    header,
    in_own_process,
    measure,
    outcome,
    percent,
    rivals,
    row,
    timed,
)
from benchmarks.sizes import sized
from shuc.assets.instance import Instance, build_instance
from shuc.base.clock import Clock
from shuc.formats.case.reading import read_system
from shuc.model import build_model
from shuc.numerics.backend import Backend
from shuc.numerics.solver_interface import Method, Outcome
from shuc.result import Summary

_LARGE_UNITS = 100
_PATIENCE = 6


def _relaxation_seconds(instance: Instance) -> float:
    """HiGHS on the plain relaxation with all line flows, by the faster of its two methods."""
    program = build_model(instance, tight=False, flows=True).program.relaxed()
    best = np.inf
    methods: tuple[Method, ...] = ("interior", "dual")
    for method in methods:
        began = time.perf_counter()
        if Backend().load(program).solve(Clock().within(best), method).outcome is Outcome.OPTIMAL:
            best = min(best, time.perf_counter() - began)
    return best


def ud3(systems: list[str]) -> None:
    """UD3 to a proved 0.1% on 2 × 2 scenarios, beside HiGHS on the plain relaxation."""
    header("System", "UD3", "Iterations", "s", "MB", "Relaxation, s", "MB", "Speed-up")
    ratios = []
    for name in systems or paper_names():
        result, memory = measure(paper_instance(name), "ud3", bound_only=True)
        baseline, its_memory = in_own_process(_relaxation_seconds, paper_instance(name))
        found = result.summary
        ratios.append(baseline / found.seconds)
        figures = found.seconds, memory, baseline, its_memory, ratios[-1]
        row(name, found.status, found.iterations, *(f"{figure:.1f}" for figure in figures))
    row("Geometric mean", *[""] * 6, f"{geometric_mean(ratios):.1f}")


def scaling(_: list[str]) -> None:
    """UD3 to a proved 0.1% on ever larger trees of system B."""
    header("Scenarios", "Nodes", "UD3", "Iterations", "s", "Times as long", "MB")
    usual = None
    for inflows, loads in sized(((2, 5), (6, 7), (10, 10)), ((1, 2), (2, 2))):
        instance = drawn_instance("B", inflows, loads)
        result, memory = measure(instance, "ud3", bound_only=True, time_limit=150)
        found = result.summary
        tree = instance.tree
        usual = usual or found.seconds
        figures = (f"{figure:.1f}" for figure in (found.seconds, found.seconds / usual, memory))
        row(len(tree.leaves), len(tree), found.status, found.iterations, *figures)


def _build_and_relax() -> tuple[float, float]:
    instance = paper_instance("D", realizations=3)
    backend = Backend()
    _, built = timed(lambda: backend.load(build_model(instance, flows=True).program))
    return built, _relaxation_seconds(instance)


def building(_: list[str]) -> None:
    """Building the extensive form of D on 3 × 3 scenarios, beside solving its relaxation."""
    (built, solved), memory = in_own_process(_build_and_relax)
    header("Building, s", "Relaxation, s", "Share", "MB")
    row(f"{built:.2f}", f"{solved:.1f}", percent(built / solved), f"{memory:.0f}")


def rcuc(names: list[str]) -> None:
    """`auto` to a proven 0.5% on the UC instance files, beside its rivals on the large ones.

    Those are stopped at six times `auto`'s time, and its speed-up is then a lower bound.
    """
    header("File", "By", "Gap", "s", "MB", "Times as long")
    for file in sorted(public("reference/rcuc").glob("*.mod")):
        if names and file.stem not in names:
            continue
        instance = build_instance(read_system(file))
        ours, memory = outcome(instance, "auto", time_limit=30)
        row(file.stem, "auto", *_gap_cells(ours, memory), "")
        is_large = len(instance.system.thermal) >= sized(_LARGE_UNITS, 1)
        for rival in rivals(instance, RIVALS[1:]) if is_large else ():
            other, memory = outcome(instance, rival, time_limit=_PATIENCE * ours.seconds)
            row(file.stem, rival, *_gap_cells(other, memory), f"{other.seconds / ours.seconds:.1f}")


def _gap_cells(found: Summary, memory: float) -> list[str]:
    return [percent(found.gap), f"{found.seconds:.1f}", f"{memory:.0f}"]
