"""Which of a user's rules, products and varied figures leave an instance with no schedule.

Each is lifted in turn, many at a time at first, and stays lifted if there is still no schedule. So
those that are left conflict together, and none of them is idle in that.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shuc.assets.figures.laying import varying_figures
from shuc.assets.figures.naming import usual_figures
from shuc.assets.instance import Instance
from shuc.base.clock import Clock, OutOfTime
from shuc.model import build_model
from shuc.model.infeasibility import evident_conflicts
from shuc.numerics.backend import Backend
from shuc.numerics.solver_interface import Outcome
from shuc.tables.columns import Items
from shuc.tables.faults import some

_SECONDS = 30.0
"""The run has failed already, and its user waits only for the reason."""
_MOST_NAMED = 12


@dataclass(frozen=True, eq=False)
class _Suspect:
    """It is lifted by giving one item's `field` this `figure` at every node."""

    words: str
    table: Items
    field: str
    place: int
    figure: float


def name_culprits(instance: Instance, backend: Backend, clock: Clock) -> list[str]:
    """One line, or none if the instance has no schedule even without them all."""
    suspects = _suspects(instance)
    if not suspects:
        return []
    clock = clock.within(_SECONDS)
    solved = partial(_solver_finds_none, backend, clock)
    tests: tuple[Callable[[Instance], object], ...] = (
        evident_conflicts,
        partial(solved, False),
        partial(solved, True),
    )
    needed = suspects
    try:
        has_none = next((test for test in tests if test(instance)), tests[-1])
        size = len(needed)
        while size and needed:
            for first in reversed(range(0, len(needed), size)):
                rest = needed[:first] + needed[first + size :]
                if has_none(_lifted(instance, [each for each in suspects if each not in rest])):
                    needed = rest
            size = (size + 1) // 2 if size > 1 else 0
    except OutOfTime:
        return [f"conflict: time ran out, but any that you wrote is among {_listed(needed)}"]
    if len(needed) > 1:
        return [f"conflict: these cannot all hold: {_listed(needed)}"]
    return [f"conflict: {each.words} cannot hold" for each in needed]


def _listed(suspects: list[_Suspect]) -> str:
    return some((each.words for each in suspects), _MOST_NAMED)


def _solver_finds_none(backend: Backend, clock: Clock, is_whole: bool, instance: Instance) -> bool:
    if evident_conflicts(instance):
        return True
    program = build_model(instance, tight=False, flows=True, clock=clock).program
    program = replace(program, cost=np.zeros(len(program.cost)))
    outcome = backend.load(program if is_whole else program.relaxed()).solve(clock).outcome
    clock.check()
    return outcome is Outcome.INFEASIBLE


def _suspects(instance: Instance) -> list[_Suspect]:
    """A rule or a need is lifted by making its penalty nothing. No cost can be at fault."""
    system = instance.system
    found = []
    for table, field in ((system.rules, "penalty"), (system.products, "shortfall_cost")):
        is_hard = np.atleast_2d(getattr(instance.on_nodes(table), field) == np.inf).any(axis=0)
        found += [
            _Suspect(f"the {table.ITEM} {table.name[place]}", table, field, place, 0.0)
            for place in np.flatnonzero(is_hard).tolist()
        ]
    for figure, differs in varying_figures(vars(system), instance.varied):
        if "currency" not in (figure.column.unit or "") and figure.field != "penalty":
            nodes = np.flatnonzero(differs)
            first, last = (
                instance.period_name(nodes[pick(instance.tree.hour[nodes])])
                for pick in (np.argmin, np.argmax)
            )
            source = "change to" if figure.name in system.changes.names() else "profile of"
            when = first if first == last else f"{first} to {last}"
            words = f"the {source} {figure.name} ({when})"
            found.append(
                _Suspect(words, figure.item.table, figure.field, figure.item.place, figure.usual)
            )
    return found


def _lifted(instance: Instance, suspects: list[_Suspect]) -> Instance:
    varied = {key: values.copy() for key, values in instance.varied.items()}
    for each in suspects:
        key = type(each.table), each.field
        if key not in varied:
            varied[key] = np.tile(usual_figures(each.table, each.field), (len(instance.tree), 1))
        varied[key][:, each.place] = each.figure
    return replace(instance, varied=varied)
