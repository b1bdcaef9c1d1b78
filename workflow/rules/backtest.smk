"""Optional: for each day, draw scenarios, plan, follow the plan through what came, and roll."""


wildcard_constraints:
    backtest=one_of(PLAN.backtests),
    day=r"\d{4}-\d\d-\d\d",
    plan=one_of(PLANS),


def backtest_of(wildcards):
    return PLAN.backtests[wildcards.backtest]


def cases_order(wildcards):
    return backtest_of(wildcards).cases_order(wildcards.day)


def day_digest(wildcards):
    return backtest_of(wildcards).data_digest(wildcards.day)


def yesterday(wildcards):
    return backtest_of(wildcards).yesterday(wildcards.day, wildcards.plan)


def day_run(wildcards):
    return sizing.backtest_run(backtest_of(wildcards))


def day_order(wildcards, threads):
    settings = sizing.within_grant(day_run(wildcards), threads).settings
    return backtest_of(wildcards).day_order(wildcards.day, wildcards.plan, settings)


def day_asked(wildcards):
    settings = day_run(wildcards).anywhere().settings
    return backtest_of(wildcards).day_order(wildcards.day, wildcards.plan, settings)


def day_threads(wildcards):
    return sizing.backtest_threads(backtest_of(wildcards), wildcards.plan)


def day_memory(wildcards, input, threads, attempt):
    return memory_of(day_run(wildcards), input.case, threads, attempt)


def day_runtime(wildcards, input, attempt):
    # The plan, and then at most two solves to follow it.
    seconds = 3 * backtest_of(wildcards).settings.time_limit
    return sizing.runtime_minutes(seconds, sizing.instance_cells(input.case), attempt)


def day_outcomes(wildcards):
    return backtest_of(wildcards).outcomes()


def backtest_order(wildcards):
    return backtest_of(wildcards).table_order()


rule prepare_day:
    localrule: True
    output:
        expand(layout.DAY_CASE, plan=PLANS, allow_missing=True),
    params:
        order=cases_order,
        data=day_digest,
        code=code_digest("draw"),
    log:
        "results/logs/prepare_day/{backtest}/{day}.log",
    benchmark:
        "results/benchmarks/prepare_day/{backtest}/{day}.tsv"
    resources:
        mem_mb=2000,
        runtime=10,
    shell:
        "{JOB} prepare_day <<< {params.order:q} > {log:q} 2>&1"


rule run_day:
    input:
        case=layout.DAY_CASE,
        real=expand(layout.DAY_CASE, plan=HINDSIGHT, allow_missing=True),
        yesterday=yesterday,
        kernels=layout.KERNELS,
    output:
        layout.DAY_PLAN,
        layout.DAY_DONE,
        layout.DAY_OUTCOME,
    params:
        order=day_order,
        asked=day_asked,
        code=code_digest("day"),
    log:
        "results/logs/run_day/{backtest}/{day}/{plan}.log",
    benchmark:
        "results/benchmarks/run_day/{backtest}/{day}/{plan}.tsv"
    threads: day_threads
    resources:
        mem_mb=day_memory,
        runtime=day_runtime,
    shell:
        "{JOB} run_day <<< {params.order:q} > {log:q} 2>&1"


rule write_backtest:
    localrule: True
    input:
        day_outcomes,
    output:
        [
            report(path, category="Tables")
            for path in expand(layout.BACKTEST, form=layout.TABLE_FORMS, allow_missing=True)
        ],
    params:
        order=backtest_order,
        code=code_digest("report"),
    log:
        "results/logs/write_backtest/{backtest}.log",
    benchmark:
        "results/benchmarks/write_backtest/{backtest}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} write_backtest <<< {params.order:q} > {log:q} 2>&1"
