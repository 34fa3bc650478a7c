"""Move an optimum until its limits hold at the confidence, as a single solve samples them.

Sampling the models' errors at every trial would be far too slow, so a search goes by design points.
The range is then sampled at its optimum, and the search goes on with what that shows.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dustflow.model.search_sections import DesignSection, OptimizeSection
from dustflow.results.design_points import worst_excess
from dustflow.results.limits import Assessment
from dustflow.results.result import Result
from dustflow.streams.arrays import Array
from dustflow.streams.display_units import PERCENT, Quantity
from dustflow.streams.messages import Message
from dustflow.streams.notes import default_note
from dustflow.studies.optimize.problem import Objective, OptimizationProblem, Trials
from dustflow.studies.optimize.search import SearchOptions, search

NEAR_MISS = 0.4
"""A violation beyond which neither a full search nor a correction makes a point pass."""
_MAX_CORRECTIONS, _FREE_CORRECTIONS = 7, 3
# In parts of the way from a value to the end of its range: a limit that binds is aimed at from just
# inside, which leaves room for rounding the sizes, and is then near enough.
_AIM, _NEAR_ENOUGH = 0.003, 0.008
_POLISH = SearchOptions(sample=0, population=0, neighbours=False)


class Settled(NamedTuple):
    """A point, its flowsheet solved, and how that stands at the confidence."""

    trial: Trials
    result: Result
    assessment: Assessment

    @property
    def passes(self) -> bool:
        return all(self.assessment.judge(key).verdict == "met" for key in self.assessment.checks)


def settle(
    problem: OptimizationProblem,
    objective: Objective,
    best: Trials,
    build: Callable[[Array], Result],
    retry: Callable[[], Trials],
) -> Settled:
    """The best point that passes, or else the last that was tried.

    `build` solves the flowsheet at a point. `retry` searches further if a polish ends infeasible.
    """
    passing: list[Settled] = []
    for count in range(_MAX_CORRECTIONS):
        point, result = best.points[0], build(best.points[0])
        found = Settled(best, result, Assessment(result.solution, problem.confidence))
        passing += [found] * found.passes
        is_hopeless = best.violation[0] > NEAR_MISS
        if not problem.checks or is_hopeless or (found.passes and not _has_room(problem, found)):
            break
        correction = problem.correction_at(point, found.assessment)
        correction = correction._replace(
            stretch=correction.stretch + _AIM, shift=correction.shift * (1 + _AIM)
        )
        # Between two counts or choices, the correction of each may favour the other for ever.
        is_free = count < _FREE_CORRECTIONS
        problem.correct(correction if is_free else correction.worst_with(problem.correction))
        best = search(problem, objective, _POLISH, np.random.default_rng(0))
        if objective.violation(best)[0] and not passing:
            best = retry()
        if np.array_equal(best.points[0], point):
            break
    return min(passing, key=lambda s: s.trial.objectives[0, objective.index], default=found)


def _has_room(problem: OptimizationProblem, found: Settled) -> bool:
    """Whether a limit that held the search back is met with more to spare than was aimed at."""
    table, aimed = found.assessment.table, problem.evaluate(found.trial.points).excess
    own = np.array(list(table.limit_excess.values()))
    sampled = worst_excess(problem.checks, table.units, own, found.assessment.ends())
    estimated = np.array([aimed["limit", check.key] for check in problem.checks])
    reach = sampled - own
    # With counts and choices, the next point down may lie well short of the bound.
    near = np.where(all(v.continuous for v in problem.variables), _NEAR_ENOUGH, 1.0) * reach
    return bool(
        np.any((estimated > -near) & (estimated - sampled > _NEAR_ENOUGH * reach) & (reach > 0))
    )


def confidence_note(section: OptimizeSection | DesignSection, where: str) -> Iterator[Message]:
    """The statement that a search's `confidence` is the default, if it is."""
    if "confidence" not in section.model_fields_set:
        yield default_note("confidence", Quantity(section.confidence, PERCENT)).message(where)
