"""Results to tables, figures, schedules and the report."""


rule write_tables:
    localrule: True
    input:
        SUMMARIES.result_files(),
        expand(layout.SYSTEM, system=SUMMARIES.systems),
    output:
        report(layout.RUNS, category="Tables"),
        [
            report(path, category="Tables")
            for path in expand(layout.TABLE, table=layout.TABLES, form=layout.TABLE_FORMS)
        ],
    params:
        order=tables_order,
        code=code_digest("report"),
    log:
        "results/logs/write_tables.log",
    benchmark:
        "results/benchmarks/write_tables.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} write_tables <<< {params.order:q} > {log:q} 2>&1"


rule draw_profiles:
    localrule: True
    input:
        layout.RUNS,
    output:
        [
            report(path, category="Performance profiles")
            for path in expand(layout.PROFILE, profile=layout.PROFILES)
        ],
    params:
        code=code_digest("report"),
    log:
        "results/logs/draw_profiles.log",
    benchmark:
        "results/benchmarks/draw_profiles.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} draw_profiles <<< '{{}}' > {log:q} 2>&1"


rule draw_production:
    localrule: True
    input:
        layout.SYSTEM,
    output:
        report(layout.PRODUCTION, category="Production functions"),
    params:
        order=production_order,
        code=code_digest("report"),
    log:
        "results/logs/draw_production/{system}.log",
    benchmark:
        "results/benchmarks/draw_production/{system}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} draw_production <<< {params.order:q} > {log:q} 2>&1"


rule describe_instance:
    localrule: True
    input:
        layout.INSTANCE,
        instance_results,
    output:
        report(layout.SCHEDULE_FIGURE, category="Schedules"),
        report(layout.FIRST_STAGE, category="Schedules"),
        report(layout.CONVERGENCE_FIGURE, category="Convergence"),
        report(layout.TREE_FIGURE, category="Scenario trees"),
        layout.VERDICT,
    params:
        order=instance_order,
        code=code_digest("report"),
    log:
        "results/logs/describe_instance/{instance}.log",
    benchmark:
        "results/benchmarks/describe_instance/{instance}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} describe_instance <<< {params.order:q} > {log:q} 2>&1"


rule write_report:
    localrule: True
    input:
        layout.RUNS,
        rules.draw_profiles.output,
        expand(layout.SYSTEM, system=SUMMARIES.systems),
        expand(layout.PRODUCTION, system=SUMMARIES.case_folders),
        expand(rules.describe_instance.output, instance=SUMMARIES.instances),
        expand(layout.VALUES, instance=SUMMARIES.valued if PLAN.wants_valuation else []),
    output:
        layout.REPORT,
    params:
        order=page_order,
        code=code_digest("report"),
    log:
        "results/logs/write_report.log",
    benchmark:
        "results/benchmarks/write_report.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} write_report <<< {params.order:q} > {log:q} 2>&1"
