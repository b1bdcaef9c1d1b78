#!/bin/sh
# Prints running, success or failed for a job id. Without it, Snakemake waits for ever for a
# job that the scheduler killed.
job=${1%%;*}
answer=$(squeue --noheader --states=all --format=%T --jobs="$job" 2>&1) || case $answer in
    *"Invalid job id"*) answer= ;;
    *) answer=UNREACHABLE ;;
esac
# The queue forgets a job some minutes after its end.
state=${answer:-$(sacct --noheader --allocations --parsable2 --format=State --jobs="$job")}
case $state in
    COMPLETED) echo success ;;
    "" | BOOT_FAIL | CANCELLED* | DEADLINE | FAILED | NODE_FAIL | OUT_OF_MEMORY | PREEMPTED | TIMEOUT)
        echo failed ;;
    *) echo running ;;
esac
