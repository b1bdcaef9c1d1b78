from shuc.study.scaffold import RULES

# Snakemake would merge this file into one given with --configfile, so it is only a fallback.
if not config.keys() & {"experiments", "backtests"}:

    configfile: "config/config.yaml"


# The rules of the installed shuc, so that an upgrade reaches this study.
include: RULES


rule all:
    default_target: True
    localrule: True
    input:
        TARGETS,
