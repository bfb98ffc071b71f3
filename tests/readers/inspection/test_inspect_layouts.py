"""The block that `gpdlib inspect` proposes reads each ordinary layout, and `gpdlib init --from` writes it."""

import gzip
import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml
from jsonschema import Draft7Validator
from readers.quenched import says
from support import ROOT

import gpdlib
from gpdlib.cli import main
from gpdlib.config.model import Config

HEAD = {"ensemble": {"name": "toy", "L": 16, "T": 24, "a_fm": 0.1}, "hadron": {"type": "nucleon", "am": 0.6}}
STATED = {"p": [0, 0, 2], "p_f": [0, 0, 2], "delta": [0, 0, 0], "t_sink": 6, "mu": 0, "projector": 0, "z": 0}
NUMBERS = range(100, 220, 20)
_NOISE = np.random.default_rng(0).normal(size=(6, 38)) * 0.01
C2 = np.exp(-np.arange(24.0)) * (1 + _NOISE[:, :24])
C3 = np.exp(-6) * (1 + _NOISE[:, 24:31] + 1j * _NOISE[:, 31:])
BOTH = {"c2pt": C2, "c3pt": C3}


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    (tmp_path / "raw").mkdir()
    monkeypatch.chdir(tmp_path)


def proposal(capsys, *words):
    """What is said, and the keys that are proposed, with each ? filled in."""
    assert main(["inspect", *words]) == 0
    said = capsys.readouterr().out
    keys = yaml.safe_load(said[said.index("# For config") :])
    for entry in keys["correlators"]:
        for layout in (entry.get(kind) for kind in ("two_point", "three_point")):
            labels = layout.get("labels", {}) if isinstance(layout, dict) else {}
            labels |= {name: (STATED | {"config": list(NUMBERS)})[name] for name in labels if labels[name] == "?"}
    return " ".join(said.split()), keys


def read(keys):
    (data,) = gpdlib.read_correlators(Config.parse(HEAD | keys)).values()
    return data


def lines(series, row="{t} {v.real} {v.imag}"):
    return "".join(row.format(t=t, v=complex(value)) + "\n" for t, value in enumerate(series))


