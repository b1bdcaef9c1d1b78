from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from shuc.base.clock import Clock
from shuc.numerics.backend import Backend
from shuc.numerics.bundle.lagrangian import Lagrangian
from shuc.numerics.bundle.master import Master
from shuc.numerics.bundle.problem import Columns, DualProblem
from shuc.numerics.program import Program


def test_pruning_keeps_a_light_column_that_sets_a_multiplier():
    # One component must average x = 0.0001. Its two cheap points are x = 0 at 0, and x = 1 at 7.
    zero, wanted = np.zeros(1), np.full(1, 1e-4)
    coupling = Program(zero, zero, zero, zero > 0, sparse.csr_array([[1.0]]), wanted, wanted)
    oracle = SimpleNamespace(components=1, is_slow=False)
    master = Master(Lagrangian(DualProblem(coupling, zero + 1, zero + 1, [oracle])), Backend())
    points = np.append([0, 1], np.linspace(2, 3, 2000))
    costs = np.append([0, 7], np.full(2000, 100.0))
    master.add(Columns(sparse.csr_array(points[:, None]), costs, np.zeros(2002, dtype=np.int64)))
    for _ in range(8):
        solution = master.solve(zero - 1000, zero + 1000, 1e-8, Clock())
        master.prune()
    assert sorted(master.pool.costs) == [0, 7]
    assert solution.multipliers == pytest.approx([7], rel=1e-3)
