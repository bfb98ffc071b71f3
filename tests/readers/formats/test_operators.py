"""Real axial and tensor correlators, written with each code's explicit Dirac matrices, read back as they were."""

from functools import cache, reduce
from itertools import product

import h5py
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from readers import forward, writers
from readers.forward import batch, refusal
from readers.quenched import save, says, write_native
from readers.writers import G1, G2, G3, G4
from support import ROOT

from gpdlib.config.inputs import CorrelatorSet
from gpdlib.readers.assembly.reconversion import reconverted
from gpdlib.readers.layout.gammas import insertion

pytestmark = pytest.mark.usefixtures("here")
G = {"0": G4, "1": G1, "2": G2, "3": G3, "5": G4 @ G1 @ G2 @ G3}
NAMES = {"vector": "0 1 2 3", "axial": "05 15 25 35", "tensor": "01 02 03 12 31 32"}
VARIABLES = {"vector": "c3pt", "axial": "c3pt_axial", "tensor": "c3pt_tensor"}
OURS = {name: [reduce(np.matmul, map(G.get, word)) for word in words.split()] for name, words in NAMES.items()}
THEIR_5 = G1 @ G2 @ G3 @ G4
CHROMA = [reduce(np.matmul, [g for i, g in enumerate((G1, G2, G3, G4)) if n & 2**i], np.eye(4)) for n in range(16)]
# From the table in its PLEGMA_gammas.cuh, and the lists in the PyQUDA scripts' fermion_bilinear_basis.py.
_THEIRS = dict(zip("1234", (G1, G2, G3, G4), strict=True))
PLEGMA = {"1": np.eye(4), "g5": THEIR_5} | {f"g{k}": g for k, g in _THEIRS.items()}
PLEGMA |= {f"g5g{k}": THEIR_5 @ g for k, g in _THEIRS.items()}
PLEGMA |= {f"s{a}{b}": -1j * _THEIRS[a] @ _THEIRS[b] for a, b in ("12", "13", "23", "41", "42", "43")}
_IDS = (15, 8, 7, 1, 14, 2, 13, 4, 11, 0, 9, 3, 5, 10, 6, 12)
_WORDS = "5 T T5 X X5 Y Y5 Z Z5 I SXT SXY SXZ SYT SYZ SZT"
PYQUDA = {word: CHROMA[n] for word, n in zip(_WORDS.split(), _IDS, strict=True)}


@cache
def ensemble():
    """One setup with skewness, with all three operators."""
    found = {}
    for config in ("0106", "0112"):
        both = []
        for folder in (ROOT / "data", ROOT / "data" / "polarized"):
            data = xr.load_dataset(folder / f"cfg_a{config}.nc", auto_complex=True).sel(z=[-1, 0, 1]).drop_encoding()
            both.append(data)
        vector, polarized = both
        row = np.flatnonzero((polarized.p_f - polarized.p_i).values[:, 2])[0]
        data = polarized.isel(setup=[row])
        same = ((vector.p_f.values == data.p_f.values) & (vector.p_i.values == data.p_i.values)).all(1)
        found[config] = data.assign(c3pt=(vector.c3pt.dims, vector.c3pt.values[same]))
    return found


def with_matrices(matrices):
    """The ensemble, with these insertions along mu. The scalar's and the pseudoscalar's values are made up."""
    weights = np.einsum("oab,mab->mo", np.conj([g for own in OURS.values() for g in own]), list(matrices)) / 4
    found = {}
    for config, one in ensemble().items():
        values = np.einsum("mo,sokzt->smkzt", weights, np.concatenate([one[name] for name in VARIABLES.values()], 1))
        values[:, ~weights.any(1)] = writers.noise(values[:, :1] + one.c3pt.values[:, :1], config)
        found[config] = one.drop_dims(["mu", "munu"]).assign(c3pt=(one.c3pt.dims, values))
    return found


