"""A large ensemble, quickly: Gaussian configurations with the mean and covariance of a few simulated ones.

python benchmarks/enlarged.py FOLDER COUNT 'OPTIONS OF gpdlib simulate' ...
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import h5py
import numpy as np

FEW, NAMES = 24, ("c2pt", "c3pt")


def enlarge(source: Path, folder: Path, numbers: range) -> int:
    """Returns the bytes of the arrays. A configuration mixes the few in the same way in every set."""
    paths, values = sorted(source.iterdir()), {}
    for name in NAMES:
        arrays = []
        for path in paths:
            with h5py.File(path) as file:
                arrays.append(file[name][()])
        values[name] = np.array(arrays)
    folder.mkdir(parents=True, exist_ok=True)
    template = paths[0].read_bytes()
    for number in numbers:
        noise = np.random.default_rng(number).standard_normal(FEW) / np.sqrt(FEW)
        mixing = (1 / FEW + noise - noise.mean()).astype(np.float32)
        (path := folder / f"{number:04}.nc").write_bytes(template)
        with h5py.File(path, "r+") as file:
            for name, own in values.items():
                file[name][...] = (
                    (mixing @ own.reshape(FEW, -1).view(np.float32)).view(own.dtype).reshape(own.shape[1:])
                )
    return len(numbers) * sum(own[0].nbytes for own in values.values())


def main(folder: Path, count: int, runs: list[str]) -> None:
    with tempfile.TemporaryDirectory() as few, ProcessPoolExecutor(2) as pool:
        commands = [f"gpdlib simulate {few}/{i} --configurations {FEW} {own}".split() for i, own in enumerate(runs)]
        list(pool.map(subprocess.check_output, commands))
        halves = [
            pool.submit(enlarge, source, folder / f"{source.name}{source.parts[-3]}", range(half, count, 2))
            for source in Path(few).glob("*/data/*")
            for half in (0, 1)
        ]
        (folder / "bytes").write_text(str(sum(half.result() for half in halves)))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
