"""Find the best point of a problem: a global search, a local one, then the discrete neighbours.

scipy's differential evolution finds the right region, with one batch a generation. It converges
slowly along a limit, where most optima lie, so SLSQP finishes, with one batch a gradient. Every
point tried is kept, and the answer is the best of them: no step can make it worse.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dustflow.streams.arrays import Array
from dustflow.studies.optimize.polish import polish
from dustflow.studies.optimize.problem import Objective, OptimizationProblem, Trials

_BOUND_OVERSHOOT = 0.03
"""The evolution may step this far past a bound and is put back on it, where optima often lie."""
_MAX_ENUMERATED = 4096
"""With no more combinations than this, all are tried."""


@dataclass(frozen=True)
class SearchOptions:
    """The size of a search, and when it stops."""

    sample: int = 512
    population: int = 12
    """Members for each variable, with 2 added to their number. With none, no evolution is run."""
    generations: int = 150
    patience: int = 12
    """Generations without a gain of 0.1 % that end the evolution."""
    neighbours: bool = True
    """Whether to try the other choices and counts beside the best point, each with a polish."""


def is_enumerated(problem: OptimizationProblem) -> bool:
    """Whether a search tries every combination."""
    return math.prod(variable.levels for variable in problem.variables) <= _MAX_ENUMERATED


def search(
    problem: OptimizationProblem,
    objective: Objective,
    options: SearchOptions,
    rng: np.random.Generator,
) -> Trials:
    """The best point found. It builds on the points that have already been tried."""
    variables = problem.variables
    if is_enumerated(problem):
        if not problem.evaluations:
            axes = [v.position(np.arange(int(v.levels))) for v in variables]
            problem.evaluate(np.array(list(itertools.product(*axes))))
        return objective.best(problem.tried())
    if options.sample:
        strata = np.argsort(rng.random((options.sample, len(variables))), axis=0)
        sample = (strata + rng.random(strata.shape)) / options.sample
        problem.evaluate(np.vstack([problem.start(), _stretched(sample)]))
    if options.population:
        _evolve(problem, objective, options, rng)
    polish(problem, objective, objective.best(problem.tried()).points[0])
    if options.neighbours:
        _descend(problem, objective)
    return objective.best(problem.tried())


def resumed(
    problem: OptimizationProblem,
    objective: Objective,
    rng: np.random.Generator,
    *steps: SearchOptions,
) -> Trials:
    """Search on with each of these options in turn, until the best point is feasible."""
    for options in steps:
        if not objective.violation(best := search(problem, objective, options, rng))[0]:
            break
    return best


def _stretched(points: Array) -> Array:
    return np.clip(points * (1 + 2 * _BOUND_OVERSHOOT) - _BOUND_OVERSHOOT, 0.0, 1.0)


def gained(before: tuple[float, float], after: tuple[float, float], share: float) -> bool:
    """Whether one merit is better than another by this share, in violation or else objective."""
    if before[0]:
        return after[0] < before[0] * (1 - share)
    return not after[0] and after[1] < before[1] - share * abs(before[1])


def _evolve(
    problem: OptimizationProblem,
    objective: Objective,
    options: SearchOptions,
    rng: np.random.Generator,
) -> None:
    from scipy.optimize import differential_evolution

    size = min(options.population * (len(problem.variables) + 2), 200)
    tried = problem.tried()
    order = np.argsort(objective.rank(tried), kind="stable")
    # The leaders of an earlier search are all alike, so half come from the first, even sample.
    spread = order[order < problem.first_batch][: size // 2]
    members = np.concatenate([order[~np.isin(order, spread)][: size - len(spread)], spread])
    mark, stale = objective.merit(tried.take(order[:1])), 0

    def ranks(population: Array) -> Array:
        nonlocal mark, stale
        trials = problem.evaluate(np.clip(population.T, 0.0, 1.0))
        merit = objective.merit(objective.best(trials))
        mark, stale = (merit, 0) if gained(mark, merit, 1e-3) else (mark, stale + 1)
        return objective.rank(trials)

    def stalled(intermediate_result: Any) -> bool:
        return stale > options.patience

    evolve: Any = differential_evolution  # its stubs know nothing of `vectorized`
    evolve(
        ranks,
        [(-_BOUND_OVERSHOOT, 1 + _BOUND_OVERSHOOT)] * len(problem.variables),
        strategy="best1bin",
        recombination=0.9,
        init=tried.points[members],
        maxiter=options.generations,
        tol=0,
        rng=rng,
        callback=stalled,
        polish=False,
        updating="deferred",
        vectorized=True,
    )


def _descend(problem: OptimizationProblem, objective: Objective) -> None:
    """Try each other choice, and the next counts up and down, until none of them is better.

    One more cyclone is only better with a smaller diameter, and another family only with another
    count, so each neighbour is polished, and each choice gets its own walk along the counts. The
    ends of a count are tried too: one large cyclone and many small ones are separate optima.
    """
    discrete = {i: v for i, v in enumerate(problem.variables) if not v.continuous}
    found: dict[tuple[int, ...], Trials] = {}

    def polished(start: Array, axis: int, level: int) -> Trials:
        """The best point that has this level, and the other discrete values of `start`."""
        start = start.copy()
        start[axis] = discrete[axis].position(level)
        key = tuple(int(v.level(start[i])) for i, v in discrete.items())
        if key not in found:
            before = len(problem.tried().points)
            polish(problem, objective, start, iterations=15)
            found[key] = objective.best(problem.tried().take(slice(before, None)))
        return found[key]

    def better(new: Trials, old: Trials) -> bool:
        before = objective.merit(old)
        return gained(before, objective.merit(new), 1e-3 if before[0] else 1e-7)

    def walk(here: Trials) -> None:
        """Step along each count, in longer strides while that helps."""
        for (axis, variable), direction in itertools.product(discrete.items(), (1, -1)):
            stride = int(variable.ordered)
            while stride:
                level = int(variable.level(here.points[0, axis])) + direction * stride
                inside = 0 <= level < variable.levels
                there = polished(here.points[0], axis, level) if inside else here
                here, stride = (there, 2 * stride) if better(there, here) else (here, stride // 2)

    for _ in range(10):
        best = objective.best(problem.tried())
        walk(best)
        for axis, variable in discrete.items():
            levels = int(variable.levels)
            for level in (0, levels - 1) if variable.ordered else range(levels):
                if level != variable.level(best.points[0, axis]):
                    there = polished(best.points[0], axis, level)
                    if not variable.ordered:
                        walk(there)
        if not better(objective.best(problem.tried()), best):
            break
    if discrete:
        polish(problem, objective, objective.best(problem.tried()).points[0])
