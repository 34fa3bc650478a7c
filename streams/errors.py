"""The errors a user can cause, each with its place and cause."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

Location = tuple[str | int, ...]

# Two names that differ by one of these are different quantities, however alike they look.
_BASES = {
    *("dry", "wet", "normal", "standard", "actual", "annual", "gauge", "absolute"),
    *("mass", "volume", "mole", "number", "bulk", "aerodynamic", "relative"),
}
_FORMULA_OR_CODE = re.compile(r"(?=.{1,3}$|.*\d)(?=.+[A-Z\d])([A-Z][a-z]?\d*)+")


@dataclass(frozen=True)
class Problem:
    """One mistake: what is wrong, under which keys, and on which line of which file."""

    message: str
    location: Location = ()
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        line = f"line {self.line}" if self.line else ""
        place = ", ".join(part for part in (self.file, line) if part)
        path = ".".join(map(str, self.location))
        return ": ".join(part for part in (place, path, self.message) if part)


class DustflowError(Exception):
    """Base of dustflow's errors. Its `problems` list a `Problem` for every mistake found."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputError(DustflowError, ValueError):
    """The input cannot be read, or describes something impossible."""


class ConvergenceError(DustflowError, RuntimeError):
    """A recycle loop has no steady state, or a network of branches no operating point."""


@contextmanager
def error_location(*keys: str | int) -> Iterator[None]:
    """Put these keys before the location of any input error that is not in a file of its own."""
    try:
        yield
    except InputError as error:
        moved = (p if p.file else Problem(p.message, (*keys, *p.location)) for p in error.problems)
        raise InputError(*moved) from None


def _words(name: str) -> list[str]:
    return ["oxygen" if word == "o2" else word for word in re.findall(r"[^\W_]+", name.lower())]


def _may_be_meant(typed: str, choice: str) -> bool:
    """Whether a choice differs from what was typed in spelling, and not in substance or basis."""
    if typed.lower().replace("0", "o") == choice.lower().replace("0", "o"):
        return True
    ours, theirs = _words(typed), _words(choice)
    digits = ["".join(filter(str.isdigit, "".join(words))) for words in (ours, theirs)]
    if _FORMULA_OR_CODE.fullmatch(typed) or (all(digits) and digits[0] != digits[1]):
        return False
    if difflib.SequenceMatcher(None, "".join(ours), "".join(theirs)).ratio() > 0.95:
        return True
    extra = [word for word in ours if not _is_among(word, theirs)]
    lacking = [word for word in theirs if not _is_among(word, ours)]
    is_replaced = extra and lacking and max(len(ours), len(theirs)) > 1
    is_basis = any(word in _BASES or re.fullmatch(r"[a-z]+\d+", word) for word in extra + lacking)
    return not (is_replaced or is_basis)


def _is_among(word: str, others: list[str]) -> bool:
    """Whether a word is one of the others: misspelt, cut short, or run together with another."""
    for other in others:
        short, long = sorted((word, other), key=len)
        if sorted(word) == sorted(other) or (len(short) > 2 and short in long):
            return True
    return bool(difflib.get_close_matches(word, others))


def nearest(word: object, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice of which a word is a misspelling, if there is one.

    >>> nearest("diamter", ["diameter"]), nearest("C02", ["CO", "CO2"]), nearest("SO3", ["SO2"])
    ('diameter', 'CO2', None)
    """
    typed, known = str(word)[:100], {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(typed.lower(), known, n=10, cutoff=cutoff)
    return next((known[key] for key in close if _may_be_meant(typed, known[key])), None)


def suggest(word: object, choices: Iterable[str]) -> str:
    """Words to end a message with: the nearest choice, or else all of them.

    >>> suggest("cyclon", ["cyclone", "hepa"])
    "did you mean 'cyclone'?"
    """
    known = list(dict.fromkeys(choices))
    if meant := nearest(word, known):
        return f"did you mean '{meant}'?"
    listed = ", ".join(known[:30]) + (", ..." if len(known) > 30 else "")
    return f"choose from: {listed}" if known else "none is defined"
