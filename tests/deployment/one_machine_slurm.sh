#!/usr/bin/env bash
# Runs a command beside a real one-machine Slurm: one_machine_slurm.sh COMMAND [ARGUMENT...]
#
# Slurm gets namespaces of its own. Its only network is loopback, its slurm.conf hides the
# machine's without replacing it, and its daemons end with the command.
set -euo pipefail

cannot() {
    echo "Slurm check skipped, as this machine cannot run it: $1" >&2
    exit 0
}

if [[ ${1:-} != --inside ]]; then
    [[ $EUID == 0 ]] || cannot "it needs root"
    unshare --net --mount --uts --pid --fork true || cannot "it needs Linux namespaces"
    if ! hash slurmctld slurmd sbatch munged ip 2>/dev/null; then
        hash apt-get || cannot "Slurm is missing, and so is apt-get"
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
            slurmctld slurmd slurm-client munge iproute2
    fi
    state=$(mktemp -d)
    trap 'rm -rf "$state"' EXIT
    unshare --net --mount --uts --pid --fork --kill-child --mount-proc \
        bash "$0" --inside "$state" "$@"
    exit
fi

state=$2
shift 2
hostname localhost
ip link set lo up
# Slurm resolves no name on a host whose one address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo
mkdir -p "$state"/{etc,spool,saved} /etc/slurm
# Snakemake's plugin hides SLURM_CONF from jobs, so the file has to be at its default path.
mount --bind "$state/etc" /etc/slurm
cat > /etc/slurm/slurm.conf <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
MinJobAge=3600
StateSaveLocation=$state/saved
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF

(umask 077 && head -c 128 /dev/urandom > "$state/munge.key")
chmod 711 "$state"
munged --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --log-file="$state/munged.log" --seed-file="$state/munged.seed"
slurmctld
slurmd -N localhost
for _ in {1..60}; do
    if [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; then
        "$@"
        exit
    fi
    sleep 1
done
tail -n 20 "$state"/*.log >&2
echo "Slurm did not start" >&2
exit 1
