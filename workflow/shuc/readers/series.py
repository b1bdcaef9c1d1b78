"""Load and inflow: hourly rows, shared in the first stage and by realization after it."""

from dataclasses import dataclass

import numpy as np

from shuc.base.arrays import Floats, Ints, Names
from shuc.data.limits import MAX_HOURS, check_node_items
from shuc.data.system import CERTAIN, Inflows, Loads
from shuc.readers import layouts
from shuc.readers.folder import CaseFolder
from shuc.readers.names import Directory, folded
from shuc.readers.network import Network
from shuc.readers.table import Table
from shuc.readers.tabular import item_column

# Lets 0.333 stand for a third.
PROBABILITY_TOLERANCE = 1.001e-3
_SHARED, _NO_ROW = -1, -1
_LISTED_RUNS = 10


@dataclass(frozen=True)
class _Realizations:
    name: Names
    probability: Floats
    row: Ints  # (realization, hour): which row of the table holds the figures

    def spread(self, values: Floats) -> Floats:
        """From (row, …) to (realization, hour, …). Missing rows give NaN."""
        return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[self.row]


def certain() -> tuple[Names, Floats]:
    """The name and probability of a series' only realization."""
    return np.array([CERTAIN]), np.ones(1)


def no_inflows(hours: int) -> Inflows:
    return Inflows(*certain(), np.zeros((1, hours, 0)))


def read_loads(case: CaseFolder, network: Network) -> Loads:
    table = case.table("load", layouts.LOAD, "every case needs a load", network.directory)
    realizations = _realizations(table, case.settings.first_stage_hours, len(network.buses))
    reserve = table.numbers("reserve_fraction", case.settings.reserve_fraction, percent=True)
    table.check_range("reserve_fraction", reserve, 0, 1)
    power = realizations.spread(_bus_loads(table, network))
    return Loads(realizations.name, realizations.probability, power, realizations.spread(reserve))


def read_inflows(case: CaseFolder, plants: Directory, hours: int) -> Inflows:
    """`hours` is the load's horizon, or 0 if that could not be read."""
    if not len(plants) and "inflow" not in case.files:
        return no_inflows(hours)
    table = case.table("inflow", layouts.INFLOW, "the hydro plants need their inflows", plants)
    if not len(plants) and not len(table):
        return no_inflows(hours)
    realizations = _realizations(table, case.settings.first_stage_hours, len(plants), hours)
    flow = np.zeros((len(table), len(plants)))
    for plant, name in enumerate(plants.names):
        if name:
            flow[:, plant] = table.numbers(item_column(plants, plant))
    return Inflows(realizations.name, realizations.probability, realizations.spread(flow))


def _bus_loads(table: Table, network: Network) -> Floats:
    weights, buses = network.buses.load_weight, network.directory or Directory("bus", [])
    columns = [item_column(buses, bus) for bus in range(len(buses))]
    power = np.zeros((len(table), len(weights)))
    if table.cells.keys().isdisjoint(columns):
        if "load" not in table.cells and not buses.complete:
            return power
        total = table.numbers("load")
        table.check_range("load", total, 0)
        if weights.any() and weights.sum():
            return np.outer(total, weights) / weights.sum()
        if len(weights):
            table.faults.add(f"{table.source}: load_mw cannot be shared: give a bus a load weight")
        return power
    if "load" in table.cells:
        table.faults.add(f"{table.source}: it has load_mw and columns for buses: keep one kind")
        return power
    for bus, column in enumerate(columns):
        if column in table.cells:
            power[:, bus] = table.numbers(column)
            table.check_range(column, power[:, bus], 0)
        elif weights[bus] > 0:
            table.missing_column(column, "add it, or give that bus a load weight of 0")
    return power


