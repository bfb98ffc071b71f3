"""Write native datasets as other codes would have, from the descriptions of their formats. Nothing here uses gpdlib.

Each writer returns the entry of `correlators` that a user would type for its files.
"""

from itertools import product

import h5py
import numpy as np
from readers.quenched import T_SINK, L, T

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
G4 = np.diag([1, 1, -1, -1])
G1, G2, G3 = (np.kron([[0, -1j], [1j, 0]], sigma) for sigma in PAULI)
PLUS = (np.eye(4) + G4) / 4
OUR_PROJECTORS = [PLUS, *(PLUS @ (1j * G4 @ G1 @ G2 @ G3 @ gamma) for gamma in (G1, G2, G3))]
PLEGMA_PROJECTORS = {"P4_P": PLUS} | {
    f"P4G5G{k}_P": PLUS @ (1j * G1 @ G2 @ G3 @ G4 @ gamma) for k, gamma in enumerate((G1, G2, G3), 1)
}
PYQUDA_PROJECTORS = {
    "PpUnpol": PLUS,
    "PpSzp": PLUS @ (np.eye(4) - 1j * G1 @ G2),
    "PpSzm": PLUS @ (np.eye(4) + 1j * G1 @ G2),
    "PpSxp": PLUS @ (np.eye(4) - 1j * G2 @ G3),
    "PpSxm": PLUS @ (np.eye(4) + 1j * G2 @ G3),
}
SOURCES = [(1, 2, 3, 4), (9, 10, 11, 20)]  # the second one's sink wraps around the time boundary
RUBBISH = 1e30


def noise(like, *seed):
    """Of the size of each value, and different for every use."""
    rng = np.random.default_rng(list(repr(seed).encode()))
    return np.abs(like) * (rng.normal(size=np.shape(like)) + 1j * rng.normal(size=np.shape(like))) / 3


def on_source(values, source, *seed):
    """Two sources scatter around the values."""
    return values + (-1) ** SOURCES.index(source) * noise(values, *seed)


def of_flavor(values, up, *seed):
    """u and d, whose difference is the values."""
    return values * up + noise(values, "d", *seed)


def as_plegma_measures(data, projector):
    """(setup, mu, z, tau) of sum_x exp(i Delta.x) psibar(x) Gamma W psi(x + z), with any projector on the upper spins.

    Put y = x + z. Then this is exp(-i Delta3 z) times the native function at -z.
    """
    ours = np.reshape(OUR_PROJECTORS, (4, 16)).T
    weights = np.linalg.lstsq(ours, projector.ravel())[0]
    assert np.allclose(ours @ weights, projector.ravel())
    values = np.einsum("k,smkzt->smzt", weights, data.c3pt.sel(z=-data.z.values).values)
    delta3 = 2 * np.pi / L * (data.p_f - data.p_i).values[:, 2]
    return values * np.exp(-1j * np.outer(delta3, data.z))[:, None, :, None]


def by_sink(data):
    sinks = {}
    for row, p_f in enumerate(data.p_f.values.tolist()):
        sinks.setdefault(tuple(p_f), []).append(row)
    return sinks


def pairs(values):
    return np.stack([values.real, values.imag], -1).astype(np.float32)


