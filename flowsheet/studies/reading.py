"""Read what a study says about a flowsheet: its paths and their values."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from dustflow.model import paths
from dustflow.model.flowsheet import FlowsheetData
from dustflow.results.limit_bases import units_for
from dustflow.results.outputs import output_at
from dustflow.streams.errors import InputError, Location, Problem, error_location
from dustflow.streams.fields import read_value
from dustflow.streams.typed import quantities


def problems_of(
    keys: Location, action: Callable[..., object], *arguments: Any
) -> tuple[Problem, ...]:
    """The errors that an action raises, so that all of a section's can be reported at once."""
    try:
        with error_location(*keys):
            action(*arguments)
    except InputError as error:
        return error.problems
    return ()


def keys_of(sheet: FlowsheetData, path: str) -> Location | str:
    """What all spellings of an input's path share; or the path itself, if it names no input."""
    with suppress(InputError):
        return paths.input_at(sheet, path).keys
    return path


def number_at(sheet: FlowsheetData, path: str) -> paths.Input:
    """An input that a batch can vary."""
    found = paths.input_at(sheet, path)
    if not found.varies:
        raise InputError(f"{path} is not a single number, so a study cannot vary it")
    return found


def read_inputs(
    found: paths.Input, given: Mapping[Location, Any], bare: bool, bounded: bool = True
) -> tuple[list[float], str]:
    """Values of one input in SI, and their unit: a flow may be actual, normal or by mass."""
    numbers, units = [], set()
    for keys, value in given.items():
        with error_location(*keys):
            plain = bare or found.unit == "kg/kg"
            number, unit = read_value(value, found.unit, *found.declared.units, bare=plain)
            for _, reason in found.faults(np.array([number])) if bounded else ():
                raise InputError(f"{reason}, but is {value}")
        numbers.append(number)
        units.add(unit)
    if len(units) > 1:
        raise InputError(f"mixes {' and '.join(sorted(units))}; give all on one basis")
    return numbers, units.pop() if units else found.unit


def typed_unit(found: paths.Input, unit: str, *given: Any) -> str:
    """The unit in which the user wrote the first of these values, or else the input itself."""
    for text in (*given, getattr(found.given, "text", "")):
        if isinstance(text, str) and text:
            typed = quantities.split_quantity(text)[1]
            if typed and quantities.same_kind(typed, unit):
                return typed
    return ""


def as_typed(number: float, unit: str, typed: str) -> float | str:
    """An SI number in the user's unit, with the fewest digits that read back as that number."""
    if not typed:
        return number
    exact = float(quantities.from_si(number, unit, typed))
    shorter = (float(f"{exact:.{digits}g}") for digits in range(1, 17))
    same = (x for x in shorter if quantities.to_si(x, typed, unit) == number)
    return f"{repr(next(same, exact)).removesuffix('.0')} {typed}"


def read_deviation(value: Any, unit: str, bare: bool) -> float:
    """A standard deviation, which is a difference: 10 degC is 10 K, and not 283 K."""
    difference = {"K": "delta_K", quantities.ABSOLUTE_PRESSURE: "Pa"}.get(unit, unit)
    units = units_for(difference, value)
    with error_location("sd"):
        if unit and isinstance(value, str) and value.rstrip().endswith("%"):
            raise InputError("is in the value's own unit; for a percentage, use `relative_sd`")
        if not (spread := read_value(value, *units, bare=bare)[0]) > 0:
            raise InputError("must be above zero")
    return spread


def duplicate_paths(sheet: FlowsheetData, names: Iterable[str], key: str) -> Iterator[Problem]:
    """Paths that are other spellings of an earlier one."""
    seen: dict[Location | str, str] = {}
    for path in names:
        if (first := seen.setdefault(keys_of(sheet, path), path)) != path:
            yield Problem(f"is the same input as {first}", (key, path))


def output_problems(sheet: FlowsheetData, outputs: Iterable[str]) -> Iterator[Problem]:
    """Paths under `outputs` that the result will not have."""
    for index, path in enumerate(outputs):
        yield from problems_of(("outputs", index), output_at, sheet, path)
