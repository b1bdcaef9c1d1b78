"""Seeded small cases, each a mix of a few parts of the model."""

import random
from collections.abc import Callable
from typing import NamedTuple

from second_opinion import (
    draw_assets,
    draw_markets,
    draw_rules,
    draw_system,
    draw_units,
    draw_varied,
)
from second_opinion.draft import Draft


class _Step(NamedTuple):
    name: str | None
    """Of its part, or None for what every case has."""
    draw: Callable | None = None
    """None for a part that other steps look for."""
    needs: tuple = ()


def _part(draw, *needs):
    return _Step(draw.__name__, draw, needs)


_RELEASED = (
    _Step("half_hours"),
    _Step("scenarios"),
    _Step("no_first_stage", needs=("scenarios",)),
    _Step("three_stages", needs=("scenarios",)),
    _Step(None, draw_system.base),
    _part(draw_system.shared_commitment, "scenarios"),
    _part(draw_system.cvar, "scenarios"),
    _part(draw_system.priced_reserve),
    _part(draw_system.priced_surplus),
    _part(draw_system.network),
    _part(draw_system.line_outages, "network"),
    _part(draw_system.angles, "network"),
    _Step(None, draw_units.base),
    _part(draw_assets.hydro),
    _part(draw_assets.uncertain_inflow, "hydro"),
    _part(draw_assets.water_values, "hydro"),
    _part(draw_assets.renewables),
    _part(draw_assets.stores),
    _part(draw_system.links, "network"),
    _part(draw_units.curves),
    _part(draw_units.startup_steps),
    _part(draw_units.reserve_follows_ramps),
    _part(draw_units.must_run),
    _part(draw_units.outages),
)
_RULES_AND_MARKETS = (
    _part(draw_system.overloads, "network"),
    _part(draw_system.lossy_links, "links"),
    _part(draw_assets.store_cost, "stores"),
    _part(draw_assets.standing_loss, "stores"),
    _part(draw_assets.cyclic_store, "stores"),
    _part(draw_assets.store_inflow, "stores"),
    _part(draw_units.fuels),
    _part(draw_markets.trades),
    _part(draw_markets.bids, "scenarios"),
    _part(draw_markets.up_reserve),
    _part(draw_markets.down_reserve),
    _part(draw_markets.reserve_from_groups, "hydro", "up_reserve", "down_reserve"),
    _part(draw_markets.reserve_from_renewables, "renewables", "up_reserve", "down_reserve"),
    _part(draw_markets.reserve_from_trades, "trades", "up_reserve", "down_reserve"),
    _part(draw_markets.reserve_from_stores, "stores", "up_reserve", "down_reserve"),
    _part(draw_markets.sustained_reserve, "reserve_from_stores"),
    _part(draw_markets.offline_reserve, "up_reserve"),
    _part(draw_markets.groups_without_reserve, "hydro"),
    _part(draw_rules.period_rules),
    _part(draw_rules.total_rules),
    _part(draw_rules.change_rules),
    _part(draw_rules.varied_rules, "period_rules"),
    _part(draw_varied.varied_unit_limits),
    _part(draw_varied.varied_start_and_stop_limits),
    _part(draw_varied.varied_ramps),
    _part(draw_varied.varied_startup_costs),
    _part(draw_varied.varied_unit_costs),
    _part(draw_varied.varied_quadratic_costs),
    _part(draw_varied.varied_fuel_prices, "fuels"),
    _part(draw_varied.varied_lines, "network"),
    _part(draw_varied.varied_links, "links"),
    _part(draw_varied.varied_stores, "stores"),
    _part(draw_varied.varied_store_inflow, "stores"),
    _part(draw_varied.varied_plants, "hydro"),
    _part(draw_varied.varied_groups, "hydro"),
    _part(draw_varied.varied_renewables, "renewables"),
    _part(draw_varied.varied_trades, "trades"),
    _part(draw_varied.varied_reserves, "up_reserve"),
    _part(draw_units.held_on),
    _part(draw_units.held_off),
    _part(draw_units.maximum_under_minimum),
)
_SECTIONS = (_RELEASED, _RULES_AND_MARKETS)
_STEPS = [step for section in _SECTIONS for step in section]

PARTS = {step.name: step.needs for step in _STEPS if step.name}
"""Each part, with those that it needs."""


def draw_case(seed, folder, parts=None):
    """Writes a case into a new or empty folder, and returns its parts with all that they need.

    Each part has its own random numbers, so a seed less one part is much the same case.
    """
    rng = random.Random(seed)
    periods = rng.randint(4, 5)
    parts = _with_needs(_choose_parts(rng) if parts is None else parts)
    draft = Draft(parts, periods)
    for step in _STEPS:
        if step.draw and (step.name is None or step.name in parts):
            step.draw(draft, random.Random(f"{seed} {step.name or step.draw.__module__}"))
    draft.write(folder)
    return [name for name in PARTS if name in parts]


def _choose_parts(rng):
    parts = []
    for section in _SECTIONS:
        names = [step.name for step in section if step.name]
        parts += rng.sample(names, rng.randint(3, 6))
    # Rules are the richest parts, and the length of a period enters nearly every other.
    if rng.random() < 0.4:
        parts.append(rng.choice(["period_rules", "total_rules", "change_rules"]))
    if rng.random() < 0.2:
        parts.append("half_hours")
    return parts


def _with_needs(parts):
    complete = set(parts)
    for part in parts:
        complete |= _with_needs(PARTS[part])
    return complete
