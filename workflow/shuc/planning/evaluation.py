"""What a result's first decisions cost on scenarios that it has not seen."""

import logging
import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from shuc.assets.figures.naming import usual_figures
from shuc.assets.instance import Instance
from shuc.assets.scenarios import scenarios_of, with_scenarios
from shuc.assets.system import Schedule
from shuc.base.arrays import Floats
from shuc.base.errors import InputError
from shuc.formats.netcdf.files import variable
from shuc.formats.netcdf.results import result_to_dataset
from shuc.jobs.apart import solve_apart
from shuc.jobs.following import MOST_LIMITS, follow, held_decisions
from shuc.jobs.launch import solve_instance
from shuc.jobs.outcomes import Outcome
from shuc.jobs.workers import open_workers
from shuc.planning.intervals import independent_draws, margin
from shuc.planning.new_series import Unseen
from shuc.result import Result
from shuc.settings import Settings
from shuc.tables.columns import columns_of
from shuc.verify.schedule import check_schedule

_log = logging.getLogger(__name__)
_NO_LOAD_MWH = 1e-3


@dataclass(frozen=True)
class Evaluation:
    unseen: Instance
    outcomes: list[Outcome]
    """For each of the instance's paths."""
    held_hours: float
    committed_hours: float
    given: int
    """The first periods, for which no series is a forecast that stands in for a table."""


def evaluate_plan(planned: Instance, plan: Schedule, new: Unseen, settings: Settings) -> Evaluation:
    unseen = new.instance
    system = planned.system
    own_paths = planned.tree.paths()
    paths = unseen.tree.paths()
    if paths.shape[1] != own_paths.shape[1]:
        raise InputError(
            f"the scenarios have {paths.shape[1]} periods, and the result {own_paths.shape[1]}: "
            "give them its horizon"
        )
    whole = min(system.first_stage_hours, planned.tree.shared_periods())
    committed = min(max(whole, system.shared_commitment_hours), paths.shape[1])
    scenarios = [unseen.scenario(path) for path in paths]
    known = [planned.scenario(path) for path in own_paths]
    fits = [_agree(scenario, known[0], whole) for scenario in scenarios]
    _warn(
        bool(committed or system.trades.bid.any()),
        fits,
        [any(_agree(each, own) for own in known) for each in scenarios],
    )
    held = {
        fit: held_decisions(planned, plan, whole if fit else 0, committed, whole)
        for fit in set(fits)
    }
    tasks = [
        partial(follow, solve_instance, held[fit], each)
        for fit, each in zip(fits, scenarios, strict=True)
    ]
    turns = MOST_LIMITS * math.ceil(len(tasks) / (settings.workers or 1))
    outcomes = []
    names = unseen.scenario_names().tolist()
    with (
        open_workers(settings, waits=True, in_turn=turns) as workers,
        closing(solve_apart(tasks, settings, workers)) as found,
    ):
        for name, outcome in zip(names, found, strict=True):
            outcomes.append(outcome)
            told = outcome.reason or f"{outcome.upper:,.2f}"
            _log.info("scenario %s, %d of %d: %s", name, len(outcomes), len(names), told)
    hours = system.timing.hours_at
    held_hours = hours(whole if all(fits) else 0)
    return Evaluation(unseen, outcomes, held_hours, hours(committed), new.given)


def _agree(one: Instance, other: Instance, periods: int | None = None) -> bool:
    pairs = [
        (getattr(one, name), getattr(other, name))
        for name in columns_of(Instance)
        if name != "profile"
    ]
    tables = {type(table): table for table in one.system.tables().values()}
    for kind, name in one.varied.keys() | other.varied.keys():
        usual = usual_figures(tables[kind], name)[None]
        pairs.append((one.varied.get((kind, name), usual), other.varied.get((kind, name), usual)))
    return all(
        np.allclose(own[:periods], its[:periods], 1e-9, 1e-9, equal_nan=True) for own, its in pairs
    )


def _warn(holds_any: bool, fits: list[bool], seen: list[bool]) -> None:
    if not holds_any:
        _log.warning(
            "warning: the result has no first stage and no shared commitment, so nothing is "
            "held: these are the costs with perfect foresight"
        )
    if not all(fits):
        _log.warning(
            "warning: %d of the %d scenarios differ from the result within its first stage, so "
            "in those only its thermal commitment is held, and output is chosen anew",
            fits.count(False),
            len(fits),
        )
    if any(seen):
        _log.warning(
            "warning: the result has seen %d of the %d scenarios, which flatters it",
            sum(seen),
            len(seen),
        )


