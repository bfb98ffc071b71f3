"""What a further operator or flavor takes over from the main analysis, and from a study."""

import pytest
import yaml

import gpdlib
from gpdlib.pipeline.study import plan_run

TINY = {"frames": ["asymmetric"], "configurations": [2], "delta": [(0, 0, 0)], "z_max": 3, "t_sink": [4], "T": 16}
SPACINGS = [0.12, 0.09, 0.06]


def change(path, **keys):
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | keys))


def test_a_flavor_never_takes_over_the_charge_of_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = gpdlib.simulate(".", **TINY, operator="axial")
    for path in sorted(tmp_path.glob("data/asymmetric/*.nc")):
        with gpdlib.open_result(path) as data:
            gpdlib.save(data.load().assign_attrs(flavor="u+d"), tmp_path / "sum" / path.name)
    part = {"correlators": {"format": "gpdlib", "path": "sum/cfg_{config}.nc"}}
    change(config, further={"sum": part})
    with pytest.raises(gpdlib.InputError, match=r"further.sum: renormalization.charge is that of u-d: give u\+d"):
        plan_run(gpdlib.load_config())
    change(config, further={"sum": part | {"renormalization": {"scheme": "ratio", "charge": 0.6}}})
    assert "u" in [place.part for place in plan_run(gpdlib.load_config()).combined]


def test_a_studys_keys_act_on_the_operators_that_they_can(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = gpdlib.simulate(".", **TINY, hadron="pion", operator=["vector", "tensor"], spacings=SPACINGS)
    change(config, continuum={"definition": "gamma0_symmetric"})
    main = plan_run(gpdlib.load_config())
    tensor = main.further["tensor"]
    assert (len(main.renormalized), main.config.continuum.definition, main.warnings) == (3, "gamma0_symmetric", [])
    assert (tensor.renormalized, tensor.config.continuum.definition, len(tensor.warnings)) == ({}, None, 2)
    assert "light_cone" in tensor.results
    change(config, continuum={"definition": "gamma3"})
    with pytest.raises(gpdlib.InputError, match="no operator of these ensembles has the definition gamma3"):
        plan_run(gpdlib.load_config())
    change(config, continuum={}, ensembles={"a": "a120", "b": "a060"})
    with pytest.raises(gpdlib.InputError, match="needs three spacings or more, not 2"):
        plan_run(gpdlib.load_config())


def test_self_renormalization_keeps_the_charge_that_a_z_table_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gpdlib.simulate(".", **TINY, operator="tensor", spacings=SPACINGS)
    (tmp_path / "a090/z.csv").write_text("z,re,re_err,im,im_err\n" + "".join(f"{z},0.8,0.01,0,0\n" for z in range(4)))
    change(tmp_path / "a090/config/config.yaml", renormalization={"scheme": "msbar", "file": "z.csv", "mu_gev": 3})
    found = {name: own.config.renormalization for name, own in plan_run(gpdlib.load_config()).renormalized.items()}
    assert [found["a090"].z_local, found["a090"].z_local_err, found["a090"].mu_gev] == pytest.approx([0.8, 0.01, 3])
    assert (found["a060"].charge, found["a060"].mu_gev) == (1, None)
