# Snakemake would merge this file into one given with --configfile, so it is only a fallback.
if "experiments" not in config:

    configfile: "config/config.yaml"


include: "workflow/rules/common.smk"
include: "workflow/rules/prepare.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/summarise.smk"
include: "workflow/rules/value.smk"


rule all:
    default_target: True
    localrule: True
    input:
        layout.REPORT,
        rules.write_tables.output,
        rules.write_value_table.output if PLAN.wants_valuation else [],