def evaluation_to_dataset(evaluation: Evaluation, confidence: float) -> xr.Dataset:
    unseen = evaluation.unseen
    outcomes = evaluation.outcomes
    probability = unseen.tree.probability[unseen.tree.leaves]
    lower, upper = np.array([(each.lower, each.upper) for each in outcomes]).T
    is_infeasible = lower == math.inf
    is_solved = upper < math.inf
    cost = np.where(is_solved | is_infeasible, upper, np.nan)
    hours = unseen.real_hours()[unseen.tree.paths()[0]]
    unserved = np.array(
        [
            hours @ each.schedule.deficit.sum(axis=1) if each.schedule else np.nan
            for each in outcomes
        ]
    )
    status = np.where(is_solved, "solved", np.where(is_infeasible, "infeasible", "unsolved"))
    given = [
        sum(part[: evaluation.given].sum() for part in each.node_costs.values())
        for each in outcomes
    ]
    given_cost = np.where(is_solved, given, cost)
    columns = {
        "probability": (probability, "probability of the scenario", "1"),
        "status": (status, "solved, infeasible, or unsolved if neither is known", "1"),
        "cost": (cost, "cost of its checked schedule, over the whole horizon", "currency"),
        "lower_bound": (lower, "least that it could cost, with those decisions held", "currency"),
        "unserved_mwh": (unserved, "unserved load", "MWh"),
        "reason": (np.array([each.reason for each in outcomes]), "why it has no schedule", "1"),
        "given_cost": (given_cost, "the part of its cost in the hours that were given", "currency"),
    }
    variables = {name: variable(("scenario",), *each) for name, each in columns.items()}
    draws = independent_draws(unseen)

    def mean(values: Floats) -> float:
        return float(probability @ values) if np.isfinite(values).all() else math.nan

    def half(values: Floats) -> float:
        is_known = np.isfinite(values).all()
        return margin(values, probability, draws, confidence) if is_known else math.nan

    solved = probability[is_solved].sum()
    figures = {
        "expected_cost": math.inf if is_infeasible.any() else mean(cost),
        "cost_low": mean(lower) - half(lower),
        "cost_high": mean(cost) + half(cost),
        "cost_gap": mean(cost) - mean(lower),
        "cost_if_solved": mean(np.where(is_solved, cost, 0)) / solved if solved else math.nan,
        "expected_unserved_mwh": mean(unserved),
        "unserved_low_mwh": np.maximum(mean(unserved) - half(unserved), 0),
        "unserved_high_mwh": mean(unserved) + half(unserved),
        "unserved_probability": probability[unserved > _NO_LOAD_MWH].sum(),
        "infeasible_probability": probability[is_infeasible].sum(),
        "unsolved_probability": probability[status == "unsolved"].sum(),
        "confidence": confidence,
        "held_hours": evaluation.held_hours,
        "committed_hours": evaluation.committed_hours,
        "given_hours": unseen.system.timing.hours_at(evaluation.given),
        "expected_given_cost": math.inf if is_infeasible.any() else mean(given_cost),
    }
    attributes = {name: float(value) for name, value in figures.items()}
    labels = {"scenario": unseen.scenario_names()}
    return xr.Dataset(variables, labels, attributes | {"scenarios": len(outcomes)})


def scenario_results(evaluation: Evaluation, planned: Result) -> Iterator[tuple[int, xr.Dataset]]:
    """Each schedule as a result of its scenario alone, with the scenario's place.

    It states no lower bound, as the one that was proved holds only with the decisions held.
    """
    unseen = evaluation.unseen
    known = scenarios_of(unseen.system).name.tolist()
    names = unseen.scenario_names().tolist()
    paths = unseen.tree.paths()
    for place, outcome in enumerate(evaluation.outcomes):
        if outcome.schedule is None:
            continue
        own = np.array([known.index(names[place]) if names[place] in known else 0])
        system = with_scenarios(unseen.system, own, np.ones(1))
        alone = replace(unseen.scenario(paths[place]), system=system, baseline=())
        # Not the outcome's own cost: alone, the water used counts from this scenario's inflow.
        cost = check_schedule(alone, outcome.schedule).cost
        unknown: dict[str, Any] = dict.fromkeys(("lower_bound", "gap", "dual_ceiling"))
        summary = replace(outcome.summary or planned.summary, upper_bound=cost, **unknown)
        yield place, result_to_dataset(alone, Result(summary, [], outcome.schedule))
