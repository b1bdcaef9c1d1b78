"""The output of a unit that is known to be on, as blocks of one cost each. They need no rows."""

import numpy as np
from scipy import sparse

from shuc.assets.instance import Instance
from shuc.assets.thermal.costs import fuel_cuts
from shuc.assets.thermal.limits import units_on_nodes
from shuc.base.arrays import Bools, Floats, Ints
from shuc.numerics.presolve import Substitution
from shuc.numerics.program import Program
from shuc.structure.blocks import ABSENT, pick, present
from shuc.structure.model import Model

_HEADROOM = ("startup_limit", "shutdown_limit", "after_start")
"""Once commitment is settled, each of these rows says only: output + reserve ≤ so much."""
_ROUNDING_MW = 1e-9
"""The room and its bound are the same difference, worked out in two ways."""
_MOST_COPIES = 12
"""Each block has its own term in a line's row. With more of those, the cuts' rows cost less."""


def in_blocks(instance: Instance, model: Model, program: Program, lazy_rows: Ints) -> Substitution:
    """Fuel then lies on its cuts. Reserve takes all the room left, where nothing speaks against."""
    x = model.variables
    power = x["thermal_power"]
    fuel = x["fuel"]
    reserve = x["thermal_reserve"]
    is_free = program.lower < program.upper
    is_live = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    is_chosen = (program.lower[x["thermal_on"]] == 1) & is_free[power] & is_free[fuel]
    is_chosen &= ~_has_other_rows(model, program, is_live, ("fuel_cut", "thermal_cost"))[fuel]
    constant, slope, until = fuel_cuts(instance.system, units_on_nodes(instance))
    is_chosen &= lazy_rows[:, None] * (np.diff(until) > 0).sum(axis=1) <= _MOST_COPIES
    headroom, rows, owners = _headroom(model, program, is_live)
    fills = is_chosen & _may_fill(model, program, is_live, headroom)
    low = program.lower[power]
    high = np.where(fills, np.minimum(program.upper[power], headroom), program.upper[power])

    shape = (*power.shape, until.shape[1])
    constant, slope = (np.broadcast_to(each, shape)[is_chosen] for each in (constant, slope))
    until = until[np.nonzero(is_chosen)[1]]
    low = low[is_chosen, None]
    high = high[is_chosen, None]
    widths = np.diff(np.hstack([low, until[:, :-1].clip(low, high), high]))
    place, cut = np.nonzero(widths > 0)
    own = np.array([power, fuel, np.where(fills, reserve, ABSENT)])[:, is_chosen]
    origin = [low[:, 0], (constant + slope * low).max(axis=1), headroom[is_chosen] - low[:, 0]]
    effects = np.array([np.ones(len(cut)), slope[place, cut], -np.ones(len(cut))])
    exists = own[:, place] != ABSENT
    entries = effects[exists], (own[:, place][exists], np.nonzero(exists)[1])
    return Substitution(
        present(own),
        np.array(origin)[own != ABSENT],
        sparse.csr_array(entries, shape=(len(program.cost), len(cut))),
        widths[place, cut],
        present(model.rows["fuel_cut"][is_chosen], rows[np.isin(owners, reserve[fills])]),
    )


def _may_fill(model: Model, program: Program, is_live: Bools, headroom: Floats) -> Bools:
    """Where more reserve does no harm, and its bounds let it take all the room at any output."""
    reserve = model.variables["thermal_reserve"]
    room = headroom - model.values("thermal_power", program.lower)
    most = pick(program.upper, reserve)
    is_tied = _has_other_rows(model, program, is_live, (*_HEADROOM, "reserve"))[reserve]
    is_harmless = ~is_tied & (pick(program.cost, reserve) <= 0)
    is_unbounded = (pick(program.lower, reserve) == 0) & (room <= most + _ROUNDING_MW)
    return is_harmless & is_unbounded & (most > 0) & (room >= 0)


def _has_other_rows(
    model: Model, program: Program, is_live: Bools, names: tuple[str, ...]
) -> Bools:
    """By variable: whether it is in a live row of any other block."""
    is_other = is_live.copy()
    is_other[model.row_indices(*(name for name in names if name in model.rows))] = False
    found = np.zeros(len(program.cost), dtype=bool)
    found[program.matrix.indices[is_other.repeat(np.diff(program.matrix.indptr))]] = True
    return found


def _headroom(model: Model, program: Program, is_live: Bools) -> tuple[Floats, Ints, Ints]:
    """Each (node, unit)'s limit on output and reserve, the rows that set it, and whose those are.

    It is NaN where one of those has a start or a stop that is still open.
    """
    power, reserve = (model.variables[name] for name in ("thermal_power", "thermal_reserve"))
    rows = model.row_indices(*(name for name in _HEADROOM if name in model.rows))
    rows = rows[is_live[rows]]
    matrix = program.matrix[rows]
    settled = np.where(program.lower < program.upper, np.nan, program.lower)
    settled[present(power, reserve)] = 0.0
    numbers = np.zeros(len(settled))
    numbers[present(reserve)] = 1 + present(reserve)
    owners = (matrix @ numbers).round().astype(np.int64) - 1
    limits = np.full(len(settled) + 1, np.inf)
    with np.errstate(invalid="ignore"):
        np.minimum.at(limits, owners, program.row_upper[rows] - matrix @ settled)
    return limits[reserve], rows, owners
