# snakemake --profile workflow/profiles/slurm
# Threads, memory and run time come from the rules. Add your site's choices here:
#
# default-resources:
#   slurm_account: my-project
#   slurm_partition: short
executor: slurm
jobs: 100
local-cores: 2
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
