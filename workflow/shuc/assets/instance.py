"""One problem to solve: a system, cut to size, with its data laid out on a scenario tree."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from shuc.assets.figures.laying import Varied, laid_figures, with_figures
from shuc.assets.figures.naming import ON, Figures, declared
from shuc.assets.hydro.columns import HM3_PER_M3S_HOUR, initial_volumes
from shuc.assets.reduction import reduced
from shuc.assets.rules.columns import TOTAL, Rules
from shuc.assets.scenarios import nodes_of, scenario_count, scenarios_of, selected, with_scenarios
from shuc.assets.system import System
from shuc.assets.uncertainty import JOINT
from shuc.base.arrays import Floats, Ints, Names
from shuc.base.errors import InputError
from shuc.base.limits import check_node_items
from shuc.base.once import warn_once
from shuc.structure.tree import Tree, two_stage_tree
from shuc.tables.columns import Items, Record, column, columns_of

Table = TypeVar("Table", bound=Items)

_AT_THE_END = ("volume_target", "energy_final", "energy_end")
_RULE_LIMITS = ((Rules, "min"), (Rules, "max"))


@dataclass(frozen=True)
class Instance(Record):
    system: System
    tree: Tree
    load: Floats = column("load", "MW", dims=("node", "bus"))
    reserve: Floats = column("spinning reserve required", "MW", low=0, dims=("node",))
    inflow: Floats = column("incremental inflow", "m3 s-1", dims=("node", "plant"))
    volume: str = "medium"
    available: Floats = column(
        "most output of the renewable", "MW", low=0, dims=("node", "renewable"), since=2
    )
    must_take: Floats = column(
        "least output of the renewable", "MW", low=0, dims=("node", "renewable"), since=2
    )
    profile: Floats = column(
        "the profile's figure; NaN if the table's",
        None,
        if_none=np.nan,
        variable="profile_figure",
        dims=("node", "profile"),
        since=5,
    )
    # The `baseline_volumes` of the instance that this one is a part of, if it is one.
    baseline: tuple[float, ...] = ()
    # For so many of the first periods, which thermal units are on, where that is decided already.
    held_on: tuple[Ints, ...] = ()
    # The ticks from the start in which no more starts can be ordered.
    orders_closed: int = 0
    # The real hours in each of this one's, where it is the hourly equivalent of another.
    time_scale: float = 1.0
    varied: Varied = field(default_factory=dict)

    def with_laid_figures(self) -> "Instance":
        """With those that its profiles and its system's changes give."""
        return replace(self, varied=laid_figures(vars(self.system), self.tree.hour, self.profile))

    def varying(self, table: Items, **figures: Floats) -> "Instance":
        """With these (node, item) figures in place of those columns of one of its tables."""
        varied = dict(self.varied)
        for name, values in figures.items():
            if not declared(table)[name].varies:
                raise InputError(f"{table.FILE}: {declared(table)[name].header} cannot vary")
            varied[type(table), name] = np.broadcast_to(values, (len(self.tree), len(table)))
        return replace(self, varied=varied)

    def on_nodes(self, table: Table) -> Table:
        """One of its tables, in which each column that varies is shaped (node, item)."""
        return with_figures(table, self.varied)

    def holds(self, table: Items) -> Floats:
        """The state that each (node, item) is held in by hand. NaN where it is free."""
        free = np.broadcast_to(np.nan, (len(self.tree), len(table)))
        return self.varied.get((type(table), ON), free).round()

    def real_hours(self) -> Floats:
        """How long each node lasts, even in an hourly equivalent."""
        return self.time_scale * self.system.period_hours * self.tree.duration

    def tick_hours(self) -> float:
        return self.time_scale * self.system.period_hours * self.tree.tick

    def net_load(self) -> Floats:
        """Each node's load, less all that its renewables could give."""
        return np.asarray(self.load.sum(axis=1) - self.available.sum(axis=1))

    def is_risk_averse(self) -> bool:
        system = self.system
        return system.cvar_weight > 0 and system.cvar_level > 0 and len(self.tree.leaves) > 1

    def period_name(self, node: int) -> str:
        is_hourly = (self.real_hours() == 1).all()
        return f"{'hour' if is_hourly else 'period'} {self.tree.hour[node]}"

    def baseline_volumes(self) -> Floats:
        """Where the future cost counts as 0: each plant keeps all its own expected inflow."""
        hours = self.system.period_hours * self.tree.duration
        gain = HM3_PER_M3S_HOUR * hours * self.tree.probability @ self.inflow
        return np.array(self.baseline or self.system.plants.volume_initial + gain)

    def scenario(self, path: Ints) -> "Instance":
        """The deterministic instance along one of `tree.paths()`."""
        return self._chain(len(path), lambda values: values[path])

    def mean_scenario(self) -> "Instance":
        """The deterministic instance that has each hour's expected data."""
        tree = self.tree

        def mean(values: Floats) -> Floats:
            if not (is_known := ~np.isnan(values)).all():
                with np.errstate(invalid="ignore"):
                    return mean(np.where(is_known, values, 0.0)) / mean(1.0 * is_known)
            by_hour = np.zeros((tree.hour.max(), *values.shape[1:]))
            np.add.at(by_hour, tree.hour - 1, (values.T * tree.probability).T)
            return by_hour

        return self._chain(int(tree.hour.max()), mean)

    def commitment_leaders(self) -> Ints:
        """For each node, the node whose thermal commitment it must equal: itself, where free.

        The leaders of the shared hours are the first scenario's nodes.
        """
        hour = self.tree.hour
        is_shared = hour <= self.system.shared_commitment_hours
        return np.where(is_shared, self.tree.paths()[0, hour - 1], np.arange(len(hour)))

    def scenario_names(self) -> Names:
        """A readable name for each of `tree.paths()`."""
        leaves = self.tree.leaves
        names = scenarios_of(self.system).name
        if (labels := self._laid_out_labels()) is not None and (labels[leaves] != "").all():
            return labels[leaves]
        return names if len(names) == len(leaves) else (np.arange(len(leaves)) + 1).astype(np.str_)

    def scenario_labels(self) -> Names:
        """For each node, the name of its scenario or realization. Empty in the first stage."""
        if (labels := self._laid_out_labels()) is not None:
            return labels
        paths = self.tree.paths()
        names = self.scenario_names()
        labels = np.zeros(len(self.tree), dtype=names.dtype)
        labels[paths] = names[:, None]
        shared = np.bincount(paths.ravel()) > 1
        labels[shared | (self.tree.hour <= self.system.first_stage_hours)] = ""
        return labels

    def _laid_out_labels(self) -> Names | None:
        """None if the tree is not the system's own."""
        scenarios = scenarios_of(self.system)
        nodes = nodes_of(self.system, scenarios.name, scenarios.probability)
        return nodes.label if np.array_equal(nodes.tree.parent, self.tree.parent) else None

    def times(self) -> NDArray[np.datetime64] | None:
        """For each node, its time on the input's own clock. None if that had no timestamps."""
        if not self.system.timestamps:
            return None
        clock = [datetime.fromisoformat(t).replace(tzinfo=None) for t in self.system.timestamps]
        return np.array(clock, dtype="datetime64[s]")[self.tree.hour - 1]

    def on_tree(self, tree: Tree, by_node: Callable[[Floats], Floats]) -> "Instance":
        """The same system on another tree, whose data `by_node` makes from that on this one."""
        series: dict[str, Any] = {
            name: by_node(getattr(self, name)) for name in columns_of(Instance)
        }
        varied = {key: by_node(values) for key, values in self.varied.items()}
        baseline = tuple(self.baseline_volumes())
        return replace(self, tree=tree, baseline=baseline, varied=varied, **series)

    def _chain(self, hours: int, by_hour: Callable[[Floats], Floats]) -> "Instance":
        chain = two_stage_tree(hours, 0, np.ones(1))
        return self.on_tree(chain.timed_as(self.tree), by_hour)