def _realizations(table: Table, first_stage: int, items: int, horizon: int = 0) -> _Realizations:
    """`first_stage` and `horizon` are 0 where they are not known."""
    labels = table.names("realization", required=False).tolist()
    hour = table.whole_numbers("hour")
    table.check_range("hour", hour, 1, MAX_HOURS)
    if horizon:
        for index in np.flatnonzero(hour > horizon).tolist():
            table.fault(index, "hour", f"the load ends at hour {horizon}, and both must end alike")
    valid = (hour >= 1) & (hour <= (horizon or MAX_HOURS))
    hours = horizon or max(int(hour[valid].max(initial=0)), first_stage)

    spelling: dict[str, str] = {}
    for label in filter(None, labels):
        spelling.setdefault(folded(label), label)
    names = Directory("realization", spelling.values())
    owner = np.array([names.find(label) if label else _SHARED for label in labels], dtype=np.int64)
    check_node_items(table.source, max(len(names), 1) * hours, max(items, 1))
    keys = zip(owner, hour, valid, strict=True)
    table.check_unique("hour", ((of, at) if readable else None for of, at, readable in keys))
    if len(names) and first_stage:
        _check_stages(table, owner[valid], hour[valid], np.flatnonzero(valid), first_stage)

    row = np.full((max(len(names), 1), hours), _NO_ROW)
    shared, own = (np.flatnonzero(valid & kind) for kind in (owner == _SHARED, owner != _SHARED))
    row[:, hour[shared] - 1] = shared
    row[owner[own], hour[own] - 1] = own
    if table.readable and "hour" in table.cells:
        _check_no_gaps(table, row == _NO_ROW, names, first_stage)
    probability = _probabilities(table, owner, names)
    if not len(names):
        return _Realizations(*certain(), row)
    return _Realizations(np.array(names.names, dtype=np.str_), probability, row)


def _check_stages(table: Table, owner: Ints, hour: Ints, index: Ints, first_stage: int) -> None:
    stage = f"first_stage_hours is {first_stage}, so this hour"
    for late in index[(owner == _SHARED) & (hour > first_stage)]:
        table.fault(late, "realization", f"{stage} must name its realization")
    for early in index[(owner != _SHARED) & (hour <= first_stage)]:
        table.fault(early, "realization", f"{stage} is shared: give it one row, with none named")


def _check_no_gaps(table: Table, missing: np.ndarray, names: Directory, first_stage: int) -> None:
    shared = missing.all(axis=0) & ((np.arange(missing.shape[1]) < first_stage) | (not len(names)))
    gaps = [("", shared)]
    gaps += [(f" of realization {n}", missing[r] & ~shared) for r, n in enumerate(names.names)]
    for whose, gap in gaps:
        if gap.any():
            table.faults.add(
                f"{table.source}: {_hour_runs(np.flatnonzero(gap) + 1)}{whose}: missing: add a "
                f"row for every hour up to {missing.shape[1]}"
            )


def _hour_runs(hours: Ints) -> str:
    runs = np.split(hours, np.flatnonzero(np.diff(hours) > 1) + 1)
    texts = [f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs]
    listed = ", ".join(texts[:_LISTED_RUNS]) + ", …" * (len(texts) > _LISTED_RUNS)
    return f"hour {listed}" if len(hours) == 1 else f"hours {listed}"


def _probabilities(table: Table, owner: Ints, names: Directory) -> Floats:
    """A realization's probability may stand on any or all of its rows."""
    faults_before = len(table.faults)
    given = table.optional_numbers("probability", percent=True)
    probability = np.full(len(names), np.nan)
    for index in np.flatnonzero(~np.isnan(given)).tolist():
        value, realization = given[index], owner[index]
        if realization == _SHARED:
            if value != 1:
                table.fault(index, "probability", "a shared hour is certain: leave it empty")
        elif np.isnan(probability[realization]):
            probability[realization] = value
            if not 0 < value <= 1:
                table.fault(index, "probability", "it must be above 0 and at most 1")
        elif value != probability[realization]:
            remedy = f"it must be {probability[realization]:.12g}, as on this realization's others"
            table.fault(index, "probability", remedy)
    if np.isnan(probability).all() or len(table.faults) > faults_before:
        return np.ones(len(names)) / max(len(names), 1)

    for realization in np.flatnonzero(np.isnan(probability)).tolist():
        first_row = int(np.argmax(owner == realization))
        table.fault(first_row, "probability", "give one for every realization, or for none")
    total = probability.sum()
    if abs(total - 1) > PROBABILITY_TOLERANCE:
        terms = " + ".join(f"{value:.12g}" for value in probability[:_LISTED_RUNS])
        terms += " + …" * (len(probability) > _LISTED_RUNS)
        table.faults.add(
            f"{table.source}: the probability of the realizations sums to {total:.12g} ({terms}): "
            "it must sum to 1"
        )
    return probability / total
