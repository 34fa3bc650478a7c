"""Where in a file each key of a flowsheet stands."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from dustflow.streams.errors import InputError, Location, Problem, error_location


@dataclass(frozen=True)
class Source:
    """A file's name and its lines by key. Both are empty for a flowsheet built in code."""

    file: str | None = None
    lines: Mapping[Location, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def line(self, location: Location) -> int | None:
        """The line of a key, or of the nearest key above it that the file has."""
        known = (self.lines.get(location[:end]) for end in range(len(location), -1, -1))
        return next(filter(None, known), None)

    def locate(self, problems: Iterable[Problem]) -> list[Problem]:
        """The problems with file and line filled in, in the order of the file."""
        located = (
            p if p.file else replace(p, file=self.file, line=p.line or self.line(p.location))
            for p in problems
        )
        return sorted(dict.fromkeys(located), key=lambda problem: problem.line or 0)

    def error(self, message: str, *keys: str) -> InputError:
        """An error at these keys, with its line."""
        return InputError(*self.locate([Problem(message, keys)]))

    @contextmanager
    def locating(self, *keys: str | int) -> Iterator[None]:
        """Give input errors their file and line. One that names no key is put at these."""
        try:
            yield
        except InputError as error:
            placed = (replace(p, location=p.location or keys) for p in error.problems)
            raise InputError(*self.locate(placed)) from None

    @contextmanager
    def in_section(self, key: str) -> Iterator[None]:
        """As `locating`, for errors whose keys start inside this section."""
        with self.locating(), error_location(key):
            yield
