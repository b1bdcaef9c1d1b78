"""Optional: the value of the stochastic solution, and of perfect information."""


rule value_instance:
    input:
        instance=layout.INSTANCE,
        kernels=layout.KERNELS,
    output:
        layout.VALUES,
    params:
        order=valuation_order,
        asked=valuation_asked,
        code=code_digest("value"),
    log:
        "results/logs/value_instance/{instance}.log",
    benchmark:
        "results/benchmarks/value_instance/{instance}.tsv"
    threads: valuation_threads
    resources:
        mem_mb=valuation_memory,
        runtime=valuation_runtime,
    shell:
        "{JOB} value_instance <<< {params.order:q} > {log:q} 2>&1"


rule write_value_table:
    localrule: True
    input:
        expand(layout.VALUES, instance=SUMMARIES.valued),
    output:
        [
            report(path, category="Tables")
            for path in expand(layout.TABLE, table=layout.VALUE_TABLE, form=layout.TABLE_FORMS)
        ],
    params:
        order=value_table_order,
        code=code_digest("report"),
    log:
        "results/logs/write_value_table.log",
    benchmark:
        "results/benchmarks/write_value_table.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{JOB} write_value_table <<< {params.order:q} > {log:q} 2>&1"
