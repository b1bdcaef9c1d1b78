"""raw_data/ to processed/: systems, then instances on their trees."""


rule convert_system:
    localrule: True
    output:
        layout.SYSTEM,
    wildcard_constraints:
        system=one_of(key for key, case in PLAN.sources.items() if case.path),
    params:
        source=raw_path,
        data=raw_digest,
        code=code_digest("convert"),
    log:
        "results/logs/convert_system/{system}.log",
    benchmark:
        "results/benchmarks/convert_system/{system}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{SHUC} convert {params.source:q} --output {output:q} 2>&1 | tee {log:q} >&2"


rule build_tree:
    localrule: True
    input:
        system_file,
    output:
        layout.INSTANCE,
    params:
        flags=tree_flags,
        code=code_digest("tree"),
    log:
        "results/logs/build_tree/{instance}.log",
    benchmark:
        "results/benchmarks/build_tree/{instance}.tsv"
    resources:
        mem_mb=1000,
        runtime=10,
    shell:
        "{SHUC} tree {input:q} {params.flags:q} --output {output:q} 2>&1 | tee {log:q} >&2"
