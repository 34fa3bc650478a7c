"""The table that sets two results side by side."""

from collections.abc import Iterator

from dustflow.presentation.formatter import Formatter
from dustflow.presentation.table import DisplayTable, with_digits
from dustflow.results.result import Result
from dustflow.streams.display_units import PERCENT, unit_for_phase


def _figures(result: Result) -> Iterator[tuple[str, str, float | None]]:
    """The title, unit and value of each number by which cases are compared."""
    for limit in result.limits:
        # An edit may rename or move the limited stream, and a lone limit is still the same one.
        name = limit.path.rpartition(".")[2] if len(result.limits) == 1 else limit.key
        yield f"Limit on {name}", limit.unit, limit.value
    if result.cost:
        yield "Installed cost", "USD", result.cost["capital"]
        yield "Annual cost", "USD/yr", result.cost["annual"]
    for name, unit in result.units.items():
        yield f"Penetration of {name}", PERCENT, unit.penetration
        phases = (stream.phase for stream in result.streams.values())
        yield f"Pressure drop of {name}", unit_for_phase("Pa", *phases), unit.pressure_drop
    for name in result.products:
        yield f"Solids in {name}", "kg/s", result.streams[name].solids_flow


def comparison_table(pinned: Result, present: Result, formatter: Formatter) -> DisplayTable:
    """Limits, costs, units and products of both cases, and the change from the pinned one."""
    sides: dict[tuple[str, str], list[float | None]] = {}
    for column, result in ((1, present), (0, pinned)):
        shown = Formatter.of(result.flowsheet, formatter.system)
        for title, unit, value in _figures(result):
            pair = sides.setdefault((title, shown.unit(unit)), [None, None])
            pair[column] = shown.convert(value, unit)
    rows = []
    for (title, unit), (old, new) in sides.items():
        change = round(100 * (new - old) / abs(old), 6) if old and new is not None else None
        if old or new:
            rows.append([title, unit, old, new, with_digits(change, 3)])
    headers = ["Quantity", "In", "Pinned", "Present", formatter.header("Change", PERCENT)]
    return DisplayTable("Against the pinned case", headers, rows)
