"""The simulated ensembles, and the printing of a result."""

import subprocess
from pathlib import Path

# Options of `gpdlib simulate`. `paper` has 8 setups in each of two frames and the rest frame, 16 channels and 33 z.
ENSEMBLES = {
    "paper": "--configurations 269",
    "separations": "--configurations 269 --t-sink 8 10 12",
}


def ensemble(name: str) -> Path:
    if not Path(name, "Snakefile").exists():
        subprocess.run(["gpdlib", "simulate", name, *ENSEMBLES[name].split()], check=True, stdout=subprocess.DEVNULL)
    return Path(name).resolve()


def show(what: str, value: float, target: str = "", detail: str = "") -> None:
    """`target` is as in `>= 30` or `60..80`."""
    verdict = ""
    if target:
        low, high = target.replace(">= ", "").replace("<= ", "-inf..").partition("..")[::2]
        holds = float(low) <= value <= float(high or "inf")
        verdict = f"{'meets' if holds else 'MISSES'} {target}"
    print(f"{what:<58}{value:>12,.{2 * (value < 100)}f}  {verdict:<17}{detail}", flush=True)
