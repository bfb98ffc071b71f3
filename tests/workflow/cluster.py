"""A real one-node Slurm for the tests. It lives in a temporary folder and in a network namespace with only loopback."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

CONTROLLER = """
ClusterName=test
SlurmctldHost={node}(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
SlurmdLogFile={home}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=500
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge={min_job_age}
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
NodeName={node} NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
PartitionName=urgent Nodes=ALL MaxTime=INFINITE State=UP PriorityTier=2
"""
ACCOUNTING = """
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageEnforce=limits
AccountingStorageHost=127.0.0.1
AccountingStoragePass={home}/munge.socket
"""
DATABASE = """
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket
DbdHost=localhost
SlurmUser=root
PidFile={home}/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=slurm
StoragePass={password}
"""


def wait_for(condition, seconds=90):
    end = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < end, "timed out"
        time.sleep(0.1)
    return found


class Cluster:
    """A command runs on the cluster as `[*prefix, *command]`."""

    def __init__(self, home, stack):
        self.home, self.stack, self.prefix = home, stack, []

    def ask(self, *command):
        """What a client prints, or None if it fails."""
        done = subprocess.run([*self.prefix, *command], capture_output=True, text=True, timeout=120)
        return None if done.returncode else done.stdout.strip()

    def start(self, *command):
        with open(self.home / f"{command[0]}.out", "w") as log:
            daemon = subprocess.Popen([*self.prefix, *command], stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.stack.callback(daemon.wait, 60)
        self.stack.callback(daemon.terminate)
        return daemon

    def await_port(self, port):
        wait_for(lambda: self.ask("ss", "-Hltn", f"sport = :{port}"))

    def drain(self):
        """Jobs would outlive their daemon."""
        self.ask("scancel", "--user", "root")
        wait_for(lambda: not self.ask("squeue", "--noheader"))


@contextmanager
def slurm(accounting=False, min_job_age=3600):
    programs = ["unshare", "nsenter", "ip", "munged", "slurmctld", "slurmd", "sbatch"]
    missing = [name for name in programs + ["slurmdbd", "mariadbd"] * accounting if not shutil.which(name)]
    if missing or os.geteuid():
        (pytest.fail if os.getenv("GPDLIB_REQUIRE_SLURM") else pytest.skip)(f"a test cluster needs root and {programs}")
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:  # sockets need a short path
        home, node = Path(name), socket.gethostname().split(".")[0]
        home.chmod(0o755)
        cluster = Cluster(home, stack)
        for folder in ("state", "spool", "bin"):
            (home / folder).mkdir()
        (home / "slurm.conf").write_text(
            (CONTROLLER + ACCOUNTING * accounting).format(home=home, node=node, min_job_age=min_job_age)
        )
        # Snakemake clears SLURM_* before it calls the real srun, which would then look for a config in /etc.
        (home / "bin/srun").write_text(f'#!/bin/sh\nSLURM_CONF={home}/slurm.conf exec {shutil.which("srun")} "$@"\n')
        (home / "bin/srun").chmod(0o755)
        # The C library resolves no names while 127.0.0.1 is the only address.
        setup = f"ip link set lo up && ip address add 127.0.0.2/8 dev lo && touch {home}/ready && exec sleep infinity"
        network = cluster.start("unshare", "--net", "sh", "-c", setup)
        wait_for((home / "ready").exists, 10)
        with_settings = f'SLURM_CONF={home}/slurm.conf PATH={home}/bin:"$PATH" exec "$@"'
        cluster.prefix = ["nsenter", f"--net=/proc/{network.pid}/ns/net", "sh", "-c", with_settings, "sh"]

        cluster.ask("mungekey", "--create", f"--keyfile={home}/munge.key")
        files = [f"--{kind}-file={home}/munge.{kind}" for kind in ("key", "pid", "seed")]
        cluster.start("munged", "--foreground", f"--socket={home}/munge.socket", *files)
        wait_for(lambda: cluster.ask("munge", "--no-input", f"--socket={home}/munge.socket"))
        if accounting:
            _start_accounting(cluster, home)
        cluster.start("slurmctld", "-D", "-c")
        cluster.await_port(6817)
        cluster.start("slurmd", "-D", "-N", node)
        wait_for(lambda: cluster.ask("sinfo", "--noheader", "--format=%t") == "idle")
        stack.callback(cluster.drain)
        yield cluster


def _start_accounting(cluster, home):
    password = secrets.token_hex()
    (home / "slurmdbd.conf").touch(0o600)
    (home / "slurmdbd.conf").write_text(DATABASE.format(home=home, password=password))
    storage = ["--no-defaults", "--user=root", f"--datadir={home}/db", "--innodb-log-file-size=16M"]
    cluster.ask("mariadb-install-db", *storage, "--skip-test-db")
    cluster.start("mariadbd", *storage, f"--socket={home}/db.socket", "--bind-address=127.0.0.1", "--skip-name-resolve")
    grant = f"grant all on slurm_acct_db.* to slurm@'127.0.0.1' identified by '{password}'"
    wait_for(lambda: cluster.ask("mariadb", "--no-defaults", f"--socket={home}/db.socket", "-e", grant) is not None)
    cluster.start("slurmdbd", "-D")
    cluster.await_port(6819)
    for item in (["cluster", "test"], ["account", "lattice"], ["user", "root", "account=lattice"]):
        cluster.ask("sacctmgr", "--immediate", "add", *item)