def each_file(name, text=lines, pack=bytes):
    def write():
        for kind, values in BOTH.items():
            for i, (n, series) in enumerate(zip(NUMBERS, values, strict=True)):
                path = name.format(kind=kind, n=n, i=i, r=i // 3, s="ab"[i // 3])
                Path("raw", path).write_bytes(pack(text(series).encode()))

    return write


def one_file(text):
    return lambda: [Path(f"raw/{kind}.dat").write_text(text(values)) for kind, values in BOTH.items()]


def hdf5(**datasets):
    def write():
        with h5py.File("raw/all.h5", "w") as file:
            for name, values in datasets.items():
                pairs = values.ndim == 3
                file.create_dataset(name, values.shape[:2], (float, (2,)) if pairs else values.dtype)[...] = values

    return write


def rows(values, labels, pairs=True):
    cells = np.ascontiguousarray(values).view(float) if pairs else values
    return "".join(f"{label} {' '.join(map(str, row.tolist()))}\n" for label, row in zip(labels, cells, strict=True))


LAYOUTS = {
    "gzip": each_file("{kind}.{n}.dat.gz", pack=gzip.compress),
    "120a": each_file("{kind}.{n}{s}.dat"),
    "r001n120": each_file("H101r00{r}n{n}.{kind}.dat"),
    "short numbers": each_file("{kind}.{i}.dat"),
    "(1+2j)": each_file("{kind}.{n}.dat", lambda series: lines(series, "{t} {v}")),
    "words for the projector": each_file("{kind}.{n}.unpol.dat"),
    "other names of columns": each_file("{kind}.{n}.dat", lambda series: "tins re im\n" + lines(series)),
    "a real current": each_file("{kind}.{n}.dat", lambda series: lines(series, "{t} {v.real}")),
    "no column of times": each_file("{kind}.{n}.dat", lambda series: lines(series, "{v.real} {v.imag}")),
    "counts": one_file(lambda values: f"6 {values.shape[1]} 1 0 1\n" + "".join(map(lines, values))),
    "blocks below a header": one_file(lambda values: "t re im\n" + "".join(map(lines, values))),
    "a column of configurations": one_file(
        lambda values: "".join(
            lines(own, f"{n} {{t}} {{v.real}} {{v.imag}}") for n, own in zip(NUMBERS, values, strict=True)
        )
    ),
    "rows": one_file(lambda values: rows(values, NUMBERS)),
    "rows from 0": one_file(lambda values: rows(values, range(6))),
    "rows with streams": one_file(lambda values: rows(values, [f"a{n}" for n in NUMBERS], pairs=False)),
    "rows without labels": one_file(lambda values: rows(values, [""] * 6)),
    "[config, t]": hdf5(**BOTH, plaquette=_NOISE[:, :3]),
    "[t, config]": hdf5(c2pt=C2.T, c3pt=C3.T),
    "an array type": hdf5(c2pt=C2, current=np.stack([C3.real, C3.imag], -1)),
    "a real array": hdf5(c2pt=C2, c3pt=C3.real),
    "npy": lambda: [np.save(f"raw/{kind}.npy", values) for kind, values in BOTH.items()],
    "npz": lambda: [np.savez(f"raw/cfg{n}.npz", c2pt=c2, c3pt=c3) for n, c2, c3 in zip(NUMBERS, C2, C3, strict=True)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_block_reads_the_files(layout, capsys):
    LAYOUTS[layout]()
    said, keys = proposal(capsys, "raw")
    assert len(keys["correlators"]) == 1
    says(said, "configurations 6")
    data = read(keys)
    np.testing.assert_allclose(data.c2pt.squeeze()[:, 0].real, C2)
    np.testing.assert_allclose(data.c3pt.squeeze(), C3.real if "real" in layout else C3)


def write_arrays(datasets):
    for i, n in enumerate(NUMBERS):
        with h5py.File(f"raw/{n}.h5", "w") as file:
            file.update({"c2pt": C2[i]} | {name: factor * C3[i] for name, factor in datasets.items()})


def test_chromas_numbers_and_the_operators_among_them(capsys):
    write_arrays({f"c3pt/g{n}/z{z}": (n + 1) * (1 + 0.3j * z) for n in range(16) for z in range(2)})
    said, keys = proposal(capsys, "raw")
    says(said, "operators vector, axial, tensor", "12 gamma matrices that are not the vector", "further: {axial:")
    np.testing.assert_allclose(read(keys).c3pt.sel(z=0).squeeze(), C3[:, None] * [[9], [2], [3], [5]])
    said, keys = proposal(capsys, "raw", "--operator", "tensor")
    says(said, "mu = 01, 02, 03, 12, 31, 32")
    np.testing.assert_allclose(read(keys).c3pt.sel(z=0, mu=3).squeeze(), 4 * C3)  # gamma_x gamma_y


def test_files_of_one_other_operator(capsys):
    write_arrays({"c3pt/g3g5": 1j, "c3pt/g5": 2})
    _, keys = proposal(capsys, "raw")
    assert (keys["operator"], len(keys["correlators"])) == ("axial", 1)
    np.testing.assert_allclose(read(keys).c3pt.sel(mu=3).squeeze(), 1j * C3)
    assert main(["inspect", "raw", "--operator", "tensor"]) == 1
    says(capsys.readouterr().err, "do not hold the tensor operator, only axial")


def test_periodic_z(capsys):
    signed = [*range(9), *range(-7, 0)]
    write_arrays({f"c3pt/z{i}": np.exp(-0.03 * z**2 - 0.2j * z) for i, z in enumerate(signed)})
    said, keys = proposal(capsys, "raw")
    says(said, "periodic index: if L = 16")
    np.testing.assert_allclose(read(keys).c3pt.sel(z=-1).squeeze(), np.exp(-0.03 + 0.2j) * C3)


def test_an_axis_of_z(capsys):
    h = np.exp(-0.03 * np.arange(-4, 5) ** 2 - 0.2j * np.arange(-4, 5))
    np.savez("raw/all.npz", c2pt=C2, c3pt=h[:, None, None] * C3)
    _, keys = proposal(capsys, "raw")
    layout = keys["correlators"][0]["three_point"]
    assert layout["axes"] == ["z", "config", "t"]
    layout["labels"]["z"] = "-4..4"
    np.testing.assert_allclose(read(keys).c3pt.sel(z=2).squeeze(), h[6] * C3)


def test_what_is_passed_over_is_counted(capsys):
    LAYOUTS["[config, t]"]()
    for name in ("rwf.dat", "a.txt", "b.txt"):
        Path("raw", name).write_text("100 0.98\n" if name == "rwf.dat" else "to do\n")
    said, _ = proposal(capsys, "raw", "--label", "smearing=1")
    says(said, "1 other datasets in the files: plaquette", "2 file(s), raw/a.txt, raw/b.txt", "reweighting")
    says(said, "--label smearing has no effect")


@pytest.mark.parametrize("folder", ["analysis", "a/b c", ".", "link/run"])
def test_init_from_data(folder, capsys, monkeypatch):
    Path("deep/below").mkdir(parents=True)
    Path("link").symlink_to("deep/below")
    LAYOUTS["gzip"]()
    labels = [f"--label={name}={','.join(map(str, np.ravel(value)))}" for name, value in STATED.items()]
    assert main(["init", folder, "--from", "raw", *labels]) == 0
    says(capsys.readouterr().out, "configurations", "fill in the empty values in")
    monkeypatch.chdir(folder)
    with pytest.raises(gpdlib.InputError, match=r"ensemble\.a_fm: missing"):
        gpdlib.load_config()
    config = gpdlib.load_config(overrides=HEAD)
    np.testing.assert_allclose(next(iter(gpdlib.read_correlators(config).values())).c3pt.squeeze(), C3)
    text = Path("config/config.yaml").read_text()
    schema = Draft7Validator(json.loads(Path("config", text.splitlines()[0].split("$schema=")[1]).read_text()))
    assert schema.is_valid(yaml.safe_load(text) | HEAD)
    assert not schema.is_valid(yaml.safe_load(text))


def test_init_never_replaces_a_config(capsys):
    assert main(["init", "run", "--example", "--all-operators"]) == 0
    config = gpdlib.load_config("run/config/config.yaml")
    assert all(Path("run", part.renormalization.file).is_file() for part in config.parts().values())
    assert main(["init", "run", "--from", str(ROOT / "data" / "cfg_a0106.nc")]) == 1
    assert gpdlib.load_config("run/config/config.yaml") == config
    says(capsys.readouterr().err, "would be lost")


def test_packed_files_of_z_and_t_with_part_of_a_momentum_in_their_names(capsys):
    h = np.exp(-0.2 * np.abs(z := np.arange(-1, 2)) - 0.3j * z)
    for n, c2, c3 in zip(NUMBERS, C2, C3, strict=True):
        text = "".join(lines(c3 * own, f"{i} {{t}} {{v.real}} {{v.imag}}") for i, own in zip(z, h, strict=True))
        Path(f"raw/c2pt.{n}.pz2.dat.gz").write_bytes(gzip.compress(lines(c2).encode()))
        Path(f"raw/c3pt.{n}.pz2.dat.gz").write_bytes(gzip.compress(text.encode()))
    data = read(proposal(capsys, "raw", "--label", "p=0,0,2", "--label", "p_f=0,0,2")[1])
    assert data.mu.values.tolist() == [0]
    np.testing.assert_allclose(data.c3pt.squeeze(), h[:, None] * C3[:, None])