def build_instance(
    system: System,
    inflows: int | None = None,
    loads: int | None = None,
    volume: str = "medium",
    hours: tuple[float, float] | None = None,
    reduce: int | None = None,
) -> Instance:
    """Take the first `inflows` and `loads` realizations, and `reduce` the scenarios to so many."""
    system = _first_realizations(_cut(system, volume, hours), {"inflows": inflows, "loads": loads})
    system = system if reduce is None else reduced(system, reduce)
    first = system.first_stage_hours
    second = system.hours - system.first_stage_hours
    # Scenarios take memory even where the second stage has no hours.
    most = first + scenario_count(system) * max(second, 1)
    check_node_items(system.name, most, system.item_count())
    scenarios = scenarios_of(system)
    nodes = nodes_of(system, scenarios.name, scenarios.probability)
    tree = nodes.tree
    inflow_index = scenarios.realization["inflows"][nodes.scenario]
    load_index = scenarios.realization["loads"][nodes.scenario]
    period = tree.hour - 1
    load = system.loads.power[load_index, period]
    reserve = system.loads.reserve_fraction[load_index, period] * load.sum(axis=1).clip(0)
    return Instance(
        system,
        tree,
        load,
        reserve + system.loads.reserve[load_index, period],
        system.inflows.flow[inflow_index, period],
        volume,
        available=system.loads.available[load_index, period],
        must_take=system.loads.must_take[load_index, period],
        profile=system.loads.profile[load_index, period],
    ).with_laid_figures()


