"""Seeded small cases, each a mix of a few parts of the model."""

import random

from second_opinion.draft import Draft
from second_opinion.parts import MACHINE_PARTS, PARTS, SECTIONS, STEPS
from second_opinion.writing import write_case

_RICH_MACHINE_PARTS = ("stations", "trajectories", "notice", "single_turbines", "pumps")


def draw_case(seed, folder, parts=None):
    """Writes a case into a new or empty folder, and returns its parts with all that they need.

    Each part has its own random numbers, so a seed less one part is much the same case. The
    mix that it chooses by itself has no machine part. Unequal periods displace half hours.
    """
    rng = random.Random(seed)
    periods = rng.randint(4, 5)
    parts = _with_needs(_choose_parts(rng) if parts is None else parts)
    if "unequal_periods" in parts:
        parts.discard("half_hours")
    draft = Draft(parts, periods, has_machines=not parts.isdisjoint(MACHINE_PARTS))
    for step in STEPS:
        if step.draw and (step.name is None or step.name in parts):
            step.draw(draft, random.Random(f"{seed} {step.name or step.draw.__module__}"))
    write_case(draft, folder)
    return [name for name in PARTS if name in parts]


def draw_machine_case(seed, folder, parts=None):
    """As `draw_case`, but the mix that it chooses by itself has machine parts."""
    if parts is None:
        parts = _choose_machine_parts(random.Random(f"{seed} machines"))
    return draw_case(seed, folder, parts)


def _choose_machine_parts(rng):
    parts = _choose_parts(rng, fewest=2, most=4)
    parts += rng.sample(MACHINE_PARTS, rng.randint(1, 3))
    parts += rng.sample(_RICH_MACHINE_PARTS, rng.choice([0, 1, 1, 2]))
    # Both enter nearly every other part.
    if rng.random() < 0.3:
        parts.append("unequal_periods")
    if rng.random() < 0.2:
        parts.append("scenarios")
    return parts


def _choose_parts(rng, fewest=3, most=6):
    parts = []
    for section in SECTIONS:
        names = [step.name for step in section if step.name and not step.is_machine]
        parts += rng.sample(names, rng.randint(fewest, most))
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
