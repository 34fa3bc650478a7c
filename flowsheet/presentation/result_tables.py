"""The tables of a result: its loops and costs, its streams, and its units."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from dustflow.presentation.formatter import Formatter
from dustflow.presentation.table import DisplayTable, FormattedNumber, efficiency_cell, with_digits
from dustflow.results.costs import UNIT_PARTS
from dustflow.results.result import LoopResult
from dustflow.results.views import StreamResult, UnitResult, plain
from dustflow.solver.solution import Solution
from dustflow.streams.arrays import Array, ratio
from dustflow.streams.display_units import PARTICLE_SIZE, PERCENT, SHAFT_POWER, unit_for_phase
from dustflow.streams.fields import Amount
from dustflow.streams.parameters import contents, field_named, parameter

_ANY, _GAS, _LIQUID, _FLUID = ("gas", "liquid", "dry"), ("gas",), ("liquid",), ("gas", "liquid")
# By key: a column's title, its attribute of `StreamResult`, and the phases to which that applies.
STREAM_COLUMNS = {
    "solids": ("Solids", "solids_flow", _ANY),
    "recovery": ("Of all feeds", "recovery", _ANY),
    **{size: (size, size, _ANY) for size in ("d10", "d50", "d80", "d90")},
    "pm10": ("PM10", "pm10_flow", _GAS),
    "pm2_5": ("PM2.5", "pm2_5_flow", _GAS),
    "gas": ("Gas", "volume_flow", _GAS),
    "normal_gas": ("Gas", "normal_flow", _GAS),
    "liquid": ("Liquid", "volume_flow", _LIQUID),
    "temperature": ("Temperature", "temperature", _FLUID),
    "pressure": ("Pressure", "pressure", _FLUID),
    "dust": ("Dust", "concentration", _GAS),
    "normal_dust": ("Dust", "dry_normal_concentration", _GAS),
    "percent_solids": ("Solids by mass", "solids_mass_fraction", _LIQUID),
    "carrier": ("Carrier", "fluid_flow", _FLUID),
    "density": ("Carrier density", "density", _FLUID),
    "viscosity": ("Viscosity", "viscosity", _FLUID),
    "sauter_mean": ("Sauter mean", "sauter_mean", _ANY),
    "specific_surface": ("Specific surface", "specific_surface", _ANY),
    "blaine": ("Blaine", "blaine", _ANY),
    "emission": ("Emission on the permit's basis", "emission", _GAS),
    "per_heat_input": ("Emission per heat input", "emission_per_heat_input", _GAS),
    "per_output": ("Emission per output", "emission_per_output", _GAS),
    "dew_point": ("Water dew point", "dew_point", _GAS),
    "acid_dew_point": ("Acid dew point", "acid_dew_point", _GAS),
}
_ONLY_IF_DEFINED = ("emission_per_heat_input", "emission_per_output", "dew_point", "acid_dew_point")
FINE_EFFICIENCIES = {"pm10": "PM10 efficiency", "pm2_5": "PM2.5 efficiency"}
UNIT_COLUMNS = {
    "penetration": ("Penetration", 4),
    "cut_size": ("Cut size", 3),
    "pressure_drop": ("Pressure drop", 4),
    "power": ("Power", 3),
    "energy_per_feed": ("Per feed", 3),
}
"""By attribute of `UnitResult`, the column's title and its significant digits."""


def grinds(units: Iterable[UnitResult], phases: Collection[str] = _ANY) -> bool:
    """Whether a unit changes the sizes in a feed of these phases, so that fineness is shown."""
    operations = (unit.subject for unit in units)
    return any(
        o.unit.traits.conserves == "materials" and o.feed.phase in phases for o in operations
    )


def loop_table(loops: Iterable[LoopResult], formatter: Formatter) -> DisplayTable:
    """Each recycle loop: its recycled streams, and their solids over those fed to the loop."""
    rows = [
        [", ".join(loop.recycles), formatter.convert(loop.circulating_load, PERCENT)]
        for loop in loops
    ]
    headers = ["Recycled streams", formatter.header("Circulating load", PERCENT)]
    return DisplayTable("Recycles", headers, rows)


