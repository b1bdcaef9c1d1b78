"""Optional: systems with drawn scenarios, systems rolled forward, evaluations, and differences."""


rule draw_scenarios:
    localrule: True
    input:
        forecast_system,
    output:
        layout.SYSTEM,
    wildcard_constraints:
        system=one_of(PLAN.drawings),
    params:
        order=drawing_order,
        history=history_digests,
        code=code_digest("draw"),
    log:
        "results/logs/draw_scenarios/{system}.log",
    benchmark:
        "results/benchmarks/draw_scenarios/{system}.tsv"
    resources:
        mem_mb=2000,
        runtime=10,
    shell:
        "{JOB} draw_scenarios <<< {params.order:q} > {log:q} 2>&1"


rule roll_system:
    localrule: True
    input:
        rolled_files,
    output:
        layout.SYSTEM,
    wildcard_constraints:
        system=one_of(PLAN.rollings),
    params:
        order=rolling_order,
        data=next_case_digest,
        code=code_digest("roll"),
    log:
        "results/logs/roll_system/{system}.log",
    benchmark:
        "results/benchmarks/roll_system/{system}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} roll_system <<< {params.order:q} > {log:q} 2>&1"


rule evaluate_run:
    input:
        result=layout.RESULT,
        unseen=layout.SYSTEM,
        instance=layout.INSTANCE,
        kernels=layout.KERNELS,
    output:
        layout.EVALUATION,
    params:
        order=evaluation_order,
        asked=evaluation_asked,
        code=code_digest("evaluate"),
    log:
        "results/logs/evaluate_run/{instance}/{run}/{system}.log",
    benchmark:
        "results/benchmarks/evaluate_run/{instance}/{run}/{system}.tsv"
    threads: solve_threads
    resources:
        mem_mb=solve_memory,
        runtime=evaluation_runtime,
    shell:
        "{JOB} evaluate_run <<< {params.order:q} > {log:q} 2>&1"


rule write_evaluation_table:
    localrule: True
    input:
        [layout.EVALUATION.format(**keys) for keys in SUMMARIES.evaluations],
    output:
        [
            report(path, category="Tables")
            for path in expand(layout.TABLE, table=layout.EVALUATION_TABLE, form=layout.TABLE_FORMS)
        ],
    params:
        order=evaluation_table_order,
        code=code_digest("report"),
    log:
        "results/logs/write_evaluation_table.log",
    benchmark:
        "results/benchmarks/write_evaluation_table.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} write_evaluation_table <<< {params.order:q} > {log:q} 2>&1"


rule diff_runs:
    localrule: True
    input:
        compared_results,
    output:
        layout.DIFFERENCE,
    wildcard_constraints:
        diff=one_of(PLAN.diffs),
        form=one_of(layout.DIFFERENCE_FORMS),
    params:
        code=code_digest("report"),
    log:
        "results/logs/diff_runs/{diff}.{form}.log",
    benchmark:
        "results/benchmarks/diff_runs/{diff}.{form}.tsv"
    resources:
        mem_mb=2000,
        runtime=10,
    shell:
        "{SHUC} diff {input:q} --output {output:q} > {log:q} 2>&1"
