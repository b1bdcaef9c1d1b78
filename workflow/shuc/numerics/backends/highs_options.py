"""What each of HiGHS's options may be."""

import highspy

from shuc.numerics.backends.options import INEXACT, LOOSEST_DUAL, LOOSEST_PRIMAL, RESCALES, Rules
from shuc.numerics.solver_interface import Options

_STEERS = """
presolve presolve_mode presolve_reduction_limit presolve_rule_off presolve_substitution_maxfillin
restart_presolve_reduction_limit solver solver_select_* parallel random_seed use_warm_start
simplex_* run_crossover ipx_dualize_strategy hipo_* allowed_matrix_scale_factor large_matrix_value
factor_pivot_threshold presolve_pivot_threshold *_perturbation_multiplier
mip_allow_* mip_detect_symmetry mip_find_analytic_centre mip_heuristic_* mip_ipm_solver
mip_lifting_for_probing mip_lp_age_limit mip_lp_solver mip_min_* mip_pool_* mip_pscost_minreliable
mip_root_presolve_only mip_search_simulate_concurrency
"""
# `Highs` never gives a bound above `objective_bound`, under which alone HiGHS searches.
_ENDS = """
time_limit ipm_iteration_limit mip_max_* mip_rel_gap mip_abs_gap objective_bound objective_target
"""
_LOGS = """
output_flag log_* timeless_log highs_analysis_level highs_debug_level mip_report_level ranging
presolve_rule_logging write_* solution_file glpsol_cost_row_location mip_improving_solution_*
"""
_UNUSED = "pdlp_* qp_* test_qp_oracle iis_* blend_multi_objectives"
_CHANGES_FIGURES = "it makes finite figures of the model infinite"
_READS = "one file cannot fit the many models of a solve"

RULES = Rules(
    "HiGHS",
    key=str,
    harmless=_STEERS + _ENDS + _LOGS + _UNUSED,
    loosest={
        "dual_feasibility_tolerance": LOOSEST_DUAL,
        "dual_residual_tolerance": LOOSEST_DUAL,
        "optimality_tolerance": LOOSEST_DUAL,
        "ipm_optimality_tolerance": LOOSEST_DUAL,
        "kkt_tolerance": LOOSEST_DUAL,
        "primal_feasibility_tolerance": LOOSEST_PRIMAL,
        "primal_residual_tolerance": LOOSEST_PRIMAL,
        "mip_feasibility_tolerance": LOOSEST_PRIMAL,
        "small_matrix_value": 1e-9,  # Its default. HiGHS drops the coefficients under it.
    },
    refused={
        "user_objective_scale": RESCALES,
        "user_bound_scale": RESCALES,
        "infinite_cost": _CHANGES_FIGURES,
        "infinite_bound": _CHANGES_FIGURES,
        "solve_relaxation": "a MILP would be solved as an LP",
        "read_solution_file": _READS,
        "read_basis_file": _READS,
        "solver=pdlp": INEXACT,
        "solver=hipdlp": INEXACT,
    },
)


def safe_options(options: Options) -> Options:
    highs = configured(1, {})
    safe: Options = {}
    for name, value in options.items():
        status, default = highs.getOptionValue(name)
        if status == highspy.HighsStatus.kError:
            raise RULES.not_accepted(name, value)
        safe[name] = RULES.safe_value(name, value, default, "solver_options")
    configured(1, safe)  # A value out of range shows now.
    return safe


def configured(threads: int, options: Options) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": threads} | options).items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise RULES.not_accepted(name, value)
    return highs
