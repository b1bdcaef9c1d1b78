"""SD. Relaxed: shared power, commitment and stores. Hard: each scenario. Easy: none."""

from shuc.bounds.by_scenario import ScenarioCopies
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
    scenarios, scale = Scenarios(relaxed), max(abs(mixture.bound), 1.0)
    costs, starts = scenarios.separate(
        mixture, relaxed.whole, tolerance * scale / 8, clock.share(0.2)
    )
    find_a_schedule(run, root, clock.share(0.2))

    # Only MILPs can be asked at any weights, so searches keep those of the start.
    by_milps = suits_the_solver(scenarios.parts[0].problem)
    chains = ScenarioCopies(run.problem if by_milps else relaxed.problem, scenarios)
    start = chains.multipliers(costs)
    if by_milps:
        maximise(run, chains.split(chains.milp_oracles()), start | stored_prices(run), clock, scale)
    else:
        oracles = chains.search_oracles(starts)
        # Searches come in short steps, so all of them can share the workers at once.
        threads = len(oracles) if run.workers else None
        # Thermal commitment holds most of what can be gained, so groups come last.
        for on_groups in (False, True):
            for oracle in oracles:
                oracle.branch_on_groups(on_groups)
            split = chains.split([*oracles])
            prices = start | stored_prices(run)
            maximise(run, split, prices, clock, scale, proves=False, threads=threads)
    recover_schedule(run, root)
