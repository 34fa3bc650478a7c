"""Export a flowsheet as an FMI 2.0 co-simulation unit."""

import json
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
import zipfile
from collections import Counter
from collections.abc import Sequence
from importlib.util import find_spec
from os import PathLike
from pathlib import Path

from dustflow.model import paths
from dustflow.model.files import input_files, replacing
from dustflow.model.flowsheet import FlowsheetData
from dustflow.model.yaml_writer import to_yaml
from dustflow.presentation.formatter import printable
from dustflow.results.evaluate import evaluate
from dustflow.sheet.flowsheet import Flowsheet
from dustflow.streams.errors import InputError
from dustflow.streams.properties.species import GAS_CONSTANT
from dustflow.streams.typed.quantities import as_typed, read_unit
from dustflow.streams.typed.vocabulary import ATMOSPHERE, NORMAL_TEMPERATURE
from dustflow.studies.plant import prepare

__all__ = ["export_fmu"]

# A host imports the model by this name. Change it with fmu_model.py or the layout of ports.json,
# so that FMUs from different releases can run side by side.
_MODULE = "dustflow_fmu_2"
_BASE_UNITS = {
    "[mass]": "kg",
    "[length]": "m",
    "[time]": "s",
    "[current]": "A",
    "[temperature]": "K",
    "[substance]": "mol",
    "[angle]": "rad",
}
_MOLES_PER_NM3 = ATMOSPHERE / (GAS_CONSTANT * NORMAL_TEMPERATURE)


def export_fmu(
    sheet: Flowsheet, path: str | PathLike[str], inputs: Sequence[str], outputs: Sequence[str] = ()
) -> None:
    """Export a flowsheet as an FMI 2.0 co-simulation unit (FMU), whose variables are in SI.

    Equipment is fixed at its present size, unless an input is the target that it is sized for.

    Parameters
    ----------
    sheet : Flowsheet
        The flowsheet. Its values are the inputs' start values.
    path : str or path-like
        The file to write, which must end in `.fmu`.
    inputs : sequence of str
        The paths of the inputs, such as `feeds.exhaust.gas.flow`.
    outputs : sequence of str, optional
        The paths of the outputs; by default those of `Flowsheet.evaluate`.

    Warns
    -----
    UserWarning
        If the FMU's library for Linux could not be compiled here.

    Raises
    ------
    InputError
        If the `fmu` extra is not installed, a path is unknown, an input has no value, or an output
        is undefined at the start values.
    """
    if find_spec("pythonfmu") is None:
        raise InputError("an FMU needs the package pythonfmu: install dustflow's `fmu` extra")
    path = Path(path)
    if path.suffix != ".fmu":
        raise InputError(f"{path}: the name of an FMU must end in .fmu")
    model = prepare(sheet, {}, also=inputs).sheet
    ports = _ports(model, inputs, outputs)
    name = re.sub(r"\W|^(?=\d)", "_", path.stem, flags=re.ASCII)
    ports |= {"format": 2, "name": name, "description": printable(sheet.name or name)}
    with tempfile.TemporaryDirectory() as scratch, replacing(path, input_files(sheet)) as partial:
        folder = Path(scratch) / "model"
        folder.mkdir()

        def packed(file: Path) -> str:
            # A host may unpack the FMU, or start Python, in a locale that has only ASCII.
            copy = re.sub(r"[^ -~]", "_", f"{len(list(folder.iterdir()))}_{file.name}")
            shutil.copyfile(file, folder / copy)
            return copy

        (folder / "flowsheet.yaml").write_text(to_yaml(model, packed), encoding="utf-8")
        (folder / "ports.json").write_text(json.dumps(ports), encoding="utf-8")
        library = Path(scratch) / f"{name}.so"
        fault = _compile(library)
        _repack(_build(folder), partial, None if fault else library)
    if fault:
        warnings.warn(
            f"{fault}, so the FMU runs on PythonFMU's library. That ends an unsolved step with "
            "fmi2Discard, not fmi2Error, and must be unpacked where the path is plain ASCII",
            stacklevel=2,
        )


def _ports(
    sheet: FlowsheetData, inputs: Sequence[str], outputs: Sequence[str]
) -> dict[str, object]:
    found = [paths.input_at(sheet, path) for path in dict.fromkeys(inputs)]
    for entry in found:
        if entry.value is None:
            raise InputError(
                f"{entry.path} needs a value in the flowsheet, for the FMU to start at"
            )
    table = evaluate(sheet, {entry.path: [entry.value] for entry in found}, outputs or None)
    for path, values in table.items():
        if path in inputs or not abs(values[0]) < float("inf"):
            fault = "is an input too" if path in inputs else "is undefined at the start values"
            raise InputError(f"the output {path} {fault}")
    return {
        "inputs": [
            _port(e.path, e.unit) | {"start": (int if e.whole else float)(e.value)} for e in found
        ],
        "outputs": [_port(path, unit) for path, unit in table.units.items()],
    }


def _port(path: str, unit: str) -> dict[str, object]:
    base, relative = _base_unit(unit), unit == "delta_K"
    return {"path": path, "unit": as_typed(unit), "base_unit": base, "relative": relative}


def _base_unit(unit: str) -> dict[str, str]:
    """The attributes of FMI's `BaseUnit`. Normal volume is an amount of gas, and money a number.

    >>> _base_unit("Pa(a)") == {"kg": "1", "m": "-1", "s": "-2"}
    True
    """
    measure = read_unit(unit)
    factor, powers = measure.factor, Counter[str]()
    for dimension, power in measure.dimensions.items():
        if dimension.endswith("normal_volume]"):
            dimension, factor = "[substance]", factor * _MOLES_PER_NM3**power
        if dimension in _BASE_UNITS:
            powers[_BASE_UNITS[dimension]] += int(power)
    attributes = {name: str(power) for name, power in powers.items() if power}
    return attributes | ({"factor": repr(factor)} if factor != 1 else {})


def _compile(library: Path) -> str:
    """Build fmu_library.c for this machine. Returns why that could not be done, or nothing."""
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        return "this is not 64-bit Linux"
    if not (compiler := next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)):
        return "there is no C compiler"
    source = Path(__file__).with_name("fmu_library.c")
    command = [compiler, "-shared", "-fPIC", "-O1", "-o", str(library), str(source)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    return f"the C compiler failed ({done.stderr.strip()[:200]})" if done.returncode else ""


def _repack(built: Path, target: Path, library: Path | None) -> None:
    """Copy an FMU, with `library` in place of the one that it has for Linux."""
    with zipfile.ZipFile(built) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            if library and name == f"binaries/linux64/{library.name}":
                new.write(library, name)
            else:
                new.writestr(old.getinfo(name), old.read(name), zipfile.ZIP_DEFLATED)


def _build(folder: Path) -> Path:
    from pythonfmu import FmuBuilder

    script = folder.with_name(f"{_MODULE}.py")
    shutil.copyfile(Path(__file__).with_name("fmu_model.py"), script)
    search_path = list(sys.path)
    try:
        return Path(FmuBuilder.build_FMU(script, folder.with_name("built.fmu"), [folder]))
    finally:
        sys.path[:] = search_path  # the builder leaves its folder there
