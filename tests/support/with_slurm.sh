#!/usr/bin/env bash
# Run a command beside a single-node Slurm: with_slurm.sh COMMAND...
# Needs root and Debian's slurm-wlm, munge and iproute2. The daemons live in network, mount
# and process namespaces of their own, so they see only loopback and end with this script.
set -euo pipefail
if [ $$ != 1 ]; then
    exec unshare --net --uts --pid --fork --mount-proc --kill-child bash "$0" "$@"
fi
hostname localhost
ip link set lo up
# getaddrinfo, as Slurm calls it, answers only where some address other than 127.0.0.1 exists.
ip address add 127.0.0.2/8 dev lo

state=$(mktemp -d)
chmod 755 "$state"
trap 'kill $(jobs -p); wait; rm -rf "$state"' EXIT
# Snakemake clears SLURM_CONF inside jobs. Only this mount namespace sees the mount.
mount --bind "$state" /etc/slurm
mkdir "$state/controller" "$state/node"
cat >"$state/slurm.conf" <<CONF
ClusterName=jadl
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=4000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
echo "CgroupPlugin=cgroup/v1" >"$state/cgroup.conf"

mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --seed-file "$state/munged.seed" 2>"$state/munged.log" &
for _ in $(seq 50); do [ -S "$state/munge.socket" ] || sleep 0.2; done
slurmctld -D 2>"$state/slurmctld.log" &
slurmd -D -N localhost 2>"$state/slurmd.log" &

for _ in $(seq 20); do
    if [ "$(timeout 2 sinfo --noheader --format %t 2>/dev/null)" = idle ]; then
        "$@"
        exit
    fi
    sleep 0.5
done
tail "$state"/*.log >&2
echo "Slurm did not start." >&2
exit 1
