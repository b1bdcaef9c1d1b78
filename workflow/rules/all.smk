"""What a Snakefile includes: every rule, and the files that a study is for."""


include: "common.smk"
include: "prepare.smk"
include: "solve.smk"
include: "summarise.smk"
include: "value.smk"
include: "planning.smk"


TARGETS = [layout.REPORT, *rules.write_tables.output]
if PLAN.wants_valuation:
    TARGETS += rules.write_value_table.output
if SUMMARIES.evaluations:
    TARGETS += rules.write_evaluation_table.output
