"""Turn any saved table (CSV, TSV, text, xlsx, xls, ods) into grids of cells.

A cell is a float, a trimmed text, or None when empty. Nothing here knows what a table means.
"""

import csv
import math
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress
from pathlib import Path
from typing import Any, Literal

from dustflow.streams.errors import InputError, Problem, suggest
from dustflow.streams.fields import NumberWithText
from dustflow.streams.files.spaced_text import spaced_rows
from dustflow.streams.files.text_files import check_limit, decode, file_error, read_bytes
from dustflow.streams.files.workbooks import (
    MAX_ROWS,
    SIGNATURES,
    UNSAVED,
    Percent,
    read_sheets,
    with_merged_filled,
)

MAX_FILE_BYTES = 30_000_000
MAX_COLUMNS = 30_000
MAX_CELLS = 3_000_000
MAX_CELL_LENGTH = 1_000

Cell = float | str | None
Decimal = Literal["point", "comma"]

# Western and Russian words, and the signs of units. Another code page's bytes seldom read as these.
_LEGIBLE = re.compile(r"(?=[À-ÿ]*[A-Za-z])[A-Za-zÀ-ÿ]{3,}|[А-яё]{3,}|[²³°µ·ηΔ]")
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+(?:[{dot}][0-9]*)?"
        rf"|(?:[0-9]+(?:[{dot}][0-9]*)?|[{dot}][0-9]+){_EXPONENT})"
    )
    for mark, dot, group in (("point", ".", ","), ("comma", ",", "."))
}
# Most cells of a large file are such numbers, which can be nothing else.
_PLAIN = re.compile(
    r"-?(?:(?:0|[1-9][0-9]{3,15})\.|[1-9][0-9]{0,2}\.(?![0-9]{3}$))[0-9]{1,20}(?:[eE][+-]?0?[0-9]{1,2})?"
)
# Once this many numbers have shown a decimal point, and none a comma, 1.234 has one too.
_SETTLED = 2_000
_POINTED = re.compile(r" ?-?(?:0|[1-9][0-9]{0,15})(?:\.[0-9]{1,20})?(?:[eE][+-]?[0-9]{1,2})?")
_NUMERALS = re.compile(r"[-+0-9.eE |]*")
_PADDED, _HUGE = re.compile(r"\| ?0[0-9]"), re.compile(r"e\+?[0-9]{3}")
_UNREAD = frozenset((str, Percent))
_LOOKALIKES = str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\u2009": " ", "\u3000": " ", "−": "-", "’": "'", "\u200b": None}
    | {"\ufeff": None, "\x00": None}
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
)


class DecimalMarkError(InputError):
    """A file's numbers can be read with either decimal mark."""


class Written(NumberWithText):
    """A number whose spelling matters: `12.5%` (the value 12.5), or a name such as `007`."""


def is_percent(cell: Cell) -> bool:
    """Whether a number was shown with a percent sign. Its value is then in percent."""
    return isinstance(cell, Written) and cell.text.endswith("%")


def is_unsaved(cell: Cell) -> bool:
    """Whether a cell is a formula that was never calculated. Its text says so."""
    return cell == UNSAVED


def text_of(cell: Cell) -> str:
    """Any cell as text."""
    if isinstance(cell, float):
        return cell.text if isinstance(cell, Written) else f"{cell:.15g}"
    return cell or ""


def number_in(text: str, decimal: Decimal) -> float | None:
    """The number that a text is, if it is one.

    >>> number_in("1.234,5", "comma"), number_in("1,234", "point"), number_in("0,5", "point")
    (1234.5, 1234.0, None)
    """
    digits = text.removesuffix("%").rstrip()
    if len(digits) > 40 or not _NUMBERS[decimal].fullmatch(digits):
        return None
    digits = digits.replace(" ", "").replace("'", "")
    digits = digits.replace("," if decimal == "point" else ".", "").replace(",", ".")
    if not math.isfinite(value := float(digits)):
        return None
    is_padded = text[0] == "0" and text[1:2].isdigit()
    return Written(value, text) if is_padded or text[-1] == "%" else value


