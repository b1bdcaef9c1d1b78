"""Where the workflow's files go. The rules and the jobs that write them both read this."""

SYSTEM = "processed/systems/{system}.nc"
INSTANCE = "processed/instances/{instance}.nc"
KERNELS = "processed/kernels.compiled"

RESULT = "results/runs/{instance}/{run}.nc"
CHECKPOINT = "results/checkpoints/{instance}/{run}.nc"
VALUES = "results/runs/{instance}/stochastic_value.json"

RUNS = "results/tables/runs.csv"
TABLE = "results/tables/{table}.{form}"
TABLES = (
    "table1_systems",
    "table2_strategies",
    "table3_deterministic",
    "table4_stochastic",
    "table5_by_system",
    "easy_savings",
)
VALUE_TABLE = "stochastic_value"
TABLE_FORMS = ("csv", "md")

PROFILE = "results/figures/{profile}.png"
PROFILES = ("fig10_easy_components", "fig11_iterations", "fig12_time", "fig13_bounds")
PRODUCTION = "results/figures/production/{system}.png"
SCHEDULE_FIGURE = "results/figures/schedule/{instance}.png"
CONVERGENCE_FIGURE = "results/figures/convergence/{instance}.png"
TREE_FIGURE = "results/figures/tree/{instance}.png"
FIRST_STAGE = "results/schedules/{instance}.csv"
VERDICT = "results/schedules/{instance}.txt"
REPORT = "results/report.html"
