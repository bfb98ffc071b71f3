"""The plan, without running it: batches, resources, folders and the command line."""

import dis
import inspect
import re
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers import forward
from support import ROOT, example_config
from workflow.running import configure, simulated

import gpdlib
from gpdlib.cli import COMMANDS, main
from gpdlib.pipeline.digests import code_files
from gpdlib.pipeline.ingestion.batches import batch_labels
from gpdlib.pipeline.steps.registry import STEPS
from gpdlib.pipeline.survey import survey


@given(st.integers(0, 5000), st.integers(1, 40), st.integers(10, 300), st.integers(1, 10))
def test_arrivals_touch_at_most_two_batches_at_any_stride(first, stride, count, more):
    labels = [f"a{first + stride * i:05}" for i in range(count + more)]
    before, after = batch_labels(labels[:count], 32), batch_labels(labels, 32)
    assert [label for batch in after.values() for label in batch] == labels
    assert 1 <= sum(before.get(name) != batch for name, batch in after.items()) <= 2
    assert max(map(len, after.values())) <= 64


def test_batches_stay_few_and_within_their_stream():
    batches = batch_labels([f"{stream}{number:05}" for stream in "ab" for number in range(15_000)], 32)
    assert len(batches) <= 200
    assert all(label[0] == name[0] for name, batch in batches.items() for label in batch)


def test_requests_follow_the_size_of_the_input():
    plan = survey(example_config())
    job = STEPS["invert"](plan, {"kinematics": "asymmetric_Pz2_DperpSq1"})
    small = job.memory_mb(), job.minutes()
    job.classes[0].samples = 50_000
    assert job.memory_mb() > 2 * small[0]
    assert job.minutes() > small[1]


@pytest.mark.parametrize("step", ["ingest", "fit_ground_state", "invert", "match"])
def test_a_steps_code_digest_covers_every_module_that_it_loads(step):
    """Else an edit to the library would leave a wrong result standing."""
    imports = re.findall("from gpdlib.* import ", inspect.getsource(STEPS[step].run))
    listing = "print(*(m.__file__ for name, m in sys.modules.items() if name.startswith('gpdlib.')), sep='\\n')"
    code = ["import sys, gpdlib.pipeline.job", *(f"import {line.split()[1]}" for line in imports), listing]
    loaded = subprocess.check_output([sys.executable, "-c", "\n".join(code)], text=True)
    with_code = {path for path in loaded.splitlines() if not path.endswith("__init__.py")}
    assert with_code <= {str(path) for path in code_files(STEPS[step].run)}


def test_a_step_runs_nothing_that_its_digest_does_not_see():
    assert not {
        name: used
        for name, step in STEPS.items()
        if (used := set(global_names(step.run.__code__)) & set(step.run.__globals__))
    }


def global_names(code):
    yield from (one.argval for one in dis.get_instructions(code) if one.opname == "LOAD_GLOBAL")
    for inner in filter(inspect.iscode, code.co_consts):
        yield from global_names(inner)


def test_every_step_has_a_rule_and_every_rule_a_step():
    text = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    rules = re.findall(r"^ *rule (\w+):\n(?:.+\n)*? +reads\(\"(\w+)\"\)", text, re.MULTILINE)
    assert sorted(rules) == sorted((name, name) for name in STEPS)


def test_sets_that_hold_one_measurement_twice_are_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(simulated(tmp_path, delta=[(0, 0, 0)], configurations=[2]))
    configure(tmp_path, correlators=2 * [{"format": "gpdlib", "path": "data/asymmetric/cfg_{config}.nc"}])
    with pytest.raises(gpdlib.InputError, match=r"cfg_0000\.nc: the configuration 0000 is there twice"):
        survey(gpdlib.load_config())


def test_a_new_folder_has_no_physical_input_of_the_examples(tmp_path, monkeypatch, capsys):
    assert main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "slurm/config.yaml").read_text() == (ROOT / "slurm/config.yaml").read_text()
    monkeypatch.chdir(tmp_path)
    assert main(["status"]) == 1
    errors = capsys.readouterr().err
    assert all(f"ensemble.{key}: missing" in errors for key in ("L", "T", "a_fm"))


def test_init_never_replaces_a_users_file(tmp_path, capsys):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("mine")
    assert main(["init", str(tmp_path), "--example"]) == 1
    assert "config.yaml exists already" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: gpdlib {command}" in capsys.readouterr().out


def test_the_overall_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-c", "from gpdlib.cli import main; main(['--help'])"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert all(command in done.stdout for command in COMMANDS)
    assert not re.search("numpy|pydantic|xarray|snakemake", done.stderr)


@pytest.mark.parametrize(
    ("further", "both"), [({"flavor": "u+d"}, "u-d and u\\+d"), ({"operator": "axial"}, "vector and axial")]
)
def test_files_that_do_not_say_what_they_hold_are_not_taken_for_two_things(further, both, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    forward.write_all()
    sections = {"correlators": [forward.entry()], "renormalization": None, "matching": None, "reconstruction": None}
    with pytest.raises(gpdlib.InputError, match=rf"further\.other: 10\.h5 .* analysed as both {both}"):
        survey(example_config(**sections, further={"other": further}))


def test_files_of_u_and_d_give_both_combinations(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    forward.write_all(u=lambda n: 2 * forward.three_point(n, 1), d=lambda n: forward.three_point(n, 2))
    entry = forward.entry(three={"dataset": "{flavor}"})
    sections = {"correlators": [entry], "renormalization": None, "matching": None, "reconstruction": None}
    plan = survey(example_config(**sections, further={"plus": {"flavor": "u+d"}}))
    assert [place.attrs["flavor"] for place in plan.places()] == ["u-d", "u+d", "u", "d"]
