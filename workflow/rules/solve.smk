"""One job for each instance and strategy."""


rule compile_kernels:
    """Once, and not by every solve that starts at the same moment."""
    output:
        layout.KERNELS,
    params:
        code=code_digest("solve"),
    log:
        "results/logs/compile_kernels.log",
    benchmark:
        "results/benchmarks/compile_kernels.tsv"
    priority: 1
    resources:
        mem_mb=2000,
        runtime=10,
    shell:
        "{JOB} compile_kernels <<< '{{}}' > {log:q} 2>&1"


rule solve:
    """The checkpoint is no output, because Snakemake wipes the outputs of a failed job."""
    input:
        instance=layout.INSTANCE,
        earlier=earlier_result,
        kernels=layout.KERNELS,
    output:
        layout.RESULT,
    params:
        flags=solve_flags,
        asked=solve_asked,
        budget=solve_budget,
        time_limit=solve_time_limit,
        checkpoint=layout.CHECKPOINT,
        code=code_digest("solve"),
    log:
        "results/logs/solve/{instance}/{run}.log",
    benchmark:
        "results/benchmarks/solve/{instance}/{run}.tsv"
    threads: solve_threads
    resources:
        mem_mb=solve_memory,
        runtime=solve_runtime,
    shell:
        "{SHUC} solve {input.instance:q} {params.flags:q} --threads {threads}"
        " --time-limit {params.time_limit} --checkpoint {params.checkpoint:q}"
        " --output {output:q} > {log:q} 2>&1; rm -f {params.checkpoint:q}"
