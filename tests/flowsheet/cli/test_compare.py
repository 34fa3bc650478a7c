import json

import pytest
from typer.testing import CliRunner

from dustflow.cli import app
from support import EXAMPLES


def run(*arguments):
    return CliRunner().invoke(app, ["compare", str(EXAMPLES / "textbook_a.yaml"), *arguments])


def test_the_table_marks_the_files_own_model():
    done = run("bank", "--units", "us")
    assert done.exit_code == 0
    own = next(line for line in done.stdout.splitlines() if line.startswith("stairmand *"))
    assert "87.1" in own
    assert own.endswith("at risk"), "as `run` says of this file"
    assert "inH2O" in done.stdout


def test_json_is_in_si():
    found = json.loads(run("bank", "--json").stdout)
    own = next(row for row in found["models"] if row["chosen"])
    assert (found["diameter"], found["count"], own["model"]) == (0.42, 4, "stairmand")
    assert own["pressure_drop"] == pytest.approx(580, rel=0.01)


def test_an_unknown_unit_is_bad_input():
    done = run("bnak")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "did you mean 'bank'" in done.stderr
