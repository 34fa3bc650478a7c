"""Estimate the ends of many cases' ranges with one more solve each, in place of 256.

The models' errors are fixed where they move a limit most for their likelihood (the design point of
the first-order reliability method), with the filters at the worst of their life. Cases that are
sampled in full then show by how much that estimate is off.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from dustflow.model import paths
from dustflow.model.flowsheet import FlowsheetData
from dustflow.results.evaluate import evaluate
from dustflow.results.life import State, life_of, worst_lives
from dustflow.results.limit_checks import SIDES, LimitCheck, limit_checks
from dustflow.results.model_errors import ErrorSource, error_inputs, error_sources
from dustflow.results.sizes import as_built
from dustflow.results.table import Table, table_of
from dustflow.solver.solution import Life, Solution
from dustflow.streams.arrays import Array

# An error with less than this share of a limit's slope is left out.
_LEAST_PART = 0.05
# Limits share a point if it moves each by between these times what its own would.
_SHARED = (0.9, 1.15)
# An estimate that is off by more than this many times its own reach has missed the cause.
_MOST_STRETCH = 2.0
_OUTWARD = np.reshape(SIDES, (2, 1, 1))


@dataclass
class _Point:
    scores: Array
    state: State
    directions: dict[tuple[int, int], Array]
    """By the number of each limit that it serves and the side, that limit's steepest ascent."""


@dataclass(frozen=True)
class DesignPoints:
    """A few settings of the errors and the filters, which between them serve all the limits."""

    sources: list[ErrorSource] = field(default_factory=list)
    points: list[_Point] = field(default_factory=list)

    @classmethod
    def at(cls, solution: Solution, confidence: float) -> "DesignPoints":
        """Those of one solved case. At a confidence of 0.5 they hold only the filters' life."""
        checks, z = limit_checks(solution.sheet), NormalDist().inv_cdf(confidence)
        has_cost = any(check.output.section == "cost" for check in checks)
        resized = [name for name, run in solution.operations.items() if run.sizes]
        sources = error_sources(solution, resized) if z and checks else []
        sources = [source for source in sources if has_cost or source.error.quantity != "cost"]
        slopes, lives, points = _slopes(solution, sources, z), worst_lives(solution), list[_Point]()
        for index, check in enumerate(checks):
            for side in check.sides:
                direction = side * slopes[index] / (np.linalg.norm(slopes[index]) or 1.0)
                direction[abs(direction) < _LEAST_PART] = 0.0
                life = lives.get((check.key, side))
                if life or direction.any():
                    state, serves = life.state if life else (), {(index, side): direction}
                    _place(points, _Point(z * direction, state, serves), z)
        used = [i for i in range(len(sources)) if any(point.scores[i] for point in points)]
        for point in points:
            point.scores = point.scores[used]
        return cls([sources[i] for i in used], points)

    def batch(
        self,
        sheet: FlowsheetData,
        inputs: Mapping[str, Array],
        count: int,
        solved: Table | None = None,
        cases: Any = slice(None),
    ) -> tuple[dict[str, Array], Life]:
        """The inputs and life of `count` cases at each point in turn.

        `solved` holds the `cases` as they are, and says where their errors are wider. Without it,
        the batch starts with the cases as they are.
        """
        own = solved is None
        states = [()] * own + [point.state for point in self.points]
        stacked = {path: np.tile(column, len(states)) for path, column in inputs.items()}
        varied = {paths.input_at(sheet, path).keys: path for path in inputs}
        for index, source in enumerate(self.sources):
            factors = [source.factors(point.scores[index], solved) for point in self.points]
            for path in source.paths:
                blocks = [1.0] * own + [
                    factor[path] if own else factor[path][cases] for factor in factors
                ]
                column = np.concatenate([np.broadcast_to(block, count) for block in blocks])
                name = varied.get(paths.input_at(sheet, path).keys, path)
                stacked[name] = stacked.get(name, source.given) * column
        return stacked, {name: np.repeat(x, count) for name, x in life_of(states).items()}

    def ends(self, values: Array, at_points: Array) -> Array:
        """Estimates by (side, limit, case), from values by (limit, case) and (limit, point, case).

        An end is infinite where a case has a value, but has none at the point.
        """
        ends = np.array([values, values])
        for number, point in enumerate(self.points):
            for index, side in point.directions:
                found = at_points[index, number]
                ends[SIDES.index(side), index] = np.where(
                    np.isnan(found), side * math.inf + values[index], found
                )
        return ends


