"""A unit decomposition without easy components.

The network and the water balances become oracles. They work on copies of the variables that they
share with the units, and what is relaxed is that each copy equals its original.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from shuc.assets.hydro.rows import WATER_ROWS
from shuc.base.arrays import Ints
from shuc.bounds.split import Split
from shuc.model import build_model
from shuc.model.problem import Problem
from shuc.model.risk import RISK, RISK_VARIABLES
from shuc.model.shared_commitment import SHARED_COMMITMENT
from shuc.numerics.builder import Model, Prices, pick, present
from shuc.numerics.bundle.problem import Answer, Oracle, Request
from shuc.numerics.bundle.solver_oracles import LinearOracle
from shuc.numerics.program import Program

_STILL_RELAXED = ("reserve", SHARED_COMMITMENT, RISK)


def without_easy(split: Split, problem: Problem, start: Prices) -> tuple[Split, Prices]:
    """The same dual in the paper's multipliers, and the point in them that equals `start`."""
    instance = split.instance
    model = build_model(instance, problem.tight, flows=True, clock=problem.clock)
    moved = tuple(name for name in split.relaxed if name not in _STILL_RELAXED)
    links = _links(split, has_water=WATER_ROWS[0] in moved)
    easy_rows = model.row_indices(*moved, "line_limit", "voltage_law")
    model = _with_copies(model, links, easy_rows)

    program, width = model.program, len(model.program.cost)
    easy = (name for name in split.easy if name not in RISK_VARIABLES)
    own = model.columns(*easy, "line_flow", *(f"{name}_copy" for name in links))
    linear = program.part(own, easy_rows)
    labels = connected_components(abs(linear.matrix).T @ abs(linear.matrix), directed=False)[1]
    narrow = len(split.model.program.cost)
    oracles: list[Oracle] = [_Widened(oracle, narrow, width) for oracle in split.oracles]
    oracles.append(LinearOracle(linear, own, labels, width, problem.backend))
    kept = (name for name in split.relaxed if name in _STILL_RELAXED)
    relaxed = (
        *links,
        *(name for name in kept if name == "reserve" or len(model.row_indices(name))),
    )

    dual = split.lagrangian()
    of_moved = {name: each for name, each in start.items() if name not in _STILL_RELAXED}
    prices = dual.prices(split.to_vector(dual, of_moved))
    linked = {name: -pick(prices, terms.max(axis=2)) for name, terms in links.items()}
    return Split(instance, model, relaxed, RISK_VARIABLES, oracles, None), linked | start


def _links(split: Split, has_water: bool) -> dict[str, Ints]:
    """For each copy, shaped (node, item, term): the variables whose sum it stands for."""
    x, system = split.model.variables, split.instance.system
    in_plant = system.groups.plant == np.arange(len(system.plants))[:, None]
    plant_power = np.where(in_plant, x["group_power"][:, None], -1)
    links = {
        "thermal_power_link": x["thermal_power"][..., None],
        "hydro_power_link": np.pad(plant_power, ((0, 0), (0, 0), (0, 1)), constant_values=-1),
    }
    if has_water:
        links |= {"volume_link": x["storage"][..., None], "outflow_link": x["outflow"][..., None]}
    if "future_cost" in split.relaxed and system.has_valued_water().any():
        links["volume_link"] = x["storage"][..., None]
    if "group_start" in split.relaxed and system.groups.startup_cost.any():
        links["group_link"] = np.where(system.groups.startup_cost > 0, x["group_on"], -1)[..., None]
    return links


def _with_copies(model: Model, links: dict[str, Ints], easy_rows: Ints) -> Model:
    program, (height, width) = model.program, model.program.matrix.shape
    variables, rows, count, sums, firsts = dict(model.variables), dict(model.rows), 0, [], []
    for name, terms in links.items():
        block = count + np.arange(terms[..., 0].size).reshape(terms.shape[:2])
        variables[f"{name}_copy"], rows[name] = width + block, height + block
        entries = (
            np.ones((terms >= 0).sum()),
            (block[np.nonzero(terms >= 0)[:2]] - count, present(terms)),
        )
        sums.append(sparse.csr_array(entries, shape=(block.size, width)))
        firsts.append(terms.max(axis=2).ravel())
        count += block.size
    originals, first = sparse.vstack(sums, format="csr"), np.concatenate(firsts)
    # The terms of one sum enter the easy rows alike, so the copy takes any one's coefficients.
    is_easy = sparse.diags_array(np.isin(np.arange(height), easy_rows).astype(float))
    easy = sparse.csr_array(is_easy @ program.matrix)
    on_copies = easy[:, first.clip(0)] @ sparse.diags_array((first >= 0).astype(float))
    blocks = [
        [program.matrix - on_copies @ originals, on_copies],
        [originals, -sparse.eye_array(count)],
    ]
    extended = Program(
        np.pad(program.cost, (0, count)),
        np.append(program.lower, originals @ program.lower),
        np.append(program.upper, originals @ program.upper),
        np.pad(program.integer, (0, count)),
        sparse.block_array(blocks, format="csr"),
        np.pad(program.row_lower, (0, count)),
        np.pad(program.row_upper, (0, count)),
        deferred=program.deferred,
    )
    return replace(model, program=extended, variables=variables, rows=rows)


class _Widened(Oracle):
    """An oracle of a model whose variables come first in a wider one."""

    def __init__(self, oracle: Oracle, narrow: int, width: int) -> None:
        self._oracle, self._narrow, self._width = oracle, narrow, width
        self.components, self.is_slow = oracle.components, oracle.is_slow

    def solve(self, request: Request) -> Answer:
        answer = self._oracle.solve(replace(request, prices=request.prices[: self._narrow]))
        points = answer.columns.points
        points.resize(points.shape[0], self._width)
        return answer
