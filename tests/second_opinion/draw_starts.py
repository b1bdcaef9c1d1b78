"""Draws how thermal units start and stop: stations, trajectories, notice and the cost of a stop."""

import itertools

from second_opinion.draft import between, some


def stations(draft, rng):
    """The second unit gains a larger and cheaper mode, and perhaps a smaller one."""
    first = draft.tables["thermal"][1]
    first["station"] = "Combined"
    modes = [first, _add_mode(draft, rng, first, "large", size=1.5, dearness=0.65)]
    if rng.random() < 0.35:
        modes.append(_add_mode(draft, rng, first, "small", size=0.45, dearness=1.1))
    if first["initial_hours"] > 0 and rng.random() < 0.25:
        _swap_initial_states(first, modes[1])
    for old, new in itertools.permutations(modes, 2):
        is_first = not draft.tables["transitions"]
        if is_first or rng.random() < 0.65:
            row = draft.add("transitions", from_unit=old["name"], to_unit=new["name"])
            # The dearest is more than a stop and a start, which may not stand in for it.
            row["cost"] = rng.choice([0, 20, 50, 90, 150, 600])


def _add_mode(draft, rng, first, name, size, dearness):
    mode = draft.add("thermal", **first)
    mode["name"] = f"{first['name']} {name}"
    for column in ("p_min_mw", "p_max_mw", "startup_limit_mw", "shutdown_limit_mw"):
        mode[column] = first[column] and round(size * first[column], 3)
    mode["cost_linear"] = round(dearness * first["cost_linear"], 3)
    mode["cost_fixed"] = round(size * first["cost_fixed"], 1)
    mode["startup_cost"] = between(rng, 300 * size, 900 * size)
    mode["min_up_h"] = rng.choice([1, 1, 2]) * draft.hours
    mode["min_down_h"] = rng.choice([1, 1, 2]) * draft.hours
    mode["initial_hours"] = -rng.choice([1, 2, 3]) * draft.hours
    mode["initial_power_mw"] = 0
    return mode


def _swap_initial_states(running, idle):
    hours_on = running["initial_hours"]
    running["initial_hours"] = idle["initial_hours"]
    idle["initial_hours"] = hours_on
    running["initial_power_mw"] = 0
    idle["initial_power_mw"] = round(1.2 * idle["p_min_mw"], 3)


def shutdown_costs(draft, rng):
    for unit in some(rng, draft.tables["thermal"]):
        unit["shutdown_cost"] = between(rng, 30, 400) * draft.hours


def varied_shutdown_costs(draft, rng):
    for unit in draft.tables["thermal"][1:]:
        draft.vary(rng, unit, "shutdown_cost", 0, 400 * draft.hours)


def trajectories(draft, rng):
    """Its units are claimed, as the interface is silent on a trajectory within an outage."""
    has_short_periods = min(draft.minutes) < 60
    # A mode's step stays within the period off, so it never meets another mode that is on.
    units = [
        unit for unit in draft.tables["thermal"][1:] if not (has_short_periods and _is_mode(unit))
    ]
    for _ in range(rng.choice([1, 2, 2])):
        if unit := draft.claim(rng, units):
            _add_trajectories(draft, rng, unit)


def _add_trajectories(draft, rng, unit):
    counts = [(1, 0), (0, 1), (1, 1), (1, 1)]
    if not _is_mode(unit):
        counts += [(1, 2)] if draft.hours < 1 else [(1, 2), (2, 1), (2, 0), (0, 2)]
    rising, falling = rng.choice(counts)
    for event, count in (("start", rising), ("stop", falling)):
        powers = [between(rng, 1, unit["p_min_mw"] - 1) for _ in range(count)]
        for step, power in enumerate(sorted(powers, reverse=event == "stop"), 1):
            draft.add("trajectories", unit=unit["name"], event=event, step=step, power_mw=power)
    unit["min_down_h"] = max(unit["min_down_h"], rising + falling)
    if falling:
        # So that it can stop within so short a horizon.
        unit["min_up_h"] = draft.hours
        unit["shutdown_limit_mw"] = round(0.8 * unit["p_max_mw"], 1)
    if unit["initial_hours"] < 0 and rng.random() < 0.8:
        unit["initial_hours"] = min(unit["initial_hours"], -unit["min_down_h"])


def notice(draft, rng):
    units = draft.tables["thermal"]
    for unit in some(rng, units[1:]):
        # A unit that is held on is so from the second period, and must be able to start by then.
        may_be_held_on = "held_on" in draft.parts and unit in units[2:]
        if "must_run" not in unit:
            unit["notice_h"] = draft.edge(1) if may_be_held_on else draft.any_time(rng, 1, 3)


def _is_mode(unit):
    return "station" in unit
