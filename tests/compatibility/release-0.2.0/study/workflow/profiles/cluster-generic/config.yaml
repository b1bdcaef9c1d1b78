# snakemake --profile workflow/profiles/cluster-generic
# For any scheduler that takes a job script and prints the job's id. The commands here are
# Slurm's; docs/guides/cluster.md has those of PBS and SGE.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p results/logs/cluster &&
  sbatch --parsable --job-name=shuc-{rule} --output=results/logs/cluster/%j.log
  --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
cluster-generic-status-cmd: sh workflow/profiles/cluster-generic/status.sh
cluster-generic-cancel-cmd: scancel
jobs: 100
local-cores: 2
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 60
