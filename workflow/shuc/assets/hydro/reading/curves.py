"""An owner's own figures for a fit: levels, tailraces and the turbines' curves."""

from dataclasses import dataclass

import numpy as np

from shuc.assets.case import Case
from shuc.assets.hydro.columns import Groups
from shuc.assets.hydro.production import OwnProduction, Turbines
from shuc.assets.hydro.reading.naming import groups_named
from shuc.assets.hydro.reading.plants import PlantTable
from shuc.assets.levels import Levels, falling
from shuc.base.arrays import Floats, Ints
from shuc.tables.columns import Items, column, repeated, where
from shuc.tables.layout import in_tables, layout_of


@dataclass(frozen=True)
class Tailraces(Items):
    FILE = "tailrace"
    SINCE = 6
    DIMENSION = "tailrace_point"

    plant: Ints = column("index of the point's plant", indexes="plant")
    outflow: Floats = column("outflow at the point", "m3 s-1", low=0)
    level: Floats = column("level below the plant at that outflow", "m", header="level_m")


@dataclass(frozen=True)
class TurbineCurves(Items):
    FILE = "turbine_curves"
    SINCE = 6
    DIMENSION = "efficiency_point"

    group: Ints = column("index of the point's group", indexes="group")
    flow: Floats = column("flow through one turbine", "m3 s-1", low=0)
    efficiency: Floats = column("efficiency of the turbine and its generator", low=0, high=1)
    head: Floats = column(
        "net head, for a hill chart; NaN if any",
        "m",
        low=0,
        if_none=np.nan,
        default="",
        header="head_m",
    )


CURVE_LAYOUTS = (
    layout_of(Tailraces, item=("plant",)),
    layout_of(TurbineCurves, item=("plant", "group"), plant=in_tables(Groups)["plant"]),
)


@dataclass(frozen=True)
class OwnFigures:
    levels: Levels
    tailraces: Tailraces
    curves: TurbineCurves
    head_loss: Floats

    def lacking(self, groups: Groups, group: int) -> list[str]:
        """The tables that have no row for it."""
        plant = groups.plant[group]
        rows = plant in self.levels.plant, plant in self.tailraces.plant, group in self.curves.group
        names = Levels.FILE, Tailraces.FILE, TurbineCurves.FILE
        return [f"{name}.csv" for name, has in zip(names, rows, strict=True) if not has]

    def production(self, groups: Groups, group: int) -> OwnProduction:
        plant = groups.plant[group]
        below = self.tailraces.plant == plant
        own = self.curves.group == group
        head = np.nan_to_num(self.curves.head)
        heads = np.unique(head[own])
        at_heads = (own & (head == each) for each in heads)
        return OwnProduction(
            self.levels.points(plant),
            _rising(self.tailraces.outflow[below], self.tailraces.level[below]),
            heads,
            [_rising(self.curves.flow[at], self.curves.efficiency[at]) for at in at_heads],
            self.head_loss[group],
            turbines_of(groups, group),
        )


def turbines_of(groups: Groups, group: int) -> Turbines:
    return Turbines(groups.units[group], groups.flow_max[group], groups.by_turbine[group])


def _rising(points: Floats, heights: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(points)
    return points[order], heights[order]


def read_own_figures(
    case: Case, plants: PlantTable, groups: Groups, complete: bool, head_loss: Floats
) -> OwnFigures:
    """`complete` is whether all groups could be read."""
    table = case.table(Tailraces.FILE)
    below = table.read(Tailraces, plant=table.lookup("plant", plants.directory))
    is_twice = (below.plant >= 0) & repeated(below.plant, below.outflow)
    table.report(where(is_twice, "outflow", "a duplicate: give each outflow one level"))
    table.report(falling(below.plant, below.outflow, below.level, "level"))

    table = case.table(TurbineCurves.FILE)
    group = groups_named(table, plants, groups, complete)
    curves = table.read(
        TurbineCurves, group=group, efficiency=table.numbers("efficiency", percent=True)
    )
    has_head = ~np.isnan(curves.head)
    is_twice = (group >= 0) & repeated(group, np.nan_to_num(curves.head), curves.flow)
    table.report(where(is_twice, "flow", "a duplicate: give each flow and head one efficiency"))
    is_mixed = (group >= 0) & ~has_head & np.isin(group, group[has_head])
    table.report(where(is_mixed, "head", "the group's other rows have one: give it on all or none"))
    most = np.append(groups.flow_max / groups.units.clip(1), np.nan)[group]
    lowest = np.full(len(groups) + 1, np.inf)
    np.minimum.at(lowest, group, np.nan_to_num(curves.flow))
    remedy = "the curve is of one turbine, whose flow is at most {}, but it begins above that"
    table.report(where((curves.flow == lowest[group]) & (curves.flow > most), "flow", remedy, most))
    return OwnFigures(plants.levels, below, curves, head_loss)
