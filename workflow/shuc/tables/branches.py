"""How a series' realizations continue one another, and how likely each is."""

from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints, Names
from shuc.tables.columns import Items, column
from shuc.tables.faults import shown
from shuc.tables.names import NameIndex
from shuc.tables.table import Table

FIRST_STAGE = -1
"""The owner of a row that names no realization, and the parent of one that names no parent."""
# Lets 0.333 stand for a third.
PROBABILITY_TOLERANCE = 1.001e-3
_LISTED = 10


@dataclass(frozen=True)
class Branches(Items):
    """The realizations of a tree of more than two stages, each parent before its children.

    A scenario takes the name of its last. A system of two stages has none.
    """

    DIMENSION, PREFIX, SINCE = "branch", "branch_", 2

    name: Names = column("realization in a tree of more than two stages")
    parent: Ints = column(
        "index of the realization that it continues; -1 if the first stage",
        indexes="branch",
        if_none=FIRST_STAGE,
    )
    end: Ints = column("number of periods up to its end", low=0)

    def line(self, branch: int) -> list[int]:
        """It and those that it continues, latest first."""
        found = [branch]
        while self.parent[found[-1]] != FIRST_STAGE:
            found.append(int(self.parent[found[-1]]))
        return found

    def owners(self, scenarios: Names, periods: int) -> Ints:
        """Shape (scenario, period): whose figures each scenario has. The first stage is as the
        second."""
        place = {name: at for at, name in enumerate(self.name.tolist())}
        owner = np.zeros((len(scenarios), periods), dtype=np.int64)
        for own, name in zip(owner, scenarios.tolist(), strict=True):
            own[:], *earlier = self.line(place[name])
            for branch in earlier:
                own[: self.end[branch]] = branch
        return owner

    def leading_to(self, scenarios: Names) -> "Branches":
        """Those that these scenarios pass through. Empty, if that leaves no tree."""
        ends = np.flatnonzero(np.isin(self.name, scenarios)).tolist()
        kept = np.array(sorted({at for end in ends for at in self.line(end)}), dtype=np.int64)
        if len(ends) < 2 or len(kept) == len(ends):
            return Branches.empty()
        return self.taken(kept)

    def taken(self, kept: Ints) -> "Branches":
        place = np.full(len(self) + 1, FIRST_STAGE)
        place[kept] = np.arange(len(kept))
        return Branches(self.name[kept], place[self.parent[kept]], self.end[kept])

    def parents_first(self) -> Ints:
        """Their order, with each parent moved up to just before its first child."""
        order = dict.fromkeys(at for each in range(len(self)) for at in self.line(each)[::-1])
        return np.array([*order], dtype=np.int64)


def read_parents(table: Table, owner: Ints, names: NameIndex, is_joint: bool) -> Ints | None:
    """A realization's parent may stand on any or all of its rows. None if any is at fault."""
    faults_before = len(table.faults)
    parent = np.full(len(names), FIRST_STAGE)
    given = table.lookup("parent", names, required=False)
    named_at: dict[int, int] = {}
    for index in np.flatnonzero(table.filled("parent")).tolist():
        own = owner[index]
        if not is_joint:
            table.fault(index, "parent", "only joint scenarios have parents: set scenarios: joint")
            break
        if own == FIRST_STAGE:
            table.fault(index, "parent", "the row names no realization: leave it empty")
        elif named_at.setdefault(own, index) == index:
            parent[own] = given[index]
        elif parent[own] != given[index]:
            remedy = f"it must be as in row {table.rows[named_at[own]]}, of the same realization"
            table.fault(index, "parent", remedy)
    for loop in _loops(parent.tolist()):
        circle = " continues ".join(shown(names.names[at]) for at in (*loop[:_LISTED], loop[0]))
        table.fault(named_at[loop[0]], "parent", f"the parents loop, as {circle}: break the loop")
    return parent if len(table.faults) == faults_before else None


def _loops(parent: list[int]) -> list[list[int]]:
    reached_from: dict[int, int] = {}
    loops = []
    for start in range(len(parent)):
        walk = []
        at = start
        while at >= 0 and at not in reached_from:
            reached_from[at] = start
            walk.append(at)
            at = parent[at]
        if at >= 0 and reached_from[at] == start:
            loops.append(walk[walk.index(at) :])
    return loops


def read_probabilities(table: Table, owner: Ints, branches: Branches) -> Floats:
    """Each realization's, given its parent. It may stand on any or all of its rows."""
    faults_before = len(table.faults)
    given = table.optional_numbers("probability", percent=True)
    probability = np.full(len(branches), np.nan)
    for index in np.flatnonzero(~np.isnan(given)).tolist():
        value = given[index]
        realization = owner[index]
        if realization == FIRST_STAGE:
            if value != 1:
                table.fault(index, "probability", "a shared hour is certain: leave it empty")
        elif np.isnan(probability[realization]):
            probability[realization] = value
            if not 0 <= value <= 1:
                table.fault(index, "probability", "it must be from 0 to 1")
        elif value != probability[realization]:
            remedy = f"it must be {probability[realization]:.12g}, as on this realization's others"
            table.fault(index, "probability", remedy)
    if len(table.faults) > faults_before:
        probability[:] = np.nan
    for parent in np.unique(branches.parent).tolist():
        siblings = np.flatnonzero(branches.parent == parent)
        whose = "" if parent == FIRST_STAGE else f" after {shown(str(branches.name[parent]))}"
        probability[siblings] = _shares(table, owner, siblings, probability[siblings], whose)
    return probability


def _shares(table: Table, owner: Ints, siblings: Ints, given: Floats, whose: str) -> Floats:
    equal = np.full(len(given), 1 / len(given))
    if np.isnan(given).all():
        return equal
    for realization in siblings[np.isnan(given)].tolist():
        remedy = f"give one for every realization{whose}, or for none"
        table.fault(int(np.argmax(owner == realization)), "probability", remedy)
    total = given.sum()
    if abs(total - 1) > PROBABILITY_TOLERANCE:
        terms = " + ".join(f"{value:.12g}" for value in given[:_LISTED])
        if len(given) > _LISTED:
            terms += " + …"
        reason = ", as it is given the parent" if whose else ""
        table.faults.add(
            f"{table.source}: the probability of the realizations{whose} sums to {total:.12g} "
            f"({terms}): it must sum to 1{reason}"
        )
    return given / total if total > 0 else equal
