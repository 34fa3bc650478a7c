"""How a result or a study stands against its limits, in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dustflow.results.verdicts import VERDICTS, VerdictName

Tone = Literal["met", "at_risk", "missed", "unknown", "neutral"]


@dataclass(frozen=True)
class Verdict:
    """A banner: how a result or a study stands against the limits."""

    text: str
    tone: Tone
    of_base_case: bool = False
    """It speaks for one case only, of a study whose other cases may well miss the limits."""
    lines: tuple[tuple[str, Tone], ...] = ()
    """A study's finding on each limit."""


def in_words(verdict: VerdictName) -> str:
    """A verdict as people read it."""
    return verdict.replace("_", " ")


def count_in_words(verdicts: Sequence[VerdictName]) -> str:
    """How many limits have each verdict but `met`, the worst first, as a clause.

    >>> count_in_words(["met", "at_risk", "missed", "at_risk"])
    '1 of 4 limits is missed, and 2 are at risk'
    """
    count = len(verdicts)
    if count < 2:
        return f"the limit is {in_words(verdicts[0])}" if count else "no limits are set"
    clauses: list[str] = []
    for verdict in reversed(VERDICTS[1:]):
        if number := verdicts.count(verdict):
            subject = f"{number}" if clauses else f"{number} of {count} limits"
            clauses.append(f"{subject} {'is' if number == 1 else 'are'} {in_words(verdict)}")
    if not clauses:
        return "both limits are met" if count == 2 else f"all {count} limits are met"
    *first, last = clauses
    return f"{', '.join(first)}, and {last}" if first else last
