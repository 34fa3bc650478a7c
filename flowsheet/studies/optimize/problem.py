"""A flowsheet as an optimiser sees it: points of a unit cube in, objectives and margins out."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from dustflow.model import paths
from dustflow.model.flowsheet import FlowsheetData
from dustflow.results import doubts
from dustflow.results.design_points import Correction, DesignPoints, worst_excess
from dustflow.results.evaluate import evaluate
from dustflow.results.limit_checks import limit_checks
from dustflow.results.limits import Assessment
from dustflow.results.load import with_case
from dustflow.results.table import Table
from dustflow.solver.solve import solve_one
from dustflow.streams.arrays import Array
from dustflow.streams.errors import DustflowError, InputError
from dustflow.studies.optimize.variables import Variable

FAILED = 1e12
"""The violation of a point that cannot be solved, which is worse than any that can."""
ROUND_OFF = 1e-12
"""A batch and a single solve agree to this, and a value on its bound is inside it."""
_RANGE_WEIGHTS = {"range": 100.0, "doubt": 100.0, "cost_range": 30.0}
"""When nothing is feasible, the closest point gives up a limit first and a model's range last."""

Constraint = tuple[str, str]
"""`limit` and a limit's key; or `range`, `cost_range` or `doubt`, and the name of that."""


@dataclass(frozen=True, eq=False)
class Trials:
    """Points that were tried, one to a row."""

    points: Array
    objectives: Array
    """One column for each, negated if it is to be large."""
    violation: Array
    """Zero where feasible."""
    excess: Mapping[Constraint, Array] = field(default_factory=dict)
    """Relative, and negative inside. Only a batch straight from `evaluate` has it."""

    def take(self, rows: Any) -> "Trials":
        return Trials(self.points[rows], self.objectives[rows], self.violation[rows])


@dataclass(frozen=True)
class Objective:
    """Which objective to make small, and a ceiling on the other if there are two."""

    index: int = 0
    ceiling: float | None = None

    def overshoot(self, trials: Trials) -> Array:
        """By how much the other objective is above the ceiling, relative to it."""
        assert self.ceiling is not None
        gap = trials.objectives[:, 1 - self.index] - self.ceiling
        return np.arcsinh(gap / (abs(self.ceiling) or 1.0))

    def violation(self, trials: Trials) -> Array:
        if self.ceiling is None:
            return trials.violation
        return trials.violation + np.fmax(self.overshoot(trials), 0.0)

    def rank(self, trials: Trials) -> Array:
        """Lower is better. The asinh of any float is below 711, so feasible points come first."""
        violation = self.violation(trials)
        value = np.arcsinh(trials.objectives[:, self.index])
        return np.where(violation > 0, 2000 + np.log(np.maximum(violation, 1e-300)), value)

    def best(self, trials: Trials) -> Trials:
        return trials.take([np.argmin(self.rank(trials))])

    def merit(self, trial: Trials) -> tuple[float, float]:
        """One point's violation and objective, to be compared as a pair."""
        violation = float(self.violation(trial)[0])
        return violation, 0.0 if violation else float(trial.objectives[0, self.index])


class _Solved(NamedTuple):
    """What is kept of each point, so that all can be ranked anew. The last axis is over points."""

    points: Array
    objectives: Array
    outside: Array
    """The violation of all but the limits."""
    values: Array
    excess: Array
    """Of the limits' own values."""
    ends: Array
    """Of their ranges, as the design points estimate them."""


