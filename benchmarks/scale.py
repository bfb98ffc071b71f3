"""Memory, disk and wall time of large analyses on two cores, beside those of the first release."""

import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import NamedTuple

from campaigns import GPDS, cleaned, run, snakemake
from common import show

FIRST_RELEASE = "47f0f65"
HERE = Path(__file__).parent
CONFIG = """
ensemble: {{name: simulated, L: 32, T: 64, a_fm: 0.093}}
hadron: {{type: nucleon, mass_gev: 1.07}}
correlators: [{sets}]
ground_state: {ground_state}
renormalization: {{scheme: ratio}}
reconstruction: {{method: backus_gilbert, z_max: [9, 7, 11, 13]}}
matching: {{mu_gev: 2.0, alpha_s: 0.3, inverse: matrix}}
"""
PLATEAU, TWO_STATE = "{method: plateau, skip: 3}", "{method: two_state}"
# Configurations, the options of `gpdlib simulate` for each run of the contractions, and the fit.
SHAPES = {
    "configurations": (2690, [""], PLATEAU),
    "kinematics": (269, ["--p3 1 2 3 4 5 --delta 2,0,0 2,2,0 --noise 0.01"], PLATEAU),
    "campaign": (2000, [f"--frames asymmetric --t-sink {t} --noise 0.1" for t in range(6, 15, 2)], TWO_STATE),
}


def first_release() -> dict[str, str]:
    """The environment in which commands run its code."""
    if not (folder := Path("first_release").resolve()).exists():
        packed = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=HERE.parent, check=True, capture_output=True)
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
        run(folder, sys.executable, "-m", "compileall", "-q", "src")
    return {"PYTHONPATH": str(folder / "src")}


def analysis(shape: str, env: dict[str, str] | None = None) -> Path:
    """A new folder for these raw data, which are made once."""
    (count, runs, ground_state), raw = SHAPES[shape], Path(f"raw_{shape}").resolve()
    if not raw.exists():
        run(Path(), sys.executable, str(HERE / "enlarged.py"), str(raw), str(count), *runs)
    folder = Path(f"{shape}_{'first' if env else 'present'}")
    shutil.rmtree(folder, ignore_errors=True)
    run(Path(), "gpdlib", "init", str(folder), env=env)
    sets = [f"{{format: gpdlib, name: {own.name}, path: '{own}/{{config}}.nc'}}" for own in sorted(raw.glob("*/"))]
    (folder / "config/config.yaml").write_text(CONFIG.format(sets=", ".join(sets), ground_state=ground_state))
    return folder


class Measured(NamedTuple):
    seconds: float
    gigabytes: float  # of the largest job, as it logs them
    rule: str  # of that job
    work: int  # bytes in work/
    filled: float  # the largest share of its request that a job uses


def measured(folder: Path, env: dict[str, str] | None = None, *targets: str) -> Measured:
    os.sync()  # or this run would pay for writing the last one's files
    done = snakemake(folder, *targets, env=env)
    logged = {log: re.findall(r"with (\d+) MB at most", log.read_text()) for log in folder.glob("logs/**/*.log")}
    peaks = {log: int(found[-1]) for log, found in logged.items() if found}
    requests = re.findall(r"^ +log: (\S+)\n(?: +.*\n)*? +resources: .*mem_mb=(\d+)", done.log, re.MULTILINE)
    filled = max(peaks[folder / log] / int(request) for log, request in requests)
    work = sum(path.stat().st_size for path in folder.glob("work/**/*") if path.is_file())
    cleaned(folder)
    largest = max(peaks, key=peaks.get)
    return Measured(done.seconds, peaks[largest] / 1000, Path(largest.parts[2]).stem, work, filled)


def raw_bytes(shape: str) -> int:
    return int(Path(f"raw_{shape}/bytes").read_text())


def _alone(shape: str, what: str, limit: int, *targets: str) -> Measured:
    own = measured(analysis(shape), None, *targets)
    show(f"{what}: largest job, GB", own.gigabytes, f"<= {limit}", f"{own.rule}; {own.seconds:.0f} s in all")
    show("  work/ over the raw arrays", own.work / raw_bytes(shape), "<= 1.3")
    show("  the most that a job uses of its request", own.filled, "<= 1")
    return own


def configurations() -> None:
    first = measured(analysis("configurations", env := first_release()), env, GPDS)
    own = _alone("configurations", "10 x the configurations", 1, GPDS)
    disk = first.work / raw_bytes("configurations")
    detail = f"it took {first.seconds:.0f} s, {first.gigabytes:.2f} GB, and {disk:.2f} times the arrays"
    show("  wall time over the first release's", own.seconds / first.seconds, "<= 0.5", detail)


def kinematics() -> None:
    _alone("kinematics", "10 x the kinematics", 2, GPDS)


def campaign() -> None:
    _alone("campaign", "one class of a campaign, two_state", 2, GPDS)


def scale() -> None:
    configurations(), kinematics(), campaign()


def whole() -> None:
    """With every result, the figures and the report."""
    _alone("configurations", "10 x the configurations, all results", 1)


def classes() -> None:
    """The steps that take all classes, with a campaign's 64 classes and 2,000 resamples, but few raw data."""
    transfers = {a * a + b * b: (a, b) for a in range(1, 6) for b in range(a + 1) if a < 5 or b == 1}.values()
    setups = [f"0,0,{p},{a},{b},{p}" for p in range(1, 5) for a, b in transfers]
    shutil.rmtree(folder := Path("classes"), ignore_errors=True)
    options = "--frames asymmetric --configurations 40 --p3 1 2 3 --delta 0,0,0 --noise 0.02 --setups"
    run(Path(), "gpdlib", "simulate", str(folder), *options.split(), *setups)
    config = folder / "config/config.yaml"
    text = config.read_text().replace("z_max: [9, 7, 11, 13]", "z_max: 9")
    config.write_text(text + "statistics: {method: bootstrap, samples: 2000}\n")
    own = measured(folder)
    show("64 classes, all results: largest job, GB", own.gigabytes, "<= 2", f"{own.rule}; {own.seconds:.0f} s in all")
    show("  the most that a job uses of its request", own.filled, "<= 1")


def example() -> None:
    """What `make run` does once it is installed: the least of three runs of each release, in turn."""
    seconds = []
    for env in (first_release(), None) * 3:
        shutil.rmtree(folder := Path("example"), ignore_errors=True)
        run(Path(), "gpdlib", "init", str(folder), "--example", env=env)
        seconds.append(snakemake(folder, env=env).seconds + run(folder, "gpdlib", "summary", env=env).seconds)
    first, present = min(seconds[::2]), min(seconds[1::2])
    show("the example's time over the first release's", present / first, "<= 0.667", f"{present:.0f} s, {first:.0f} s")


if __name__ == "__main__":
    globals()[sys.argv[1]]()
