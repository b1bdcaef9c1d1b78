"""What a Snakefile includes: every rule, and the files that a study is for."""


include: "common.smk"
include: "prepare.smk"
include: "solve.smk"
include: "summarise.smk"
include: "value.smk"
include: "planning.smk"
include: "backtest.smk"


TARGETS = [layout.REPORT, *rules.write_tables.output] if PLAN.instances else []
TARGETS += expand(layout.BACKTEST, backtest=PLAN.backtests, form=layout.TABLE_FORMS)
TARGETS += expand(layout.DIFFERENCE, diff=PLAN.diffs, form=layout.DIFFERENCE_FORMS)
if PLAN.wants_valuation:
    TARGETS += rules.write_value_table.output
if SUMMARIES.evaluations:
    TARGETS += rules.write_evaluation_table.output