class OptimizationProblem:
    """The variables, objectives and constraints. It solves batches of points, and keeps them."""

    def __init__(
        self,
        sheet: FlowsheetData,
        variables: Sequence[Variable],
        objectives: Mapping[str, float],
        confidence: float,
        valid_ranges: bool = True,
        weights: Mapping[str, float] | None = None,
        ranges_of: Collection[str] | None = None,
    ) -> None:
        """`objectives` gives each path's sign; `weights` how much a limit's miss counts.

        `ranges_of` lists the places whose ranges count, prices among them as `cost.units.NAME`. By
        default every model's do, and no price's.
        """
        self.ranges_of = ranges_of
        self.confidence, self.checks = confidence, limit_checks(sheet)
        self.correction = Correction()
        self.variables, self.objectives = tuple(variables), objectives
        self.valid_ranges, self.weights = valid_ranges, weights or {}
        # A batch reads a flow on the basis that the flowsheet has, which the bounds may change.
        rebased = {
            v.path: f"{v.value(0.5)!r} {v.unit}" if v.unit else v.value(0.5)
            for v in variables
            if v.ordered and v.unit != paths.input_at(sheet, v.path).unit
        }
        self.sheet = with_case(sheet, rebased) if rebased else sheet
        self.evaluations = self.first_batch = 0
        self.units: dict[str, str] = {}
        self.error = ""
        """The error of the first point that could not be solved."""
        self.on_progress: Callable[[int], None] | None = None
        self._tried: list[Trials] = []
        self._solved: list[_Solved] = []
        self._design_points: dict[tuple[int, ...], DesignPoints] = {}
        self._variants: dict[tuple[int, ...], FlowsheetData | None] = {}
        self._named = [i for i, variable in enumerate(variables) if not variable.ordered]

    def start(self) -> Array:
        """The point nearest to the flowsheet as it stands."""
        values = (paths.input_at(self.sheet, v.path).value for v in self.variables)
        return np.array([v.position_of(x) for v, x in zip(self.variables, values, strict=True)])

    def values(self, point: Array) -> dict[str, Any]:
        """The inputs at one point, by path, in SI."""
        return {v.path: v.value(x) for v, x in zip(self.variables, point, strict=True)}

    def tried(self) -> Trials:
        if len(self._tried) > 1:
            keys = ("points", "objectives", "violation")
            parts: Any = (np.concatenate([getattr(t, key) for t in self._tried]) for key in keys)
            self._tried = [Trials(*parts)]
        return self._tried[0]

    def _variant(self, levels: tuple[int, ...]) -> FlowsheetData | None:
        """The flowsheet with these choices, or None if they do not go together."""
        if levels not in self._variants:
            chosen = zip((self.variables[i] for i in self._named), levels, strict=True)
            values = {variable.path: variable.choices[level] for variable, level in chosen}
            try:
                self._variants[levels] = self.sheet.with_values(values) if values else self.sheet
            except InputError as error:
                self._variants[levels], self.error = None, self.error or str(error)
        return self._variants[levels]

    def _groups(self, points: Array) -> dict[tuple[int, ...], Any]:
        if not self._named:
            return {(): np.arange(len(points))}
        levels = np.array([self.variables[i].level(points[:, i]) for i in self._named]).T
        kinds = sorted(set(map(tuple, levels.tolist())))
        return {kind: np.flatnonzero((levels == kind).all(axis=1)) for kind in kinds}

    def _design_points_of(
        self, levels: tuple[int, ...], sheet: FlowsheetData, inputs: Mapping[str, Array]
    ) -> DesignPoints:
        """A variant's, found at the point of its first batch that is nearest to the limits."""
        if self.checks and levels not in self._design_points:
            table = evaluate(sheet, inputs, (), margins=True)
            outside = np.any(np.array(list(table.range_excess.values())) > 0, axis=0)
            distance = abs(np.arcsinh(np.max(list(table.limit_excess.values()), axis=0))) + outside
            for case in np.argsort(distance)[:1] if not table.failed.all() else ():
                wholes = {v.path for v in self.variables if v.whole}
                values = {
                    p: round(x[case]) if p in wholes else float(x[case]) for p, x in inputs.items()
                }
                with suppress(DustflowError):  # corrections then do it all
                    anchor = solve_one(with_case(sheet, values))
                    self._design_points[levels] = DesignPoints.at(anchor, self.confidence)
        return self._design_points.get(levels, DesignPoints())

    def evaluate(self, points: Array) -> Trials:
        """Solve the points as one batch, or one for each combination of named choices."""
        count, limited = len(points), [check.output.path for check in self.checks]
        objectives = np.full((len(self.objectives), count), np.nan)
        values, excess, *_ = numbers = np.full((4, len(limited), count), np.nan)
        margins: dict[Constraint, Array] = {}
        for levels, rows in self._groups(points).items():
            if (sheet := self._variant(levels)) is None:
                continue
            inputs = {
                variable.path: variable.values(points[rows, i])
                for i, variable in enumerate(self.variables)
                if variable.ordered
            }
            adverse, own = self._design_points_of(levels, sheet, inputs), len(rows) if inputs else 1
            stacked, life = adverse.batch(sheet, inputs, own, None)
            outputs = (*self.objectives, *limited)
            table = evaluate(
                sheet, stacked, outputs, margins=True, check_keys=not adverse.points, life=life
            )
            self.units = table.units
            self.error = self.error or next(
                (e for case, e in table.errors.items() if case < own), ""
            )
            objectives[:, rows] = [
                sign * table[path][:own] for path, sign in self.objectives.items()
            ]
            if limited:
                blocks = np.array([table[path].reshape(-1, own) for path in limited])
                values[:, rows], numbers[2:, :, rows] = (
                    blocks[:, 0],
                    adverse.ends(blocks[:, 0], blocks[:, 1:]),
                )
                excess[:, rows] = [column[:own] for column in table.limit_excess.values()]
            for constraint, margin in self._margins(sheet, table):
                margins.setdefault(constraint, np.full(count, -np.inf))[rows] = margin[:own]
        outside = np.where(
            np.isfinite(objectives).all(axis=0), self._violation(margins, count), FAILED
        )
        self._solved.append(_Solved(points.T, objectives, outside, values, excess, numbers[2:]))
        trials = self._ranked(self._solved[-1])
        self._tried.append(trials := replace(trials, excess={**trials.excess, **margins}))
        self.evaluations += count
        self.first_batch = self.first_batch or count
        if self.on_progress:
            self.on_progress(self.evaluations)
        return trials

    def _ranked(self, solved: _Solved) -> Trials:
        excess = solved.excess
        if self.units:  # which are known once any point has been solved
            ends = self.correction.apply(solved.values, solved.ends)
            excess = worst_excess(self.checks, self.units, excess, ends)
        margins = {("limit", c.key): row for c, row in zip(self.checks, excess, strict=True)}
        violation = np.minimum(
            solved.outside + self._violation(margins, len(solved.outside)), FAILED
        )
        return Trials(solved.points.T, solved.objectives.T, violation, margins)

    def correction_at(self, point: Array, assessment: Assessment) -> Correction:
        """What would bring the estimates at a point to the ends of its sampled ranges."""
        self.evaluate(point[None])
        return Correction.of(self._solved[-1].values, self._solved[-1].ends, assessment.ends())

    def correct(self, correction: Correction) -> None:
        """Rank every point anew, with this correction to the ends of its ranges."""
        self.correction = correction
        self._solved = [
            _Solved(*(np.concatenate(x, axis=-1) for x in zip(*self._solved, strict=True)))
        ]
        self._tried = [self._ranked(self._solved[0])]

    def _margins(self, sheet: FlowsheetData, table: Table) -> Iterator[tuple[Constraint, Array]]:
        def counts(kind: str, place: str) -> bool:
            return self.valid_ranges and (
                kind == "range" if self.ranges_of is None else place in self.ranges_of
            )

        for kind, margins in {
            "range": table.range_excess,
            "cost_range": table.cost_range_excess,
        }.items():
            yield from (
                ((kind, name), x)
                for name, x in margins.items()
                if counts(kind, name.rpartition(": ")[0])
            )
        for check in self.checks:
            for warning in doubts.doubts_on(sheet, check, table):
                if not (warning.kind == "range" and counts("range", warning.where)):
                    yield ("doubt", f"{warning.where}: {warning.key}"), doubts.margin(warning)

    def weight(self, constraint: Constraint) -> float:
        """How much a miss of this constraint counts."""
        kind, name = constraint
        return self.weights.get(name, 1.0) if kind == "limit" else _RANGE_WEIGHTS[kind]

    def _violation(self, excess: Mapping[Constraint, Array], count: int) -> Array:
        margins = np.array(list(excess.values())).reshape(len(excess), count)
        # The asinh makes a miss by a factor of 1e6 count as its logarithm.
        misses = np.where(margins > ROUND_OFF, np.arcsinh(np.minimum(margins, 1e300)), 0.0)
        return np.array([self.weight(key) for key in excess]) @ misses
