"""The stretch of the clock that each row of a log covers, from its times alone."""

import numpy as np

from dustflow.streams.arrays import Array, Mask
from dustflow.studies.sweep.timestamps import DAY, last_known

JITTER = 0.11
"""How far a gap may be from the usual one: months differ so much, and a historian's clock less."""
# A few rows are strays if the rest are further off than this many usual gaps, and than a month.
_STRAY_GAPS, _STRAY_SHARE = 100, 0.01
# Fewer gaps than this need no run of like ones to have a step.
_FEW_GAPS = 10
LONGEST_HOLD = 7 * DAY
"""A value that is logged on change holds for at most this long (assumed)."""


def gaps_between(seconds: Array) -> Array:
    """The gaps between the distinct times that are known, in their order."""
    return np.diff(np.unique(seconds[~np.isnan(seconds)]))


def usual_step(seconds: Array) -> float | None:
    """The usual time between rows, unless they are too uneven to have one."""
    gaps = gaps_between(seconds)
    if not len(gaps) or 2 * len(gaps) < np.sum(~np.isnan(seconds)) - 1:
        return None
    step = float(np.quantile(gaps, 0.5, method="lower"))
    near = abs(gaps - step) <= JITTER * step
    if near.mean() < 0.5 or np.mean(gaps < (1 - JITTER) * step) > 0.02:
        return None
    step = float(gaps[near].mean())
    return float(round(step)) if step >= 30 else step


def strays(seconds: Array) -> Mask:
    """The rows with a time far before or after all the rest, as a mistyped year gives."""
    times = np.sort(seconds[~np.isnan(seconds)])
    if len(times) < 4 or not len(gaps := gaps_between(seconds)):
        return np.zeros(len(seconds), dtype=bool)
    # Among a few rows, one that is months from the rest is more likely a later test.
    few = int(_STRAY_SHARE * len(times))
    far, few = max(_STRAY_GAPS * np.median(gaps), (31 if few else 330) * DAY), max(few, 1)
    after = np.flatnonzero(np.diff(times) > far) + 1
    first, last = (
        max(after[after <= few], default=0),
        min(after[after >= len(times) - few], default=0),
    )
    return (seconds < times[first]) | (seconds > times[last - 1])


def _in_runs(gaps: Array, length: int) -> Mask:
    """The gaps that are among at least this many like ones in a row."""
    runs = np.cumsum(np.r_[False, abs(np.diff(gaps)) > JITTER * gaps[1:]])
    return np.bincount(runs)[runs] >= length


def _local_steps(gaps: Array, step: float | None) -> Array:
    """The step in force at each gap, or NaN throughout if the log keeps to none."""
    # Rows that drop out at random make short runs of twice the step.
    steps = np.where(_in_runs(gaps, 8 if step else 3), gaps, np.nan)
    # Shifts of 8 and 16 hours in turn have a usual gap, but no step.
    if step and (len(gaps) < _FEW_GAPS or _in_runs(gaps, 3).mean() >= 0.1):
        steps[abs(gaps - step) <= JITTER * step] = step
    if np.sum(~np.isnan(steps)) < len(gaps) / 2:
        return np.full(len(gaps), np.nan)
    return steps[last_known(steps)]


def missing_steps(gaps: Array, steps: Array) -> Array:
    """How many rows each gap lacks."""
    return np.maximum(np.round(gaps / steps) - 1, 0)


def stretches(seconds: Array, step: float | None) -> tuple[Array, float, bool]:
    """Each row's seconds, the seconds with no row, and whether the log is kept on change.

    Like gaps in a row make a step, and a longer gap among them has rows missing. Without any
    step, each value holds until the next time, and the last row only ends the log.
    """
    times, of_row = np.unique(seconds, return_inverse=True)
    gaps = np.diff(times)
    steps = _local_steps(gaps, step)
    if np.isnan(steps).all():
        held = np.minimum(gaps, LONGEST_HOLD)
        return np.r_[held, 0.0][of_row], float(np.sum(gaps - held)), True
    spans = np.where(gaps < (1 - JITTER) * steps, gaps, steps)
    missing = missing_steps(gaps, steps) @ steps
    return np.r_[spans, steps[-1]][of_row], float(missing), False
