"""Results and reports as the workflow makes them, but through the library and in one process."""

import re
import tempfile
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import xarray as xr
import yaml
from support import ROOT, chain, example, example_config, settings

import gpdlib
from gpdlib import plot
from gpdlib.config.model import Config
from gpdlib.plot.base.items import CHAIN, Chart
from gpdlib.report import contents
from gpdlib.report.layout import draw, house_style
from gpdlib.report.lettering import outline
from gpdlib.report.page import Part, write_page
from gpdlib.report.saving import save_figures
from gpdlib.stages import flavors
from gpdlib.stages.autocorrelation import autocorrelation
from gpdlib.stages.checks import check
from gpdlib.stages.ground_state import ratio
from gpdlib.stages.spectrum import join_spectra, spectrum
from gpdlib.stages.sum_rules import sum_rules
from gpdlib.storage.provenance import History

SYMMETRIC, ASYMMETRIC, SKEWED = "symmetric_Pz2_DperpSq4", "asymmetric_Pz2_DperpSq4", "asymmetric_Pz1.5_DperpSq1_Dz1"
HOSTILE = "q<script>x</script> $_^"
RECORD = {"versions": {"gpdlib": "1.2.3"}, "raw": {"data/<b>.nc": "ab12"}, "inputs": {}}
HISTORY = History("root", ["a0106", "a0112"], {"root": RECORD})


def results_of(found):
    """Those of a `chain` that are files in results/."""
    results = {name: found[name] for name in ("amplitudes", *CHAIN) if name in found}
    return results | {"checks": check(found["amplitudes"])}


def with_observables(found, config):
    """All that follows from a `chain`."""
    results, matching = results_of(found), settings(config.matching)
    results["light_cone"] = gpdlib.infer(found["renormalized"], matching)
    results["sum_rules"] = sum_rules(found["renormalized"], found["reconstructed"], found["gpds"])
    results["form_factors"] = gpdlib.form_factors(
        found["renormalized" if config.operator != "vector" else "quasi_gpds"]
    )
    results["moments"] = gpdlib.mellin_moments(gpdlib.renormalize(found["quasi_gpds"], scheme="ratio"), matching)
    results["t_dependence"] = gpdlib.fit_t_dependence(results["form_factors"], results["moments"], found["gpds"])
    results["impact_parameter"] = gpdlib.impact_parameter(results["t_dependence"])
    return results


@cache
def example_results():
    """Tests share them, so they must not change them."""
    found, config = example(), example_config()
    results = with_observables(found, config)
    results["spectrum"] = join_spectra([spectrum(_two_point(config))], config.hadron.am)
    results["autocorrelation"] = autocorrelation(list(found["resampled"].values()))
    return results


@cache
def polarized(operator):
    """The `chain` on the bundled axial or tensor data, and its results."""
    text = (ROOT / "config/further.yaml").read_text().replace("data/", f"{ROOT}/data/")
    config = example_config(**yaml.safe_load(text)).parts()[operator]
    found = chain(config)
    return found, with_observables(found, config)


def _two_point(config):
    paths = sorted(Path(config.correlators[0].path).parent.glob("cfg_*.nc"))
    files = [xr.load_dataset(path, auto_complex=True)[["c2pt", "p"]] for path in paths]
    data = xr.concat(files, "config", data_vars=["c2pt"]).set_coords("p")
    data = data.assign(c2pt=data["c2pt"].real).assign_coords(config=[path.stem[4:] for path in paths])
    return gpdlib.resample(data.drop_attrs().assign_attrs(example()["resampled"][SYMMETRIC].attrs))


def simulated(until="gpds", sections=None, **options):
    """The `chain` on few simulated data. `sections` replace those of their config."""
    small = {"frames": ["asymmetric"], "configurations": [8], "z_max": 4, "t_sink": [6], "T": 16}
    with tempfile.TemporaryDirectory() as folder:
        values = yaml.safe_load(gpdlib.simulate(folder, **small | options).read_text())
        for entry in values["correlators"]:
            entry["path"] = f"{folder}/{entry['path']}"
        if "file" in values["renormalization"]:
            values["renormalization"]["file"] = f"{folder}/{values['renormalization']['file']}"
        return chain(Config.parse(values | (sections or {})), until)


