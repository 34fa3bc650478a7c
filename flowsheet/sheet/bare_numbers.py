"""Give units to the bare SI numbers that Python allows under a path, and a file does not."""

from typing import Any

from dustflow.model import paths
from dustflow.model.flowsheet import FlowsheetData
from dustflow.results.outputs import output_at
from dustflow.results.result import solve
from dustflow.streams.typed import quantities

# The mappings whose keys are paths, and the keys within them that are in the path's own unit.
_BY_INPUT = ("vary", "fit", "conditions")
_BY_OUTPUT = ("limits", "measured")
_IN_ITS_UNIT = ("min", "max", "values", "choices", "mean", "sd", "median", "mode", "start", "value")


def with_units(sheet: FlowsheetData, data: Any) -> Any:
    """A flowsheet's limits or studies as plain `data`, with a unit on every such number."""
    if isinstance(data, list):
        return [with_units(sheet, entry) for entry in data]
    if not isinstance(data, dict):
        return data
    return {
        key: {path: _with_unit(sheet, key, path, entry) for path, entry in value.items()}
        if key in (*_BY_INPUT, *_BY_OUTPUT) and isinstance(value, dict)
        else with_units(sheet, value)
        for key, value in data.items()
    }


def _with_unit(sheet: FlowsheetData, mapping: str, path: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {
            key: _with_unit(sheet, mapping, path, entry)
            if key in _IN_ITS_UNIT or isinstance(entry, dict)
            else entry
            for key, entry in value.items()
        }
    if isinstance(value, list):
        return [_with_unit(sheet, mapping, path, entry) for entry in value]
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value
    if mapping in _BY_INPUT:
        unit = paths.input_at(sheet, path).unit
    else:
        output = output_at(sheet, path)
        unit = output.unit_in(solve(sheet).solution) if output.unit is None else output.unit
    return f"{value!r} {quantities.as_typed(unit)}" if unit else value
