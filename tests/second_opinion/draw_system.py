"""Draws the tree, the load, the grid, and what a case pays for breaking their rules."""

import itertools

from second_opinion.draft import Slot, between, some

_LOAD_SHAPES = (
    (125, 185, 250, 190, 120),
    (140, 225, 135, 235, 180),
    (140, 120, 195, 255, 205),
)


def base(draft, rng):
    first_stage = rng.randint(1, 2)
    if "no_first_stage" in draft.parts:
        first_stage = 0
    draft.first_stage = first_stage
    draft.settings |= {
        "first_stage_hours": draft.edge(first_stage),
        "period_minutes": int(60 * draft.hours),
        "reserve_fraction": rng.choice([0, 0.05, 0.1]),
        "deficit_cost": rng.choice([300, 500, 900]),
        "cost_cuts": rng.randint(1, 4),
    }
    shape = rng.choice(_LOAD_SHAPES)
    _grow_tree(draft, rng, first_stage)
    levels = {"": 1, "a": 1.1, "b": 0.88, "c": 1, "a1": 1.15, "a2": 0.9, "b1": 0.9}
    draft.series["load"]["load_mw"] = {
        slot: round(shape[slot.period - 1] * levels[slot.realization] * rng.uniform(0.94, 1.06), 1)
        for slot in draft.slots
    }


def _grow_tree(draft, rng, first_stage):
    def branch(realization, parent, first, last, probability=None):
        draft.slots += [Slot(realization, parent, period) for period in range(first, last + 1)]
        if probability:
            draft.probabilities[realization] = probability

    if "scenarios" not in draft.parts:
        branch("", "", 1, draft.periods)
        return
    branch("", "", 1, first_stage)
    if "three_stages" in draft.parts:
        draft.settings["scenarios"] = "joint"
        fork = first_stage + 1
        branch("a", "", fork, fork, 0.6)
        branch("b", "", fork, fork, 0.4)
        branch("a1", "a", fork + 1, draft.periods, 0.25)
        branch("a2", "a", fork + 1, draft.periods, 0.75)
        branch("b1", "b", fork + 1, draft.periods, 1)
        return
    probabilities = rng.choice([(None, None), (0.3, 0.7), (0.6, 0.4), (0.2, 0.5, 0.3)])
    for realization, probability in zip("abc", probabilities, strict=False):
        branch(realization, "", first_stage + 1, draft.periods, probability)


def shared_commitment(draft, rng):
    draft.settings["shared_commitment_hours"] = draft.edge(rng.randint(4, draft.periods))


def cvar(draft, rng):
    draft.settings["cvar_weight"] = rng.choice([0.3, 0.6, 1])
    draft.settings["cvar_level"] = rng.choice([0.3, 0.5, 0.8, 1])


def priced_reserve(draft, rng):
    draft.settings["reserve_fraction"] = between(rng, 0.25, 0.45)
    draft.settings["reserve_shortfall_cost"] = between(rng, 4, 40)


def priced_surplus(draft, rng):
    draft.settings["surplus_cost"] = between(rng, 0, 20)
    loads = draft.series["load"]["load_mw"]
    loads[rng.choice(draft.slots[1:])] = between(rng, 15, 45)


def network(draft, rng):
    names = [f"B{number}" for number in range(1, rng.choice([2, 3, 3, 4]) + 1)]
    for name in names:
        draft.add("buses", name=name, load_weight=rng.randint(2, 4))
    # A ring, which on two buses is a pair of parallel lines.
    ends = list(itertools.pairwise([*names, names[0]]))
    if len(names) == 4:
        # A chord either makes a mesh, or leaves a bus on a line whose loss would cut it off.
        ends[rng.choice([3, 4]) :] = [("B1", "B3")]
    for number, (from_bus, to_bus) in enumerate(ends, 1):
        line = draft.add("lines", name=f"L{number}", from_bus=from_bus, to_bus=to_bus)
        line["reactance_pu"] = between(rng, 0.06, 0.18)
        line["limit_mw"] = between(rng, 24, 40)


def line_outages(draft, rng):
    lines = draft.tables["lines"]
    listed = [line["name"] for line in some(rng, lines)]
    draft.settings["line_outages"] = rng.choice(["all", listed])
    for line in lines:
        if rng.random() < 0.5:
            line["emergency_limit_mw"] = round(line["limit_mw"] * rng.uniform(1.3, 1.6), 1)


def angles(draft, rng):
    first, second = draft.tables["lines"][:2]
    second["phase_shift_deg"] = between(rng, -1, 1)
    first["angle_min_deg"] = -between(rng, 1, 2)
    first["angle_max_deg"] = between(rng, 1, 2)


def overloads(draft, rng):
    for line in some(rng, draft.tables["lines"]):
        line["overload_cost"] = between(rng, 2, 25)
        line["limit_mw"] = round(line["limit_mw"] * 0.5, 1)
        if "emergency_limit_mw" in line:
            line["emergency_limit_mw"] = round(line["emergency_limit_mw"] * 0.5, 1)


def links(draft, rng):
    """The cable leads to an island with a load of its own, where there is room for one."""
    buses = [bus["name"] for bus in draft.tables["buses"]]
    far_end = buses[-1]
    if len(buses) < 4:
        far_end = draft.add("buses", name="Island", load_weight=1)["name"]
    reach = between(rng, 15, 35)
    from_bus, to_bus = rng.sample([buses[0], far_end], 2)
    draft.add("links", name="Cable", from_bus=from_bus, to_bus=to_bus, min_mw=-reach, max_mw=reach)
    tie = draft.add("links", name="Tie", from_bus=buses[0], to_bus=buses[1])
    tie["min_mw"] = rng.choice([0, 0, 3])
    tie["max_mw"] = between(rng, 6, 15)


def lossy_links(draft, rng):
    cable, one_way = draft.tables["links"]
    cable["efficiency"] = between(rng, 0.8, 0.98)
    cable["cost"] = rng.choice([None, 1, 4])
    one_way["efficiency"] = between(rng, 0.85, 1.15)
    one_way["cost"] = rng.choice([None, 2])
