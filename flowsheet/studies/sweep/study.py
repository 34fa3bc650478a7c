"""Rate a flowsheet over a grid of inputs, or over a table of cases such as a year of plant data."""

from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np

from dustflow.model.files import input_files
from dustflow.model.flowsheet import FlowsheetData
from dustflow.model.study_sections import SweepSection
from dustflow.results.limits import ROUND_OFF
from dustflow.results.outputs import product_flows
from dustflow.results.result import Result
from dustflow.results.views import plain
from dustflow.solver.plan import plan_of
from dustflow.streams.arrays import Mask
from dustflow.streams.errors import error_location
from dustflow.streams.messages import Message
from dustflow.studies.case_table import DURATION, read_table, take_frame
from dustflow.studies.cases import TableCases
from dustflow.studies.chunks import SOLVED, STATUS
from dustflow.studies.options import section_with
from dustflow.studies.plant import distinct, limit_paths, prepare
from dustflow.studies.run import Run, Runner
from dustflow.studies.sweep import totals
from dustflow.studies.sweep.averages import RecordAverages
from dustflow.studies.sweep.downtime import Downtime
from dustflow.studies.sweep.grid import GridCases
from dustflow.studies.sweep.limits import (
    averaged_checks,
    judged_limits,
    limit_counts,
    record_averages,
)
from dustflow.studies.sweep.result import OutputRange, SweepResult
from dustflow.studies.sweep.timeline import Timeline, read_timeline
from dustflow.studies.sweep.totals import OperatingRecord

_MAX_STAGES = 10
_OF_A_RECORD = ("step", "date_order", "stamped_at", "limits", "idle_below")
_DISPLACES = {
    "vary": ("table", "columns", "worksheet", "decimal", *_OF_A_RECORD),
    "table": ("vary",),
}


def _usual_outputs(design: Result, timed: bool) -> tuple[str, ...]:
    sheet = design.flowsheet
    stages = [
        f"units.{name}.{key}"
        for name in (sheet.units if len(sheet.units) <= _MAX_STAGES else ())
        for key in ("efficiency", "pressure_drop")
        if getattr(design.units[name], key)
    ]
    # One hour of a record has no yearly cost.
    cost = ["cost.annual"] if sheet.economics and not timed else []
    return distinct(cost, product_flows(plan_of(sheet).network), stages)


class _Tally:
    """Counts and extents, gathered in one pass that holds one chunk at a time."""

    def __init__(self, run: Run, timeline: Timeline, judged: Mask) -> None:
        outputs = len(run.units)
        low, high = np.full(outputs, np.nan), np.full(outputs, np.nan)
        sums, weights = np.zeros(outputs), np.zeros(outputs)
        kinds, self.missed, within = np.zeros(3, int), np.zeros(len(judged), int), 0
        for first, chunk in run.chunks(run.cases.count):
            solved, missed = chunk.status == SOLVED, chunk.excess > ROUND_OFF
            kinds += np.bincount(chunk.status, minlength=3)
            self.missed += missed.sum(axis=1)
            within += int(np.sum(solved & ~missed[judged].any(axis=0)))
            known = solved & np.isfinite(chunk.values)
            values = np.where(known, chunk.values, np.nan)
            low = np.fmin(low, np.fmin.reduce(values, axis=1))
            high = np.fmax(high, np.fmax.reduce(values, axis=1))
            weight = known * 1.0
            if timeline.durations is not None:
                weight *= timeline.durations[first : first + len(solved)]
            sums += np.nansum(values * weight, axis=1)
            weights += weight.sum(axis=1)
        means = sums / np.where(weights > 0, weights, np.nan)
        self.counts = {"total": run.cases.count, **dict(zip(STATUS, kinds.tolist(), strict=True))}
        self.counts["within_limits"] = within
        self.ranges = {
            path: OutputRange(unit, *map(plain, ends))
            for (path, unit), *ends in zip(run.units.items(), low, means, high, strict=True)
        }


def sweep(sheet: FlowsheetData, **options: Any) -> SweepResult:
    """See `Flowsheet.sweep`."""
    runner, frame = Runner.take(options), take_frame(options)
    section = section_with(sheet, "sweep", SweepSection, options, _DISPLACES)
    sheet, messages = runner.as_started(sheet)
    cases: GridCases | TableCases
    table, timeline = None, Timeline()
    downtime = Downtime(sheet, section.idle_below, is_record=False)
    with sheet.source.in_section("sweep"):
        if section.vary:
            with error_location("vary"):
                cases = GridCases.of(sheet, section.vary)
        else:
            table = read_table(section, frame)
            timeline = read_timeline(table, section)
            if not (names := [path for path in table.columns if path != DURATION]):
                raise table.grid.input_error("no column is an input", table.header)
            downtime.is_record = timeline.durations is not None
            cases = TableCases.of(sheet, table, names, timeline.faults, downtime.zero_noise)
    plant = prepare(sheet, cases.inputs, section.resize)
    design, timed = plant.design, timeline.durations is not None
    judged = judged_limits(sheet, timeline)
    checks = averaged_checks(sheet, section, timeline)
    usual = (path for path in _usual_outputs(design, timed) if path not in cases.inputs)
    limited = (*compress(limit_paths(sheet), judged), *(check.output.path for check in checks))
    listed = needed = distinct(limited, section.outputs or usual)
    if timed:
        plant = replace(plant, sheet=totals.with_economics(plant.sheet))
        needed = distinct(listed, totals.mass_paths(design), totals.POWER_PATHS)
    run = runner.run(plant, cases, needed)

    tally = _Tally(run, timeline, judged)
    record = None
    averaged = list[RecordAverages]()
    if timeline.durations is not None:
        record = OperatingRecord(run, design, timeline.durations, timeline.missing)
        averaged = [record_averages(check, record, timeline) for check in checks]
        messages += chain(record.messages(), *(found.messages() for found in averaged))
    elif failed := tally.counts["failed"]:
        text = f"{failed:,} of {cases.count:,} cases are not solved"
        messages.append(Message("sweep", text, key="failures"))
    messages += [*(table.warnings if table else ()), *timeline.messages, *downtime.messages]
    messages += [*plant.override_warnings(cases.inputs), *run.warnings(cases.count, "cases")]
    if checks:
        text = "limits are judged without the models' error; `run` gives the range of one case"
        messages.append(Message("sweep", text, "assumption", "model_error"))
    is_known = tally.counts["failed"] < cases.count
    limits = list(limit_counts(design, tally.missed, is_known, record, averaged))
    return SweepResult(
        title=f"Sweep of {cases.count:,} case{'s' * (cases.count != 1)}",
        result=design,
        warnings=[message for message in messages if message.kind != "assumption"],
        assumptions=[m for m in messages if m.kind == "assumption"] + plant.assumptions,
        files=input_files(sheet, section),
        counts=tally.counts,
        outputs={path: tally.ranges[path] for path in listed},
        limits=[count for _, count in limits],
        totals=record.totals() if record else None,
        failures=run.failures(cases.count),
        _run=run,
        _table=table,
        _timeline=timeline,
        _bounds=[limit for limit, _ in limits],
        _averages=averaged,
        _ranked=distinct(section.outputs, listed),
    )