@dataclass(frozen=True)
class CellGrid:
    """One sheet, or one text file. Blank rows are left out and rows end at their last value."""

    path: str
    sheet: str
    """The worksheet's name; empty for a text file."""
    rows: list[list[Cell]]
    lines: list[int]
    """The line (or worksheet row) on which each row starts, from 1."""
    decimal: Decimal
    notes: tuple[str, ...] = ()
    """What was guessed in reading: a code page, a decimal mark."""
    turned: bool = False
    """Whether the rows are the file's columns."""
    hidden: bool = False
    """Whether the worksheet is hidden."""
    encoding_note: str = ""
    """Which code page was guessed. Errors repeat it, as a wrong guess may be their cause."""

    def may_be_garbled(self, text: str) -> bool:
        """Whether a wrong guess of the code page may have hidden a unit or symbol in this text."""
        return bool(self.encoding_note) and not _LEGIBLE.sub("", text).isascii()

    def place(self, row: int) -> str:
        """Where in the file a row is."""
        return f"{'row' if self.sheet else 'line'} {self.lines[row]}"

    def cell(self, row: int, column: int) -> Cell:
        """The cell at a place, which may lie beyond the end of its row."""
        cells = self.rows[row]
        return cells[column] if 0 <= column < len(cells) else None

    def input_error(self, message: str, row: int | None = None) -> InputError:
        """An error that names the file, the sheet and the line of a row."""
        place = f"{self.path}, sheet '{self.sheet}'" if self.sheet else self.path
        message += f" ({self.encoding_note})" if self.encoding_note else ""
        return InputError(Problem(message, (), place, None if row is None else self.lines[row]))


def read_grids(
    path: Path | str,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    *,
    fill_merged: bool = False,
) -> list[CellGrid]:
    """The file as grids: one for a text file, one for each worksheet that has content.

    The content decides the format, not the name. The decimal mark is taken from the numbers that
    leave no doubt, unless `decimal` gives it, and a text file's `encoding` is detected unless
    given. Dates in a workbook become ISO 8601 text. A merged area has its value in its first cell,
    or with `fill_merged` in all of them. A formula that was never calculated is a text that says
    so: see `is_unsaved`.
    """
    content, name = read_bytes(path, MAX_FILE_BYTES), str(path)
    if content.startswith((b"\x09\x04\x06\x00", b"%PDF")):
        kind = "a PDF" if content[0] == ord("%") else "an Excel 4 worksheet"
        raise file_error(name, f"this is {kind}; save the table as .xlsx or CSV")
    if content.startswith(SIGNATURES):
        if encoding:
            raise file_error(name, "this is a workbook, so `encoding` would be ignored; remove it")
        grids = []
        for sheet in read_sheets(content, name):
            rows = with_merged_filled(sheet, name) if fill_merged else sheet.rows
            grid = _grid(name, sheet.name, rows, decimal, "", list(sheet.notes))
            grids.append(replace(grid, hidden=sheet.hidden))
    else:
        text, guess = decode(content, name, encoding)
        note = guess and f"{guess}; if that is wrong, set `encoding`"
        separator, split = _split(text, name)
        grid = _grid(name, "", split, decimal, separator, [note] if note else [])
        grids = [replace(grid, encoding_note=note)]
    if not (grids := [grid for grid in grids if grid.rows]):
        raise file_error(name, "the file is empty")
    return grids


def on_worksheet(grids: list[CellGrid], name: str | None) -> list[CellGrid]:
    """The worksheet of this name, in any case of letters, or else all of them for no name."""
    chosen = [grid for grid in grids if name is None or grid.sheet.casefold() == name.casefold()]
    if not chosen:
        hint = suggest(name, [grid.sheet for grid in grids if grid.sheet])
        raise file_error(grids[0].path, f"there is no worksheet '{name}'; {hint}")
    return chosen


