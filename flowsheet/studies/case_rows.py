"""A study's table: a row for each case, with its inputs, outputs and verdict."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from dustflow.results.verdicts import AT_RISK, VERDICTS
from dustflow.streams.arrays import Array, Mask
from dustflow.studies.case_verdicts import CaseVerdicts
from dustflow.studies.chunks import SOLVED, STATUS
from dustflow.studies.tables import Series

OWN_COLUMNS = ("case", "status", "verdict", "limits_met", "limits_missed", "warnings", "error")


def _listed(names: list[str], flags: Mask) -> Array:
    """For each case, the names of the rows of `flags` in which it is flagged."""
    texts = np.full(flags.shape[1], "", dtype=object)
    for name in dict.fromkeys(names):
        flagged = flags[[other == name for other in names]].any(axis=0)
        texts[flagged] += f", {name}"
    marked = flags.any(axis=0)
    texts[marked] = [text[2:] for text in texts[marked]]
    return texts


def case_blocks(
    verdicts: CaseVerdicts, stop: int, judged: Mask
) -> Iterator[tuple[slice, list[Series]]]:
    """Number, inputs, outputs and verdict of each case before `stop`, by the `judged` limits."""
    run, limits = verdicts.run, [check.key for check in compress(verdicts.checks, judged)]
    for first, chunk in run.chunks(stop):
        count = min(len(chunk.status), stop - first)
        status, inputs = chunk.status[:count], run.cases.rows(first, first + count).values
        block = [Series("case", None, np.arange(first, first + count) + 1)]
        block += [Series(path, run.cases.inputs[path].unit, inputs[path]) for path in inputs]
        for (path, unit), values in zip(run.units.items(), chunk.values, strict=True):
            # A path such as a unit's efficiency may be both the target and the result.
            name = f"{path} (result)" if path in inputs else path
            block.append(Series(name, unit, values[:count], path))
        block.append(Series("status", None, np.array(STATUS, dtype=object)[status.astype(int)]))
        if limits:
            grades = verdicts.grades(first, chunk)[judged, :count]
            worst, unmet = grades.max(axis=0), (grades > AT_RISK) & (status == SOLVED)
            words, met = np.array(VERDICTS, dtype=object)[worst], (worst <= AT_RISK).astype(object)
            words[status != SOLVED] = met[status != SOLVED] = None
            block.append(Series("verdict", None, words))
            block.append(Series("limits_met", None, met))
            block.append(Series("limits_missed", None, _listed(limits, unmet)))
        places = [warning.where for warning in chunk.warnings]
        block.append(Series("warnings", None, _listed(places, chunk.warned[:, :count])))
        block.append(Series("error", None, [chunk.errors.get(case, "") for case in range(count)]))
        yield slice(first, first + count), block