def cost_table(cost: Mapping[str, Any], formatter: Formatter) -> DisplayTable:
    """A result's `cost` item by item, in rows that add up to the last."""
    implied = {
        f"{kind} (implied)": item for kind, item in cost["implied"].items() if item["annual"]
    }
    keys = ("purchased", "capital", "annual")
    rows = [
        [name, *(item[key] for key in keys), item["source"]]
        for name, item in (*cost["units"].items(), *implied.items())
    ]
    for name, product in cost["products"].items():
        for key, sign in (("disposal", 1), ("credit", -1)):
            if product[key]:
                rows.append([f"{name} ({key})", None, None, sign * product[key], ""])
    rows.append(["Total", *(cost[key] for key in keys), ""])
    units = {"Purchased": "USD", "Installed": "USD", "Annual": "USD/yr"}
    headers = (formatter.header(title, unit) for title, unit in units.items())
    return DisplayTable("Costs", ["Item", *headers, "Basis"], rows)


def annual_cost_table(cost: Mapping[str, Any], formatter: Formatter) -> DisplayTable:
    """The annual cost by kind: the capital charge, and the parts of the operating cost (OPEX)."""
    parts = {key: cost[key] for key in (*UNIT_PARTS, "disposal")} | {"credit": -cost["credit"]}
    rows = [[key.replace("_", " ").capitalize(), part] for key, part in parts.items() if part]
    headers = ["Part", formatter.header("Annual", "USD/yr")]
    return DisplayTable("Annual cost", headers, [*rows, ["Total", cost["annual"]]])


def _numbered(solution: Solution) -> Iterator[tuple[int, StreamResult]]:
    return enumerate((StreamResult(solution, name) for name in solution.network.streams), 1)


def stream_table(
    caption: str, solution: Solution, formatter: Formatter, keys: Iterable[str] = STREAM_COLUMNS
) -> DisplayTable:
    """One row to a stream. Empty rows, and columns that apply to no stream, are left out."""
    streams, headers = list(_numbered(solution)), ["No.", "Stream"]
    rows: list[list[Any]] = [[number, stream.name] for number, stream in streams]
    for title, name, phases in (STREAM_COLUMNS[key] for key in keys):
        if name in _ONLY_IF_DEFINED and all(getattr(s, name) is None for _, s in streams):
            continue
        if any(stream.phase in phases for _, stream in streams):
            unit = unit_for_phase(StreamResult.reported[name].unit, *phases)
            headers.append(formatter.header(title, unit))
            for row, (_, stream) in zip(rows, streams, strict=True):
                value = getattr(stream, name) if stream.phase in phases else None
                row.append(formatter.convert(value, unit))
    return DisplayTable(caption, headers, [row for row in rows if set(row[2:]) - {None}])


def material_table(solution: Solution, formatter: Formatter) -> DisplayTable:
    """Each material's flow in each stream; no rows unless there are several materials."""
    names = solution.plan.parts.materials
    rows = [
        [number, stream.name, *(formatter.convert(f, "kg/s") for f in stream.materials.values())]
        for number, stream in _numbered(solution)
        if len(names) > 1
    ]
    headers = (formatter.header(name, "kg/s") for name in names)
    return DisplayTable("Materials", ["No.", "Stream", *headers], rows)


def undersize(stream: StreamResult) -> Array:
    """The mass fraction of a stream's solids below each edge of the grid. It must have some."""
    below = np.concatenate(([0.0], np.cumsum(stream.class_flows)))
    return below / below[-1]


def curve_table(
    caption: str, sizes: Array, curves: Mapping[str, Array], meaning: str, formatter: Formatter
) -> DisplayTable:
    """Fractions against particle size, in percent, with one column to a curve."""
    columns = [formatter.convert(sizes, PARTICLE_SIZE), *(100 * c for c in curves.values())]
    headers = [formatter.header(name, f"% {meaning}") for name in curves]
    rows = np.transpose(columns).tolist() if curves else []
    return DisplayTable(caption, [formatter.header("Size", PARTICLE_SIZE), *headers], rows)


def fine_efficiency_cell(unit: UnitResult, key: str) -> FormattedNumber | None:
    """A unit's efficiency in percent on one of the sizes in `FINE_EFFICIENCIES`."""
    return efficiency_cell(getattr(unit, f"{key}_efficiency"), getattr(unit, f"{key}_penetration"))