def _tidy(text: str) -> str:
    text = text[:MAX_CELL_LENGTH]
    return (text if text.isascii() else text.translate(_LOOKALIKES)).strip(" \t\n\r\f\x00")


def _split(text: str, path: str) -> tuple[str, Iterator[tuple[int, list[Any]]]]:
    """The separator that uncovers most numbers, and the rows that it gives."""
    check_limit(text.count("\n"), MAX_ROWS, "rows", path)
    if stated := re.match(r'"?sep=([^\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        separator, text = stated[1], text[stated.end() :]
    else:
        sample = text if len(text) < 60_000 else f"{text[:40_000]}\n{text[-20_000:]}"
        separator = max(_SEPARATORS, key=lambda mark: _separator_score(sample, mark))
    lines = _lines(text)
    if separator == " ":
        widths = [len(line.split(maxsplit=MAX_COLUMNS)) for line in lines]
    else:
        widths = [line.count(separator) + 1 for line in lines]
    check_limit(max(widths), MAX_COLUMNS, "columns", path)
    check_limit(sum(widths), MAX_CELLS, "cells", path)
    return separator, _rows(text, separator)


def _separator_score(sample: str, separator: str) -> tuple[int, int]:
    """How many characters become numbers, and how many cells start with one."""
    covered = started = 0
    for _, row in _rows(sample, separator) if separator in sample else ():
        cells = [cell for cell in map(_tidy, row) if cell]
        # Cells that still hold a stronger separator show that this one cut through decimals.
        if len(row) > 1 and (separator in "\t;" or not re.search(r"\d[\t;]\d", " ".join(cells))):
            numbers = [
                c for c in cells if any(p.fullmatch(c.rstrip("% ")) for p in _NUMBERS.values())
            ]
            # Spaces also occur within cells ("0 - 10", "63 um"), so they must explain a whole line.
            is_whole = len(numbers) == len(cells) and not any(c.endswith(",") for c in cells)
            if separator != " " or is_whole:
                covered += sum(map(len, numbers))
            started += sum(cell[0].isdigit() for cell in cells) * (1 if separator == " " else 4)
    return covered, started


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[Any]]]:
    """Each row with its line, one at a time: as text, a year of minutes would take a gigabyte."""
    if separator == " ":
        yield from spaced_rows(text)
    elif '"' not in text:
        yield from ((n, line.split(separator)) for n, line in enumerate(_lines(text), 1) if line)
    elif _is_well_quoted(text, separator):
        reader, start = _quoted_rows(text, separator), 1
        for row in reader:
            yield start, row
            start = reader.line_num + 1
    else:
        # A stray quotation mark (an inch sign) must not swallow the lines that follow it.
        for n, line in enumerate(_lines(text), 1):
            piece = [line[: csv.field_size_limit() - 1]]
            yield n, next(csv.reader(piece, delimiter=separator, skipinitialspace=True), [])


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"(?m)^.*", text))


def _quoted_rows(text: str, separator: str) -> Any:
    lines = (match[0] for match in re.finditer(r".*\n|.+", text))
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)


def _is_well_quoted(text: str, separator: str) -> bool:
    try:
        deque(_quoted_rows(text, separator), maxlen=0)
    except csv.Error:
        return False
    return True


def _with_pointed_numbers(row: list[str]) -> list[Cell]:
    """The quick way through a long log: a whole row of plain numbers at once, if it is one."""
    line = "|" + "|".join(row)
    if _NUMERALS.fullmatch(line) and not _PADDED.search(line) and not _HUGE.search(line.lower()):
        with suppress(ValueError):
            return [float(text) if text else None for text in row]
    is_number = _POINTED.fullmatch
    return [float(text) if is_number(text) else text or None for text in row]


