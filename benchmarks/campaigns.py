"""Whole Snakemake runs on two cores, in wall time. This process stays small: children inherit its peak memory."""

import os
import random
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from common import ensemble, show

GPDS = "results/gpds.nc"
LIBRARY = """
import gpdlib
config = gpdlib.load_config()
amplitudes = [
    gpdlib.average(gpdlib.invert(gpdlib.ground_state(gpdlib.resample(one), config.hadron.am, skip=3)))
    for one in gpdlib.read_correlators(config).values()
]
renormalized = gpdlib.renormalize(gpdlib.quasi_gpds(gpdlib.join(amplitudes)), scheme="ratio")
quasi = gpdlib.reconstruct(renormalized, z_max=config.reconstruction.z_max)
gpdlib.match(quasi, **config.matching.model_dump(exclude_none=True))
"""
EMPTY_JOBS = """
rule all:
    input: expand("{{job}}.done", job=range({count}))
rule empty:
    output: touch("{{job}}.done")
    script: "empty.py"
"""
MANY_FILES = """
ensemble: {name: noise, L: 32, T: 64, a_fm: 0.093}
hadron: {type: nucleon, am: 0.5}
correlators:
  - format: text
    two_point: {path: "raw/{config}/2pt_{source}.txt", columns: [t, re, im], labels: {p: [0, 0, 3]}}
    three_point:
      path: "raw/{config}/3pt_{source}_P{projector}.txt"
      columns: [mu, z, t, re, im]
      labels: {p_f: [0, 0, 3], p_i: [0, 0, 3], t_sink: 4}
"""


class Run(NamedTuple):
    seconds: float
    megabytes: float  # of the largest process
    output: str
    log: str  # Snakemake's own: the terminal shows only progress

    @property
    def jobs(self) -> int:
        return int(re.findall(r"^total +(\d+)", self.log, re.MULTILINE)[0])


def run(folder: Path, *command: str, env: dict[str, str] | None = None) -> Run:
    start, pipes = time.perf_counter(), {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder, env=os.environ | (env or {}), text=True, **pipes) as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, output[-3000:]
    seconds, logs = time.perf_counter() - start, re.findall(r"^Complete log\(s\): (.*)", output, re.MULTILINE)
    return Run(seconds, usage.ru_maxrss / 1000, output, Path(folder, logs[0]).read_text() if logs else output)


def snakemake(folder: Path, *arguments: str, env: dict[str, str] | None = None) -> Run:
    return run(folder, "snakemake", "--cores", "2", *arguments, env=env)


def cleaned(folder: Path) -> Path:
    for name in ("results", "work", "logs", ".snakemake"):
        shutil.rmtree(folder / name, ignore_errors=True)
    return folder


def start_up() -> None:
    show("gpdlib --help, s", min(run(Path(), "gpdlib", "--help").seconds for _ in range(5)), "<= 0.3")


def floor() -> None:
    folder, empty = ensemble("paper"), Path("empty")
    whole = min(snakemake(cleaned(folder), GPDS) for _ in range(3))
    library = min(run(folder, sys.executable, "-c", LIBRARY) for _ in range(3))
    empty.mkdir(exist_ok=True)
    (empty / "Snakefile").write_text(EMPTY_JOBS.format(count=whole.jobs))
    (empty / "empty.py").write_text("import xarray\n")
    overhead = min(snakemake(empty, "--forceall", "--scheduler", "greedy") for _ in range(3))
    detail = f"{whole.seconds:.1f} s; library {library.seconds:.1f} s, empty jobs {overhead.seconds:.1f} s"
    show("the workflow over its floor", whole.seconds / (library.seconds + overhead.seconds), "<= 1.5", detail)
    show("  its jobs", whole.jobs, "<= 40")
    show("  its largest job, MB", whole.megabytes, "<= 1000")


def arrivals() -> None:
    """The last 10 configurations of both frames arrive. strace counts what is read from raw files."""
    if not shutil.which("strace"):
        print("arrivals: not measured, since it needs strace")
        return
    source, folder = ensemble("paper"), Path("arrivals").resolve()
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(cleaned(source), folder, copy_function=os.link)
    late = [path for frame in (folder / "data").iterdir() for path in sorted(frame.iterdir())[-10:]]
    for path in late:
        path.unlink()
    snakemake(folder, GPDS)
    for path in late:
        shutil.copy(source / path.relative_to(folder), path)
    trace = ["strace", "-ff", "-y", "-s", "0", "-e", "trace=read,pread64", "-o", "trace"]
    run(folder, *trace, "snakemake", "--cores", "2", GPDS)
    calls = "".join(path.read_text(errors="replace") for path in folder.glob("trace.*"))
    read = sum(map(int, re.findall(r"/data/\w+/cfg_\d+\.nc>.* = (\d+)$", calls, re.MULTILINE)))
    batch = 32 * sum(path.stat().st_size for path in late) / len(late)
    show("raw bytes read after 10 new configurations, in batches", read / batch, "<= 2", f"{read / 1e6:.1f} MB")


def many_files() -> None:
    """400 configurations with 15 sources; each source has one two-point file, and one file for each projector."""
    folder, noise = Path("many_files"), random.Random(0).gauss
    if not folder.exists():
        run(Path(), "gpdlib", "init", str(folder))
        (folder / "config/config.yaml").write_text(MANY_FILES)
        points = [f"{mu} {z} {t}" for mu in range(4) for z in range(-2, 3) for t in range(5)]
        for config in range(400):
            (own := folder / f"raw/{config:04}").mkdir(parents=True)
            for source in range(15):
                (own / f"2pt_s{source}.txt").write_text("".join(f"{t} {noise(1, 0.01) / 2**t} 0\n" for t in range(12)))
                for k in range(4):
                    rows = (f"{point} {noise(0.06, 0.01):.6f} {noise(0, 0.01):.6f}\n" for point in points)
                    (own / f"3pt_s{source}_P{k}.txt").write_text("".join(rows))
    first, idle = snakemake(cleaned(folder)), snakemake(folder, "--dry-run")
    assert "Nothing to be done" in idle.output
    show("30,000 raw files: an idle dry run, s", idle.seconds, "<= 20")
    show("  jobs of the first run", first.jobs, "<= 999", f"{first.seconds:.0f} s, {first.megabytes:.0f} MB at most")


if __name__ == "__main__":
    globals()[sys.argv[1]]()
