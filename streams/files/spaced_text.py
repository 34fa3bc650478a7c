"""Cut text whose columns are set apart by spaces, as in a printed report, into cells."""

import re
from bisect import bisect_right
from itertools import groupby, pairwise

Span = tuple[int, int]

_NUMBERS = re.compile(r"\s*+(?:[<>]?[\d.,eE+%-]++\s*+)++")
_PHRASE = re.compile(r"\S+(?: \S+)*")


def spaced_rows(text: str) -> list[tuple[int, list[str]]]:
    """Each line's number and cells. A heading is cut in the way that fits the numbers below it.

    >>> [cells for _, cells in spaced_rows("size  mass\\n  um\\n  10     4\\n  20")]
    [['size', 'mass'], ['um', ''], ['10', '4'], ['20', '']]
    """
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    rows: list[tuple[int, list[str]]] = []
    width = 0
    columns: list[Span] = []
    for are_numbers, run in groupby(lines[::-1], lambda entry: bool(_NUMBERS.fullmatch(entry[1]))):
        block = list(run)
        if are_numbers:
            columns = _columns([line for _, line in block])
            width = len(columns) or len(block[-1][1].split())
        for number, line in block:
            cells = line.split() if are_numbers else _cut(line.strip(), width)
            if len(cells) < len(columns):
                cells = _placed(line, columns, are_numbers) or cells
            rows.append((number, [cell.strip('"') for cell in cells]))
    rows.reverse()
    # A row with a name, such as the pan's, may leave a blank that only the row above shows.
    for index, ((_, above), (number, line)) in enumerate(pairwise(lines), 1):
        if len(rows[index][1]) < len(rows[index - 1][1]) and line.rstrip()[-1].isdigit():
            spans = [phrase.span() for phrase in _PHRASE.finditer(above)]
            if len(spans) == len(rows[index - 1][1]) and (placed := _placed(line, spans, False)):
                rows[index] = (number, placed)
    return rows


def _cut(line: str, width: int) -> list[str]:
    words = re.findall(r'"[^"]*"|\S+', line)
    wide = re.split(r"\s{2,}", line)
    bracketed = re.split(r"(?<=[)\]%])\s++(?![(\[])", line)
    glued = re.split(r"(?<=\S)\s++(?![(\[%]|[uµμnm]m\b)", line)
    return next((cells for cells in (wide, words, bracketed, glued) if len(cells) == width), wide)


def _columns(lines: list[str]) -> list[Span]:
    """Where the columns stand, if the lines are aligned; only then can a blank cell be seen."""
    columns: list[Span] = []
    for start, stop in sorted(
        {word.span() for line in lines for word in re.finditer(r"\S+", line)}
    ):
        if columns and start < columns[-1][1]:
            columns[-1] = (columns[-1][0], max(stop, columns[-1][1]))
        else:
            columns.append((start, stop))
    counts = [len(line.split()) for line in lines]
    # Values may stand on the lines between their sizes, so that no line fills every column.
    takes_turns = len(lines) > 4 and not _shares_a_column(*lines[-2:])
    fits = len(columns) == (sum(counts[-2:]) if takes_turns else max(counts))
    return columns if fits and len(lines) > 1 else []


def _shares_a_column(line: str, other: str) -> bool:
    return any(not (a.isspace() or b.isspace()) for a, b in zip(line, other, strict=False))


def _placed(line: str, columns: list[Span], are_numbers: bool) -> list[str] | None:
    """The cells of a line with blanks in it, if each stands in a column of its own."""
    cells = [""] * len(columns)
    for word in re.finditer(r"\S+" if are_numbers else _PHRASE, line):
        index = bisect_right(columns, word.start(), key=lambda span: span[1])
        under = [span for span in columns[index : index + 2] if span[0] < word.end()]
        if len(under) != 1 or cells[index]:
            return None
        cells[index] = word[0]
    return cells
