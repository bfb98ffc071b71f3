"""The paragraph of methods: it says what was used, and nothing else."""

import re
import shutil
import subprocess
import tarfile
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

from gpdlib.cli import main
from gpdlib.config.ground_state import GroundState
from gpdlib.config.reconstruction import Reconstruction
from gpdlib.config.renormalization import Renormalization
from gpdlib.export.methods import bibliography, describe
from gpdlib.export.methods.latex import text
from gpdlib.export.methods.paragraph import SENTENCES, is_silent
from gpdlib.export.methods.references import cited, entries
from gpdlib.pipeline.steps.registry import STEPS
from gpdlib.storage.provenance import History

ATTRS = {"ensemble": "B1", "L": [24, 24, 48], "T": 64, "a_fm": 0.09, "hadron": "nucleon", "flavor": "u-d"}
MATCHING = {"mu_gev": 2.0, "alpha_s": 0.3}
RUNNING = MATCHING | {"n_f": 3, "resum": True, "vary_kappa": [0.71, 1.41], "evolve_to_gev": 3}
HOSTILE = r"a_b & 50% \input{x} #1 ~^^5c $<|>"


def step(name, *inputs, folder="results", wildcards=None, stamps=(), **settings):
    """The history of one step's output."""
    output = f"{folder}/{ {'fit_moments': 'moments'}.get(name, name) }.nc"
    record = {"step": name, "output": output, "wildcards": wildcards or {}, "settings": settings, "stamps": stamps}
    record |= {"inputs": {one.records[one.digest]["output"] + one.digest: one.digest for one in inputs}}
    key, before = str(hash(str(record))), {key: own for one in inputs for key, own in one.records.items()}
    return History(key, [], before | {key: record | {"versions": {"gpdlib": "0.1.0"}}})


def bare(ground_state=None, mass=(), label="forward_Pz3", **attrs):
    batch = step("ingest", stamps=["a1", "a2", "b1"])
    data = step("resample", batch, attrs=ATTRS | attrs, statistics={"method": "bootstrap", "bin_size": 2})
    data = step("fit_ground_state", data, *mass, wildcards={"kinematics": label}, ground_state=ground_state)
    return step("build_quasi_gpds", step("average", step("invert", data, amplitudes={})))


def renormalized(renormalization=None, **attrs):
    return step("renormalize", bare(**attrs), renormalization=renormalization or {"scheme": "ratio"})


def choices(section, key):
    return get_args(section.model_fields[key].annotation)


def everything():
    """Every step, with its optional settings."""
    hybrid = {"scheme": "hybrid", "z_s": 2, "renormalon": True, "charge": 1.2, "delta_m_fit": [2, 4]}
    fits = {"method": "two_state", "average_skips": [1, 2], "two_point_range": [3, 9]}
    mass = step("fit_mass", attrs=ATTRS, mass_fit=[3, 8])
    tensor = renormalized(hybrid, ground_state=fits, operator="tensor", ensemble=HOSTILE, mass=[mass])
    rimom = {"scheme": "rimom", "mu_gev": 2, "pz_gev": 1, "projection": "pslash"}
    axial = step("import_renormalized", attrs=ATTRS | {"operator": "axial"}, entries=[{}], renormalization=rimom)
    modified = renormalized({"scheme": "mms_exact", "mu_gev": 2}, operator="axial", flavor="u+d")
    in_x = step("reconstruct", modified, reconstruction={"rho": 1e-5, "precondition": [-0.2, 3]})
    moments = step("fit_moments", bare(label="asymmetric_Pz3_DperpSq1_Dz2"), matching=RUNNING)
    found = [step("match", in_x, matching=MATCHING), step("infer", axial, matching=RUNNING, inference={"joint": "all"})]
    found += [step("fit_t_dependence", moments, t_dependence={"pion_mass_gev": 0.3})]
    found += [step("budget_errors", found[0], variations={"z_max": [{"renormalization": {"file": HOSTILE}}]})]
    found += [step("import_matrix_elements", attrs=ATTRS, entries=[{"resampling": "jackknife"}], am=0.5)]
    study = {"continuum": {"pion_mass": True, "momentum": True}, "pion_mass_gev": {"B1": 0.3}}
    done = {record["step"] for one in found for record in one.records.values()} | {"fit_mass"}
    return step("write_report", *found, *(step(name, tensor, **study) for name in SENTENCES if name not in done))


def test_every_step_has_a_sentence_and_every_citation_an_entry():
    assert not [name for name in STEPS if name not in SENTENCES and not is_silent(name)]
    assert set(SENTENCES) <= set(STEPS)
    assert set(cited(describe(everything()))) == set(entries())
    assert "None" not in describe(everything())
    assert "lacks the steps fit\\_gluons" in describe(step("fit_gluons", bare()))


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="it needs LaTeX")
def test_latex_and_bibtex_take_it(tmp_path):
    paragraph, end = describe(everything()), r"\bibliographystyle{unsrt}\bibliography{methods}\end{document}"
    (tmp_path / "methods.bib").write_text(bibliography(paragraph))
    (tmp_path / "paper.tex").write_text("\n".join([r"\documentclass{article}\begin{document}", paragraph, end]))
    latex = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "paper"]
    for command in (latex, ["bibtex", "paper"], latex, latex):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
    assert "undefined" not in done.stdout


