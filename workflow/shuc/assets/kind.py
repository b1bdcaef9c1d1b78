"""All that the rest of the package asks of a kind of asset. Each states its own in `kind.py`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from types import ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from shuc.assets.case import Case
from shuc.assets.export import Cells
from shuc.assets.instance import Instance
from shuc.assets.report import Block, Fleet
from shuc.assets.supplier import Supply
from shuc.assets.system import Declaration, Schedule, System
from shuc.assets.timeline import Timeline
from shuc.base.arrays import Floats, Ints
from shuc.tables.columns import Items
from shuc.tables.layout import Layout

if TYPE_CHECKING:
    from shuc.structure.blocks import Prices
    from shuc.structure.builder import Builder
    from shuc.structure.model import Model

Blocks = Callable[[Instance, Schedule, Timeline], list[Block]]
State = dict[str, dict[str, np.ndarray]]
"""By a system's table, the columns that say how it starts."""


def _no_rows(*_: Any) -> None:
    return None


def _no_supply(instance: Instance) -> Supply:
    return Supply([], {}, np.zeros(len(instance.tree)), 0.0, 0.0)


def _no_variables(*_: Any) -> SimpleNamespace:
    return SimpleNamespace()


def _no_conflicts(*_: Any) -> list[str]:
    return []


def _no_tables(*_: Any) -> dict[str, Any]:
    return {}


@dataclass(frozen=True, eq=False, kw_only=True)
class Kind(Declaration):
    """An added kind is pickled with each system that has it, so none of these may be a lambda."""

    layouts: tuple[Layout, ...]
    """Its tables in a case."""
    read: Callable[[Case], Any]
    """Gives its `input`."""
    export: Callable[[System], dict[str, Cells]] = _no_tables
    """By table, the cells that an exported case has beside the declared columns."""

    add_rows: Callable[["Builder", Instance, bool], None] = _no_rows
    """Adds its variables and rows, those of the tight formulation if the flag is set."""
    add_last_rows: Callable[["Builder", Instance], None] = _no_rows
    """Adds those that need every kind's variables and quantities, and the balance."""
    add_cuts: Callable[["Builder", Instance], None] = _no_rows
    """Adds the tight formulation's rows that only cut off fractions."""
    supply: Callable[[Instance], Supply] = _no_supply
    decode: Callable[[Instance, "Model", Floats, "Prices"], Any] = _no_variables
    """Gives its `schedule`, from a point of the model."""
    commitment: Callable[[Instance, Schedule], dict[str, Ints]] = _no_tables
    """By block, those of a schedule's decisions that are not just its variable of that name."""
    conflicts: Callable[[Instance, Floats], list[str]] = _no_conflicts
    """Names what makes an instance infeasible, where that needs no solver. It is given the most
    power that the system can take at each node."""

    after: Callable[[Instance, Schedule, Ints], State] = _no_tables
    """The state that a schedule leaves, once a path of nodes from a root has passed."""
    remains: Callable[[Instance, Schedule, Ints], State] = _no_tables
    """What else differs in the later hours of the same case. No other case takes it."""
    into: Callable[[System, Instance, Schedule, Ints], dict[str, Items]] = _no_tables
    """Another case's tables with that state, where it cannot be carried by the items' names."""

    fleet: Callable[[Instance, Schedule], Fleet] | None = None
    """Its supply, as reports and figures show it."""
    other_fleets: tuple[Callable[[Instance, Schedule], Fleet], ...] = ()
    """Each is shown only where it has items."""
    transfers: Callable[[Instance, Schedule], Fleet] | None = None
    """What it moves between buses. A plan lists that, but it is no supply."""
    sections: dict[str, Blocks] = field(default_factory=dict)
    """Its own sections of a report, by title."""
    first_stage: dict[str, dict[str, str]] = field(default_factory=dict)
    """Its rows of the first stage's table: by label, the schedule's variable for each column."""


def deferred(module: Callable[[], ModuleType], *names: str) -> dict[str, Any]:
    """These functions of a module that is imported only when one is called.

    Rows need SciPy, which would slow every command that only reads a case.
    """
    return {name: partial(_call, module, name) for name in names}


def _call(module: Callable[[], ModuleType], name: str, *arguments: Any) -> Any:
    return getattr(module(), name)(*arguments)
