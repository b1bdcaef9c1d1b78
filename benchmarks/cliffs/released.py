"""Full-size cases that are each one ordinary step from a benchmark."""

from functools import partial

from benchmarks.cliffs import futures, new_assets, operation, systems
from benchmarks.cliffs.recipes import Recipes, trials_of
from benchmarks.cliffs.trial import Trial
from shuc.assets.system import System


def _brazil_on_one_scenario() -> System:
    return systems.first_scenario(systems.brazil())


_RECIPES: Recipes = {
    "ca-batteries": (systems.ca, new_assets.batteries, 0.001),
    "ca-river": (systems.ca, new_assets.river, 0.001),
    "ca-five-scenarios": (systems.ca, futures.load_scenarios, 0.005),
    "ferc-river": (systems.ferc, new_assets.river, 0.001),
    "wecc-batteries": (systems.wecc, new_assets.batteries, 0.0025),
    "wecc-two-areas": (systems.wecc, operation.two_areas, 0.0025),
    "wecc-risk": (systems.wecc, futures.risk, 0.0025),
    "wecc-one-day-shared": (systems.wecc, futures.one_day_shared, 0.0025),
    "wecc-river": (systems.wecc, new_assets.river, 0.0025),
    "rts-week": (systems.rts, futures.week, 0.0025),
    "B-week": (partial(systems.paper, "B"), futures.week, 0.01),
    "B-single-turbines": (partial(systems.paper, "B"), operation.single_turbines, 0.015),
    "C-secure": (partial(systems.paper, "C"), operation.line_outages, 0.02),
    "brazil-water-values": (_brazil_on_one_scenario, operation.water_values, 0.005),
}


def trials() -> dict[str, Trial]:
    return trials_of(_RECIPES)
