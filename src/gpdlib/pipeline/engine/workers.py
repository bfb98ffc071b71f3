"""Where a job's Python starts. Its imports cost more than most jobs, so local ones are forked from a warm process.

This module is all that a job imports before it is handed over, and so must stay light.
"""

import atexit
import gc
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

SOCKET = "GPDLIB_WORKERS"  # the environment variable that holds the warm process's address
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")  # forks need it
_WARM = ("xarray", "netCDF4", "h5py", "scipy.special", "scipy.linalg", "gpdlib.pipeline.steps.registry")
_WARM_LATER = ["gpdlib.report.saving"]  # once no job has come for a second, as the short ones are over


def run(snakemake: Any) -> int:
    """Do the job that Snakemake describes, and return its exit status."""
    order = json.loads(snakemake.params.job)

    def inside(path: str) -> str:
        return os.path.relpath(path, order["home"] or ".")

    order |= {"output": list(map(inside, snakemake.output)), "log": inside(snakemake.log[0])}
    order |= {"threads": snakemake.threads}
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(os.environ[SOCKET])
        except (KeyError, OSError):
            return _execute(order)
        connection.sendall(json.dumps(order).encode() + b"\n")
        if not (status := connection.recv(1)):
            print(f"gpdlib: {order['step']} was killed, perhaps for want of memory", file=sys.stderr)
        return int(status or 1)


def _execute(order: dict[str, Any]) -> int:
    gc.disable()  # collecting during the imports would cost a fifth of a small job
    from gpdlib.pipeline.job import execute
    from gpdlib.pipeline.steps.registry import STEPS

    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    return execute(order, STEPS[order["step"]].run)


def start() -> None:
    """Start the warm process. It ends when this one does, and jobs that find none start afresh."""
    folder = tempfile.mkdtemp(prefix="gpdlib-")  # which only this user can enter
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listening:
        listening.bind(address := os.path.join(folder, "socket"))
        listening.listen(4096)
        command = [sys.executable, "-P", "-m", __name__, str(listening.fileno())]
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, pass_fds=[listening.fileno()], env=os.environ | _ONE_THREAD
        )
        atexit.register(process.communicate)
        os.environ[SOCKET] = address


def _serve(listening: socket.socket) -> None:
    gc.disable()
    for name in _WARM:
        import_module(name)
    import_module("gpdlib.pipeline.job").versions()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # no fork is waited for
    later = list(_WARM_LATER)
    while sys.stdin not in (ready := select.select([sys.stdin, listening], [], [], 1 if later else None)[0]):
        if not ready:
            import_module(later.pop())
            continue
        connection, _ = listening.accept()
        if not os.fork():
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            listening.close()
            _work(connection)
        connection.close()


def _work(connection: socket.socket) -> NoReturn:
    def end_with_the_client() -> None:
        connection.recv(1)
        os._exit(1)

    status = 1
    try:
        order = json.loads(connection.makefile("rb").readline())
        threading.Thread(target=end_with_the_client, daemon=True).start()
        status = _execute(order)
    except Exception:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        with suppress(OSError):
            connection.sendall(str(status).encode())
        os._exit(status)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        _serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
