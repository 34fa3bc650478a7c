"""Hold the result against the flowsheet's limits."""

import math
from dataclasses import InitVar, dataclass
from typing import Any

import numpy as np

from dustflow.model.flowsheet import FlowsheetData
from dustflow.model.sections import Limit, Permit, is_per_watt_hour
from dustflow.results.emissions import POLLUTANTS
from dustflow.results.outputs import Output, output_at
from dustflow.results.views import permit_of
from dustflow.solver.solution import Solution
from dustflow.streams import quantities
from dustflow.streams.arrays import Array
from dustflow.streams.display_units import FractionUnit
from dustflow.streams.errors import InputError, Problem, error_location
from dustflow.streams.fields import read_value

_MAX_REPORTED = 20

ROUND_OFF = 1e-9
"""A unit sized for exactly its limit meets it, though the last digits may say otherwise."""

# A bound's unit says on which basis it is meant: `concentration` in mg/Nm3 is per normal m3.
_BASES = {
    "concentration": ("normal_concentration", "dry_normal_concentration", "loading"),
    "normal_concentration": ("dry_normal_concentration",),
    "volume_flow": ("normal_flow", "dry_normal_flow"),
    "solids_flow": ("annual_solids",),
    "pm10_flow": ("annual_pm10",),
    "pm2_5_flow": ("annual_pm2_5",),
    **{name: (f"{name}_rate", f"annual_{name}") for name in POLLUTANTS},
    **{f"{name}_rate": (f"annual_{name}",) for name in POLLUTANTS},
}
_FRACTION_BASES = {
    "solids_mass_fraction": "mass",
    "undersize": "mass",
    "solids_volume_fraction": "volume",
    "composition": "volume",
    "dry_oxygen": "volume",
    "dry_co2": "volume",
}


def units_for(unit: str, typed: object) -> tuple[str, ...]:
    """The SI units that may stand for `unit`. A permit's mg/Nm3 is dry unless it says `wet`."""
    is_permit = unit == "kg/dNm3" and "wet" not in str(typed).lower()
    return (unit, "kg/Nm3") if is_permit else (unit,)


def read_bound(bound: Any, unit: str, bare: bool = True) -> float:
    """A bound on a number in `unit`."""
    return read_value(bound, *units_for(unit, bound), bare=bare or unit == "kg/kg")[0]


def on_basis_of(sheet: FlowsheetData, path: str, bound: Any) -> Output:
    """The output at `path`, or its twin on the basis of this bound's unit, such as per year."""
    output = output_at(sheet, path)
    if output.section == "streams" and isinstance(bound, str):
        typed = quantities.split_quantity(bound)[1]
        if output.keys[0] in ("concentration", "loading") and quantities.is_percentage(typed):
            raise InputError(
                "put a percentage on `solids_mass_fraction` or `solids_volume_fraction`"
            )
        basis = _FRACTION_BASES.get(output.keys[0])
        if basis and quantities.fraction_basis(typed) not in ("", basis):
            raise InputError(f"is by {basis}, but '{bound}' is not")
        if output.keys[0] in POLLUTANTS and typed and quantities.same_kind(typed, "kg/J"):
            key = _energy_basis(permit_of(sheet), output.keys[0], bound)
            return output_at(sheet, f"streams.{output.name}.{key}")
        for key in _BASES.get(output.keys[0], ()) if typed else ():
            other = output_at(sheet, f"streams.{output.name}.{key}")
            if quantities.same_kind(typed, other.unit or ""):
                return other
    return output


def _energy_basis(permit: Permit, pollutant: str, bound: str) -> str:
    """The result that a mass per energy bounds. The two bases differ by a plant's efficiency."""
    per_heat, per_output = f"{pollutant}_per_heat_input", f"{pollutant}_per_output"
    has_output = permit.electrical_output is not None
    if is_per_watt_hour(bound):
        if permit.has_heat_input and not has_output:
            raise InputError(
                f"'{bound}' reads as per output, which needs `electrical_output` under `permit`; "
                f"if it is per heat input, end the path in `{per_heat}`"
            )
        return per_output
    # Permits state both bases in ng/J.
    if has_output and "btu" not in bound.lower():
        raise InputError(
            f"'{bound}' may be per heat input or per output; "
            f"end the path in `{per_heat}` or `{per_output}`"
        )
    return per_heat


