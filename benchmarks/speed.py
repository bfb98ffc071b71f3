"""`make bench`: each measurement in a process of its own, on simulated data.

docs/reference/performance.md has the figures.

python benchmarks/speed.py [--data FOLDER] [NAME ...]
"""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

MEASUREMENTS = {
    **dict.fromkeys(["plateau", "two_state", "matching", "ingestion"], "peers"),
    **dict.fromkeys(["start_up", "floor", "arrivals", "many_files"], "campaigns"),
    **dict.fromkeys(["scale", "whole", "classes", "example"], "scale"),
    "inference": "inference",
}
PARTS = dict.fromkeys(["configurations", "kinematics", "campaign"], "scale")  # of `scale`


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(MEASUREMENTS | PARTS)} (default: all)")
    parser.add_argument("--data", type=Path, help="keep the simulated data here between runs; all of them need 10 GB")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(MEASUREMENTS | PARTS):
        parser.error(f"there is no measurement {', '.join(unknown)}")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "SLURM_CONF": "/dev/null", "PATH": path}
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        data = (arguments.data or Path(temporary)).resolve()
        data.mkdir(parents=True, exist_ok=True)
        for name in arguments.names or MEASUREMENTS:
            script = Path(__file__).with_name(f"{(MEASUREMENTS | PARTS)[name]}.py")
            subprocess.run([sys.executable, script, name], cwd=data, check=True)


if __name__ == "__main__":
    main()
