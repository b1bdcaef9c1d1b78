"""Accounts for every row and variable of a model: each is an oracle's, or else the master's.

1. A variable belongs to one component, or is easy. An integer with no owner is a component.
2. A row is held if it lies within one component whose oracle holds it. All others are relaxed.
3. A special oracle takes a component that it serves, if relaxed rows touch only what it exposes.
   Any other component gets a MILP, which holds all the rows within it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from shuc.base.arrays import Bools, Ints
from shuc.numerics.bundle.problem import Oracle
from shuc.numerics.bundle.solver_oracles import BoxOracle, MilpOracle
from shuc.structure.blocks import present
from shuc.structure.families import NO_OWNER, Family, Special
from shuc.structure.model import Model
from shuc.structure.problem import Problem
from shuc.structure.split import Split


def decompose(
    problem: Problem,
    model: Model | None = None,
    families: Sequence[Family] | None = None,
    joint: tuple[str, ...] | None = None,
) -> Split:
    """By default the problem's own model, with the families and joint rows that it declares."""
    model = model or problem.model
    families = model.families if families is None else families
    joint = model.joint if joint is None else joint
    program = model.program
    owners = [model.owners(family) for family in families]
    is_unowned = _unowned(model, owners)
    is_empty = np.diff(program.matrix.indptr) == 0
    is_held = is_empty & (program.row_lower <= 0) & (program.row_upper >= 0)
    is_held |= np.isinf(program.row_lower) & np.isinf(program.row_upper)
    oracles: list[Oracle] = []
    shares = []
    for family, owner in zip(families, owners, strict=True):
        problem.clock.check()
        share = _share_out(model, family, owner, joint)
        is_held |= share.holder != NO_OWNER
        oracles += _oracles(problem, model, family, owner, share)
        shares.append(share)
    if len(lone := np.flatnonzero(is_unowned & program.integer)):
        oracles.append(BoxOracle(program, lone))

    first = model.row_indices(*joint)
    is_held[first] = True
    labelled = (name for name, block in model.row_blocks.items() if block.label)
    return Split(
        model,
        relaxed=np.append(first, np.flatnonzero(~is_held)),
        easy=np.flatnonzero(is_unowned & ~program.integer),
        oracles=oracles,
        usual_price=problem.usual_price,
        lines=problem.lines,
        named=tuple(name for name in labelled if len(model.row_indices(name)) == 0),
        hidden=present(*(share.hidden for share in shares)),
        served={each.name: share.is_served for each, share in zip(families, shares, strict=True)},
        fallbacks=tuple(reason for share in shares for reason in share.fallbacks),
    )


def row_owners(matrix: sparse.csr_array, owner: Ints) -> Ints:
    """The component that has all of each row's variables, or NO_OWNER."""
    found = np.full(matrix.shape[0], NO_OWNER)
    filled = np.flatnonzero(np.diff(matrix.indptr))
    if len(filled):
        of_entries = owner[matrix.indices]
        least = np.minimum.reduceat(of_entries, matrix.indptr[filled])
        most = np.maximum.reduceat(of_entries, matrix.indptr[filled])
        found[filled] = np.where(least == most, least, NO_OWNER)
    return found


@dataclass(frozen=True)
class _Share:
    """One family's part of the model."""

    holder: Ints
    """Each row's component, or NO_OWNER if none of them holds it."""
    is_served: Bools
    is_touched: Bools
    hidden: Ints
    fallbacks: tuple[str, ...] = ()


def _unowned(model: Model, owners: list[Ints]) -> Bools:
    program = model.program
    count = sum((owner != NO_OWNER for owner in owners), np.zeros(len(program.cost), np.int8))
    if len(twice := np.flatnonzero(count > 1)):
        raise ValueError(f"two families own {', '.join(model.blocks_of(twice))}")
    is_bounded = np.isfinite(program.lower) & np.isfinite(program.upper)
    if len(loose := np.flatnonzero((count == 0) & ~is_bounded)):
        raise ValueError(f"{', '.join(model.blocks_of(loose))}: give an owner, or finite bounds")
    return count == 0


def _share_out(model: Model, family: Family, owner: Ints, joint: tuple[str, ...]) -> _Share:
    within = row_owners(model.program.matrix, owner)
    within[model.row_indices(*joint, *family.relaxes)] = NO_OWNER
    count = int(owner.max(initial=NO_OWNER)) + 1
    if family.special is None or count == 0:
        return _Share(within, np.zeros(count, dtype=bool), owner != NO_OWNER, within[:0])
    return _with_special(model, family.name, family.special, owner, within)


def _with_special(model: Model, name: str, special: Special, owner: Ints, within: Ints) -> _Share:
    program = model.program
    is_kept = np.zeros(len(within), dtype=bool)
    is_kept[model.row_indices(*(rows for rows in special.holds if rows in model.rows))] = True
    is_touched = np.zeros(len(owner), dtype=bool)
    is_touched[program.matrix[np.flatnonzero(~is_kept)].indices] = True
    is_touched[model.columns(*model.decisions)] = True
    is_hidden = owner != NO_OWNER
    is_hidden[model.columns(*special.exposes)] = False

    is_served = special.serves(program, model.variables).copy()
    fallbacks = []

    def leave_to_a_milp(components: Ints, reason: str) -> None:
        left = np.intersect1d(components, np.flatnonzero(is_served))
        if len(left):
            fallbacks.append(f"{len(left)} of the {name} get a MILP: {reason}")
        is_served[left] = False

    if unserved := np.count_nonzero(~is_served):
        fallbacks.append(
            f"{unserved} of the {name} get a MILP: their oracle is for {special.scope}"
        )
    if len(asked := np.flatnonzero(is_hidden & is_touched)):
        leave_to_a_milp(owner[asked], f"other rows touch {', '.join(model.blocks_of(asked))}")
    # The oracle would keep such a row without the other owners' terms, and cut off schedules.
    spanning = program.matrix[np.flatnonzero(is_kept & (within == NO_OWNER))]
    leave_to_a_milp(owner[spanning.indices], "a row of their oracle's has another owner's terms")

    # NO_OWNER indexes the added last entry.
    is_special = np.append(is_served, False)
    holder = np.where(is_special[within] & ~is_kept, NO_OWNER, within)
    hidden = np.flatnonzero(is_hidden & is_special[owner])
    return _Share(holder, is_served, is_touched, hidden, tuple(fallbacks))


def _oracles(
    problem: Problem, model: Model, family: Family, owner: Ints, share: _Share
) -> list[Oracle]:
    program = model.program
    oracles: list[Oracle] = []
    if family.special and share.is_served.any():
        served = np.flatnonzero(share.is_served)
        oracles.append(family.special.oracle(program, model.variables, served, share.is_touched))
    for component in np.flatnonzero(~share.is_served):
        problem.clock.check()
        if len(columns := np.flatnonzero(owner == component)):
            part = program.part(columns, np.flatnonzero(share.holder == component))
            oracles.append(MilpOracle(part, columns, len(program.cost), problem.backend))
    return oracles
