"""What a reader of size files is, and what it finds: sizes and values, not yet interpreted."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from dustflow.streams.errors import InputError
from dustflow.streams.files.cells import Cell, CellGrid
from dustflow.streams.psd_files.marks import Mark, mark_of
from dustflow.streams.psd_files.options import Options, option
from dustflow.streams.psd_files.words import Heading, is_statistic, read_heading

__all__ = ["Measurement", "PsdReader"]

MAX_CLASSES = 10_000
MAX_SAMPLES = 20_000

Facts = dict[str, list[tuple[str, Cell]]]
"""Labels and their values, under the keys of `words.key_of`."""


class SizeColumn(NamedTuple):
    """One column (or row) of sizes."""

    heading: Heading
    marks: list[Mark | None]

    @property
    def unit(self) -> str | None:
        return self.heading.unit or next((m.unit for m in self.marks if m and m.unit), None)


@dataclass(slots=True)
class Series:
    """One column (or row) of values."""

    heading: Heading
    cells: list[Cell]
    place: int
    """Its column in the grid, or its row if the sizes run across."""
    facts: Facts
    after: Sequence[tuple[str, Cell]] = ()
    """The labels and values that follow the last size, such as a total."""


@dataclass(eq=False)
class PsdTable:
    """Sizes, in one or several ways of writing them, and every series that goes with them."""

    grid: CellGrid
    sizes: list[SizeColumn]
    series: list[Series]
    rows: list[int]
    """The grid row of each size."""
    across: bool = False
    labelled: bool = True
    """Whether a heading or a unit shows that these are sizes."""
    fault: tuple[str, int] | None = None
    """What is wrong in it, and on which row."""
    is_unsized_next: bool = False
    """Whether the row after the last size has a blank or a dash for its size, as a pan may."""
    titles: list[str] = field(default_factory=list)
    """The texts of the lines around that hold no number, which may give the unit or the basis."""
    caption: list[str] = field(default_factory=list)
    """The texts just above, nearest first, which may say what the values are."""
    facts: Facts = field(default_factory=dict)
    says: Heading = field(default_factory=Heading)
    """What an instrument's header states of all the values."""
    percentiles: list[tuple[float, float]] = field(default_factory=list)
    """Sizes (m) that are printed beside the table, each with the fraction below it."""

    def row_of(self, series: Series, index: int) -> int:
        return series.place if self.across else self.rows[index]


class Measurement(NamedTuple):
    """One sample, as a `PsdReader` finds it.

    `sizes` rise or fall, in the reader's unit. `values` has as many entries, or one fewer if the
    sizes are all the class edges. Errors point to `row`, an index of the grid's rows. The table
    must agree with `median`, the d50 that the file prints. `heading` is the file's name for the
    values, such as `Undersize (%)` or `dN/dlogDp`.
    """

    name: str
    sizes: Sequence[Cell]
    values: Sequence[Cell]
    row: int = 0
    median: Cell = None
    heading: str = ""


def as_tables(found: Iterable[Measurement | PsdTable], grid: CellGrid) -> Iterator[PsdTable]:
    """Make one table of each run of measurements on the same sizes."""
    sizes: list[Cell] | None = None
    for one in found:
        if isinstance(one, PsdTable):
            yield one
            continue
        if is_statistic(one.name) or not any(isinstance(v, int | float) for v in one.values):
            continue
        if not 0 <= len(one.sizes) - len(one.values) <= 1:
            raise grid.input_error(f"{len(one.values)} values for {len(one.sizes)} sizes", one.row)
        if sizes != (sizes := list(one.sizes)):
            column = SizeColumn(Heading(), [mark_of(size, grid.decimal) for size in sizes])
            yield (table := PsdTable(grid, [column], [], [one.row] * len(sizes), across=True))
        cells = [float(v) if isinstance(v, int) else v for v in (*one.values, None)][: len(sizes)]
        given = {"name": one.name, "median": one.median}
        facts: Facts = {key: [(key, cell)] for key, cell in given.items() if cell}
        table.series.append(Series(read_heading(one.heading), cells, one.row, facts))


@dataclass(frozen=True)
class PsdReader:
    """The reader of one instrument's exports, for the entry-point group `dustflow.psd_readers`.

    `signature` is a regular expression that is searched for in the texts at the head and foot of a
    sheet, one to a line and in lower case. `read` then finds the samples; with none, the next
    reader is tried. `unit` to `size_kind` stand in for those options, where the file is silent.
    """

    name: str
    signature: str
    read: Callable[[CellGrid], Iterable[Measurement | PsdTable]]
    unit: str | None = None
    basis: str | None = None
    edge: str | None = None
    values: str | None = None
    size_kind: str = "physical"
    is_counter: bool = False
    """Whether it sees a range of sizes only, and its values are not percentages of a whole."""
    median_differs: str = ""
    """Why its printed median differs from its table's, if it does. That is then no refusal."""


@dataclass
class ParseLog:
    """How one sample is read, and what is decided, doubted and still to be asked about it."""

    grid: CellGrid
    reader: PsdReader
    options: Options
    row: int
    """The table's first row, to which a refusal points if no other is at fault."""
    reading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    """The options that are missing. Reading goes on with stand-ins, to find all of them."""

    def refuse(self, message: str, row: int | None = None) -> InputError:
        return self.grid.input_error(message, self.row if row is None else row)

    def settle(self, name: str, stated: str | None) -> str | None:
        """The option if given, else what the file states."""
        given: str | None = getattr(self.options, name)
        if given and stated and given != stated:
            self.warnings.append(f"`{name}` is set to {given}, but the file indicates {stated}")
        return given or stated

    def ask(self, what: str, name: str, example: str, others: str) -> None:
        self.questions.append(f"the file does not {what}; {option(name, example, others)}")

    def branch(self) -> "ParseLog":
        lists = [*self.reading], [*self.warnings], [*self.questions]
        return ParseLog(self.grid, self.reader, self.options, self.row, *lists)
