"""Full-size cases with rules, fuels, trades or reserve products, and the steps that add them."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from benchmarks.cliffs import systems
from benchmarks.cliffs.recipes import Recipes, trials_of
from benchmarks.cliffs.scales import mean_load, usual_price, with_penalties
from benchmarks.cliffs.trial import Trial
from shuc.assets.figures.columns import Profiles
from shuc.assets.fuels.columns import Fuels
from shuc.assets.reserves.columns import Products, ReserveOffers
from shuc.assets.rules.columns import Rules, RuleTerms
from shuc.assets.spans import ENDLESS
from shuc.assets.system import System
from shuc.assets.trades.columns import Trades
from shuc.base.arrays import Floats, Names

_CAPPED_SHARE = 0.2
"""Of the load's energy, for a third of the fleet: enough to change the commitment."""
_TRADED_SHARE = 0.05
_RESERVE_SHARES = {"ten minutes": 0.03, "half hour": 0.06, "downward": 0.03}
_RESERVE_HOURS = np.array([1 / 6, 1 / 2, 1 / 6])
_PENALTY_PRICES = 10
"""In usual prices."""
_RIVER_RAMP = 0.3
"""Of a plant's turbines' flow, in an hour."""


def _rules(name: Names, over: str, low: Floats, high: Floats, penalty: float) -> Rules:
    """Each holds throughout."""
    each = np.ones(len(name), dtype=np.int64)
    window = each, ENDLESS * each
    return Rules(name, low, high, np.full(len(name), over), penalty * each, *window, np.nan * each)


def carbon_cap(system: System, rng: Generator) -> System:
    """A third of the units emit a tonne for each MWh."""
    burns = rng.permutation(len(system.thermal)) % 3 == 0
    units = replace(
        system.thermal, fuel=np.where(burns, "carbon fuel", ""), fuel_linear=1.0 * burns
    )
    most = _CAPPED_SHARE * mean_load(system) * system.hours * system.period_hours
    penalty = _PENALTY_PRICES * usual_price(system)
    cap = _rules(np.array(["carbon"]), "total", np.array([-np.inf]), np.array([most]), penalty)
    terms = RuleTerms(cap.name, np.array(["carbon fuel"]), np.array(["co2"]), np.ones(1))
    fuels = Fuels(name=terms.item, price=np.zeros(1), co2=np.ones(1))
    return replace(system, thermal=units, fuels=fuels, rules=cap, rule_terms=terms)


def market(system: System, rng: Generator) -> System:
    """Its price follows the day, around the usual one."""
    size = np.array([_TRADED_SHARE * mean_load(system)])
    bus = system.thermal.bus[[system.thermal.p_max.argmax()]]
    trades = Trades(np.array(["market"]), bus, -size, size, 0 * size, 0 * size, np.array([False]))
    daily = 1 - 0.3 * np.cos(2 * np.pi * np.arange(system.hours) / 24)
    price = usual_price(system) * daily * rng.lognormal(0, 0.05, system.hours)
    loads = replace(system.loads, profile=np.tile(price[:, None], (len(system.loads), 1, 1)))
    profiles = Profiles(name=np.array(["market:price"]))
    return replace(system, trades=trades, loads=loads, profiles=profiles)


def market_and_river_rules(system: System, rng: Generator) -> System:
    plants = system.plants
    ramp = _RIVER_RAMP * np.bincount(system.groups.plant, system.groups.flow_max, len(plants))
    rules = _rules(np.char.add(plants.name, " ramp"), "change", -ramp, ramp, usual_price(system))
    outflow = np.full(len(plants), "outflow")
    terms = RuleTerms(rules.name, plants.name, outflow, np.ones(len(plants)))
    return replace(market(system, rng), rules=rules, rule_terms=terms)


def reserve_products(system: System, rng: Generator) -> System:
    """Every unit offers what its ramp reaches in each product's time."""
    units = system.thermal
    price = usual_price(system)
    products = Products(
        name=np.array([*_RESERVE_SHARES]),
        direction=np.array(["up", "up", "down"]),
        need=mean_load(system) * np.array([*_RESERVE_SHARES.values()]),
        shortfall_cost=np.full(len(_RESERVE_SHARES), _PENALTY_PRICES * price),
        sustain=np.zeros(len(_RESERVE_SHARES)),
    )
    most = np.outer(_RESERVE_HOURS, np.minimum(units.ramp_up, units.p_max)).ravel()
    offers = ReserveOffers(
        product=products.name.repeat(len(units)),
        item=np.tile(units.name, len(products)),
        max=most,
        price=price * rng.uniform(0, 0.1, len(most)),
        offline=np.zeros(len(most)),
    )
    return replace(system, products=products, reserve_offers=offers)


def soft_lines(system: System, _: Generator) -> System:
    """They are a fifth tighter, too."""
    lines = system.lines
    cost = np.full(len(lines), _PENALTY_PRICES * usual_price(system))
    lines = replace(lines, limit=0.8 * lines.limit, overload_cost=cost)
    return replace(with_penalties(system), lines=lines)


_RECIPES: Recipes = {
    "ca-carbon-cap": (systems.ca, carbon_cap, 0.0025),
    "ca-reserve-products": (systems.ca, reserve_products, 0.0025),
    "wecc-carbon-cap": (systems.wecc, carbon_cap, 0.005),
    "wecc-market": (systems.wecc, market, 0.0025),
    "wecc-reserve-products": (systems.wecc, reserve_products, 0.005),
    "rts-reserve-products": (systems.rts, reserve_products, 0.005),
    "rts-soft-lines": (systems.rts, soft_lines, 0.005),
    "B-market-and-river-rules": (partial(systems.paper, "B"), market_and_river_rules, 0.015),
}


def trials() -> dict[str, Trial]:
    return trials_of(_RECIPES)
