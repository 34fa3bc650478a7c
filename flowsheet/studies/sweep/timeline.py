"""Work out the time that each row of a table stands for, and the time that has no row."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dustflow.model.study_sections import SweepSection
from dustflow.streams.arrays import Array, Mask
from dustflow.streams.display_units import HOURS, Quantity
from dustflow.streams.errors import InputError
from dustflow.streams.files.cells import text_of
from dustflow.streams.messages import Kind, Message
from dustflow.studies.case_table import DURATION, CaseTable
from dustflow.studies.sweep import timestamps
from dustflow.studies.sweep.timestamps import DAY, HOUR, NO_CLOCK, Times

_JITTER = 0.11
"""How far a gap may be from the usual one: months differ so much, and a historian's clock less."""
_UNEVEN = (2, 0, 0)
_SUM = re.compile(r"(grand |sub-?)?totals?\W*|sum\W*", re.IGNORECASE)
_SUMMARY = re.compile(
    r"\b((sub)?totals?|sum|summe|gesamt|average|avg|mean|mittel(wert)?|median|min(imum)?"
    r"|max(imum)?|count|st(d|dev|andard deviation))\b",
    re.IGNORECASE,
)


@dataclass
class Timeline:
    """Seconds for each row, or None if the rows are cases and not a record over time."""

    source: str = ""
    durations: Array | None = None
    starts: Array | None = None
    """Seconds from the first row, where the table has times."""
    clock: Array | None = None
    """When each row starts by the plant's clocks, in seconds from 1970."""
    stamped_at_end: bool = False
    missing: float = 0.0
    faults: dict[int, str] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)

    def say(self, kind: Kind, key: str, template: str, **values: Any) -> None:
        self.messages.append(Message.build(self.source, kind, key, template, **values))


def _step(seconds: Array) -> float | None:
    """The usual time between rows, unless they are too uneven to have one."""
    known = seconds[~np.isnan(seconds)]
    gaps = np.diff(np.unique(known))
    if not len(gaps) or 2 * len(gaps) < len(known) - 1:
        return None
    step = float(np.quantile(gaps, 0.5, method="lower"))
    near = abs(gaps - step) <= _JITTER * step
    if near.mean() < 0.5 or np.mean(gaps < (1 - _JITTER) * step) > 0.02:
        return None
    step = float(gaps[near].mean())
    return float(round(step)) if step >= 30 else step


def _missing_steps(seconds: Array, step: float) -> float:
    gaps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
    return float(np.maximum(np.round(gaps / step) - 1, 0).sum())


def _unsteadiness(times: Times, given: float | None) -> tuple[float, ...]:
    """To rank readings by: a step at odds with `step`, then the breaks, then what they skip."""
    # Rows a year apart are days that were taken for two-digit years.
    if (step := _step(times.elapsed)) is None or step > 360 * DAY:
        return _UNEVEN
    breaks = np.sum(abs(abs(np.diff(times.elapsed)) - step) > _JITTER * step)
    unread = np.isnan(times.elapsed).sum()
    is_at_odds = given is not None and abs(step / given - 1) > _JITTER
    return (is_at_odds, breaks + 3 * unread, _missing_steps(times.elapsed, step))


def _choose(line: Timeline, stamps: list[str], section: SweepSection) -> Times | None:
    """The one reading that fits the whole column, or of several the steadiest."""
    found = list(timestamps.readings(stamps))
    if found and section.date_order:
        fitting = " or ".join(times.order for times in found)
        if not (found := [times for times in found if times.order == section.date_order]):
            raise InputError(f"`date_order` does not fit the dates, which can only be {fitting}")
    if not found:
        return None
    # One mistyped date must not decide for all the rest.
    unread = [np.isnan(times.clock).sum() for times in found]
    allowed = min(unread) + len(stamps) // 50
    found = [times for times, count in zip(found, unread, strict=True) if count <= allowed]
    best, *others = sorted(found, key=lambda times: _unsteadiness(times, section.step))
    # Within one day, every reading gives the same record.
    rivals = [times for times in others if np.nanmax(abs(_since_start(times) - _since_start(best)))]
    if not rivals:
        return best
    example = stamps[int(np.nanargmax(best.clock))][:40]
    if (rank := _unsteadiness(best, section.step)) == _unsteadiness(rivals[0], section.step):
        if rank != _UNEVEN:
            text = "dates such as '{example}' can be read two ways; set `date_order` to {orders}"
            text += ", or give `step`" * (section.step is None)
            orders = f"{best.order} or {rivals[0].order}"
            line.say("advice", "date_order", text, example=example, orders=orders)
        return None
    text = "dates such as '{example}' are read {order}, the steadiest way (`date_order`)"
    line.say("assumption", "date_order", text, example=example, order=best.order.replace("_", " "))
    return best


def _since_start(times: Times) -> Array:
    return times.elapsed - np.nanmin(times.elapsed)


def _is_labelled(table: CaseTable, row: int, pattern: re.Pattern[str]) -> bool:
    texts = [column[row] for column in table.labels.values() if isinstance(column[row], str)]
    return any(pattern.fullmatch(str(text)) for text in texts)