def test_results_of_the_first_release_name_only_what_they_used(tmp_path, monkeypatch, capsys):
    with tarfile.open(ROOT / "tests" / "stored" / "format_1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    said = {path.stem: describe(History.of(path)) for path in (tmp_path / "results").glob("*.nc")}
    assert len(said) == 14
    assert cited(said["amplitudes"]) == ["Bhattacharya2022"]
    assert r"\textbf{simulated}" in said["gpds"]
    for words in [
        "3 configurations",
        "jackknife",
        "plateau",
        "1 time slice at",
        "ratio scheme",
        "inverted as a matrix",
    ]:
        assert words in said["gpds"]
    assert not re.search("bootstrap|prior|seed|tail|loop running|Mellin", said["gpds"])  # recorded, but idle
    assert not re.search("Backus|ratio scheme", said["form_factors"] + said["moments"])
    assert "matching.inverse} = subtractive" in said["error_budget"]
    assert "by subtraction" not in said["error_budget"]

    monkeypatch.chdir(tmp_path)
    assert main(["methods"]) == 0
    assert (
        capsys.readouterr().out == f"% The methods of results/gpds.nc\n{said['gpds']}\n\n{bibliography(said['gpds'])}\n"
    )
    assert main(["methods", "results/amplitudes.nc", "--only", "bib"]) == 0
    assert capsys.readouterr().out == entries()["Bhattacharya2022"] + "\n"
    assert main(["methods", "truth.nc"]) == 1
    assert "truth.nc: no gpdlib workflow wrote it" in capsys.readouterr().err
    monkeypatch.chdir(tmp_path / "data")
    assert main(["methods"]) == 1
    assert "run the analysis first" in capsys.readouterr().err


def test_each_scheme_and_method_has_words_of_its_own():
    given = {"mu_gev": 2, "pz_gev": 1, "projection": "minimal", "z_s": 3}
    for section, key, history in [
        (Renormalization, "scheme", lambda own: renormalized(given | own)),
        (GroundState, "method", bare),
        (Reconstruction, "method", lambda own: step("reconstruct", renormalized(), reconstruction=own)),
    ]:
        assert len({describe(history({key: one})) for one in choices(section, key)}) == len(choices(section, key))


def test_the_evolution_is_the_one_that_took_place():
    def said(name, matching, **attrs):
        return describe(step(name, renormalized(**attrs), matching=matching))

    assert "evolving to 3~GeV at next-to-leading order, with 2-loop running" in said("infer", RUNNING)
    assert "evolving to 3~GeV at leading order" in said("infer", RUNNING, operator="tensor")
    plain = MATCHING | {"n_f": 3, "evolve_to_gev": 3}
    assert "evolving to 3~GeV at leading order" in said("match", plain)
    assert "evolving" not in said("fit_moments", plain)
    assert "gluons" in said("match", plain, flavor="u+d")
    assert "gluons" not in said("match", plain, flavor="u+d", operator="tensor")


def test_what_differs_between_analyses_is_said_of_each_and_the_rest_once():
    mass = [step("fit_mass", attrs=ATTRS, mass_fit=[3, 8])]
    axial = renormalized({"scheme": "hybrid", "z_s": 2, "z_local": 0.7}, operator="axial", mass=mass)
    lines = describe(step("write_report", renormalized(mass=mass), axial)).splitlines()
    assert r"$24\times24\times48\times64$" in lines[0]
    assert lines[0].count("(3 configurations)") == 2
    assert sum("plateau" in line for line in lines) == 1
    assert "The mass comes from a one-state fit" in lines[2]
    assert lines[-3].startswith("For the vector operator, the quasi-GPDs were renormalized in the ratio scheme")
    assert re.match(r"For the axial operator, the quasi-GPDs .* hybrid .* \$Z = 0.7\$", lines[-2])
    twice = step("renormalize", bare(), folder="results/other", renormalization={"scheme": "hybrid", "z_s": 2})
    assert r"For \texttt{results/other}, the quasi-GPDs" in describe(step("write_report", renormalized(), twice))


def test_a_variation_is_no_part_of_the_main_analysis_but_its_method_is_cited():
    varied = step("renormalize", bare(), wildcards={"branch": "a.1"}, renormalization={"scheme": "hybrid", "z_s": 2})
    changes = {"a": [{"renormalization": {"scheme": "hybrid"}}]}
    paragraph = describe(step("budget_errors", renormalized(), varied, variations=changes))
    assert "in the hybrid scheme" not in paragraph
    assert r"further methods~\cite{Ji2021}" in paragraph
    assert "in the hybrid scheme" in describe(varied)


@given(st.text(st.sampled_from("\\{}$%&#_^~\n\r -a<cite")))
def test_any_words_stay_words(words):
    rest = re.sub(r"\\text[a-z]+\{\}|\\[#$%&_{}]|-\{\}", "", text(words))
    assert not set(rest) & set("\\{}$%&#_^~\n\r<")
    assert cited(describe(bare(ensemble=rf"\cite{{{words}}}"))) == ["Bhattacharya2022", "Ji2013"]
