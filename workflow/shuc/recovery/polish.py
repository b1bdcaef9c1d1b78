"""Improves a thermal commitment in one part of the tree, by a small MILP that has exact ramps."""

import numpy as np

from shuc.base.arrays import Ints
from shuc.base.clock import Clock
from shuc.recovery.convexified import Blend, Convexified
from shuc.recovery.sketch import build_sketch, sketch_point
from shuc.run.state import Run
from shuc.solvers.interface import Search

_RIVALS = 4
_WINDOW_HOURS = 26
_MOST_FREE_UNITS = 4
_SECONDS = 2.0
_GAP = 1e-4


def polish_commitment(
    run: Run,
    problem: Convexified,
    guide: Blend,
    line_keys: Ints,
    rivals: list[Ints],
    rng: np.random.Generator,
    clock: Clock,
) -> Ints:
    """Free the best of the `rivals` next to its switches, and where the others differ from it."""
    tree, best = run.instance.tree, rivals[0]
    sketch = build_sketch(problem, run.model.program, guide, line_keys)
    start = sketch_point(run, sketch, best, clock)
    if start is None:
        return best
    free = best != best[tree.parent.clip(0)]
    for _ in range(rng.integers(1, 4)):
        near = free.copy()
        np.logical_or.at(free, tree.parent[1:], near[1:])
        free |= near[tree.parent.clip(0)]
    switching = np.flatnonzero(free.any(axis=0))
    free[:, rng.permutation(switching)[: rng.integers(0, _MOST_FREE_UNITS + 1)]] = True
    for rival in rng.permutation(rivals[1 : 2 * _RIVALS] or [best])[:_RIVALS]:
        free |= rival != best
    on = sketch.model.variables["thermal_on"]
    program = sketch.program.fixed(on[~free], best[~free])
    paths = rng.permutation(tree.paths())
    windows = [paths[:, :_WINDOW_HOURS].ravel(), *paths[:, -_WINDOW_HOURS:]]
    for window in windows:
        inside = np.flatnonzero(np.isin(sketch.model.column_nodes(), window))
        search = Search(0.0, _GAP * abs(guide.bound), start[inside])
        part = run.backend.load(program.around(start, inside))
        found = part.solve(clock.within(_SECONDS), search=search).point
        if found is not None:
            start[inside] = found
    return start[on].round().astype(np.int64)
