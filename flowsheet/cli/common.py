"""What the commands share: their options, their errors, and plain output."""

import json
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import dustflow

if TYPE_CHECKING:
    from dustflow.results.verdicts import VerdictName

LIMIT_MISSED, BAD_INPUT, NOT_CONVERGED, FAILED = 1, 2, 3, 4
_MAX_ERRORS = 100


class UnitSystem(StrEnum):
    si = "si"
    us = "us"


def option(metavar: str, text: str, *flags: str) -> Any:
    """An option that takes a value. Without `flags` it has its parameter's name."""
    return typer.Option(*flags, metavar=metavar, help=text)


File = Annotated[Path, typer.Argument(metavar="FILE", help="A flowsheet in YAML.")]
Json = Annotated[bool, typer.Option("--json", help="Print only JSON, in SI.")]
Units = Annotated[
    UnitSystem, typer.Option("--units", case_sensitive=False, help="Show metric or US units.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 1 if a limit is at risk, too.")]
Report = Annotated[Path | None, option("PATH", "Write a report: .html or .xlsx.")]


def exit_on(verdict: "VerdictName | None", strict: bool) -> typer.Exit:
    """The exit of a command that has come to this verdict."""
    from dustflow.results.verdicts import holds

    return typer.Exit(0 if holds(verdict, strict) else LIMIT_MISSED)


def say(text: str = "", error: bool = False) -> None:
    """Print one line, in which a user's text can neither hold markup nor steer the terminal."""
    from dustflow.presentation.formatter import printable

    print(printable(text), file=sys.stderr if error else sys.stdout)


@contextmanager
def handling_errors() -> Iterator[None]:
    """Turn dustflow's errors into messages on standard error, and an exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}", error=True)
            yield
    except dustflow.DustflowError as error:
        for problem in error.problems[:_MAX_ERRORS]:
            say(f"error: {problem}", error=True)
        if len(error.problems) > _MAX_ERRORS:
            say(f"... and {len(error.problems) - _MAX_ERRORS} more", error=True)
        diverged = isinstance(error, dustflow.ConvergenceError)
        raise typer.Exit(NOT_CONVERGED if diverged else BAD_INPUT) from None


def report_failure(error: Exception) -> None:
    """Say in one line what no part of dustflow expected. This must need no further import."""
    if os.environ.get("DUSTFLOW_TRACEBACK", "0") not in ("", "0"):
        traceback.print_exception(error)
    if isinstance(error, MemoryError):
        cause = "out of memory; try fewer cases, size classes or jobs"
    else:
        text = "".join(c if c.isprintable() else " " for c in str(error)[:300])
        cause = f"unexpected {type(error).__name__}" + f": {text}" * bool(text)
    print(f"error: {cause} (set DUSTFLOW_TRACEBACK=1 to see where)", file=sys.stderr)


def print_json(data: Any) -> None:
    print(json.dumps(data, allow_nan=False))
