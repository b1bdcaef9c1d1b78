"""SD. Relaxed: shared power, commitment and stores. Hard: each scenario. Easy: none."""

from functools import partial

from shuc.base.gaps import scale_of
from shuc.base.threads import side_by_side
from shuc.bounds.by_scenario import ScenarioCopies, follow_rounds
from shuc.bounds.reweighting import at_fixed_weights
from shuc.bounds.scenario_costs import Scenarios
from shuc.bounds.sharing import dual_variables
from shuc.run import Run
from shuc.schedules.milp_search import suits_the_solver
from shuc.strategies.steps.dual import dual_clock, maximise, solve_root, stored_prices
from shuc.strategies.steps.gap import find_a_schedule, recover_schedule


def solve(run: Run) -> None:
    clock, tolerance = dual_clock(run), run.settings.tolerance
    run.dual_variables = dual_variables(run.problem)

    # UD3 gives the start. Its bound is not SD's own: in theory either can be the higher.
    root = solve_root(run, tolerance / 2, clock.share(0.3), None)
    relaxed, mixture = at_fixed_weights(*root, clock.share(0.2))
    scenarios, scale = Scenarios(relaxed), scale_of(mixture.bound)
    costs, starts = scenarios.separate(
        mixture, relaxed.whole, tolerance * scale / 8, clock.share(0.2)
    )

    # Only MILPs can be asked at any weights, so searches keep those of the start.
    by_milps = suits_the_solver(scenarios.parts[0].problem)
    chains = ScenarioCopies(run.problem if by_milps else relaxed.problem, scenarios)
    start = chains.multipliers(costs)

    def climb_by_milps() -> None:
        maximise(run, chains.split(chains.milp_oracles()), start | stored_prices(run), clock, scale)

    def climb_by_searches() -> None:
        oracles = chains.search_oracles(starts, run.settings.threads)
        if run.workers:
            follow_rounds(oracles, partial(_note, run))
        # Searches come in short steps, so all of them can share the workers at once.
        threads = len(oracles) if run.workers else None
        # Thermal commitment holds most of what can be gained, so groups come last.
        for on_groups in (False, True):
            for oracle in oracles:
                oracle.branch_on_groups(on_groups)
            split = chains.split([*oracles])
            prices = start | stored_prices(run)
            maximise(run, split, prices, clock, scale, proves=False, threads=threads)

    jobs = [
        lambda: find_a_schedule(run, root, clock.share(0.2)),
        climb_by_milps if by_milps else climb_by_searches,
    ]
    side_by_side(lambda job: job(), jobs, 2 if run.workers and not by_milps else 1)
    recover_schedule(run, root)


def _note(run: Run, bound: float) -> None:
    if run.is_worth_a_row(bound):
        run.record("branching", bound)
