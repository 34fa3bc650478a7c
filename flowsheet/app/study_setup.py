"""From the page's short questions to a flowsheet or a study, and from a design back to the text."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from dustflow.app import editing
from dustflow.app.forms import Field, form_of, read_typed
from dustflow.app.yaml_text import data_of, mapping_at, remove, set_value, update, value_at
from dustflow.model.flowsheet import STUDIES
from dustflow.model.paths import input_at
from dustflow.model.search_sections import DesignSection
from dustflow.model.validation import validated
from dustflow.model.yaml_writer import to_yaml_in
from dustflow.presentation.formatter import Formatter
from dustflow.sheet.flowsheet import Flowsheet
from dustflow.sheet.loader import loads
from dustflow.streams.errors import InputError, Location
from dustflow.studies.design.duty import emission_limit

SWEEP_POINTS = 25
_FEED = "exhaust"
_NEW_SHEET = f"""\
format: 1
materials:
  dust: {{density: null}}
feeds:
  {_FEED}:
    gas: {{temperature: null, flow: null}}
    solids:
      - material: dust
        concentration: null
        psd: {{lognormal: {{median: null, gsd: null}}}}
units:
"""
_SOLIDS = ("feeds", _FEED, "solids", 0)
QUESTIONS: dict[str, tuple[str, Location]] = {
    "flow": ("Gas flow", ("feeds", _FEED, "gas", "flow")),
    "temperature": ("Gas temperature", ("feeds", _FEED, "gas", "temperature")),
    "concentration": ("Dust load", (*_SOLIDS, "concentration")),
    "density": ("Particle density", ("materials", "dust", "density")),
    "median": ("Median size by mass", (*_SOLIDS, "psd", "lognormal", "median")),
    "gsd": ("Spread of sizes (gsd)", (*_SOLIDS, "psd", "lognormal", "gsd")),
    "emission": ("Dust limit", ("emission",)),
}
"""What the start page asks: by name, its label and the place of its answer."""


def new_sheet(answers: Mapping[str, Any]) -> str:
    """One dusty gas with no units, and its limit if there is one."""
    text = _NEW_SHEET
    for name, (_, keys) in QUESTIONS.items():
        if name != "emission":
            text = set_value(text, keys, read_typed(str(answers.get(name, ""))))
    emission = answers.get("emission", "").strip()
    return with_dust_limit(text, _FEED, emission) if emission else text


def samples_in(data: dict[str, Any]) -> dict[str, Any]:
    """By label, what a sheet from the start page still has of that page's sample gas and dust."""
    samples = editing.starting_values()["duty"]
    return {
        label: samples[name]
        for name, (label, keys) in QUESTIONS.items()
        if value_at(data, keys) == read_typed(str(samples[name]))
    }


def with_dust_limit(text: str, stream: str, emission: str) -> str:
    """Add a limit on a stream's dust. As in `design`, its unit picks the quantity."""
    section = validated(DesignSection, {"emission": emission}, context={"from_file": True})
    path, bound = emission_limit(section, stream)
    return with_limit(text, path, "max", bound["max"])


def _limits_on(data: dict[str, Any], path: str) -> list[Any]:
    given = value_at(data, ("limits", path))
    if isinstance(given, list):
        return given
    return [] if given is None else [given]


def with_limit(text: str, path: str, side: str, bound: Any) -> str:
    """Add a `min` or `max` on a path. One that the path already has stays, in a list."""
    data = data_of(text)
    given, is_list = _limits_on(data, path), isinstance(value_at(data, ("limits", path)), list)
    if {side: bound} in given:
        return text
    if is_list or any(side in limit for limit in given if isinstance(limit, dict)):
        return update(text, ("limits", path), [*given, {side: bound}])
    return set_value(text, ("limits", path, side), bound)