def assert_is(data, operator, projectors=(0, 1, 2, 3), tolerance=1e-6):
    expected = np.stack([one[VARIABLES[operator]].values[:, :, list(projectors)] for one in ensemble().values()], 1)
    assert data.mu.values.tolist() == list(range(len(OURS[operator])))
    np.testing.assert_allclose(data.c3pt, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def arrays(data, words, field="mu", **layout):
    for config, one in data.items():
        forward.write(f"{config}.h5", c2=one.c2pt.values, p=one.p.values, c3=one.c3pt.values[0])
    labels = {"p_f": one.p_f.values[0].tolist(), "p_i": one.p_i.values[0].tolist(), "delta": None, "mu": None}
    labels |= {"projector": "0..3", "z": "-1..1", field: list(words)}
    two = {"axes": ["p", "t"], "labels": {"p": "/p"}}
    return forward.entry(two, {"axes": [field, "projector", "z", "tau"], **layout}, labels)


@pytest.mark.parametrize("operator", NAMES)
def test_native_files(operator, tmp_path):
    shuffled = {config: one.isel(munu=[3, 0, 5, 1, 4, 2]).transpose() for config, one in ensemble().items()}
    data = batch(write_native(tmp_path, shuffled), operator)
    assert_is(data, operator, tolerance=0)
    assert data.c3pt.dtype == np.complex64
    assert not data.note.item()


def test_native_pairs_in_the_other_order_and_an_operator_that_is_not_there(tmp_path):
    data = {}
    for config, one in ensemble().items():
        data[config] = one.drop_vars("c3pt_axial").assign_coords(munu=["01", "02", "03", "12", "13", "23"])
        data[config]["c3pt_tensor"] = one.c3pt_tensor.variable * xr.Variable("munu", np.float32([1, 1, 1, 1, -1, -1]))
    assert_is(batch(write_native(tmp_path, data), "tensor"), "tensor")
    says(refusal(write_native(tmp_path, data), "axial"), "cfg_0106.nc", "c3pt_axial")


def test_native_variables_of_mixed_precision_as_netcdf4_garbles_them(tmp_path):
    entry, one = write_native(tmp_path, ensemble()), ensemble()["0112"]
    mixed = one.assign(c2pt=one.c2pt.astype(complex))[["c2pt", "c3pt", "p", "p_f", "p_i"]]
    save(mixed, tmp_path / "cfg_0112.nc")
    # Done here as netCDF4 1.7 does it, so that a version without the fault tests the same.
    with h5py.File(tmp_path / "cfg_0112.nc", "a") as file:
        del file["c3pt"]
        garbled = np.ones(one.c3pt.size, complex)
        garbled.view(np.complex64)[: garbled.size] = one.c3pt.values.ravel()
        file["c3pt"] = garbled.reshape(one.c3pt.shape)
    says(refusal(entry), "cfg_0112.nc", "c3pt is garbled", "complex64")
    double = {config: own.assign(c3pt=own.c3pt.astype(complex) * np.pi / np.pi) for config, own in ensemble().items()}
    assert_is(batch(write_native(tmp_path, double)), "vector")


@pytest.mark.parametrize(("matrices", "gammas"), [(dict(enumerate(CHROMA)), "chroma"), (PYQUDA, "pyquda")])
def test_all_sixteen_matrices_serve_any_operator(matrices, gammas):
    entry = arrays(with_matrices(matrices.values()), matrices, gammas=gammas)
    for operator in NAMES:
        data = batch(entry, operator)
        assert_is(data, operator)
        says(data.note.item(), f"passed over, {16 - len(OURS[operator])} gamma matrices")
        assert not forward.warnings(data)


def test_plegma(tmp_path):
    one = ensemble()["0106"]
    for (config, own), (name, projector) in product(
        with_matrices(PLEGMA.values()).items(), writers.PLEGMA_PROJECTORS.items()
    ):
        values, stem = writers.as_plegma_measures(own, projector), f"thrp_{config}_stout_5_ts_6_Proj_{name}"
        delta, source = (own.p_f - own.p_i).values, writers.plegma_source(writers.SOURCES[0])
        with h5py.File(f"{stem}.h5", "w") as file:
            file[f"{source}/UP/mvec"] = delta
            for j, z in enumerate(own.z.values):
                dataset = file.create_dataset(
                    f"{source}/UP/z_{z}", data=writers.pairs(values[:, :, j].transpose(2, 0, 1))
                )
                dataset.attrs["description"] = np.bytes_(f"shape: /time/moms/{','.join(PLEGMA)},/re-im")
    three = {"path": "thrp_{config}_*.h5", "labels": {"p_f": one.p_f.values[0].tolist()}}
    entry = {"format": "plegma", "two_point": writers.plegma_two_point(tmp_path, ensemble()), "three_point": three}
    for operator in NAMES:
        data = batch(entry | {"flavor": "u"}, operator)
        assert_is(data, operator)
        assert data.c3pt.dtype == data.c2pt.dtype == np.complex64


def test_pyquda():
    def momentum(p):
        return "PX{}PY{}PZ{}".format(*p)

    for config, one in with_matrices(PYQUDA.values()).items():
        run, p_f, delta = "ex.x1y2z3t4.smear", one.p_f.values[0], (one.p_f - one.p_i).values[0]
        two = {f"SS/{g}/{momentum(p)}": 2 * c for g in "IT" for p, c in zip(one.p.values, one.c2pt.values, strict=True)}
        forward.write(f"l.c2pt.{config}.{run}.h5", **two)
        for name in ("PpUnpol", "PpSzp", "PpSzm"):
            values = writers.as_plegma_measures(one, writers.PYQUDA_PROJECTORS[name])[0]
            series = product(enumerate(PYQUDA), enumerate(one.z.values))
            three = {f"SS/{g}/{momentum(delta)}/b_X/eta0/bT0/bz{z}": values[i, j] for (i, g), (j, z) in series}
            forward.write(f"l.qTMD.{config}.GI_PDF.U.{run}.{momentum(p_f)}dt6.{name}.h5", **three)
    entry = {"format": "pyquda", "two_point": "l.c2pt.{config}.*", "three_point": "l.qTMD.{config}.*", "flavor": "u"}
    for operator in NAMES:
        assert_is(batch(entry, operator), operator, projectors=(0, 3))


@given(st.lists(st.sampled_from("012345txyz"), min_size=1, max_size=5), st.sampled_from(["g", "Gamma", "G"]))
def test_any_product_of_names_is_the_product_of_the_matrices(letters, prefix):
    matrix = reduce(np.matmul, [(G | dict(zip("4txyz", (G4, G4, G1, G2, G3), strict=True)))[one] for one in letters])
    found = insertion("".join(prefix + letter for letter in letters), None, "vector")
    if found.operator:
        np.testing.assert_allclose(matrix, found.sign * OURS[found.operator][found.mu])
    else:
        assert abs(np.trace(matrix)) + abs(np.trace(matrix @ THEIR_5)) == pytest.approx(4)


AXIAL, TENSOR = np.array(OURS["axial"]), np.array(OURS["tensor"])
PAIRS, UPPER = NAMES["tensor"].split(), np.array([1, 1j, 1j, 1j])[:, None, None] * OURS["vector"]


@pytest.mark.parametrize(
    ("operator", "matrices", "words", "conventions"),
    [
        ("axial", AXIAL, "0 1 2 3", {}),
        ("axial", -AXIAL, "g5gt g5gx g5gy g5gz", {}),
        ("axial", OURS["vector"] @ THEIR_5, "T5 X5 Y5 Z5", {"gamma_5_sign": -1}),
        ("axial", 1j * AXIAL, NAMES["axial"], {"axial_factor": "i", "tensor_factor": "-i"}),
        ("axial", UPPER @ G["5"], "0 1 2 3", {"gamma_k": "minkowski"}),
        ("tensor", -1j * TENSOR, "s41 s42 s43 sigma12 sigma31 SigmaZY", {"tensor_factor": "-1j"}),
        ("tensor", -TENSOR, NAMES["tensor"], {"swapped_indices": "all"}),
        ("tensor", [*TENSOR[:4], G1 @ G3, G2 @ G3], NAMES["tensor"], {"swapped_indices": [13, 32]}),
        ("tensor", TENSOR @ THEIR_5, "gtgxg5 gtgyg5 gtgzg5 gxgyg5 gzgxg5 gzgyg5", {"gamma_5_sign": -1}),
        ("tensor", [UPPER[int(a)] @ UPPER[int(b)] for a, b in PAIRS], NAMES["tensor"], {"gamma_k": "minkowski"}),
    ],
)
def test_names_and_conventions(operator, matrices, words, conventions):
    entry = arrays(with_matrices(matrices), words.split()) | {"conventions": conventions}
    assert_is(batch(entry, operator), operator)


def test_a_text_table_with_both_indices():
    pairs = list(product(range(4), repeat=2))
    data = with_matrices(G[str(a)] @ G[str(b)] for a, b in pairs)
    for config, one in data.items():
        table = one.c3pt.isel(setup=0).sel(projector=[0]).to_series().rename("value").reset_index()
        table["nu"], table["mu"] = table.mu % 4, table.mu // 4
        table.to_csv(f"c3_{config}.csv", index=False)
        rows = [
            [*p, t, c.real] for p, own in zip(one.p.values, one.c2pt.values, strict=True) for t, c in enumerate(own)
        ]
        np.savetxt(f"c2_{config}.csv", rows, header="px py pz t re")
    labels = {"p_f": one.p_f.values[0].tolist(), "p_i": one.p_i.values[0].tolist(), "t_sink": 6}
    entry = {
        "format": "text",
        "two_point": "c2_{config}.csv",
        "three_point": {"path": "c3_{config}.csv", "labels": labels},
    }
    assert_is(batch(entry, "tensor"), "tensor", projectors=(0,))


def test_what_does_not_say_its_operator_is_asked():
    entry = arrays(with_matrices(AXIAL), "txyz")
    says(refusal(entry, "axial"), "none of its gamma matrices (t, x, y, z)", "operator: axial")
    entry["three_point"]["labels"]["operator"] = "axial"
    assert_is(batch(entry, "axial"), "axial")
    says(refusal(entry), "no three-point function")
    says(refusal(arrays(with_matrices(AXIAL[[0, 3]]), ["0", "35"]), "axial"), "mu = 0 may be of the vector")
    says(refusal(arrays(with_matrices(TENSOR), range(6)), "tensor"), "'0' is not a value of mu", "munu")
    assert_is(batch(arrays(with_matrices(TENSOR), [1, 2, 3, 12, 31, 32], "munu"), "tensor"), "tensor")


SIGNS = st.sampled_from([1, -1])
CONVENTIONS = st.fixed_dictionaries(
    dict.fromkeys(["z_direction", "polarized_sign", "gamma_k_sign", "overall_sign"], SIGNS)
    | {"phase_at": st.sampled_from(["psi", "psibar"]), "conjugate": st.booleans()}
    | {"tensor_factor": st.sampled_from(["1", "i"]), "swapped_indices": st.sampled_from([[], ["31"]])}
)


@settings(max_examples=6)
@given(CONVENTIONS, CONVENTIONS)
def test_a_batch_under_other_conventions_is_the_one_that_the_files_give(tmp_path_factory, before, now):
    entry = write_native(tmp_path_factory.mktemp("files"), ensemble())
    entries = [entry | {"conventions": own} for own in (before, now)]
    old, new = (batch(own, "tensor") for own in entries)
    found = reconverted(old, *map(CorrelatorSet.parse, entries), forward.L, "tensor")
    xr.testing.assert_allclose(found, new, rtol=0, atol=1e-6 * np.abs(new.c3pt).max().item())
    assert found.c3pt.dtype == new.c3pt.dtype
