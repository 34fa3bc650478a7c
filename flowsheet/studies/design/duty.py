"""The duty of a design search: the gas to clean, what stands already, the limits and the prices."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from dustflow.model.flowsheet import STUDIES, FlowsheetData
from dustflow.model.search_sections import DesignSection
from dustflow.results.limit_checks import limit_checks
from dustflow.results.result import Result, solve
from dustflow.results.tracing import collected, has_passed_fan
from dustflow.solver.plan import plan_of
from dustflow.streams.display_units import Quantity
from dustflow.streams.errors import InputError, Problem, suggest
from dustflow.streams.messages import Message
from dustflow.streams.notes import default_note
from dustflow.streams.stream import Stream
from dustflow.streams.typed.parameters import parameter, written
from dustflow.units import registry

PRESSURE_CAP = 5000.0
"""The most (Pa) that new equipment may lose by default: about what an ordinary fan gives."""
DEFAULT_PRICES = {"effluent": ("m3", 3.0), "disposal": ("t", 40.0)}
"""In USD, and assumed: treating a scrubber's bleed, and landfill of a harmless dry dust."""
SLUDGE_FACTOR = 2.5
"""The weight of dewatered sludge over that of its solids: a cake of 40 % solids (assumed)."""
WET = "scrubber"
"""In `exclude`, this stands for all wet collectors."""
FLOWS = {"pm": "solids_flow", "pm10": "pm10_flow", "pm2_5": "pm2_5_flow"}
_INLET = "design_inlet"


def section_problems(section: DesignSection, sheet: FlowsheetData) -> Iterator[Problem]:
    """What in the rest of the file a design cannot start from."""
    liquids = [name for name, feed in sheet.feeds.items() if feed.liquid is not None]
    if all(feed.gas is None for feed in sheet.feeds.values()) or (liquids and not sheet.units):
        fault = f"the feed '{liquids[0]}' is a liquid" if liquids else "no feed has a `gas`"
        yield Problem(f"finds trains for a gas, but {fault}")
    for name in (name for name, feed in sheet.feeds.items() if feed.is_auto):
        yield Problem(f"sizes equipment for a flow, so the feed '{name}' cannot be `auto`")
    known = [*registry.names(), WET]
    for name in set(section.exclude).difference(known):
        yield Problem(f"'{name}' is no unit type; {suggest(name, known)}", ("exclude",))
    plan = plan_of(sheet)
    for name in section.inlet:
        if plan.parts.aliases.get(name, name) not in plan.network.products:
            advice = suggest(name, plan.network.products)
            yield Problem(f"'{name}' is not a product of the flowsheet; {advice}", ("inlet",))


@dataclass(frozen=True)
class DesignDuty:
    """What every train starts from."""

    section: DesignSection
    sheet: FlowsheetData
    """The feeds and the existing units, at fixed sizes and already paid for, with the prices."""
    inlet: tuple[str, ...]
    gas: Stream
    """Those streams, mixed."""
    existing: Result
    max_pressure_loss: Any
    allowed_penetration: float
    assumptions: list[Message]
    needs_booster: bool
    """Whether a fan stands ahead, which was not bought for the new units' pressure drop."""
    is_at_risk: bool
    """Whether the gas meets the limit as it is, but not over its whole range."""


def emission_limit(section: DesignSection, stream: str) -> tuple[str, dict[str, Any]]:
    """The path and bound of the emission limit on a stream. The bound's unit picks the basis."""
    key = "emission" if section.pollutant == "pm" else f"{section.pollutant}_emission"
    if section.emission.unit == "kg/m3":
        key = "concentration"
    return f"streams.{stream}.{key}", {"max": _as_written(section, "emission")}


def _as_written(section: DesignSection, key: str) -> Any:
    return written(getattr(section, key), parameter(DesignSection, key))