class Correction(NamedTuple):
    """How much further out the ends of ranges lie than their estimates, by (side, limit, 1).

    It is NaN where no sample has shown it.
    """

    stretch: Array = math.nan
    """As a part of the way from the value to the estimate."""
    shift: Array = math.nan
    """Or as a part of the value, where the design point finds little of the range."""

    @classmethod
    def of(cls, values: Array, estimates: Array, sampled: Array) -> "Correction":
        """From one case: its values by (limit, 1), and both kinds of ends by (side, limit, 1)."""
        with np.errstate(all="ignore"):
            beyond = _OUTWARD * (sampled - estimates)
            stretch, shift = beyond / abs(estimates - values), beyond / abs(values)
        is_near = abs(stretch) <= _MOST_STRETCH
        is_known = np.isfinite(shift)
        return cls(
            np.where(is_near, stretch, np.where(is_known, 0.0, math.nan)),
            np.where(is_known, shift * ~is_near, math.nan),
        )

    def worst_with(self, other: "Correction") -> "Correction":
        """The one that covers both."""
        return Correction(*map(np.fmax, self, other))

    def apply(self, values: Array, estimates: Array) -> Array:
        """The ends by (side, limit, case), from the values by (limit, case) and the estimates."""
        with np.errstate(all="ignore"):
            way = np.where(np.isfinite(estimates), abs(estimates - values), 0.0)
            further = np.nan_to_num(self.stretch) * way + np.nan_to_num(self.shift) * abs(values)
        return estimates + _OUTWARD * np.where(np.isfinite(further), further, 0.0)


def worst_excess(
    checks: Sequence[LimitCheck], units: Mapping[str, str], excess: Array, ends: Array
) -> Array:
    """By (limit, case), the excess of the ends of each range; that of the value if it has none."""
    of_ends = [
        check.excess_of_ends(low, high, units[check.output.path])
        for check, low, high in zip(checks, *ends, strict=True)
    ]
    return np.fmax(excess, np.reshape(of_ends, np.shape(excess)))


def _slopes(solution: Solution, sources: list[ErrorSource], z: float) -> Array:
    """By (limit, error), the change in the log of a value as that error alone moves by `z`."""
    limited = [check.output.path for check in limit_checks(solution.sheet)]
    if not sources:
        return np.zeros((len(limited), 0))
    inputs = error_inputs(sources, z * np.eye(len(sources) + 1)[:, 1:], table_of(solution))
    table = evaluate(as_built(solution), inputs, limited, check_keys=False)
    values = np.array([table[path] for path in limited])
    with np.errstate(all="ignore"):
        slopes = np.sign(values[:, :1]) * np.log(values[:, 1:] / values[:, :1])
    slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0)
    return np.where(abs(slopes) > 1e-9, slopes, 0.0)


def _place(points: list[_Point], new: _Point, z: float) -> None:
    """Add a point, or merge it with one whose limits it leaves alone or moves the same way."""
    for point in points:
        scores = np.where(abs(new.scores) > abs(point.scores), new.scores, point.scores)
        directions = point.directions | new.directions
        reaches = (direction @ scores / z for direction in directions.values() if direction.any())
        if point.state == new.state and all(_SHARED[0] <= x <= _SHARED[1] for x in reaches):
            point.scores, point.directions = scores, directions
            return
    points.append(new)