def design_defaults(data: dict[str, Any]) -> dict[str, str]:
    """The `emission` and `pressure_drop` that the flowsheet's limits or `design` already state."""
    design, stack = mapping_at(data, "design"), editing.end_of_train(data)
    quantities: dict[str, tuple[str, ...]] = {
        "emission": ("emission", "concentration", "dry_normal_concentration", "solids_flow"),
        "pressure_drop": ("pressure_loss",),
    }
    if design.get("pollutant", "pm") != "pm":
        quantities["emission"] = (f"{design['pollutant']}_emission",)
    found = {}
    for key, names in quantities.items():
        limits = (x for name in names for x in _limits_on(data, f"streams.{stack}.{name}"))
        bounds = (value_at(limit, ("max",)) for limit in limits)
        found[key] = str(next(filter(None, bounds), None) or design.get(key) or "")
    return found


def design_sheet(text: str, folder: Path, options: Mapping[str, str], keep: bool) -> Flowsheet:
    """The flowsheet to design for: with its units if they are to be kept, and with no limits."""
    dropped: list[Location] = [(key,) for key in ("limits", *STUDIES) if key != "design"]
    if not keep:
        dropped += [("units",), ("economics", "units"), ("economics", "products")]
        dropped += [("design", "inlet")]
    for keys in dropped:
        text = remove(text, keys)
    for key, typed in options.items():
        text = update(text, ("design", key), read_typed(typed))
    return loads(text, folder)


def with_train(text: str, folder: Path, train: Flowsheet) -> str:
    """The text with a designed train's units, prices and limits.

    The stack's limits move to the new stack, since the design knew of only one or two of them.
    Others stay, unless what they name is gone.
    """
    new = data_of(to_yaml_in(train, folder))
    stack, streams = editing.end_of_train(data_of(text)), editing.streams_of(new)
    if stack and streams.get(stack, "gone"):
        text = editing.move_limits(text, stack, editing.end_of_train(new) or stack)
    kept = [f"streams.{s}." for s in streams] + [f"units.{u}." for u in mapping_at(new, "units")]
    limits = {
        path: bounds
        for path, bounds in mapping_at(data_of(text), "limits").items()
        if path.startswith(tuple(kept)) or not path.startswith(("streams.", "units."))
    }
    designed = {path: _with_designed(limits.get(path, {}), x) for path, x in new["limits"].items()}
    new = new | {"limits": limits | designed}
    for key in ("units", "limits", "economics"):
        text = update(text, (key,), new.get(key))
    return remove(text, ("design", "inlet"))


def _with_designed(given: Any, bounds: dict[str, Any]) -> Any:
    """A path's limits with the design's own. A list loses none of its entries."""
    if isinstance(given, list):
        return given if bounds in given else [*given, bounds]
    return given | bounds


def sweep_inputs(data: dict[str, Any], sheet: Flowsheet) -> Iterator[tuple[str, Field]]:
    """By path, each number given for a unit or a feed that a sweep can vary."""
    for section in ("units", "feeds"):
        for name in mapping_at(data, section):
            for entry in form_of(data, (section, name), Formatter()).walk():
                path = ".".join(map(str, entry.keys))
                with suppress(InputError):
                    if entry.slider and entry.text and input_at(sheet, path).varies:
                        yield path, entry


def sweep_ends(entry: Field) -> list[str]:
    """Ends to offer for a sweep: a third of the way to each end of the field's slider."""
    assert entry.slider
    value, low, high, step, unit = entry.slider
    ends = (step * round((value + (end - value) / 3) / step) for end in (low, high))
    return [f"{end:.12g} {unit}".strip() for end in ends]


def sweep_axis(sheet: Flowsheet, path: str, low: str, high: str) -> Any:
    """The values of a sweep between two ends as typed."""
    found = input_at(sheet, path)
    ends = [low, high] if found.unit else [read_typed(low), read_typed(high)]
    if found.whole:
        (first, last), _ = found.column(ends)
        return np.unique(np.linspace(first, last, SWEEP_POINTS).round().astype(int)).tolist()
    return {"min": ends[0], "max": ends[1], "points": SWEEP_POINTS}