def _cut(system: System, volume: str, hours: tuple[float, float] | None) -> System:
    stages = (system.first_stage_hours, system.hours - system.first_stage_hours)
    first, second = _periods_asked(system, hours, stages) if hours else stages
    periods = np.concatenate([np.arange(first), stages[0] + np.arange(second)])
    initial = initial_volumes(system.plants, volume)
    target = system.plants.volume_target
    # Water that has a value and no target gains none by a cut in the hours.
    has_target = (target > system.plants.volume_min) | ~system.has_valued_water()
    lengths = np.diff(system.timing.edges(system.hours))
    share = lengths[periods].sum() / lengths.sum()
    target = target + has_target * (initial - target) * (1 - share)
    plants = replace(system.plants, volume_initial=initial, volume_target=target)
    stamps = system.timestamps and tuple(system.timestamps[period] for period in periods)
    system = replace(system, first_stage_hours=first, timestamps=stamps, plants=plants)
    if len(periods) < system.hours:
        _warn_of_whole_totals(system)
        system = replace(
            system,
            outages=system.outages.within(periods + 1),
            changes=system.changes.within(periods + 1),
            rules=system.rules.cut(periods + 1, lengths),
            period_lengths=system.timing.of_periods(periods).lengths,
        )
        shared = int((periods < system.shared_commitment_hours).sum())
        branches = replace(system.branches, end=np.searchsorted(periods, system.branches.end))
        system = replace(system, shared_commitment_hours=shared, branches=branches)
    system = replace(system, storage=system.storage.within(share))
    kept = {"period": periods}
    tables = {name: selected(table, kept) for name, table in system.tables_by_field().items()}
    return replace(system, **tables)


def _warn_of_whole_totals(system: System) -> None:
    """A table's own are cut with the horizon, but a varied one belongs to its periods."""
    names = [
        each.name
        for each in Figures(vars(system)).varied()
        if each.field in _AT_THE_END
        or (each.key in _RULE_LIMITS and system.rules.over[each.item.place] == TOTAL)
    ]
    if names:
        warn_once(
            f"{system.name}: fewer hours take a share of the tables' totals and final levels, "
            f"but these vary, and stay whole: {', '.join(names)}"
        )


def _periods_asked(
    system: System, hours: tuple[float, float], stages: tuple[int, int]
) -> list[int]:
    timing = system.timing
    asked = "{}: hours {:g} {:g} were asked for".format(system.name, *hours)
    begins = np.array([0, stages[0]])
    periods = timing.periods_at(timing.hours_at(begins) + np.array(hours)) - begins
    if not ((periods >= 0).all() and (periods <= stages).all() and periods.any()):
        first, second = timing.hours_at(begins + stages) - timing.hours_at(begins)
        raise InputError(
            f"{asked}, but the first stage takes 0 to {first:g} hours and the second 0 to "
            f"{second:g}, and one is needed"
        )
    if (periods % 1).any():
        raise InputError(f"{asked}, but each stage must be whole {timing.words}")
    return [int(count) for count in periods]


def _first_realizations(system: System, counts: dict[str, int | None]) -> System:
    tables = {}
    of_scenarios = set()
    for name, count in counts.items():
        series = getattr(system, name)
        if count is not None and not 1 <= count <= len(series):
            raise InputError(
                f"{system.name}: {count} {series.FILE} realizations were asked for, but it has "
                f"{len(series)}: ask for 1 to {len(series)}"
            )
        tables[name] = selected(series, {series.DIMENSION: np.arange(len(series))[:count]})
        if count and len(series) > 1:
            of_scenarios.add(count)
    if system.scenarios != JOINT or not of_scenarios:
        return replace(system, **tables)
    if len(of_scenarios) > 1:
        raise InputError(
            f"{system.name}: {counts['inflows']} inflow and {counts['loads']} load realizations "
            "were asked for, but its scenarios are joint: ask for the same number, or give only one"
        )
    chances = scenarios_of(system).probability[: of_scenarios.pop()]
    return with_scenarios(system, np.arange(len(chances)), chances / chances.sum())
