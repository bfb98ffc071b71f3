"""What many tests share: where the data are, and the chain as library calls."""

import json
from functools import cache
from pathlib import Path

import pytest
import yaml

import gpdlib
from gpdlib.config.model import Config

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared" / "data"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="these data are not part of the project")


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def example_values():
    """The example's config as a dict, with paths that hold from any folder."""
    values = yaml.safe_load((ROOT / "config" / "config.yaml").read_text())
    values["correlators"][0]["path"] = str(ROOT / values["correlators"][0]["path"])
    values["renormalization"]["file"] = str(ROOT / values["renormalization"]["file"])
    return values


def example_config(**sections):
    """These sections replace the example's; None removes one."""
    return Config.parse(example_values() | sections)


def settings(section):
    return section.model_dump(exclude_none=True)


def chain(config, until="gpds"):
    """Each stage's result by name, in one process. Up to `setup_amplitudes` they are dicts by kinematics label."""
    found, am = {}, config.hadron.given_am(config.ensemble.a_fm)

    def each(name, stage):
        return {label: stage(data) for label, data in found[name].items()}

    def renormalized():
        options = config.renormalization
        table = gpdlib.read_z_factors(options.file, options.resampling) if options.has_table else None
        return gpdlib.renormalize(found["quasi_gpds"], table, **settings(options))

    steps = {
        "correlators": lambda: gpdlib.read_correlators(config),
        "resampled": lambda: each("correlators", lambda data: gpdlib.resample(data, **settings(config.statistics))),
        "matrix_elements": lambda: each(
            "resampled", lambda data: gpdlib.ground_state(data, am, **settings(config.ground_state))
        ),
        "setup_amplitudes": lambda: each(
            "matrix_elements", lambda data: gpdlib.invert(data, **settings(config.amplitudes))
        ),
        "amplitudes": lambda: gpdlib.join(each("setup_amplitudes", gpdlib.average).values()),
        "quasi_gpds": lambda: gpdlib.quasi_gpds(found["amplitudes"]),
        "renormalized": renormalized,
        "reconstructed": lambda: gpdlib.reconstruct(found["renormalized"], **settings(config.reconstruction)),
        "gpds": lambda: gpdlib.match(found["reconstructed"], **settings(config.matching)),
    }
    for name, step in steps.items():
        found[name] = step()
        if name == until:
            break
    return found


@cache
def example():
    """The chain on the bundled data. Tests share it, so they must not change it."""
    return chain(example_config())