def _read_row(
    row: list[Any], decimal: Decimal | None, votes: Counter[tuple[int, Decimal]], points: list[int]
) -> list[int]:
    """Read a row's cells in place, and count their decimal marks. Returns the doubtful columns."""
    doubtful = []
    points.extend([0] * (len(row) - len(points)))
    is_plain = _PLAIN.fullmatch
    unread = map(_UNREAD.__contains__, map(type, row))
    for column, text in compress(enumerate(row), unread):
        if type(text) is Percent:
            row[column] = Written(float(f"{100 * text:.15g}"), f"{100 * text:.15g}%")
        elif decimal != "comma" and is_plain(text):
            row[column] = float(text)
            points[column] += 1
        else:
            row[column], mark = _read_cell(text, decimal)
            if mark == "either":
                doubtful.append(column)
            elif mark != "none":
                votes[column, mark] += 1
    while row and row[-1] is None:
        row.pop()
    return doubtful


def _grid(
    path: str,
    sheet: str,
    raw: Iterable[tuple[int, list[Any]]],
    decimal: Decimal | None,
    separator: str,
    notes: list[str],
) -> CellGrid:
    """Read the numbers. One such as 1,234 follows the plain ones in its column, else the file."""
    rows: list[list[Cell]] = []
    lines: list[int] = []
    votes: Counter[tuple[int, Decimal]] = Counter()
    points: list[int] = []
    ambiguous: list[tuple[int, list[int]]] = []
    is_settled = False
    for line, row in raw:
        row = _with_pointed_numbers(row) if is_settled else row
        if doubtful := _read_row(row, decimal, votes, points):
            ambiguous.append((len(rows), doubtful))
        if separator and len(rows) % 64 == 0:
            is_settled = sum(points) > _SETTLED and all(mark == "point" for _, mark in votes)
        if row:
            rows.append(row.copy())  # a copy has no spare room
            lines.append(line)
    votes.update({(column, "point"): count for column, count in enumerate(points)})
    totals = [sum(n for (_, mark), n in votes.items() if mark == m) for m in ("point", "comma")]
    overall = decimal or _majority_mark(*totals)
    marks = [_majority_mark(votes[n, "point"], votes[n, "comma"]) for n in range(len(points))]
    for index, column in ((index, n) for index, columns in ambiguous for n in columns):
        text = str(rows[index][column])
        choice = marks[column] or overall
        if choice is None:
            # Beside whole hundreds, as in "8.000;1.500;400", a point may well mark thousands.
            has_hundreds = any(type(cell) is float and cell > 100 for cell in rows[index])
            is_doubtful = separator != ";" if "," in text else has_hundreds and separator == ";"
            if any(totals) or is_doubtful:
                readings = f"{text.replace(',', '.')} or {re.sub('[.,]', '', text)}"
                message = f"'{text}' may mean {readings}; set `decimal` to point or comma"
                raise DecimalMarkError(Problem(message, (), path, lines[index]))
            choice = overall = "comma" if "," in text else "point"
            if separator == ";":
                notes.append(f"the mark in numbers such as {text} was read as a decimal {choice}")
        rows[index][column] = number_in(text, choice)
    return CellGrid(path, sheet, rows, lines, overall or "point", tuple(notes))


def _majority_mark(points: int, commas: int) -> Decimal | None:
    return "point" if points > 4 * commas else "comma" if commas > 4 * points else None


@lru_cache(maxsize=10_000)
def _read_cell(
    text: str, decimal: Decimal | None
) -> tuple[Cell, Decimal | Literal["either", "none"]]:
    """The cell, and the decimal mark that it gives away."""
    text = _tidy(text)
    if wrapped := re.fullmatch(r'="(.*)"|\'([\d.,]+)', text) if text[:1] in "='" else None:
        text = wrapped[1] or wrapped[2] or ""  # how spreadsheets keep a number as text
    if not text or text[0] not in "0123456789+-.,":
        return text or None, "none"
    if decimal or ("," not in text and "." not in text):
        value = number_in(text, decimal or "point")
        return text if value is None else value, "none"
    point, comma = number_in(text, "point"), number_in(text, "comma")
    if point is None:
        return (text, "none") if comma is None else (comma, "comma")
    return (point, "point") if comma is None else (text, "either")
