"""Which limits a sweep holds each case to, and how the whole of it stands against them all."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dustflow.model.averaging import read_period
from dustflow.model.flowsheet import FlowsheetData
from dustflow.model.study_sections import RecordLimit, SweepSection
from dustflow.results.limits import ROUND_OFF, LimitCheck, LimitResult, limit_checks, limited_output
from dustflow.results.result import Result
from dustflow.streams.arrays import Array, Mask
from dustflow.streams.errors import InputError, Problem
from dustflow.studies import reading
from dustflow.studies.sweep.averages import Averages, RecordAverages
from dustflow.studies.sweep.timeline import Timeline
from dustflow.studies.sweep.totals import OperatingRecord, yearly_flow


@dataclass(frozen=True)
class LimitCount:
    """How often a limit is missed in a sweep.

    Attributes
    ----------
    path : str
        The limit's path.
    met : bool
        Whether every solved case meets it. In a record, whether the year meets a yearly limit,
        and every average a limit on averages.
    cases_missed : int or None
        None for a limit on a record's year or averages.
    hours_missed : float or None
        In a record, the hours of those cases. For averages, the solved hours of each block that
        misses, or of the last day (or hour, or month) of each rolling average that does.
    yearly : float or None
        For a yearly limit in a record, the amount that is held against it, in kg/yr.
    averages : Averages or None
        For a limit on a record's averages, their number and range.
    """

    path: str
    met: bool
    cases_missed: int | None
    hours_missed: float | None = None
    yearly: float | None = None
    averages: Averages | None = None


def judged_limits(sheet: FlowsheetData, timeline: Timeline) -> Mask:
    """The limits that each case is held to. No single hour can break a year's, or an average's."""
    checks = limit_checks(sheet)
    of_records = np.array([bool(c.limit.average or yearly_flow(c.output)) for c in checks], bool)
    return ~(of_records & (timeline.durations is not None))


def _further_check(sheet: FlowsheetData, path: str, limit: RecordLimit) -> LimitCheck:
    output = limited_output(sheet, path, limit)
    check = LimitCheck(path, output, limit, limit.bare)
    try:
        check.validate()
    except InputError as error:  # located as a limit of the flowsheet's own
        raise InputError(*(Problem(p.message, p.location[2:]) for p in error.problems)) from None
    return check


def limit_problems(section: SweepSection, sheet: FlowsheetData) -> Iterator[Problem]:
    """The errors in a section's own `limits`."""
    for path, limits in section.limits.items():
        for limit in limits:
            yield from reading.problems_of(("limits", path), _further_check, sheet, path, limit)


def averaged_checks(
    sheet: FlowsheetData, section: SweepSection, timeline: Timeline
) -> list[LimitCheck]:
    """The limits on a record's averages: the flowsheet's own, and then the section's."""
    if timeline.durations is None:
        if section.limits:
            message = "need a record over time; give the table even times, `step` or a duration"
            raise sheet.source.error(message, "sweep", "limits")
        return []
    own = [check for check in limit_checks(sheet) if check.limit.average]
    further = section.limits.items()
    return own + [_further_check(sheet, path, x) for path, limits in further for x in limits]


def record_averages(
    check: LimitCheck, record: OperatingRecord, timeline: Timeline
) -> RecordAverages:
    run, path = record.run, check.output.path
    limit = LimitResult(check.path, None, True, *check.bounds(run.units[path]), run.units[path])
    period, values = read_period(str(check.limit.average)), run.output(path, run.cases.count)
    return RecordAverages(path, limit, period, values, record.status, timeline)


def limit_counts(
    design: Result,
    missed: Array,
    is_known: bool,
    record: OperatingRecord | None,
    averaged: list[RecordAverages],
) -> Iterator[tuple[LimitResult, LimitCount]]:
    """Each limit with its outcome. `missed` counts the cases that miss each of the flowsheet's."""

    def of_averages(found: RecordAverages) -> tuple[LimitResult, LimitCount]:
        outcome = (found.met, None, found.hours_missed, None, found.summary())
        return found.limit, LimitCount(found.limit.path, *outcome)

    waiting, checks = iter(averaged), limit_checks(design.flowsheet)
    for index, (limit, check) in enumerate(zip(design.limits, checks, strict=True)):
        if record and check.limit.average:
            yield of_averages(next(waiting))
        elif record and (flow := yearly_flow(check.output)):
            amount = record.total(flow).yearly
            met = amount is not None and bool(check.excess(amount, limit.unit) <= ROUND_OFF)
            yield limit, LimitCount(limit.path, met, None, yearly=amount)
        else:
            cases, hours = int(missed[index]), record.hours_missed(index) if record else None
            yield limit, LimitCount(limit.path, is_known and not cases, cases, hours)
    yield from map(of_averages, waiting)
