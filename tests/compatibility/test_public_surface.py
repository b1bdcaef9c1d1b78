"""The names that users rely on. A release may add to them, but not take away or rename."""

import inspect

import pytest
import typer

import shuc
from run_rows import run
from shuc import cli
from shuc.base.strategy_names import strategy_names
from shuc.planning.scenarios.request import Request
from shuc.reporting.runs import collect_runs
from shuc.settings import Settings
from shuc.study.comparison import comparison_tables
from shuc.study.config import Config, Drawing, Experiment, Rolling

TREE = "inflows loads volume hours reduce"
TREE_FLAGS = "--inflows --loads --volume --hours --reduce"
SERIES = "load available must_take inflow"
SERIES_FLAGS = "--load --available --must-take --inflow"
SOLVER_FLAGS = """--strategy --gap --time-limit --threads --workers --scheduler --slurm --solver
--solver-option"""
DRAWS = """count draws seed first_stage_hours branches start hours period_minutes sites minimum
maximum"""
# Function: the arguments that it takes in order, and those that it takes only by name.
FUNCTIONS = {
    "check": ("result", ""),
    "compare": ("runs output", ""),
    "convert": ("source output", "efficiency"),
    "evaluate": ("result scenarios output", f"{SERIES} confidence schedules"),
    "export": ("source folder", ""),
    "init": ("folder", ""),
    "plot": ("result output", "csv"),
    "report": ("result output", ""),
    "roll": ("result output", f"after scenario into {SERIES}"),
    "scenarios": ("forecast output", "past_forecasts outcomes"),
    "solve": ("source output", f"{TREE} checkpoint progress stop"),
    "tree": ("source output", TREE),
}
# Command: how many arguments it takes, and its flags.
COMMANDS = {
    "check": (1, ""),
    "compare": (1, "--output -o"),
    "convert": (1, "--output -o"),
    "evaluate": (2, f"{SERIES_FLAGS} {SOLVER_FLAGS} --confidence --schedules --output -o --json"),
    "export": (2, ""),
    "init": (1, ""),
    "plot": (1, "--output -o --csv"),
    "report": (1, "--output -o"),
    "roll": (1, f"{SERIES_FLAGS} --after --scenario --into --output -o"),
    "scenarios": (
        1,
        "--past-forecasts --outcomes --count --draws --seed --first-stage-hours --branch --start "
        "--hours --period-minutes --site --minimum --maximum --output -o",
    ),
    "solve": (
        1,
        f"{TREE_FLAGS} {SOLVER_FLAGS} --formulation --easy --no-easy --bound-only --tolerance "
        "--checkpoint --output -o --json",
    ),
    "tree": (1, f"{TREE_FLAGS} --output -o"),
}
KEYS = {
    Config: "experiments settings references stochastic_value scenarios rolls skip_failed",
    Drawing: f"system past_forecasts outcomes {DRAWS}",
    Experiment: "name systems volumes trees hours reduce strategies settings references "
    "evaluate_on",
    Request: DRAWS,
    Rolling: "instance run after scenario into",
    Settings: "strategy formulation easy bound_only tolerance gap time_limit threads solver "
    "solver_options workers scheduler slurm",
}
RUN_COLUMNS = """system volume hours scenarios strategy formulation easy solver status lower_bound
upper_bound gap seconds cpu_seconds oracle_seconds iterations dual_variables resumed gap1 gap2
best_upper_bound plain_relaxation instance run dual_ceiling first_schedule_seconds"""
COUNTS = "hours strategy runs converged at_limit failed no_bound"
FIGURES = """gap1_percent gap2_percent cpu_seconds relative_time oracle_percent iterations
relative_iterations"""
# Table: its plain columns, and those that come with each moment.
TABLES = {
    "table2_strategies": (
        "strategy dual_variables lp_subproblems milp_subproblems fewest_dual_variables "
        "most_dual_variables",
        "",
    ),
    "table3_deterministic": (COUNTS, FIGURES),
    "table4_stochastic": (f"{COUNTS} scenarios", FIGURES),
    "table5_by_system": (f"{COUNTS} system", "gap1_percent"),
    "easy_savings": (
        "hours strategy converged instances",
        "iterations_saved_percent cpu_seconds_saved_percent",
    ),
    "rankings": (
        "hours strategy rival instances dual_higher dual_lower dual_undecided iterations_fewer "
        "iterations_more iterations_undecided",
        "",
    ),
}


def lost(promised, present):
    return set(promised.split()) - set(present)


def test_the_exports():
    assert not lost(f"{' '.join(FUNCTIONS)} InfeasibleError InputError SolverError", shuc.__all__)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_arguments_of_a_function(name):
    in_order, by_name = (names.split() for names in FUNCTIONS[name])
    signature = inspect.signature(getattr(shuc, name))
    given = signature.bind(*in_order, **{each: each for each in by_name}).arguments
    assert given == {each: each for each in in_order + by_name}


@pytest.mark.parametrize("name", COMMANDS)
def test_the_arguments_and_flags_of_a_command(name):
    arguments, flags = COMMANDS[name]
    parameters = typer.main.get_command(cli.app).commands[name].params
    assert sum(each.param_type_name == "argument" for each in parameters) == arguments
    assert not lost(
        flags, (flag for each in parameters for flag in each.opts + each.secondary_opts)
    )


def test_the_flag_for_the_version():
    parameters = typer.main.get_command(cli.app).params
    assert not lost("--version", (flag for each in parameters for flag in each.opts))


def test_the_config_keys_and_strategies():
    for section, keys in KEYS.items():
        assert not lost(keys, section.model_fields)
    assert not lost("auto extensive relaxation sd ud1 ud2 ud3", strategy_names())


def test_the_columns_of_the_tables():
    runs = collect_runs([run("a", "ud3", result=None)])
    assert not lost(RUN_COLUMNS, runs.columns)
    tables = comparison_tables(runs)
    for name, (plain, figures) in TABLES.items():
        moments = ("mean", "std", "median", "count")
        columns = [plain, *(f"{each}_{moment}" for each in figures.split() for moment in moments)]
        assert not lost(" ".join(columns), tables[name].values.columns)