def class_items(found, label):
    Pi, setups = found["matrix_elements"][label], found["setup_amplitudes"][label]
    ratios = ratio(found["resampled"][label], Pi["am"].item())
    return list(contents.of_frame(Pi, setups, gpdlib.average(setups), ratios))


def distribution_items(results, labels, variations=None):
    wanted = [name for name in (*CHAIN, "error_budget", "moments") if name in results]
    own = {name: results[name].sel(kinematics=labels) for name in wanted}
    return list(contents.of_classes(own, variations or {}))


def all_items(found, results, labels):
    """With these classes' own figures."""
    first = [item for label in labels if "matrix_elements" in found for item in class_items(found, label)]
    direct = list(contents.of_light_cone(results)) if "light_cone" in results else []
    direct = [item for item in direct if item.section in labels or "Pz" not in item.section]
    return [*first, *distribution_items(results, labels), *contents.of_overview(results), *direct]


def charts(items):
    """By the name of their files, less the label of the class in whose section they stand."""
    found = [item for item in items if isinstance(item, Chart) and item.panels]
    return {
        item.name.replace(f"{item.section}_", "class_") if "Pz" in item.section else item.name: item for item in found
    }


def drawn(chart):
    """The numbers of each panel."""
    with house_style():
        return [plot.numbers(ax) for ax in draw(chart)[1]]


def _inked(path):
    return path.vertices[path.codes != path.CLOSEPOLY]


def assert_readable(chart):
    """Every panel has data and labels, and no text or panel is cut off or lies on another. Returns its numbers."""
    with house_style():
        figure, axes = draw(chart)
        lettering = figure.artists[-1]
    corners = [words.placement.transform(_inked(outline(words.text, words.size))) for words in lettering.words]
    boxes = np.array([*(box.extents for box in lettering.boxes), *([*own.min(0), *own.max(0)] for own in corners)])
    numbers = [plot.numbers(ax) for ax in axes]
    for ax, rows in zip(axes, numbers, strict=True):
        assert len(rows), f"{chart.name}: {ax.get_ylabel()}"
        assert ax.get_xlabel()
        assert ax.get_ylabel()
    low, high = boxes[:, :2], boxes[:, 2:]
    assert (low > 0).all(), chart.name
    assert (high < figure.get_size_inches()).all(), chart.name
    assert ((low[:, None] < high) & (low < high[:, None])).all(-1).sum() == len(boxes), chart.name
    assert chart.caption.endswith(".")
    return numbers


def renamed(results, name):
    return {key: data.assign_attrs(ensemble=name) for key, data in results.items()}


def write_report(folder, results, items, skipped=None):
    ensemble = next(iter(results.values())).attrs["ensemble"]
    items = [replace(one, about=one.about.assign_attrs(ensemble=ensemble)) if charts([one]) else one for one in items]
    save_figures(items, folder / "figures", HISTORY)
    parts = {"": Part(results, [folder / "figures"], skipped or {})}
    write_page(parts, {"ensemble": {"name": ensemble}}, HISTORY, folder / "report.html")
    return folder / "report.html"


@cache
def single_flavor():
    """The results of u, where u+d is three times the example's u-d."""
    results = {}
    for name in ("form_factors", "moments", "gpds", "light_cone"):
        data = example_results()[name].sel(kinematics=["forward_Pz2", ASYMMETRIC])
        gpds = [key for key in data.data_vars if re.fullmatch(r"[HEFG][12]?(_[EM])?(_samples|_shifts)?", key)]
        total = data.assign({key: 3 * data[key] for key in gpds}).assign_attrs(flavor="u+d")
        results[name] = flavors.single_flavor(data, total, "u")
    return results


class Page(HTMLParser):
    """The tags of a page, each as (name, attributes), and its text."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data.replace("\u00a0", " ")

    def all(self, tag):
        return [attrs for name, attrs in self.tags if name == tag]
