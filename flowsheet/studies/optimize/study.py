"""Run a flowsheet's `optimize` section."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from dustflow.model import paths
from dustflow.model.files import input_files
from dustflow.model.flowsheet import FlowsheetData
from dustflow.model.search_sections import OptimizeSection
from dustflow.presentation.formatter import Formatter
from dustflow.results.costs import cost_estimate
from dustflow.results.outputs import output_at
from dustflow.results.result import Result
from dustflow.solver.plan import plan_of
from dustflow.streams.errors import InputError
from dustflow.streams.messages import Message
from dustflow.studies.optimize import feasibility
from dustflow.studies.optimize.front import pareto_front
from dustflow.studies.optimize.problem import FAILED, Objective, OptimizationProblem, Trials
from dustflow.studies.optimize.result import OptimizeResult, Point
from dustflow.studies.optimize.search import SearchOptions, search
from dustflow.studies.optimize.variables import Variable, read_variable
from dustflow.studies.options import Progress, reporting, section_with
from dustflow.studies.overrides import warn_overrides

_DIGITS = 6
_DISPLACES = dict.fromkeys(("minimize", "maximize"), ("minimize", "maximize", "points"))
_OVERRIDE_EFFECT = ", so the optimiser got that figure free, whatever the size"


def optimize(
    sheet: FlowsheetData, progress: Progress | bool, units: str, **options: Any
) -> OptimizeResult:
    """See `Flowsheet.optimize`."""
    section = section_with(sheet, "optimize", OptimizeSection, options, _DISPLACES)
    formatter = Formatter.of(sheet, units)
    variables = [read_variable(sheet, path, span) for path, span in section.vary.items()]
    _refuse_impossible_choices(sheet, variables)
    signs = dict.fromkeys(section.minimize, 1.0) | dict.fromkeys(section.maximize, -1.0)
    problem = OptimizationProblem(sheet, variables, signs, section.valid_ranges)
    # Only a solution can show that it has no such cost or detail as an objective names.
    with sheet.source.locating("optimize"), reporting(progress) as report:
        found = _search(problem, section, report)
    if found[0][1].violation[0] >= FAILED:
        cause = problem.error or f"{' or '.join(signs)} is undefined"
        raise sheet.source.error(f"no point within the bounds can be solved: {cause}", "optimize")
    points = [_point(problem, objective, best, formatter) for objective, best in found]
    first, best = points[0], found[0][1]
    single = len(signs) == 1 and first.feasible
    moving = [variable.path for variable in variables if variable.levels > 1]
    warnings = list(warn_overrides(first.result, moving, _OVERRIDE_EFFECT))
    if any(output_at(sheet, path).section == "cost" for path in signs):
        warnings += _fixed_price_warnings(first.result, variables)
    aims = " against ".join(f"{'least' if signs[path] > 0 else 'most'} {path}" for path in signs)
    return OptimizeResult(
        **vars(first),
        title=f"{'Pareto front' if len(signs) == 2 else 'Optimum'}: {aims}",
        front=points if len(signs) == 2 and first.feasible else [],
        binding=feasibility.binding(problem, best) if single else [],
        evaluations=problem.evaluations,
        warnings=warnings,
        files=input_files(problem.sheet),
        _problem=problem,
    )


def _search(
    problem: OptimizationProblem, section: OptimizeSection, report: Progress
) -> list[tuple[Objective, Trials]]:
    rng = np.random.default_rng(section.seed)
    if len(problem.objectives) == 2:
        return pareto_front(problem, section.points, rng, lambda n: report(n, section.points))
    expected = 1500 * (len(problem.variables) + 1)
    problem.on_progress = lambda n: report(n, max(expected, round(1.1 * n)))
    best = search(problem, Objective(), SearchOptions(), rng)
    problem.on_progress = None
    return [(Objective(), best)]


def _refuse_impossible_choices(sheet: FlowsheetData, variables: list[Variable]) -> None:
    """With one named variable, a choice that cannot be built is an input error."""
    named = [variable for variable in variables if not variable.ordered]
    for choice in named[0].choices if len(named) == 1 else ():
        try:
            sheet.with_values({named[0].path: choice})
        except InputError as error:
            place = ("optimize", "vary", named[0].path)
            raise sheet.source.error(f"with '{choice}', {error}", *place) from None


def _point(
    problem: OptimizationProblem, objective: Objective, best: Trials, formatter: Formatter
) -> Point:
    # The ends of a front have no room under their ceilings, so rounding respects only the limits.
    values = feasibility.rounded(problem, replace(objective, ceiling=None), best.points[0], _DIGITS)
    written = {v.path: v.written(values[v.path]) for v in problem.variables}
    result = feasibility.solve_at(problem.sheet, written)
    objectives = {path: result[path] for path in problem.objectives}
    missed = feasibility.misses(result, problem.valid_ranges, formatter)
    return Point(values, objectives, result, missed)


def _fixed_price_warnings(result: Result, variables: list[Variable]) -> Iterator[Message]:
    """Warn of each varied unit whose price does not follow its size."""
    sheet, estimate = result.flowsheet, cost_estimate(result.solution)
    varied = [paths.input_at(sheet, variable.path).keys for variable in variables]
    for name, place in plan_of(sheet).parts.locations.items():
        quote = estimate.economics.units.get(name)
        is_quoted = quote is not None and quote.is_quoted
        is_varied = any(keys[: len(place)] == place for keys in varied)
        if is_varied and (is_quoted or name in estimate.uncosted):
            text = f"its price {'is a quote' if is_quoted else 'is not known'}, so the optimiser"
            yield Message(f"units.{name}", f"{text} got its size free", key="purchased")
