"""The parts that a drawn case may have, in the order in which they are drawn."""

from collections.abc import Callable
from typing import NamedTuple

from second_opinion import (
    draw_assets,
    draw_markets,
    draw_periods,
    draw_rules,
    draw_starts,
    draw_system,
    draw_turbines,
    draw_units,
    draw_varied,
    draw_waterways,
)


class _Step(NamedTuple):
    name: str | None
    """Of its part, or None for what every case has."""
    draw: Callable | None = None
    """None for a part that other steps look for."""
    needs: tuple = ()
    is_machine: bool = False
    """Such a step stands wherever the later steps can build on it."""


def _part(draw, *needs):
    return _Step(draw.__name__, draw, needs)


def _machine(draw, *needs):
    return _Step(draw.__name__, draw, needs, is_machine=True)


_PHYSICS = (
    _Step("half_hours"),
    _machine(draw_periods.unequal_periods),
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
    _machine(draw_starts.stations),
    _part(draw_assets.hydro),
    _part(draw_assets.uncertain_inflow, "hydro"),
    _part(draw_assets.water_values, "hydro"),
    _Step("unequal_periods", draw_periods.uneven_times, is_machine=True),
    _machine(draw_turbines.single_turbines, "hydro"),
    _machine(draw_turbines.held_turbines, "single_turbines"),
    _machine(draw_turbines.group_minimum_times, "hydro"),
    _machine(draw_turbines.group_buses, "hydro", "network"),
    _machine(draw_turbines.zones, "hydro"),
    _machine(draw_waterways.canals, "hydro"),
    _machine(draw_waterways.withdrawals, "hydro"),
    _machine(draw_waterways.pumps, "hydro"),
    _machine(draw_waterways.water_in_transit, "water_values"),
    _machine(draw_periods.past_outflow, "hydro"),
    _part(draw_assets.renewables),
    _part(draw_assets.stores),
    _part(draw_system.links, "network"),
    _part(draw_units.curves),
    _part(draw_units.startup_steps),
    _part(draw_units.reserve_follows_ramps),
    _part(draw_units.must_run),
    _machine(draw_starts.shutdown_costs),
    _machine(draw_starts.trajectories),
    _machine(draw_starts.notice),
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
    _machine(draw_rules.waterway_rules, "canals"),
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
    _machine(draw_starts.varied_shutdown_costs, "shutdown_costs"),
    _machine(draw_waterways.varied_waterways, "canals"),
    _part(draw_units.held_on),
    _part(draw_units.held_off),
    _part(draw_units.maximum_under_minimum),
    _machine(draw_waterways.held_waterways, "pumps"),
)
SECTIONS = (_PHYSICS, _RULES_AND_MARKETS)
STEPS = [step for section in SECTIONS for step in section]

PARTS = {step.name: step.needs for step in STEPS if step.name}
"""Each part, with those that it needs."""

MACHINE_PARTS = tuple(dict.fromkeys(step.name for step in STEPS if step.is_machine))
