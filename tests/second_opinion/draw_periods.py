"""Draws unequal periods, and times that fall between their edges."""

from second_opinion.draft import between

_MINUTES = (
    # The first two fill an hour, so that no window ends within the first.
    (30, 30, 60, 60, 120),
    (30, 30, 60, 120, 180),
    (60, 30, 30, 90, 60),
    (15, 45, 60, 90, 120),
    (60, 60, 120, 30, 60),
    (90, 30, 45, 75, 30),
)


def unequal_periods(draft, rng):
    draft.minutes = rng.choice(_MINUTES)[: draft.periods]


def uneven_times(draft, rng):
    del draft.settings["period_minutes"]
    minutes = {slot: draft.minutes[slot.period - 1] for slot in draft.slots}
    draft.series["load"]["minutes"] = minutes
    for unit in draft.tables["thermal"]:
        sign = 1 if unit["initial_hours"] > 0 else -1
        unit["initial_hours"] = sign * rng.choice([0.5, 1, 1.25, 1.5, 2.4, 3])
        unit["min_down_h"] = rng.choice([1, 1, 1.25, 1.5, 2])
    for plant in draft.tables["plants"]:
        if plant["downstream"]:
            plant["travel_h"] = draft.any_time(rng, 0, 2)


def past_outflow(draft, rng):
    """The rows never overlap. The last may be of water that has arrived, in whole or in part."""
    upper = draft.tables["plants"][0]
    upper["travel_h"] = max(upper["travel_h"], draft.any_time(rng, 2, 3))
    hours_before = 0
    for _ in range(rng.randint(1, 3)):
        stated = rng.choice([None, draft.any_time(rng, 1, 2)])
        gap = rng.choice([0, 0, draft.any_time(rng, 0, 1)])
        hours_before += gap + (stated or draft.hours)
        row = draft.add("past_outflow", plant=upper["name"], hours_before=hours_before)
        row["outflow_m3s"] = between(rng, 0, 45)
        row["minutes"] = round(60 * stated) if stated else None
