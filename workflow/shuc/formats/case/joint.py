"""Joins a case's series into one tree, where its scenarios are joint."""

from dataclasses import replace

import numpy as np

from shuc.assets.case import Case
from shuc.assets.scenarios import selected
from shuc.assets.system import SERIES
from shuc.tables.in_step import in_step
from shuc.tables.names import NameIndex


def join_series(case: Case) -> None:
    """Those that are uncertain get the same realizations, in one order, with one probability."""
    tree = in_step(case.series)[0]
    if case.faults:
        return
    case.parts["branches"] = tree.branches.leading_to(tree.name)
    for name in SERIES:
        series = case.parts[name]
        if len(series) > 1:
            own = NameIndex("realization", series.name)
            rows = np.array([own.find(each) for each in tree.name])
            series = selected(series, {series.DIMENSION: rows})
            case.parts[name] = replace(series, name=tree.name, probability=tree.probability)
