"""A unit decomposition without easy components.

The network and the water balances become oracles. They work on copies of the variables that they
share with the units, and what is relaxed is that each copy equals its original.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from shuc.assets.hydro.reservoir_rows import BY_PLANT
from shuc.assets.hydro.sets import turbine_sets
from shuc.assets.system import System
from shuc.base.arrays import Bools, Ints
from shuc.model.problem import Formulation
from shuc.numerics.bundle.problem import Answer, Oracle, Request
from shuc.numerics.bundle.solver_oracles import LinearOracle
from shuc.numerics.program import Program
from shuc.structure.blocks import (
    ABSENT,
    PER_MWH,
    Label,
    Prices,
    Rows,
    Variables,
    pick,
    present,
)
from shuc.structure.model import Model
from shuc.structure.split import Split

_NETWORK = ("power_balance", "line_limit", "soft_limit", "voltage_law")
_MOVED = (
    *("power_balance", "island_balance", "energy_balance", "storage_share"),
    *("water_balance", "target", "outflow_min", "future_cost", "group_start"),
)
"""The rows that go to the new oracles. Any other that was relaxed stays so."""
_LABELS = {
    "thermal_power_link": Label(("unit",), PER_MWH),
    "hydro_power_link": Label(("plant",), PER_MWH),
    "volume_link": BY_PLANT,
    "outflow_link": BY_PLANT,
    "group_link": Label(("group",), "currency"),
}
Links = dict[str, Ints]
"""For each copy, shaped (node, item, term): the variables whose sum it stands for."""


def without_easy(split: Split, problem: Formulation, start: Prices) -> tuple[Split, Prices]:
    """The same dual in the paper's multipliers, and the point in them that equals `start`."""
    model = problem.whole_model()
    moved = [name for name in split.blocks if name in _MOVED]
    kept = [name for name in split.blocks if name not in _MOVED]
    moved_rows = np.append(
        model.row_indices(*_NETWORK),
        _relaxed_rows(split, model, [name for name in moved if name not in _NETWORK]),
    )
    narrow = len(split.model.program.cost)
    is_owned = np.ones(narrow, dtype=bool)
    is_owned[split.easy] = False
    links = _papers_links(turbine_sets(problem.instance).instance.system, model, moved)
    model = _with_copies(model, links, moved_rows)
    if others := _other_links(model, is_owned, moved_rows):
        model = _with_copies(model, others, moved_rows)
        links |= others

    width = len(model.program.cost)
    of_risk = model.risk.variables if model.risk else present()
    own = np.append(np.setdiff1d(split.easy, of_risk), np.arange(narrow, width))
    linear = model.program.part(own, moved_rows)
    labels = connected_components(abs(linear.matrix).T @ abs(linear.matrix), directed=False)[1]
    oracles: list[Oracle] = [_Widened(oracle, narrow, width) for oracle in split.oracles]
    oracles.append(LinearOracle(linear, own, labels, width, problem.backend))
    relaxed = np.append(model.row_indices(*links), _relaxed_rows(split, model, kept))
    in_use = [name for name in kept if name in model.joint or len(model.row_indices(name))]

    dual = split.lagrangian()
    of_moved = {name: each for name, each in start.items() if name not in kept}
    prices = dual.prices(split.to_vector(dual, of_moved))
    linked = {name: -pick(prices, terms.max(axis=2)) for name, terms in links.items()}
    named = (*links, *in_use)
    return Split(model, relaxed, of_risk, oracles, split.usual_price, None, named), linked | start


def _relaxed_rows(split: Split, model: Model, names: list[str]) -> Ints:
    """Those that the split relaxes in these blocks, as another model numbers them."""
    return present(*(model.rows[n][np.isin(split.model.rows[n], split.relaxed)] for n in names))


def _papers_links(system: System, model: Model, moved: list[str]) -> Links:
    x = model.variables
    in_plant = system.groups.plant == np.arange(len(system.plants))[:, None]
    plant_power = np.where(in_plant, x["group_power"][:, None], ABSENT)
    links = {
        "thermal_power_link": x["thermal_power"][..., None],
        "hydro_power_link": np.pad(plant_power, ((0, 0), (0, 0), (0, 1)), constant_values=ABSENT),
    }
    if "water_balance" in moved:
        links |= {
            "volume_link": x["water_stock"][..., None],
            "outflow_link": x["outflow"][..., None],
        }
    if "future_cost" in moved and system.has_valued_water().any():
        links["volume_link"] = x["water_stock"][..., None]
    is_paid = system.groups.startup_cost > 0
    # Single turbines get links of their own, as any other variable does.
    if "group_start" in moved and is_paid.any() and x["group_start"].shape == x["group_on"].shape:
        links["group_link"] = np.where(is_paid, x["group_on"], ABSENT)[..., None]
    return links


def _other_links(model: Model, is_owned: Bools, rows: Ints) -> Links:
    """For each variable of an oracle's that these rows still touch."""
    touched = np.intersect1d(model.program.matrix[rows].indices, np.flatnonzero(is_owned))
    blocks = {name: model.variable_blocks[name].by_item() for name in model.blocks_of(touched)}
    return {
        f"{name}_copy_link": np.where(np.isin(block, touched), block, ABSENT)[..., None]
        for name, block in blocks.items()
    }


def _with_copies(model: Model, links: Links, easy_rows: Ints) -> Model:
    program = model.program
    height, width = program.matrix.shape
    variables, rows = dict(model.variable_blocks), dict(model.row_blocks)
    count = 0
    sums, firsts = [], []
    for name, terms in links.items():
        block = np.arange(terms[..., 0].size).reshape(terms.shape[:2])
        variables[f"{name}_copy"] = Variables(width + count + block)
        rows[name] = Rows(height + count + block, _LABELS.get(name))
        places = block[np.nonzero(terms != ABSENT)[:2]], present(terms)
        sums.append(sparse.csr_array((np.ones(len(places[0])), places), (block.size, width)))
        firsts.append(terms.max(axis=2).ravel())
        count += block.size
    originals = sparse.vstack(sums, format="csr")
    first = np.concatenate(firsts)
    # A copy takes its first term's coefficients. Whatever another's differ by stays in the row.
    is_easy = sparse.diags_array(np.isin(np.arange(height), easy_rows).astype(float))
    easy = sparse.csr_array(is_easy @ program.matrix)
    on_copies = easy[:, first.clip(0)] @ sparse.diags_array((first != ABSENT).astype(float))
    blocks = [
        [program.matrix - on_copies @ originals, on_copies],
        [originals, -sparse.eye_array(count)],
    ]
    matrix = sparse.block_array(blocks, format="csr")
    matrix.eliminate_zeros()
    extended = Program(
        np.pad(program.cost, (0, count)),
        np.append(program.lower, originals @ program.lower),
        np.append(program.upper, originals @ program.upper),
        np.pad(program.integer, (0, count)),
        matrix,
        np.pad(program.row_lower, (0, count)),
        np.pad(program.row_upper, (0, count)),
        deferred=program.deferred,
    )
    return replace(model, program=extended, variable_blocks=variables, row_blocks=rows)


class _Widened(Oracle):
    """An oracle of a model whose variables come first in a wider one."""

    def __init__(self, oracle: Oracle, narrow: int, width: int) -> None:
        self._oracle = oracle
        self._narrow = narrow
        self._width = width
        self.components = oracle.components
        self.is_slow = oracle.is_slow

    def solve(self, request: Request) -> Answer:
        answer = self._oracle.solve(replace(request, prices=request.prices[: self._narrow]))
        points = answer.columns.points
        points.resize(points.shape[0], self._width)
        return answer