def limited_output(sheet: FlowsheetData, path: str, limit: Limit) -> Output:
    """The output that is held against a limit's bounds."""
    output = on_basis_of(sheet, path, limit.min if limit.max is None else limit.max)
    is_per_energy = output.unit == "kg/J" and isinstance(limit.min, str)
    if is_per_energy and on_basis_of(sheet, path, limit.min).path != output.path:
        raise InputError("`min` and `max` are on different bases")
    return output


@dataclass(frozen=True)
class LimitResult:
    """A limit and how the result stands against it. All three numbers are in `unit`."""

    path: str
    value: float | None
    met: bool
    min: float | None
    max: float | None
    unit: str
    ranges: InitVar[Any] = None

    def __post_init__(self, ranges: Any) -> None:
        object.__setattr__(self, "_ranges", ranges)

    @property
    def at_risk(self) -> bool:
        """Whether it is met, but not over the whole of its range. Reading it solves the ranges."""
        return self.met and bool(vars(self)["_ranges"].may_miss(self.path))


@dataclass(frozen=True)
class LimitCheck:
    """One limit: the path as the file gives it, and the output that is held against it."""

    path: str
    output: Output
    limit: Limit
    bare: bool

    def bounds(self, unit: str) -> tuple[float | None, float | None]:
        """The least and the most allowed, in the output's SI `unit`."""
        found: list[float | None] = []
        is_fraction = isinstance(unit, FractionUnit)
        for key in ("min", "max"):
            given = getattr(self.limit, key)
            with error_location("limits", self.path, key):
                found.append(None if given is None else read_bound(given, unit, self.bare))
                if is_fraction and (found[-1] or 0) > 1:
                    raise InputError(f"a fraction is at most 1; for a percentage write '{given} %'")
        low, high = found
        if low is not None and high is not None and low > high:
            raise InputError(Problem("`min` is above `max`", ("limits", self.path)))
        return low, high

    def excess(self, value: Array, unit: str) -> Array:
        """How far a value is beyond the bounds, relative to them; negative inside."""
        excess: Array = -math.inf
        for bound, sign in zip(self.bounds(unit), (-1, 1), strict=True):
            if bound is not None:
                # Against a bound of zero, any amount at all must count.
                excess = np.maximum(excess, sign * (value - bound) / (abs(bound) or 1e-100))
        return excess

    def validate(self) -> None:
        """Raise what is wrong with the limit, as far as that is known before a solve."""
        if self.output.unit is not None:
            self.bounds(self.output.unit)
        if self.limit.average and self.output.unit == "kg/yr":
            message = "a yearly limit is held against the year's total, so it has no `average`"
            raise InputError(Problem(message, ("limits", self.path, "average")))

    def measure(self, solution: Solution) -> tuple[Array, Array]:
        """The value, and its `excess`.

        An undefined value is infinitely far, except in a stream without solids under an upper
        bound: downtime breaks no emission limit.
        """
        with solution.sheet.source.locating("limits", self.path):
            value = self.output.read(solution)
            excess = self.excess(value, self.output.unit_in(solution))
        undefined: Array = math.inf
        if self.output.section == "streams" and self.limit.min is None:
            stream = solution.streams[self.output.name]
            # A stated amount of condensable matter leaves with any gas, dusty or not.
            flow = stream.solids_flow
            flow = flow + stream.fluid_flow if permit_of(solution.sheet).condensable else flow
            undefined = np.where(flow == 0, -1.0, math.inf)
        return value, np.where(np.isnan(excess), undefined, excess)


def limit_checks(sheet: FlowsheetData, bare: bool = True) -> tuple[LimitCheck, ...]:
    """A flowsheet's limits, read on first use. With `bare`, numbers without a unit are SI."""
    return sheet.cached("_limit_checks", lambda sheet: _read_limits(sheet, bare))


def _read_limits(sheet: FlowsheetData, bare: bool) -> tuple[LimitCheck, ...]:
    checks: list[LimitCheck] = []
    problems: list[Problem] = []
    for path, limit in sheet.limits.items():
        if len(problems) >= _MAX_REPORTED:
            break
        try:
            check = LimitCheck(path, limited_output(sheet, path, limit), limit, bare)
            check.validate()
            if check.output.section == "cost" and sheet.economics:
                typed = {quantities.currency_of(str(b)) for b in (limit.min, limit.max)}
                if other := typed - {None, sheet.economics.currency}:
                    message = f"is in {other.pop()}, but costs are in {sheet.economics.currency}"
                    raise InputError(message)
            checks.append(check)
        except InputError as error:
            problems += [Problem(p.message, p.location or ("limits", path)) for p in error.problems]
    if problems:
        raise InputError(*problems)
    return tuple(checks)
