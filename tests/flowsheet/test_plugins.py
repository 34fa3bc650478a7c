"""The example plug-in, really installed, beside one that is broken."""

import json
import os
import shutil
import subprocess
import sys
from typing import Literal

import numpy as np
import pytest

from dustflow import InputError
from dustflow.testing import check_unit
from dustflow.units import Outcome, Separator, Split, Unit
from support import EXAMPLES, dusty_gas

TRAIN = EXAMPLES / "plugin" / "impactor_train.yaml"


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    shutil.copytree(EXAMPLES / "plugin", folder / "source")
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "-q",
        *offline,
        "--target",
        "site",
        "./source",
    ]
    subprocess.run(install, cwd=folder, check=True, capture_output=True)
    broken = folder / "site" / "broken-1.dist-info"
    broken.mkdir()
    (broken / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 1\n")
    (broken / "entry_points.txt").write_text(
        "[dustflow.units]\nsieve = no_such_module:Sieve\ncyclone = dustflow_impactor:Impactor\n"
    )

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(folder / "site")}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)

    run.folder = folder
    return run


def test_it_works_in_files_costs_and_reports(python):
    done = python("-m", "dustflow", "run", TRAIN, "--json", "--report", "out.html")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    flow, gas = (result["streams"]["first.clean"][key] for key in ("volume_flow", "density"))
    velocity = flow / (600 * np.pi / 4 * 9e-6)
    assert result["units"]["plate"]["pressure_drop"] == pytest.approx(gas * velocity**2 / 2)
    assert result["units"]["first"]["parameters"]["model"] == "mixed_flow"
    assert result["cost"]["units"]["plate"]["capital"] > 0
    assert "impactor" in (python.folder / "out.html").read_text(encoding="utf-8")


def test_it_works_in_batches_optimisation_and_the_schema(python):
    script = f"""
import dustflow, json, warnings
from dustflow.model.schema import json_schema
from dustflow.testing import check_unit
from dustflow.units import Cyclone, Impactor
check_unit(Impactor(jet_diameter="10 mm", jets=400))
check_unit(Cyclone(diameter=0.8, model="mixed_flow"))
assert "jet_diameter" in json_schema(dustflow.Flowsheet)["$defs"]["Impactor"]["properties"]
assert "mixed_flow" in json.dumps(json_schema(dustflow.Flowsheet))
assert dustflow.load({str(TRAIN)!r}).optimize().feasible
"""
    done = python("-c", script)
    assert done.returncode == 0, done.stderr


def test_a_broken_plug_in_gives_a_warning_and_stops_nothing(python):
    done = python("-m", "dustflow", "units")
    assert done.returncode == 0
    assert "impactor" in done.stdout
    assert "warning: the unit type 'sieve' (no_such_module:Sieve) failed to load" in done.stderr
    assert "the name 'cyclone' is taken" in done.stderr


class Leaky(Unit):
    type: Literal["leaky"] = "leaky"

    def run(self, feed, notes):
        return Outcome({"out": feed.replace(solids=0.99 * feed.solids)})


class Overeager(Separator):
    type: Literal["overeager"] = "overeager"

    def split(self, feed, notes):
        return Split({"clean": 1 - feed.sizes * 1e5})


class Unbatched(Separator):
    type: Literal["unbatched"] = "unbatched"

    def split(self, feed, notes):
        return Split({"clean": 1 / (1 + np.max(feed.volume_flow))})


def test_units_that_break_the_contract_are_caught():
    with pytest.raises(InputError, match="does not conserve the mass"):
        Leaky()(dusty_gas())
    with pytest.raises(InputError, match="not between 0 and 1"):
        Overeager()(dusty_gas())
    with pytest.raises(AssertionError, match="must be the same in a batch"):
        check_unit(Unbatched())
