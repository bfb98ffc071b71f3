"""Who is running in an analysis folder. Snakemake's lock does not say, so it cannot tell a dead run from a live one."""

import json
import os
import socket
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from gpdlib.pipeline.engine.state import STATE
from gpdlib.storage.files import atomically


class Owner(NamedTuple):
    host: str
    pid: int
    started: float
    folder: str  # where its Snakemake runs: a study's is not that of its ensembles

    @classmethod
    def this(cls) -> "Owner":
        return cls(socket.gethostname(), os.getpid(), psutil.Process().create_time(), os.getcwd())

    def path(self, home: str) -> Path:
        return Path(home, STATE, f"owner-{self.host}-{self.pid}.json")

    @property
    def is_alive(self) -> bool | None:
        """None if it is on another host."""
        if self.host != socket.gethostname():
            return None
        try:
            process = psutil.Process(self.pid)
            return abs(process.create_time() - self.started) < 2 and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}, started {time.strftime('%F %H:%M', time.localtime(self.started))}"


def claim(home: str) -> None:
    with atomically(Owner.this().path(home)) as partial:
        partial.write_text(json.dumps(Owner.this()))


def others(home: str) -> list[Owner]:
    found = [Owner(*json.loads(path.read_text())) for path in Path(home, STATE).glob("owner-*.json")]
    return [owner for owner in found if owner[:2] != Owner.this()[:2]]


def about_the_lock() -> str:
    """What to say when Snakemake finds the folder locked."""
    owners = others("")
    if alive := [owner for owner in owners if owner.is_alive]:
        return f"the folder is locked by a live run ({alive[0]}). Wait for it, or type: kill {alive[0].pid}"
    if far := [owner for owner in owners if owner.is_alive is None]:
        look = f"If `ssh {far[0].host} ps -p {far[0].pid}` does not list it"
        return f"the folder is locked by {far[0]}. {look}, the lock is stale, and you can type: snakemake --unlock"
    dead = f"the lock is stale: its run ({owners[0]}) has ended" if owners else "no run is known to hold the lock"
    return f"{dead}. Cancel any of its jobs that `squeue --me` still lists, and type: snakemake --unlock"