def _not_data(table: CaseTable, stamps: list[str], untimed: Mask) -> list[int]:
    """Of the rows without a time, those that sum up others, and titles and footers."""

    def is_summary(row: int) -> bool:
        cells = (text_of(column.cells[row]) for column in table.columns.values())
        has_number = any(re.match(r"[-+.]?\d", text) for text in cells)
        is_dated = re.search(r"\d:\d|\d[-./]\d+[-./]\d", stamps[row])
        if stamps[row].strip(NO_CLOCK):
            return bool(_SUMMARY.search(stamps[row])) or not (has_number or is_dated)
        return not has_number or _is_labelled(table, row, _SUMMARY)

    return list(filter(is_summary, np.flatnonzero(untimed).tolist()))


def _filled(seconds: Array, step: float) -> Array:
    """Times for all rows: one without its own follows the row before it by a step."""
    known, rows = np.flatnonzero(~np.isnan(seconds)), np.arange(len(seconds))
    before = known[np.maximum(np.searchsorted(known, rows, "right") - 1, 0)]
    direction = 1 if seconds[known[-1]] >= seconds[known[0]] else -1
    return seconds[before] + direction * step * (rows - before)


def _place_rows(
    line: Timeline, table: CaseTable, times: Times, stamps: list[str], step: float
) -> None:
    """Find the gaps in a record, times that come twice, and rows that have none."""
    assert line.durations is not None
    data = line.durations > 0
    elapsed, untimed = times.elapsed[data], np.isnan(times.elapsed) & data
    line.starts, line.clock = np.full((2, len(data)), np.nan)
    line.starts[data] = _filled(elapsed, step)
    line.clock[data] = _filled(times.clock[data], step) - step * line.stamped_at_end
    known = np.flatnonzero(~np.isnan(elapsed))
    inside = known[-1] - known[0] + 1 - len(known)
    line.missing = step * max(_missing_steps(elapsed, step) - int(inside), 0)
    line.starts -= np.nanmin(line.starts)
    if repeated := len(known) - len(np.unique(elapsed[known])):
        text = "{count:,} rows repeat an earlier row's time, and each is counted"
        line.say("advice", "table", text, count=repeated)
    if untimed.any():
        row = int(np.argmax(untimed))
        text = (
            "the time cannot be read in {count:,} of its rows, first '{stamp}' on line {line}. "
            "Each is solved and counted as one more step; delete any that is a total"
        )
        stamp = stamps[row].strip(NO_CLOCK)[:40]
        line.say(
            "advice", "table", text, count=int(untimed.sum()), stamp=stamp, line=table.line(row)
        )


def _row_length(line: Timeline, count: int, own: float | None, given: float | None) -> float | None:
    if given is not None and own is not None and abs(own / given - 1) > 0.02:
        text = "its rows are {own} apart, but each counts for `step`, {step}"
        line.say("advice", "step", text, own=Quantity(own, HOURS), step=Quantity(given, HOURS))
    if given is None and own is None and count in (8760, 8784):
        line.say("assumption", "step", f"each of its {count} rows is one hour")
        return HOUR
    return given or own


def read_timeline(table: CaseTable, section: SweepSection) -> Timeline:
    """From a `duration` column, else `step`, else the table's own times."""
    line, count = Timeline(Path(table.grid.path).name), len(table.rows)
    stamps = timestamps.find_stamps(table.labels)
    times = _choose(line, stamps, section) if stamps else None
    is_end = section.stamped_at == "end"
    line.stamped_at_end = is_end if section.stamped_at else timestamps.marks_ends(stamps or [])
    if DURATION in table.columns:
        if section.step is not None:
            raise table.input_error(DURATION, "says how long each row lasts, so leave out `step`")
        _read_durations(line, table, times)
        return line
    own = _step(times.elapsed) if times else None
    if (step := _row_length(line, count, own, section.step)) is None:
        if stamps and count > 1:
            text = "its times are uneven or unclear, so there are no totals; give `step`, or "
            line.say("advice", "step", f"{text}a column '{DURATION} [h]'")
        elif count > 1:
            text = f"its rows are separate cases; for totals, give times, `step` or '{DURATION}'"
            line.say("assumption", "step", text)
        return line
    line.durations = np.full(count, step)
    if times and stamps:
        for row in _not_data(table, stamps, np.isnan(times.clock)):
            line.durations[row] = 0.0
            line.faults[row] = f"'{stamps[row].strip(NO_CLOCK)[:40]}' is not a time"
    if times and stamps and own is not None and abs(own / step - 1) <= 0.02:
        _place_rows(line, table, times, stamps, step)
    elif blank := table.line(count - 1) - table.line(0) - (table.rows[-1] - table.rows[0]):
        line.say("advice", "table", f"{blank:,} empty lines are not counted as time")
    return line


def _read_durations(line: Timeline, table: CaseTable, times: Times | None) -> None:
    try:
        durations, _, faults = table.columns[DURATION].numbers("s")
    except InputError as error:
        raise table.input_error(DURATION, error) from None
    faults |= dict.fromkeys(np.flatnonzero(durations < 0).tolist(), "is negative")
    if faults:
        row = min(faults)
        message = f"the duration {faults[row]}, and no total can be made without it"
        raise table.grid.input_error(message, table.rows[row])
    last = len(durations) - 1
    if last and _is_labelled(table, last, _SUM):
        durations[last], line.faults[last] = 0.0, "the row is a total of the others"
    line.durations = durations
    if times and not np.isnan(times.clock[durations > 0]).any():
        line.clock = times.clock - durations * line.stamped_at_end
