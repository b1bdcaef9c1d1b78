"""A reduced dispatch, against the solver on the model as it is."""

import numpy as np
import pytest

from shared_trees import STEPS, uneven
from shuc.base.clock import Clock
from shuc.model import build_model
from shuc.model.problem import formulate
from shuc.numerics.backend import Backend
from shuc.numerics.presolve import propagated
from shuc.specialists.rounding import followed


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", [STEPS["half shared"], STEPS["stores"], STEPS["risk"], uneven])
def test_it_has_the_same_optimum_and_its_point_keeps_every_row(make, seed):
    instance = make(seed)
    model = build_model(instance)
    on = model.variables["thermal_on"]
    wishes = np.random.default_rng(seed).uniform(-0.3, 1, on.shape)[instance.commitment_leaders()]
    program = model.program.fixed(on, followed(formulate(instance, True, Backend()), wishes, 1e5))
    program = program.relaxed()
    best = Backend().load(program).solve(Clock())
    reduced = model.reduced(propagated(program, model.row_indices(*model.joint)), on[:0, 0])
    found = reduced.restored(Backend().load(reduced.program).solve(Clock()))
    assert found.objective == pytest.approx(best.objective)
    if best.point is not None:
        assert len(reduced.rows) < len(program.row_lower) / 3
        assert program.cost @ found.point == pytest.approx(best.objective)
        activity = program.matrix @ found.point
        assert (program.row_lower - 1e-6 <= activity).all()
        assert (activity <= program.row_upper + 1e-6).all()
        assert (found.point == found.point.clip(program.lower - 1e-6, program.upper + 1e-6)).all()
