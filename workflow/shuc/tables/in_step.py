"""Series that move together: they have the same realizations, and one set of probabilities."""

from dataclasses import replace
from typing import Any

import numpy as np

from shuc.tables.branches import PROBABILITY_TOLERANCE
from shuc.tables.faults import shown
from shuc.tables.names import NameIndex, folded
from shuc.tables.series import Realizations


def in_step(series: list[Realizations]) -> list[Realizations]:
    """Each on the realizations of the first that is uncertain. A certain one holds in them all."""
    uncertain = [each for each in series if len(each.name) + len(each.impossible) > 1]
    if not uncertain:
        return [replace(each, name=series[0].name) for each in series]
    giver = next((each for each in uncertain if each.gives_probability), uncertain[0])
    for each in uncertain:
        if each.is_sound and giver.is_sound and not _check_same_tree(each, giver):
            _check_alike(each, giver)
    places = NameIndex("realization", giver.name)
    order = [at for name in uncertain[0].name if (at := places.find(name)) is not None] or [0]
    first = uncertain[0]
    probability = giver.probability[order]
    spelling = {folded(name): name for name in first.name.tolist()}
    names = np.array([spelling.get(folded(name), name) for name in giver.name[order].tolist()])
    tree: dict[str, Any] = {"name": names, "probability": probability, "branches": first.branches}
    return [replace(each, **tree, row=each.row[_places(each, giver)[order]]) for each in series]


def _places(series: Realizations, giver: Realizations) -> np.ndarray:
    """Where `series` has each of the giver's realizations. Its first stands in for any other."""
    own = NameIndex("realization", series.name)
    found = [own.find(name) for name in giver.name]
    if len(own) == 1 < len(found) and series.is_named and 0 in found:
        series.table.faults.warn(
            f"{series.table.source}: {shown(own.names[0])} is its only realization, so it holds "
            f"in all those of {giver.table.source}"
        )
    return np.array([at or 0 for at in found])


def _check_same_tree(series: Realizations, giver: Realizations) -> bool:
    """True if a realization of both has another place in each one's tree."""
    own, given = _places_in_tree(series), _places_in_tree(giver)
    differs = False
    for key, (name, *places) in own.items():
        for here, there in zip(places, given.get(key, (name, *places))[1:], strict=True):
            if folded(here) != folded(there):
                differs = True
                series.table.faults.add(
                    f"{series.table.source}: its realization {shown(name)} {here}, but in "
                    f"{giver.table.source} it {there}: all uncertain series have the same tree"
                )
    return differs


def _places_in_tree(series: Realizations) -> dict[str, tuple[str, str, str]]:
    """Each realization's name, and words for where it starts and ends."""
    branches = series.branches
    found = {}
    parents = [*map(shown, branches.name.tolist()), "the first stage"]
    for at, name in enumerate(branches.name.tolist()):
        end = f"ends after hour {branches.end[at]}" if at in branches.parent else "runs to the end"
        found[folded(name)] = name, f"continues {parents[branches.parent[at]]}", end
    return found


def _check_alike(series: Realizations, giver: Realizations) -> None:
    table = series.table
    other = giver.table.source
    own, given = _chances(series), _chances(giver)
    rule = "series that move together have the same realizations, or only one"
    for key, (name, _) in given.items():
        if key not in own and name not in giver.impossible:
            table.faults.add(
                f"{table.source}: it lacks the realization {shown(name)} of {other}: {rule}"
            )
    for key, (name, chance) in own.items():
        if key not in given and name not in series.impossible:
            table.faults.add(
                f"{table.source}: its realization {shown(name)} is not in {other}: {rule}"
            )
        elif series.gives_probability and own.keys() == given.keys():
            expected = given[key][1]
            if abs(chance - expected) > PROBABILITY_TOLERANCE or (chance == 0) != (expected == 0):
                table.faults.add(
                    f"{table.source}: the probability of {shown(name)} is {chance:.6g}, but "
                    f"{expected:.6g} in {other}: give it in one of them"
                )


def _chances(series: Realizations) -> dict[str, tuple[str, float]]:
    pairs = [*zip(series.name.tolist(), series.probability.tolist(), strict=True)]
    pairs += [(name, 0.0) for name in series.impossible]
    return {folded(name): (name, chance) for name, chance in pairs}