def unit_table(
    units: Collection[UnitResult],
    formatter: Formatter,
    keys: Iterable[str] = (*UNIT_COLUMNS, *FINE_EFFICIENCIES),
) -> DisplayTable:
    """One row to a unit: its type, its efficiency, and the attributes in `keys`."""
    phases = {unit.subject.feed.phase for unit in units}
    headers = ["Unit", "Type", formatter.header("Efficiency", PERCENT)]
    rows = [[u.name, u.type, efficiency_cell(u.efficiency, u.penetration)] for u in units]
    for key in keys:
        if key == "energy_per_feed" and not grinds(units):
            continue
        if key in FINE_EFFICIENCIES:
            headers.append(formatter.header(FINE_EFFICIENCIES[key], PERCENT))
            for row, unit in zip(rows, units, strict=True):
                row.append(fine_efficiency_cell(unit, key))
            continue
        title, digits = UNIT_COLUMNS[key]
        declared = unit_for_phase(UnitResult.reported[key].unit, *phases)
        headers.append(formatter.header(title, declared))
        for row, unit in zip(rows, units, strict=True):
            row.append(with_digits(formatter.convert(getattr(unit, key), declared), digits))
        # Fans and pumps are bought by the horsepower, while `power` is the electric load.
        if key == "power" and formatter.system == "us":
            headers.append(formatter.header("Shaft power", SHAFT_POWER))
            for row, unit in zip(rows, units, strict=True):
                shaft = plain(unit.subject.details.get("shaft_power"))
                row.append(with_digits(formatter.convert(shaft, SHAFT_POWER), digits))
    return DisplayTable("Units", headers, rows)


def _flatten(path: str, value: Any, unit: str, formatter: Formatter) -> Iterator[list[Any]]:
    """A value as rows of path, number or text, and unit, with whatever it holds opened up."""
    if isinstance(value, BaseModel):
        for key, field in type(value).model_fields.items():
            inner, declared = f"{path}.{field.alias or key}", parameter(type(value), key).unit
            yield from _flatten(inner, getattr(value, key), declared, formatter)
    elif isinstance(value, Mapping | list | tuple):
        for part, entry in contents(value).items():
            yield from _flatten(f"{path}.{part}", entry, unit, formatter)
    elif isinstance(value, Amount):
        yield from _flatten(path, value.value, value.unit, formatter)
    elif isinstance(held := plain(value), bool):
        yield [path, "yes" if held else "no", ""]
    elif isinstance(held, int | float):
        yield [path, formatter.convert(held, unit), formatter.unit(unit)]
    elif isinstance(held, str):
        yield [path, held, ""]


def parameter_table(unit: UnitResult, formatter: Formatter) -> DisplayTable:
    """Each parameter that was `given`, or was `sized` for a target."""
    operation, rows = unit.subject, []
    model: type[BaseModel] = type(operation.unit)
    for key in unit.parameters:
        name = field_named(model, key) or key
        size, is_given = operation.sizes.get(name), name in operation.given.model_fields_set
        if size is not None or is_given:
            kept = is_given and (
                size is None or plain(size) == plain(getattr(operation.given, name))
            )
            entries = _flatten(key, unit.parameter(name), parameter(model, name).unit, formatter)
            rows += [[*entry, "given" if kept else "sized"] for entry in entries]
    return DisplayTable(f"Parameters of {unit.name}", ["Quantity", "Value", "In", "Kind"], rows)


def detail_table(unit: UnitResult, formatter: Formatter) -> DisplayTable:
    """The further results of a unit's model, curves apart."""
    rows = [
        entry
        for key, value in unit.subject.details.items()
        for entry in _flatten(key, value, unit.subject.detail_unit(key), formatter)
    ]
    return DisplayTable(f"Details of {unit.name}", ["Quantity", "Value", "In"], rows)


def sized_table(units: Iterable[UnitResult], formatter: Formatter) -> DisplayTable:
    """The dimensions that sizing found, and the split fractions that balance parallel branches."""
    rows = []
    for unit in units:
        operation = unit.subject
        found = [row[:3] for row in parameter_table(unit, formatter).rows if row[3] == "sized"]
        for outlet in operation.given.balanced_outlets():
            fraction = ratio(operation.outlets[outlet].fluid_flow, operation.feed.fluid_flow)
            found += _flatten(outlet, fraction, PERCENT, formatter)
        rows += [[unit.name, *row] for row in found]
    return DisplayTable("Sized", ["Unit", "Quantity", "Value", "In"], rows)


def method_table(solution: Solution) -> DisplayTable:
    """Each model once, with the units that use it. A plug-in that names none is listed as such."""
    users: dict[tuple[str, str, str], list[str]] = {}
    for name, operation in solution.operations.items():
        named = [(m.name, m.source, m.validation) for m in operation.unit.methods()]
        if not named and not operation.unit.traits.junction:
            named = [(operation.unit.type, "Not stated by this unit", "Not stated")]
        for method in named:
            users.setdefault(method, []).append(name)
    rows = [[name, ", ".join(units), *about] for (name, *about), units in users.items()]
    return DisplayTable("Models", ["Model", "Used by", "Source", "Validation"], rows)
