"""A kind of asset that is defined here alone, with small cases and their optima by brute force.

A kiln has burners, which take power and fill a stock. Some of that is drawn in each hour, and what
is lacking is bought. Its other rows tie it to both thermal units, and all its hours together.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from factories import changed, random_instance
from shuc.assets.demand.columns import Loads
from shuc.assets.instance import build_instance
from shuc.assets.joining import with_kind
from shuc.assets.kind import Kind
from shuc.assets.supplier import Supply
from shuc.base.arrays import Floats, Ints, Names
from shuc.structure.blocks import Decision, at_nodes
from shuc.structure.families import Family
from shuc.tables.columns import Items, column
from shuc.tables.layout import layout_of
from shuc.verify.check import Check, Findings
from shuc.verify.verdict import an_hour_earlier, at_most, by_owner, equal
from solves import (
    with_risk,
)

BURNERS = 2
RULES = ("kiln_stock", "kiln_cap", "kiln_total", "kiln_crew")


@dataclass(frozen=True)
class Kilns(Items):
    FILE, DIMENSION, PREFIX = "kilns", "kiln", "kiln_"

    name: Names = column("kiln")
    bus: Ints = column("index of the kiln's bus", indexes="bus")
    burner: Floats = column("what one burner takes", "MW", low=0)
    light_cost: Floats = column("cost of lighting a burner", "currency", low=0)
    draw: Floats = column("what is drawn from the stock", "MW", low=0)
    price: Floats = column("cost of stock that is bought", "currency MWh-1", low=0)
    stock_max: Floats = column("most stock", "MWh", low=0)
    cap: Floats = column("most of its power and the first unit's together", "MW", low=0)
    total: Floats = column("most energy over the horizon", "MWh", low=0)
    crew: Floats = column("most burners, of which a start of the second unit counts as two", low=0)
    stock_initial: Floats = column("stock before the horizon", "MWh", low=0)
    lit_initial: Ints = column("burners lit before the horizon", low=0)


@dataclass(frozen=True, kw_only=True)
class KilnInput:
    KIND = "kilns"

    kilns: Kilns


@dataclass(frozen=True)
class KilnSchedule:
    kiln_lit: Ints = column("burners that are lit", low=0, high=BURNERS, dims=("node", "kiln"))
    kiln_stock: Floats = column("stock at the period's end", "MWh", dims=("node", "kiln"))
    kiln_bought: Floats = column("stock that is bought", "MW", dims=("node", "kiln"))


def read_kilns(case):
    table = case.table("kilns")
    return KilnInput(kilns=table.read(Kilns, bus=case.buses_of(table)))


def add_kilns(builder, instance, tight, is_family=True):
    kilns = instance.system.kilns
    tree = instance.tree
    x = builder.variables
    shape = (len(tree), len(kilns))
    reach = tree.probability[:, None]
    is_root = tree.parent[:, None] < 0
    decision = Decision(stake=kilns.light_cost, size=kilns.burner)
    lit = builder.add_variables("kiln_lit", shape, upper=BURNERS, integer=True, decision=decision)
    lights = builder.add_variables(
        "kiln_lights", shape, upper=BURNERS, cost=reach * kilns.light_cost
    )
    power = builder.add_variables("kiln_power", shape, upper=BURNERS * kilns.burner)
    stock = builder.add_variables("kiln_stock", shape, upper=kilns.stock_max)
    bought = builder.add_variables("kiln_bought", shape, upper=kilns.draw, cost=reach * kilns.price)

    builder.add_rows("kiln_power", shape, (1, power), (-kilns.burner, lit), lower=0, upper=0)
    rise = (1, lights), (-1, lit), (1, at_nodes(lit, tree.parent))
    builder.add_rows("kiln_lights", shape, *rise, lower=-kilns.lit_initial * is_root)
    gain = (1, stock), (-1, at_nodes(stock, tree.parent)), (-1, power), (-1, bought)
    given = is_root * kilns.stock_initial - kilns.draw
    builder.add_rows("kiln_stock", shape, *gain, lower=given, upper=given)
    builder.add_rows("kiln_cap", shape, (1, power), (1, x["thermal_power"][:, :1]), upper=kilns.cap)
    builder.add_rows("kiln_crew", shape, (1, lit), (2, x["start"][:, 1:2]), upper=kilns.crew)
    ends = (len(tree.leaves), len(kilns))
    totals = builder.add_rows("kiln_total", ends, upper=kilns.total, only_at=tree.leaves)
    builder.add_terms(totals[:, None], 1, power[tree.paths()])
    if is_family:
        own = [name for name in x if name.startswith("kiln_")]
        builder.add_family(Family("kilns", dict.fromkeys(own, np.arange(len(kilns)))))


def kiln_supply(instance):
    kilns = instance.system.kilns
    power = [("kiln_power", kilns.bus, -1.0)]
    return Supply(power, {}, np.zeros(len(instance.tree)), 0.0, BURNERS * kilns.burner.sum())


def decode_kilns(instance, model, point, prices):
    lit = model.values("kiln_lit", point).round().astype(int)
    return KilnSchedule(lit, model.values("kiln_stock", point), model.values("kiln_bought", point))


def kilns_after(instance, schedule, path):
    kilns = instance.system.kilns
    lit = schedule.kiln_lit[path]
    stock = schedule.kiln_stock[path[-1]].clip(0, kilns.stock_max)
    left = kilns.total - kilns.burner * lit.sum(axis=0)
    return {"kilns": {"stock_initial": stock, "lit_initial": lit[-1], "total": left}}


def kiln_findings(instance, schedule, joint):
    kilns = instance.system.kilns
    lit = schedule.kiln_lit
    stock = schedule.kiln_stock
    names = kilns.name
    power = kilns.burner * lit
    gain = stock - an_hour_earlier(instance, stock, kilns.stock_initial)
    was_on = instance.system.thermal.initial_hours > 0
    starts = schedule.thermal_on > an_hour_earlier(instance, schedule.thermal_on, was_on)
    violations = [
        *equal("kiln_stock", names, gain, power + schedule.kiln_bought - kilns.draw),
        *at_most("kiln_range", names, abs(2 * stock - kilns.stock_max), kilns.stock_max),
        *at_most("kiln_range", names, abs(2 * schedule.kiln_bought - kilns.draw), kilns.draw),
        *at_most("kiln_cap", names, power + schedule.thermal_power[:, :1], kilns.cap),
        *at_most("kiln_crew", names, lit + 2.0 * starts[:, 1:2], kilns.crew),
        *at_most("kiln_total", names, power[instance.tree.paths()].sum(axis=1), kilns.total),
    ]
    lights = (lit - an_hour_earlier(instance, lit, kilns.lit_initial)).clip(0)
    cost = lights @ kilns.light_cost + schedule.kiln_bought @ kilns.price
    return Findings(violations, {"kilns": cost})


def kiln_power(instance, schedule):
    kilns = instance.system.kilns
    return -by_owner(kilns.burner * schedule.kiln_lit, kilns.bus, len(instance.system.buses))


KILN = Kind(
    input=KilnInput,
    schedule=KilnSchedule,
    layouts=(layout_of(Kilns),),
    read=read_kilns,
    add_rows=add_kilns,
    supply=kiln_supply,
    decode=decode_kilns,
    after=kilns_after,
    check=Check(kiln_findings, kiln_power),
)
LOOSE_KILN = replace(KILN, add_rows=partial(add_kilns, is_family=False))
"""It declares no family, so that all its rows are relaxed."""

FIGURES = {"burner": 20, "light_cost": 35, "draw": 35, "price": 90, "stock_max": 30}
FIGURES |= {"cap": 95, "total": 45, "crew": 2, "stock_initial": 4}
UNITS = {"p_min": [10, 25], "p_max": [100, 100], "cost_fixed": [0, 150], "cost_linear": [10, 40]}
UNITS |= {"startup_cost": [0, 120], "initial_power": [50, 0], "cost_quadratic": [0, 0]}
UNITS |= {"ramp_up": [np.inf] * 2, "ramp_down": [np.inf] * 2}
UNITS |= {"startup_limit": [100, 100], "shutdown_limit": [100, 100]}
LOADS = np.array([[30.0, 45, 52], [30, 100, 70]])
SHAPES = {
    "one scenario": {},
    "fan": {},
    "shared commitment": {"shared_commitment_hours": 3},
    "CVaR": {"cvar_weight": 0.6, "cvar_level": 0.5},
}


def with_kiln(instance, kind=KILN, **figures):
    columns = {name: np.array([value], float) for name, value in (FIGURES | figures).items()}
    kilns = Kilns(np.array(["K"]), np.zeros(1, int), lit_initial=np.zeros(1, int), **columns)
    return replace(instance, system=with_kind(instance.system, kind, KilnInput(kilns=kilns)))


@cache
def without_kiln(shape):
    """A unit that must run, and a dear one, over three hours of which the first is shared."""
    instance = random_instance(0, units=2, plants=0, buses=1, hours=3, two_stage=True)
    columns = {name: np.array(values, float) for name, values in UNITS.items()}
    times = {"min_up": np.ones(2, int), "min_down": np.ones(2, int)}
    states = {"initial_hours": np.array([5, -5]), "must_run": np.array([True, False])}
    instance = changed(instance, "thermal", **columns, **times, **states)
    power = LOADS[-1:] if shape == "one scenario" else LOADS
    chances = np.array([0.6, 0.4]) if len(power) == 2 else np.ones(1)
    loads = Loads(np.array(["low", "high"])[: len(power)], chances, power[..., None], 0 * power)
    steps = type(instance.system.startup_steps).empty()
    return build_instance(
        replace(instance.system, loads=loads, startup_steps=steps, **SHAPES[shape])
    )


def case(shape, kind=KILN):
    return with_kiln(without_kiln(shape), kind)


def path_cost(loads, states, left_out):
    """Of one scenario's (second unit on, burners lit) in each hour, by the merit order."""
    kiln = dict(FIGURES)
    for rule, figure in (("kiln_cap", "cap"), ("kiln_total", "total"), ("kiln_crew", "crew")):
        kiln[figure] = np.inf if rule in left_out else kiln[figure]
    cost = 0.0
    stock = kiln["stock_initial"]
    was_on = 0
    was_lit = 0
    for load, (on, lit) in zip(loads, states, strict=True):
        power = kiln["burner"] * lit
        first = min(100, kiln["cap"] - power, load + power - 25 * on)
        second = on * min(100, load + power - first)
        unserved = load + power - first - second
        stock += power - (0 if "kiln_stock" in left_out else kiln["draw"])
        if first < 10 or lit + 2 * (on > was_on) > kiln["crew"] or stock > kiln["stock_max"]:
            return np.inf
        cost += 10 * first + 40 * second + 150 * on + 120 * (on > was_on) + 1000 * unserved
        cost += kiln["light_cost"] * max(lit - was_lit, 0) + kiln["price"] * max(-stock, 0)
        stock = max(stock, 0)
        was_on = on
        was_lit = lit
    is_within = kiln["burner"] * sum(lit for _, lit in states) <= kiln["total"]
    return cost if is_within else np.inf


@cache
def by_brute_force(shape, *left_out):
    instance = without_kiln(shape)
    hourly = list(itertools.product((0, 1), range(BURNERS + 1)))
    plans = list(itertools.product(hourly, repeat=3))
    by_scenario = []
    for path in instance.tree.paths():
        costs = {plan: path_cost(instance.load[path, 0], plan, left_out) for plan in plans}
        by_scenario.append([(plan, cost) for plan, cost in costs.items() if cost < np.inf])

    def shared(plan):
        return plan[0], [on for on, _ in plan[: instance.system.shared_commitment_hours]]

    return min(
        with_risk(instance, np.array([cost for _, cost in chosen]))
        for chosen in itertools.product(*by_scenario)
        if shared(chosen[0][0]) == shared(chosen[-1][0])
    )
