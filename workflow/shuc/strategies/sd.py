"""SD. Relaxed: all that scenarios share and carry on. Hard: each scenario. Easy: none."""

from functools import partial

from shuc.base.gaps import scale_of
from shuc.base.threads import side_by_side
from shuc.bounds.by_scenario import ScenarioCopies
from shuc.bounds.reweighting import at_fixed_weights
from shuc.bounds.search_oracle import follow_rounds
from shuc.bounds.sharing import agreement_count
from shuc.run import Run
from shuc.schedules.milp_search import suits_a_milp
from shuc.specialists.budget_bounds import by_scenario
from shuc.specialists.scenario_costs import TunedScenarios
from shuc.strategies.methods.recovery import find_a_schedule, recover_schedule
from shuc.strategies.steps.dual import (
    START_SHARE,
    dual_accuracy,
    dual_clock,
    maximise,
    narrowed_root,
    solve_root,
)
from shuc.strategies.steps.multipliers import stored_prices

_STEP_SHARE = 0.2
"""Of the time left, for each step between the root and the dual itself, which needs most."""
_BUDGET_SHARE = 0.7
"""Where narrow volumes gain, the searches without them gain far less."""
_SPARE = 0.5
"""Of the gap. A lower target narrows more, but no bound can pass it."""


def solve(run: Run) -> None:
    clock = dual_clock(run)
    tolerance = run.settings.tolerance
    run.dual_variables = agreement_count(run.problem.model, run.instance.system.first_stage_hours)

    # UD3 gives the start. Its bound is not SD's own: in theory either can be the higher.
    root = solve_root(run, tolerance / 2, clock.share(START_SHARE), None)
    relaxed, mixture = at_fixed_weights(*root, clock.share(_STEP_SHARE))
    scenarios = TunedScenarios(relaxed)
    scale = scale_of(mixture.bound)
    accuracy = dual_accuracy(run, mixture)
    costs, starts = scenarios.separate(mixture, relaxed.whole, accuracy, clock.share(_STEP_SHARE))

    # Only MILPs can be asked at any weights, so searches keep those of the start.
    by_searches = not suits_a_milp(scenarios.parts[0].problem.model)
    if by_searches:
        chains = ScenarioCopies(relaxed.problem, scenarios, whole=False)
        by_searches = chains.can_search()
    if not by_searches:
        chains = ScenarioCopies(run.problem, scenarios, whole=True)
    start = chains.multipliers(costs)

    def climb_by_milps() -> None:
        maximise(run, chains.split_by_milps(), start | stored_prices(run), clock, scale)

    def climb_by_searches() -> None:
        oracles = chains.search_oracles(starts, run.settings.threads)
        if run.workers:
            follow_rounds(oracles, partial(_note, run))
        # Searches come in short steps, so all of them can share the workers at once.
        threads = len(oracles) if run.workers else None
        split = chains.split_by_searches(oracles)
        for on_minor in (False, True):
            for oracle in oracles:
                oracle.branch_on_minor(on_minor)
            prices = start | stored_prices(run)
            maximise(run, split, prices, clock, scale, proves=False, threads=threads)

    def bracket() -> None:
        find_a_schedule(run, root, clock.share(_STEP_SHARE))
        if not by_searches:
            return
        if narrowed := narrowed_root(run, relaxed, mixture, clock.share(_STEP_SHARE)):
            spare = _SPARE * (run.ceiling() - narrowed[1].bound)
            own_clock = clock.share(_BUDGET_SHARE)
            run.record("budget", by_scenario(scenarios, narrowed, spare, accuracy, own_clock))

    jobs = [bracket, climb_by_searches if by_searches else climb_by_milps]
    side_by_side(lambda job: job(), jobs, 2 if run.workers and by_searches else 1)
    recover_schedule(run, root)


def _note(run: Run, bound: float) -> None:
    if run.is_worth_a_row(bound):
        run.record("branching", bound)
