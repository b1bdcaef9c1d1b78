"""The plan that the config asks for, and the functions that the rules look things up with."""

import re
import shlex
import sys

from snakemake.exceptions import WorkflowError

from shuc.base.digests import code_digest
from shuc.base.errors import InputError
from shuc.study import layout, orders
from shuc.study import resources as sizing
from shuc.study.backtests import HINDSIGHT, PLANS
from shuc.study.cases import KEY, RAW_DATA
from shuc.study.plan import make_plan

# Snakemake lists the command line's files first, though they override the Snakefile's.
CONFIG_FILES = sorted(workflow.configfiles, key=workflow.overwrite_configfiles.__contains__)

try:
    PLAN = make_plan(config, CONFIG_FILES)
except InputError as error:
    raise WorkflowError(str(error)) from None

SUMMARIES = orders.Summaries(PLAN)

# Snakemake's own interpreter, so that jobs need no activated environment.
SHUC = f"{shlex.quote(sys.executable)} -P -m shuc"
JOB = f"{SHUC}.study"


wildcard_constraints:
    system=KEY,
    instance=KEY,
    run=KEY,


onerror:
    print(
        "The logs in results/logs/ say what failed. To finish the other runs, add --keep-going.\n"
        "To then make the tables with failed runs marked, add --config skip_failed=true.",
        file=sys.stderr,
    )


def one_of(keys):
    """A wildcard's pattern. With no keys, it fits nothing."""
    return "|".join(map(re.escape, keys)) or "(?!)"


def raw_path(wildcards):
    return str(PLAN.sources[wildcards.system].path)


def raw_digest(wildcards):
    """Dates say nothing reliable about raw files, so their content decides what reruns."""
    from shuc.formats.case.digest import source_digest

    return source_digest(PLAN.sources[wildcards.system].path)


def system_file(wildcards):
    return layout.SYSTEM.format(system=PLAN.instances[wildcards.instance].case.key)


def tree_flags(wildcards):
    return orders.tree_flags(PLAN.instances[wildcards.instance])


def planned_run(wildcards):
    return PLAN.instances[wildcards.instance].runs[wildcards.run]


# A parameter that takes `threads` reruns nothing. Each has a twin, `asked`, that does.


def solve_flags(wildcards, threads):
    return orders.solve_flags(sizing.within_grant(planned_run(wildcards), threads))


def solve_asked(wildcards):
    return orders.solve_flags(planned_run(wildcards).anywhere())


def earlier_result(wildcards):
    earlier = planned_run(wildcards).start_from
    return [earlier.result] if earlier else []


def solve_budget(wildcards):
    return orders.budget(planned_run(wildcards))


def solve_threads(wildcards):
    return sizing.threads(planned_run(wildcards), PLAN.instances[wildcards.instance])


def memory_of(run, instance_file, threads, attempt):
    workers = min(sizing.local_workers(run), threads)
    return sizing.memory_mb(sizing.instance_cells(instance_file), attempt, workers)


def solve_memory(wildcards, input, threads, attempt):
    return memory_of(planned_run(wildcards), input.instance, threads, attempt)


def solve_runtime(wildcards, input, attempt):
    seconds = planned_run(wildcards).settings.time_limit
    return sizing.runtime_minutes(seconds, sizing.instance_cells(input.instance), attempt)


def solve_time_limit(wildcards, resources):
    seconds = planned_run(wildcards).settings.time_limit
    if isinstance(resources.runtime, str):  # not known until the instance is built
        return seconds
    return sizing.time_limit_within(seconds, resources.runtime)


def valuation_threads(wildcards):
    return sizing.threads(PLAN.valuation, PLAN.instances[wildcards.instance])


def valuation_memory(wildcards, input, threads, attempt):
    return memory_of(PLAN.valuation, input.instance, threads, attempt)


def valuation_runtime(wildcards, input, attempt):
    # The tree, the mean scenario and its plan on the tree, and then each scenario alone.
    solves = 3 + sizing.scenarios(PLAN.instances[wildcards.instance])
    seconds = solves * PLAN.valuation.settings.time_limit
    return sizing.runtime_minutes(seconds, sizing.instance_cells(input.instance), attempt)


def forecast_system(wildcards):
    return layout.SYSTEM.format(system=PLAN.drawings[wildcards.system].system)


def history_digests(wildcards):
    from shuc.formats.case.digest import source_digest

    drawing = PLAN.drawings[wildcards.system]
    return [source_digest(RAW_DATA / file) for file in drawing.past_forecasts + drawing.outcomes]


def rolled_files(wildcards):
    rolling = PLAN.rollings[wildcards.system]
    result = layout.RESULT.format(instance=rolling.instance, run=rolling.run)
    is_made = rolling.into and not PLAN.sources[rolling.into].path
    return [result, layout.SYSTEM.format(system=rolling.into)] if is_made else [result]


def next_case_digest(wildcards):
    from shuc.formats.case.digest import source_digest

    into = PLAN.rollings[wildcards.system].into
    path = into and PLAN.sources[into].path
    return source_digest(path) if path else ""


def compared_results(wildcards):
    return [each.result for each in PLAN.diffs[wildcards.diff]]


def evaluation_runtime(wildcards, input, attempt):
    solves = sizing.case_scenarios(PLAN.sources[wildcards.system])
    seconds = solves * planned_run(wildcards).settings.time_limit
    return sizing.runtime_minutes(seconds, sizing.instance_cells(input.instance), attempt)


def instance_results(wildcards):
    return list(SUMMARIES.results[wildcards.instance].values())


# Orders hold braces, which Snakemake takes for wildcards unless a function returns them.


def instance_order(wildcards):
    return SUMMARIES.instance_order(wildcards.instance)


def production_order(wildcards):
    return SUMMARIES.production_order(wildcards.system)


def valuation_order(wildcards, threads):
    solves = sizing.within_grant(PLAN.valuation, threads)
    return SUMMARIES.valuation_order(wildcards.instance, solves)


def valuation_asked(wildcards):
    return SUMMARIES.valuation_order(wildcards.instance, PLAN.valuation.anywhere())


def tables_order(wildcards):
    return SUMMARIES.tables_order()


def value_table_order(wildcards):
    return SUMMARIES.value_table_order()


def page_order(wildcards):
    return SUMMARIES.page_order()


def drawing_order(wildcards):
    return orders.drawing_order(PLAN, wildcards.system)


def rolling_order(wildcards):
    return orders.rolling_order(PLAN, wildcards.system)


def evaluation_order(wildcards, threads):
    instance = PLAN.instances[wildcards.instance]
    keys = (wildcards.run, wildcards.system)
    solves = sizing.within_grant(instance.evaluations[keys], threads)
    return orders.evaluation_order(instance, *keys, solves)


def evaluation_asked(wildcards):
    instance = PLAN.instances[wildcards.instance]
    keys = (wildcards.run, wildcards.system)
    return orders.evaluation_order(instance, *keys, instance.evaluations[keys].anywhere())


def evaluation_table_order(wildcards):
    return SUMMARIES.evaluation_table_order()
