"""Where the workflow's files go. The rules and the jobs that write them both read this."""

import json
from typing import Any

SYSTEM = "processed/systems/{system}.nc"
INSTANCE = "processed/instances/{instance}.nc"
KERNELS = "processed/kernels.compiled"

RESULT = "results/runs/{instance}/{run}.nc"
CHECKPOINT = "results/checkpoints/{instance}/{run}.nc"
VALUES = "results/runs/{instance}/stochastic_value.json"
EVALUATION = "results/evaluations/{instance}/{run}/{system}.nc"

TABLE_FOLDER = "results/tables"
RUNS = TABLE_FOLDER + "/runs.csv"
TABLE = TABLE_FOLDER + "/{table}.{form}"
SYSTEMS_TABLE = "table1_systems"
COMPARISON_TABLES = (
    "table2_strategies",
    "table3_deterministic",
    "table4_stochastic",
    "table5_by_system",
    "easy_savings",
    "rankings",
)
TABLES = (SYSTEMS_TABLE, *COMPARISON_TABLES)
VALUE_TABLE = "stochastic_value"
EVALUATION_TABLE = "evaluations"
TABLE_FORMS = ("csv", "md")

FIGURE_FOLDER = "results/figures"
PROFILE = FIGURE_FOLDER + "/{profile}.png"
PROFILES = ("fig10_easy_components", "fig11_iterations", "fig12_time", "fig13_bounds")
PRODUCTION = FIGURE_FOLDER + "/production/{system}.png"
SCHEDULE_FIGURE = FIGURE_FOLDER + "/schedule/{instance}.png"
CONVERGENCE_FIGURE = FIGURE_FOLDER + "/convergence/{instance}.png"
TREE_FIGURE = FIGURE_FOLDER + "/tree/{instance}.png"
FIRST_STAGE = "results/schedules/{instance}.csv"
VERDICT = "results/schedules/{instance}.txt"
INSTANCE_WORKBOOK = "results/reports/{instance}.xlsx"
INSTANCE_PAGE = "results/reports/{instance}.html"
REPORT = "results/report.html"
DIFFERENCE = "results/diffs/{diff}.{form}"
DIFFERENCE_FORMS = ("json", "html")

DAY_CASE = "processed/backtests/{backtest}/{day}/{plan}.nc"
DAY_PLAN = "results/backtests/{backtest}/{day}/{plan}/plan.nc"
DAY_DONE = "results/backtests/{backtest}/{day}/{plan}/done.nc"
DAY_OUTCOME = "results/backtests/{backtest}/{day}/{plan}/outcome.json"
BACKTEST = "results/backtests/{backtest}/summary.{form}"


def as_order(**arguments: Any) -> str:
    """What a rule writes to its job's standard input."""
    return json.dumps(arguments, default=str)