def read_duty(sheet: FlowsheetData, section: DesignSection) -> DesignDuty:
    """Raises `InputError` if the flowsheet gives nothing to design for."""
    _refuse_unused_sections(sheet)
    prices, assumptions = _default_prices(sheet, section)
    sheet = sheet.with_values({"design": None, "economics": sheet.economics or {}})
    as_given = solve(sheet)
    # The owner has the existing equipment, so it costs only what running it takes.
    paid = {name: {"installed": 0.0} for name in as_given.solution.operations}
    sheet = sheet.with_values(as_given.sizes() | prices | {"economics.units": paid or None})
    existing = solve(sheet)
    inlet = section.inlet or _stacks(existing)
    path, bound = emission_limit(section, f"{_INLET}.out")
    units = {**sheet.units, _INLET: {"type": "mixer", "inlet": inlet}}
    try:
        probe = solve(sheet.with_values({"units": units, "limits": {path: bound}}))
    except InputError as error:
        raise sheet.source.error(error.problems[0].message, "design", "emission") from None
    gas, limit, check = (
        probe.streams[f"{_INLET}.out"],
        probe.limits[0],
        limit_checks(probe.flowsheet)[0],
    )
    if gas.phase != "gas" or not gas.fluid_flow or not gas.solids_flow:
        lacking = "dust" if gas.phase == "gas" and gas.fluid_flow else "gas flow"
        raise sheet.source.error(f"there is no {lacking} to design for", "feeds")
    if limit.value is None:
        message = (
            "is undefined on the permit's basis for this gas, which may be nearly pure air; give "
            "the feed's composition"
        )
        raise sheet.source.error(message, "design", "emission")
    if check.rival:
        message = (
            "is per actual m3, but the permit's basis is per dry normal m3; write it in mg/Nm3"
        )
        raise sheet.source.error(message, "design", "emission")
    cap: Any = _as_written(section, "pressure_drop")
    if section.pressure_drop is None:
        cap = float(f"{(gas.pressure_loss or 0.0) + PRESSURE_CAP:.4g}")
        assumptions.append(default_note("pressure_drop", Quantity(cap, "Pa")).message("design"))
    allowed = (check.bounds(limit.unit)[1] or 0.0) / max(limit.value, 1e-300)
    aliases = existing.solution.plan.parts.aliases
    driven = has_passed_fan(existing.solution, (aliases.get(name, name) for name in inlet))
    return DesignDuty(
        section=section,
        sheet=sheet,
        inlet=tuple(inlet),
        gas=gas.subject,
        existing=existing,
        max_pressure_loss=cap,
        allowed_penetration=allowed,
        assumptions=assumptions,
        needs_booster=driven,
        is_at_risk=allowed >= 1 and limit.verdict != "met",
    )


def _refuse_unused_sections(sheet: FlowsheetData) -> None:
    problems = []
    if sheet.limits:
        message = "`design` takes its limits from its own `emission` and `pressure_drop`"
        problems.append(Problem(message, ("limits",)))
    for key in STUDIES:
        if key != "design" and sheet.section(key) is not None:
            problems.append(Problem("belongs in the file of the train that is chosen", (key,)))
    if problems:
        raise InputError(*sheet.source.locate(problems))


def _stacks(existing: Result) -> tuple[str, ...]:
    """With no units, all the feeds. Else the gas that leaves them, apart from with their dust."""
    if not existing.units:
        return existing.products
    taken = collected(existing.solution)
    gases = (name for name in existing.products if existing.streams[name].phase == "gas")
    outer = {flat: name for name, flat in existing.solution.plan.parts.aliases.items()}
    return tuple(outer.get(name, name) for name in gases if name not in taken)


def _default_prices(
    sheet: FlowsheetData, section: DesignSection
) -> tuple[dict[str, str], list[Message]]:
    """Nothing is dumped for free, or an optimiser would choose whatever dumps the most."""
    economics = sheet.economics
    given = economics.model_fields_set if economics else set()
    # A dry product is sold or used, and not thrown away.
    given = given | {"disposal"} if section.dry_product or "credit" in given else given
    currency = economics.currency if economics else "USD"
    rate = (economics.exchange_rate if economics else None) or 1.0
    prices = {
        key: f"{rate * price:.4g} {currency}/{per}"
        for key, (per, price) in DEFAULT_PRICES.items()
        if key not in given
    }
    notes = [default_note(key, price).message("economics") for key, price in prices.items()]
    return {f"economics.{key}": price for key, price in prices.items()}, notes
