"""The inputs that an optimiser varies, each as one axis of a unit cube."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dustflow.model import paths
from dustflow.model.flowsheet import FlowsheetData
from dustflow.model.search_sections import OptimizeSection, Span
from dustflow.results.outputs import output_at
from dustflow.streams.arrays import Array
from dustflow.streams.errors import InputError, Location, Problem, suggest
from dustflow.streams.fields import input_error
from dustflow.streams.typed import quantities
from dustflow.studies import reading


@dataclass(frozen=True)
class Variable:
    """A number between bounds, a count between bounds, or one of several `choices`."""

    path: str
    unit: str = ""
    low: float = 0.0
    high: float = 0.0
    whole: bool = False
    choices: tuple[Any, ...] = ()
    ordered: bool = True
    """False for choices that are names, each of which is a flowsheet of its own."""
    typed: str = ""
    """The unit in which the user thinks of it, if that is known."""
    texts: tuple[tuple[float, str], ...] = ()
    """Its bounds or stock sizes, each with the text that gave it."""

    @property
    def levels(self) -> float:
        """How many values it can take."""
        if self.choices:
            return len(self.choices)
        return self.high - self.low + 1 if self.whole or self.low == self.high else math.inf

    @property
    def continuous(self) -> bool:
        return self.levels == math.inf

    @property
    def _ends(self) -> tuple[float, float]:
        if self.choices:
            return -0.5, len(self.choices) - 0.5
        room = 0.0 if self.continuous else 0.5
        return self.low - room, self.high + room

    def _number(self, position: Array) -> Array:
        # A size matters in proportion, so a span above zero is searched on a log scale.
        low, high = self._ends
        return low * (high / low) ** position if low > 0 else low + (high - low) * position

    def level(self, position: Array) -> Any:
        """Which of a discrete variable's values lies at a position from 0 to 1."""
        level = np.round(self._number(position) - self.low)
        return np.minimum(np.maximum(level, 0), self.levels - 1).astype(int)

    def position(self, level: Array) -> Array:
        """Where a discrete variable's level lies; for a continuous one, `low + level`."""
        (low, high), number = self._ends, self.low + level
        if low > 0:
            return np.log(number / low) / math.log(high / low)
        return (number - low) / (high - low)

    def values(self, position: Array) -> Array:
        """The SI numbers at these positions. Not for choices that are names."""
        if self.choices:
            return np.array(self.choices)[self.level(position)]
        if not self.continuous:
            return self.low + self.level(position)
        number = np.minimum(np.maximum(self._number(position), self.low), self.high)
        return np.where(position >= 1, self.high, number)

    def value(self, position: float) -> Any:
        """One value, as `Flowsheet.with_values` takes it."""
        if not self.ordered:
            return self.choices[int(self.level(position))]
        number = float(self.values(position))
        return round(number) if self.whole else number

    def written(self, value: Any) -> Any:
        """A value as the user would have typed it, for a flowsheet that is to be saved."""
        if self.whole or not self.ordered:
            return value
        return dict(self.texts).get(value) or reading.as_typed(value, self.unit, self.typed)

    def round_numbers(self, value: float, digits: int) -> list[float]:
        """The nearest values down and up, within bounds, that have few digits as `written`."""
        unit = self.typed or self.unit
        shown = quantities.from_si(value, self.unit, unit) if self.typed else value
        step = 10.0 ** (math.floor(math.log10(abs(shown) or 1.0)) + 1 - digits)
        near = [float(f"{way(shown / step) * step:.{digits}g}") for way in (math.floor, math.ceil)]
        near = [float(quantities.to_si(x, unit, self.unit)) for x in near] if self.typed else near
        return sorted({min(max(x, self.low), self.high) for x in near})

    def position_of(self, value: Any) -> float:
        """Where a value lies, or the middle if it is none that this variable takes."""
        if self.choices:
            known = value in self.choices
            return float(self.position(self.choices.index(value))) if known else 0.5
        known = isinstance(value, int | float) and self.low <= value <= self.high
        return float(self.position(value - self.low)) if known else 0.5


def read_variable(sheet: FlowsheetData, path: str, span: Span) -> Variable:
    """Read a span in the unit of its input, and hold it to that input's own bounds."""
    found = paths.input_at(sheet, path)
    if not found.varies:
        return _named(found, span)
    given: dict[Location, Any] = {("min",): span.min, ("max",): span.max}
    if span.choices:
        given = {("choices", index): value for index, value in enumerate(span.choices)}
    numbers, unit = reading.read_inputs(found, given, span.bare)
    texts = zip(numbers, given.values(), strict=True)
    variable = Variable(
        path,
        unit,
        whole=found.whole,
        typed=reading.typed_unit(found, unit, *given.values()),
        texts=tuple((x, text) for x, text in texts if isinstance(text, str)),
    )
    if span.choices:
        return replace(variable, choices=tuple(sorted(set(numbers))))
    if numbers[0] > numbers[1]:
        raise input_error("max", "is below `min`")
    return replace(variable, low=numbers[0], high=numbers[1])


def _named(found: paths.Input, span: Span) -> Variable:
    if not span.choices:
        raise input_error("", "is not a number that can range from `min` to `max`; give `choices`")
    known = found.declared.choices
    for index, choice in enumerate(span.choices):
        if known and choice not in known and str(choice).lower() not in known:
            hint = suggest(choice, map(str, known))
            raise InputError(Problem(f"'{choice}' is not allowed; {hint}", ("choices", index)))
    return Variable(found.path, choices=tuple(dict.fromkeys(span.choices)), ordered=False)


def section_problems(section: OptimizeSection, sheet: FlowsheetData) -> Iterator[Problem]:
    """Every error in the section that can be seen without solving."""
    for key in ("minimize", "maximize"):
        for path in getattr(section, key):
            yield from reading.problems_of((key,), output_at, sheet, path)
    yield from reading.duplicate_paths(sheet, section.vary, "vary")
    for path, span in section.vary.items():
        yield from reading.problems_of(("vary", path), read_variable, sheet, path, span)
