"""The warnings and assumptions that go with the cost estimate of a single case."""

from collections.abc import Iterator

import numpy as np

from dustflow.model.economics import Economics
from dustflow.model.flowsheet import FlowsheetData
from dustflow.results.costs import MACHINES, CostEstimate, economics_of
from dustflow.streams.arrays import Array, anywhere
from dustflow.streams.display_units import SHAFT_POWER, Quantity, display_unit
from dustflow.streams.messages import Message
from dustflow.streams.notes import default_note
from dustflow.streams.typed import quantities
from dustflow.streams.typed.parameters import parameter

_TERMS = ("hours", "interest", "life", "index", "maintenance", "overhead")
_PRICED_PARTS = ("electricity", "labour", "water", "compressed_air")


def hours_warnings(sheet: FlowsheetData) -> Iterator[Message]:
    """A plant may run for fewer hours than its permit counts, but not for more."""
    counted = sheet.permit.hours if sheet.permit else None
    if counted and sheet.economics and economics_of(sheet).hours > counted + 1:
        text = "is less than `economics.hours`, so yearly emissions count those longer hours"
        yield Message("permit.hours", text, key="hours")


def cost_warnings(estimate: CostEstimate) -> Iterator[Message]:
    """Units with no price, prices beyond their data, and fans or pumps that are too weak."""
    for name in estimate.uncosted:
        message = (
            "has no cost model, so its capital is left out; "
            f"give a quote as economics.units.{name}.purchased"
        )
        yield Message(f"units.{name}", message, key="purchased")
    for name, cost in estimate.costs:
        for note in filter(None, (span.warning("cost_range") for span in cost.ranges)):
            yield note.message(f"cost.units.{name}" if name else "cost.implied")
    for entry in estimate.shortfalls:
        if anywhere(entry.driven & (entry.pressure > 1.0)):
            template = (
                "leaves {missing} below the pressure it was fed at, in spite of its {machine}; "
                "the missing power is charged"
            )
            missing = Quantity(float(np.max(entry.pressure)), "Pa")
            values = {"missing": missing, "machine": MACHINES[entry.phase]}
            yield Message.build(f"streams.{entry.stream}", "advice", "pressure", template, **values)


def cost_assumptions(estimate: CostEstimate) -> Iterator[Message]:
    """The default terms and prices that were used, and what was charged unasked."""
    terms, totals = estimate.economics, estimate.totals
    used = [*_TERMS, *(part for part in _PRICED_PARTS if anywhere(totals[part] > 0))]
    used += [f"{MACHINES[entry.phase]}_efficiency" for entry in estimate.shortfalls]
    used += [key for _, cost in estimate.costs for key in cost.uses]
    for key in dict.fromkeys(key for key in used if key not in terms.model_fields_set):
        by_fabric = list(_bag_prices(estimate)) if key == "bags" else []
        yield from by_fabric or [default_note(key, _as_typed(terms, key)).message("economics")]
    unpriced = [name for name in estimate.collected if name not in terms.products]
    if unpriced and terms.disposal is None and terms.credit is None:
        message = f"no disposal cost or credit for {', '.join(unpriced)}"
        yield Message("economics", message, "assumption", "disposal")
    for kind, account in totals["implied"].items():
        if anywhere(account["capital"] > 0):
            template = "a {machine} of {power:.3g} is charged for the pressure drop"
            values = {
                "machine": kind,
                "power": Quantity(float(np.max(account["power"])), SHAFT_POWER),
            }
            yield Message.build("economics", "assumption", f"implied_{kind}", template, **values)
    for name, cost in estimate.costs:
        if cost.replacement and cost.replacement.pressure_drops:
            message = "fan power is charged on the mean pressure drop over its life"
            yield Message(f"cost.units.{name}", message, "assumption", "power")
        if name and cost.assumed:
            yield Message(f"cost.units.{name}", f"its price is {cost.source}", "assumption", "cost")


def _bag_prices(estimate: CostEstimate) -> Iterator[Message]:
    """The default price of bags: one note, or one for each filter if their fabrics differ."""
    sets = ((name, cost.replacement) for name, cost in estimate.costs)
    charged = {
        name: _as_typed(estimate.economics, "bags", bags.price / bags.area)
        for name, bags in sets
        if bags and bags.area is not None and anywhere(bags.area > 0)
    }
    if len(prices := set(charged.values())) == 1:
        yield default_note("bags", prices.pop()).message("economics")
        return
    for name, price in charged.items():
        message = f"its fabric is charged at {price}; `economics.bags` would set one price for all"
        yield Message(f"cost.units.{name}", message, "assumption", "bags")


def _as_typed(terms: Economics, key: str, value: Array = None) -> str:
    """One term or price as a file would give it, with the digits to give the same cost."""
    unit = parameter(Economics, key).unit
    usual = display_unit(unit) if unit else ""
    if value is None:
        value = terms.of(key) if "USD" in unit else getattr(terms, key)
    number = float(np.max(quantities.from_si(value, unit, usual)))
    return f"{number:.10g} {usual.replace('USD', terms.currency)}".strip()