def new(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def plegma_source(source):
    return "sx{:02}sy{:02}sz{:02}st{:02}".format(*source)


def plegma_two_point(folder, data, tree="{src}/baryons/nucl_nucl/twop_baryon_1"):
    for config, one in data.items():
        order = np.random.default_rng(int(config)).permutation(one.sizes["momentum"])
        with h5py.File(new(folder / f"twop_{config}.h5"), "w") as file:
            for source in SOURCES:
                traced = on_source(one.c2pt.values, source, config)[order].T
                spin = noise(np.broadcast_to(traced[..., None, None], (*traced.shape, 4, 4)), config, source)
                spin += (traced - np.einsum("ab,tpba->tp", PLUS, spin))[..., None, None] * np.eye(4)
                name = tree.format(src=plegma_source(source), conf=config)
                dataset = file.create_dataset(name, data=pairs(spin.reshape(*traced.shape, 16)))
                gammas = "1,g1,g2,g3,g4,g5,g5g1,g5g2,g5g3,g5g4,s12,s13,s23,s41,s42,s43"
                dataset.attrs["description"] = np.bytes_(f"shape: /time/moms/{gammas}/re-im")
                file.require_dataset(
                    "mvec" if tree.endswith("{src}") else f"{dataset.parent.name}/mvec",
                    (len(order), 3),
                    "i4",
                    data=one.p.values[order],
                )
                if tree.endswith("1"):  # the neutron
                    file[name[:-1] + "2"] = pairs(7 * spin.reshape(*traced.shape, 16))
    return f"{folder}/twop_{{config}}.h5"


GAMMAS = ["g1", "1", "g4", "g5g4", "g3", "g2"]  # the user's list, with two that are not wanted


def _plegma_blocks(data):
    """(folder, configuration, projector, source, is u, z, Delta, values (tau, Delta, gamma))"""
    for (config, one), (name, projector) in product(data.items(), PLEGMA_PROJECTORS.items()):
        whole = as_plegma_measures(one, projector)
        for (p_f, rows), source, up in product(by_sink(one).items(), SOURCES, (True, False)):
            values = of_flavor(on_source(whole[rows], source, config, name), up, config, name, source)
            other = noise(values[:, :1], config)
            values = np.concatenate([values, other], 1)[
                :, [{"g1": 1, "g2": 2, "g3": 3, "g4": 0}.get(g, 4) for g in GAMMAS]
            ]
            delta = (one.p_f - one.p_i).values[rows]
            for j, z in enumerate(one.z.values):
                yield sink_folder(p_f), config, name, source, up, z, delta, values[:, :, j].transpose(2, 0, 1)


def sink_folder(p_f):
    return "sink_" + "".join("abcdefg"[component + 3] for component in p_f)  # PLEGMA stores p_f nowhere


def plegma_hdf5(folder, data, stout=5, **two_point):
    for sink, config, projector, source, up, z, delta, values in _plegma_blocks(data):
        path = folder / sink / f"thrp_{config}_stout_{stout}_ts_{T_SINK}_Proj_{projector}.h5"
        with h5py.File(new(path), "a") as file:
            group = file.require_group(f"{plegma_source(source)}/{'UP' if up else 'DOWN'}")
            group.require_dataset("mvec", delta.shape, "i4", data=delta)
            group[f"z_{z}"] = pairs(values)
            group[f"z_{z}"].attrs["description"] = np.bytes_(f"shape: /time/moms/{','.join(GAMMAS)},/re-im")
    three_point = [
        {"path": f"{folder}/{sink_folder(p_f)}/thrp_{{config}}_stout_*.h5", "labels": {"p_f": list(p_f)}}
        for p_f in by_sink(next(iter(data.values())))
    ]
    return {"format": "plegma", "two_point": plegma_two_point(folder, data, **two_point), "three_point": three_point}


def plegma_text(folder, data, stout="_stout_5"):
    for sink, config, projector, source, up, z, delta, values in _plegma_blocks(data):
        lines = []
        for t, (i, momentum) in product(range(T_SINK + 3), enumerate(delta)):
            row = values[t, i] if t <= T_SINK else np.full(len(GAMMAS), complex(np.nan, RUBBISH))
            cells = "".join(f"{value.real:+e} {value.imag:+e}I " for value in row)
            lines.append("{}  {:+}  {:+}  {:+} {}\n".format(t, *momentum, cells))
        for side in ["Plus"] * bool(z >= 0) + ["Minus"] * bool(z <= 0):
            name = f"thrp_{config}_{projector}_CP{1 + up}{stout}_{side}_{abs(z)}_ts_{T_SINK}"
            new(folder / sink / f"{name}.dat_{plegma_source(source)}.dat").write_text("".join(lines))
    three_point = [
        {
            "path": f"{folder}/{sink_folder(p_f)}/thrp_{{config}}_{{projector}}_CP*.dat",
            "labels": {"p_f": list(p_f), "mu": GAMMAS},
        }
        for p_f in by_sink(next(iter(data.values())))
    ]
    return {"format": "plegma", "two_point": plegma_two_point(folder, data), "three_point": three_point}


def pyquda(folder, data, smearing="1HYP_GSRC_W90_k3_T5"):
    """Both sources are sloppy, with a bias, and the first is also exact."""

    def momentum(p):
        return "PX{}PY{}PZ{}".format(*p)

    def solved(values, source, solve, *seed):
        return on_source(values, source, *seed) + (solve == "sl") * noise(values, "bias", *seed)

    runs = [(SOURCES[0], "ex"), (SOURCES[0], "sl"), (SOURCES[1], "sl")]
    for (config, one), (source, solve) in product(data.items(), runs):
        run = "{}.x{}y{}z{}t{}.{}".format(solve, *source, smearing)
        sign = np.where(source[3] + np.arange(T) >= T, -1, 1)
        with h5py.File(new(folder / f"l16.c2pt.{config}.{run}.h5"), "w") as file:
            padded = np.pad(one.c2pt.values, [(0, 0), (0, T - one.sizes["t"])], "edge")
            for p, values in zip(one.p.values, solved(padded, source, solve, config) * sign, strict=True):
                backward = noise(values, config, run)
                file[f"SS/I/{momentum(p)}"], file[f"SS/T/{momentum(p)}"] = 2 * values + backward, 2 * values - backward
                file[f"SS/5/{momentum(p)}"] = backward
        for (name, projector), (p_f, rows), flavor in product(PYQUDA_PROJECTORS.items(), by_sink(one).items(), "UD"):
            values = solved(as_plegma_measures(one, projector)[rows], source, solve, config, name)
            values = of_flavor(values, flavor == "U", config, name, run) * sign[T_SINK]
            path = folder / f"l16.qTMD.{config}.GI_PDF.{flavor}.{run}.{momentum(p_f)}dt{T_SINK}.{name}.h5"
            deltas, lengths = (one.p_f - one.p_i).values[rows], one.z.values
            with h5py.File(path, "w") as file:
                for (i, delta), (mu, gamma), (j, z) in product(*map(enumerate, (deltas, "TXYZ", lengths))):
                    file[f"SS/{gamma}/{momentum(delta)}/b_X/eta0/bT0/bz{z}"] = np.append(values[i, mu, j], RUBBISH)
    return {
        "format": "pyquda",
        "two_point": f"{folder}/l16.c2pt.{{config}}.*.h5",
        "three_point": f"{folder}/l16.qTMD.{{config}}.*.h5",
    }


def series(one):
    """(p_f, Delta, mu, projector, z, values in tau) of a native dataset."""
    p_f, delta, z, values = one.p_f.values, (one.p_f - one.p_i).values, one.z.values, one.c3pt.values
    for row, mu, k, j in np.ndindex(values.shape[:-1]):
        yield p_f[row], delta[row], one.mu.values[mu], one.projector.values[k], z[j], values[row, mu, k, j]


def hdf5_all_in_one(folder, data):
    """One file, with a dataset (time, configuration) for each series."""
    with h5py.File(new(folder / "all.h5"), "w") as file:
        file["configs"] = [int(config) for config in data]
        for i, p in enumerate(next(iter(data.values())).p.values):
            file["twop/PX{}PY{}PZ{}".format(*p)] = np.transpose([one.c2pt.values[i] for one in data.values()])
        for same in zip(*map(series, data.values()), strict=True):
            p_f, delta, mu, k, z, _ = same[0]
            name = "threep/g{}_nonlocal/proj{}/PX{}PY{}PZ{}/QX{}QY{}QZ{}".format("TXYZ"[mu], k, *p_f, *delta)
            file[f"{name}/tsep{T_SINK}/bT0/bz{z}"] = np.transpose([own[-1] for own in same])
    shared = {"path": f"{folder}/all.h5", "axes": ["t", "config"], "labels": {"config": list(data)}}
    dataset = "threep/{mu}_nonlocal/proj{projector}/PX{pfx}PY{pfy}PZ{pfz}/QX{dx}QY{dy}QZ{dz}/tsep{t_sink}/bT0/bz{z}"
    return {
        "format": "hdf5",
        "two_point": shared | {"dataset": "twop/PX{px}PY{py}PZ{pz}"},
        "three_point": shared | {"dataset": dataset},
    }


def hdf5_arrays(folder, data, groups=False):
    """Big arrays with an axis (re, im), in a file or a group for each configuration."""
    for config, one in data.items():
        with h5py.File(new(folder / ("all.h5" if groups else f"run.{config}.h5")), "a") as file:
            group = file.create_group(f"conf_{config}") if groups else file
            group["c2"] = np.stack([one.c2pt.real, one.c2pt.imag], -1)
            for row, (p_f, p_i) in enumerate(zip(one.p_f.values, one.p_i.values, strict=True)):
                values = one.c3pt.values[row].transpose(3, 2, 0, 1)[:, ::-1, [1, 2, 3, 0]]
                group["c3/pf_{}_{}_{}/pi_{}_{}_{}".format(*p_f, *p_i)] = np.stack([values.real, values.imag], -1)
            file.require_dataset("moms", one.p.shape, int, data=one.p.values)
    path, top = (f"{folder}/all.h5", "conf_{config}/") if groups else (f"{folder}/run.{{config}}.h5", "")
    z_max = one.z.values[-1]
    return {
        "format": "hdf5",
        "two_point": {"path": path, "dataset": f"{top}c2", "axes": ["p", "t", "complex"], "labels": {"p": "/moms"}},
        "three_point": {
            "path": path,
            "dataset": top + "c3/pf_{pfx}_{pfy}_{pfz}/pi_{pix}_{piy}_{piz}",
            "axes": ["tau", "z", "mu", "projector", "complex"],
            "labels": {"z": f"{z_max}..{-z_max}", "mu": list("xyzt"), "projector": "0..3", "t_sink": T_SINK},
        },
    }


TWO_POINT_NAME, TWO_POINT_FIELDS = "twop_px{}py{}pz{}", "twop_px{px}py{py}pz{pz}"
THREE_POINT_NAME = "threep_pf{}_{}_{}_q{}_{}_{}_mu{}_proj{}_z{}_ts6"
THREE_POINT_FIELDS = "threep_pf{pfx}_{pfy}_{pfz}_q{dx}_{dy}_{dz}_mu{mu}_proj{projector}_z{z}_ts{t_sink}"


def _named_series(data):
    """(name, values (configuration, time))"""
    for i, p in enumerate(next(iter(data.values())).p.values):
        yield TWO_POINT_NAME.format(*p), np.array([one.c2pt.values[i] for one in data.values()])
    for same in zip(*map(series, data.values()), strict=True):
        p_f, delta, *labels, _ = same[0]
        yield THREE_POINT_NAME.format(*p_f, *delta, *labels), np.array([own[-1] for own in same])


def _text_entry(folder, ending, **layout):
    return {
        "format": "text",
        "two_point": {"path": f"{folder}/{TWO_POINT_FIELDS}{ending}", **layout},
        "three_point": {"path": f"{folder}/{THREE_POINT_FIELDS}{ending}", **layout},
    }


def _rows(values):
    return "".join(f"{t} {value.real:.17e} {value.imag:.17e}\n" for t, value in enumerate(values))


def text_files(folder, data):
    """t, Re, Im, in a file for each series and configuration."""
    for name, values in _named_series(data):
        for config, own in zip(data, values, strict=True):
            new(folder / f"{name}.{config}.dat").write_text(_rows(own))
    return _text_entry(folder, ".{config}.dat", columns=["t", "re", "im"])


def text_blocks(folder, data, titles=True):
    """The same, with a block for each configuration."""
    for name, values in _named_series(data):
        blocks = [f"# conf {config}\n" * titles + _rows(own) for config, own in zip(data, values, strict=True)]
        new(folder / f"{name}.dat").write_text("\n".join(blocks))
    layout = {"blocks": "# conf {config}"} if titles else {"blocks": "config", "labels": {"config": list(data)}}
    return _text_entry(folder, ".dat", columns=["t", "re", "im"], **layout)


def text_columns(folder, data, header=False):
    """CSV with t first and a column for each configuration; real and imaginary parts in two files."""
    for (name, values), part in product(_named_series(data), ("real", "imag")):
        rows = [",".join(map(repr, [t, *row])) for t, row in enumerate(getattr(values, part).T.tolist())]
        new(folder / f"{name}_{part}.csv").write_text("\n".join([",".join(["t", *data])] * header + rows) + "\n")
    labels = {} if header else {"config": list(data)}
    return _text_entry(folder, "_{part}.csv", columns=["t", "configs"], labels=labels)


def text_tables(folder, data):
    """Two tables for each configuration, whose headers name every label."""
    for config, one in data.items():
        rows = ["px,py,pz,t,re,im"]
        for p, values in zip(one.p.values, one.c2pt.values.tolist(), strict=True):
            rows += [",".join(map(str, [*p, t, value.real, value.imag])) for t, value in enumerate(values)]
        new(folder / f"c2_{config}.csv").write_text("\n".join(rows) + "\n")
        rows = ["pfx,pfy,pfz,dx,dy,dz,t_sink,mu,projector,z,tau,re,im"]
        for p_f, delta, *labels, values in series(one):
            for tau, value in enumerate(values.tolist()):
                rows.append(",".join(map(str, [*p_f, *delta, T_SINK, *labels, tau, value.real, value.imag])))
        new(folder / f"c3_{config}.csv").write_text("\n".join(rows) + "\n")
    return {"format": "text", "two_point": f"{folder}/c2_{{config}}.csv", "three_point": f"{folder}/c3_{{config}}.csv"}
