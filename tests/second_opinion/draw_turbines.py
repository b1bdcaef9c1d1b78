"""Draws single turbines, and groups' minimum times, buses and forbidden zones."""

from second_opinion.draft import some


def single_turbines(draft, rng):
    # Alike turbines make a long search, so a large tree gets few of them.
    is_small = len(draft.slots) <= 7
    first, *others = rng.sample(draft.tables["groups"], len(draft.tables["groups"]))
    _split(rng, first, rng.choice([2, 3, 3]) if is_small else 2)
    # Too little water for all turbines, and a river that must not run dry, keep some of them on.
    (plant,) = [plant for plant in draft.tables["plants"] if plant["name"] == first["plant"]]
    plant["outflow_min_m3s"] = rng.choice([None, first["flow_min_m3s"], first["flow_min_m3s"]])
    inflows = draft.series["inflow"][plant["name"]]
    inflows |= {slot: round(0.7 * inflow, 3) for slot, inflow in inflows.items()}
    for group in others:
        if is_small and first["units"] == 2 and rng.random() < 0.5:
            _split(rng, group, 2)
        else:
            group["units"] = rng.choice([1, 2])
            group["by_turbine"] = rng.choice(["no", None])


def _split(rng, group, units):
    group["units"] = units
    group["by_turbine"] = "yes"
    group["flow_min_m3s"] = round(rng.uniform(0.45, 0.7) * group["flow_max_m3s"] / units, 3)
    group["p_min_mw"] = round(group["p_min_mw"] / units, 3)
    group["startup_cost"] = rng.choice([0, 15, 50])
    group["initial_on"] = rng.choice(["yes", "no", 0, 1, 1, 2])


def held_turbines(draft, rng):
    groups = [group for group in draft.tables["groups"] if _is_split(group)]
    if group := draft.claim(rng, groups):
        first = rng.randint(1, 3)
        periods = range(first, rng.randint(max(first, 2), 4) + 1)
        draft.hold(rng, group, rng.randint(1, group["units"]), periods)


def group_minimum_times(draft, rng):
    for group in draft.tables["groups"]:
        # Free starts and a high least flow make it want to go on and off.
        group["startup_cost"] = rng.choice([0, 0, 10])
        group["flow_min_m3s"] = round(0.7 * group["flow_max_m3s"] / _turbines(group), 3)
        for column in some(rng, ["min_up_h", "min_down_h"]):
            group[column] = draft.any_time(rng, 2, 4)


def group_buses(draft, rng):
    homes = {plant["name"]: plant["bus"] for plant in draft.tables["plants"]}
    buses = [bus["name"] for bus in draft.tables["buses"]]
    for group in some(rng, draft.tables["groups"]):
        group["bus"] = rng.choice([bus for bus in buses if bus != homes[group["plant"]]])


def zones(draft, rng):
    for group in some(rng, draft.tables["groups"]):
        least = group["p_min_mw"]
        width = group["p_max_mw"] / _turbines(group) - least
        bands = rng.choice([[(0.2, 0.8)], [(0.1, 0.6)], [(0.4, 0.9)], [(0.1, 0.4), (0.55, 0.9)]])
        for band in bands:
            zone = draft.add("zones", plant=group["plant"], group=group["group"])
            for column, share in zip(("from_mw", "to_mw"), band, strict=True):
                zone[column] = round(least + width * (share + rng.uniform(-0.05, 0.05)), 3)


def _is_split(group):
    return group.get("by_turbine") == "yes"


def _turbines(group):
    return group["units"] if _is_split(group) else 1
