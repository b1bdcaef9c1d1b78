"""What a model's size says of the methods' times. It orders and weighs them, no more."""

import math

from shuc.model.problem import Formulation
from shuc.structure.model import Model

_SECONDS_A_DECISION, _BYTES_A_DECISION = 4e-4, 25_000
"""About what UD3's root takes, on the benchmarks of all kinds."""
_SECONDS_A_ROW = 1.5e-4
"""What the plants' rounds take on a national deck."""
_SHARED_WEIGHT = 3
"""A decision that must equal another's adds a row, which fills the master's factors."""
_QUICK_ROOT = 3.0
"""In seconds. Under it, the root and a search from it end before the offers have paid off."""
_MANY_ITEMS = 60
"""Among more, rounding errors cancel in a dive. Among fewer, planning items again does better."""
_SECONDS_AN_OCTAVE = 5.0
"""The less likely search of the two waits so long for each doubling of the items beyond those."""
_MINOR_SHARE = 0.25
"""Beside the major items. With more, a schedule is mostly settled by its minor decisions."""


def root_seconds(model: Model) -> float:
    shared = len(model.row_indices(*model.sharing_blocks()))
    return _SECONDS_A_DECISION * (_decisions(model) + _SHARED_WEIGHT * shared)


def root_bytes(model: Model) -> float:
    return _BYTES_A_DECISION * _decisions(model)


def after_a_quick_root(model: Model) -> float:
    """When a method that does without the root is due: the later, the quicker that is."""
    return _QUICK_ROOT**2 / max(root_seconds(model), _QUICK_ROOT / 4)


def has_a_quick_root(model: Model) -> bool:
    return root_seconds(model) <= _QUICK_ROOT


def for_branching(model: Model) -> float:
    """When it is due. A step takes about as long as the root."""
    return beyond_a_quick_root(root_seconds(model))


def beyond_a_quick_root(seconds: float) -> float:
    return max(seconds - _QUICK_ROOT, 0.0)


def for_a_search(model: Model, likes_many: bool) -> float:
    """When one from the root is due: the likelier of the two at once, and the other later."""
    if has_many_minors(model) or has_many_items(model) == likes_many:
        return 0.0
    octaves = abs(math.log2((1 + model.hard_items(is_minor=False)) / _MANY_ITEMS))
    return for_branching(model) + _SECONDS_AN_OCTAVE * octaves


def has_many_items(model: Model) -> bool:
    return model.hard_items(is_minor=False) >= _MANY_ITEMS


def has_many_minors(model: Model) -> bool:
    return model.hard_items(is_minor=True) > _MINOR_SHARE * model.hard_items(is_minor=False)


def minors_hold_the_gap(model: Model) -> bool:
    """Among many major items each is small, and their fractions cost little."""
    return has_many_minors(model) and has_many_items(model)


def plants_seconds(model: Model) -> float:
    """For a first schedule by plant. A plant's search grows faster than its tree."""
    return _SECONDS_A_ROW * len(model.program.row_lower) * math.sqrt(len(model.tree.leaves))


def why_not_by_plant(problem: Formulation) -> str | None:
    model, system = problem.model, problem.instance.system
    if model.hard_items(is_minor=True):
        return "groups or pumps have decisions too"
    if system.groups.p_max.sum() < system.thermal.p_max.sum() / 2:
        return "the units set the prices, so it would need many rounds"
    return None


def _decisions(model: Model) -> int:
    return len(model.columns(*model.decisions))
