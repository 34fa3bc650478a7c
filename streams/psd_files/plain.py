"""The reader of plain tables: sizes in order, down or across, with values beside them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise, zip_longest

from dustflow.streams.files.cells import MAX_CELLS, Cell, CellGrid, text_of
from dustflow.streams.files.text_files import check_limit
from dustflow.streams.psd_files.interface import MAX_SAMPLES, Facts, PsdTable, Series, SizeColumn
from dustflow.streams.psd_files.marks import in_order, is_amount, value_of
from dustflow.streams.psd_files.runs import BLANKS, Run, grouped_runs, is_geometric
from dustflow.streams.psd_files.words import PERCENTILES, is_statistic, key_of, read_heading

_FACT_ROWS = 300


def find_tables(grid: CellGrid, is_phi: bool = False) -> list[PsdTable]:
    """The tables of a sheet. Only with `is_phi` can bare numbers that count up be sizes."""
    check_limit(len(grid.rows) * max(map(len, grid.rows)) // 3, MAX_CELLS, "cells", grid.path)
    grid, found = _folded(grid), list[PsdTable]()
    turned = replace(grid, rows=list(map(list, zip_longest(*grid.rows))), turned=True)
    for table in chain(_tables(grid, grid, is_phi), _tables(grid, turned, is_phi)):
        if not table.across:
            table.series = [s for s in table.series if key_of(s.heading.text) not in PERCENTILES]
        if table.series and not (found and _continue(found[-1], table)):
            found.append(table)
        check_limit(len(found), MAX_SAMPLES, "samples", grid.path)
    # An export that was transposed whole has each fact below its label, left of the table.
    pairs = (row[:2] for row in turned.rows[:120] if not any(row[2:]) and len(row) > 2)
    _add_facts(grid, found := _surest(found), _facts_in(list(pairs)))
    return found


def is_summary(table: PsdTable, others: list[PsdTable]) -> bool:
    """Whether a few sizes, beside an instrument's whole table, are only picked from it."""
    return any(len(whole.rows) >= max(30, 3 * len(table.rows) + 1) for whole in others[:20])


def _surest(tables: list[PsdTable]) -> list[PsdTable]:
    """Labelled sizes before bare numbers. The longest such run shows which way the sizes run."""
    labelled = [table for table in tables if table.labelled]
    ordered = [t for t in labelled if in_order(filter(None, t.sizes[0].marks), t.sizes[0].unit)]
    # A field such as "<10 um" is no match for the bare sizes of a whole table.
    wide = [table for table in tables if not table.labelled and is_geometric(table.sizes[0].marks)]
    is_outdone = labelled and wide and all(is_summary(table, wide) for table in ordered)
    pool = wide if is_outdone else labelled or tables
    telling = pool if is_outdone else ordered or labelled or wide or pool
    longest = max(telling, key=lambda t: len(t.rows), default=None)
    return [table for table in pool if longest and table.across == longest.across]


def _tables(grid: CellGrid, view: CellGrid, is_phi: bool) -> Iterator[PsdTable]:
    """The tables whose sizes run down `view`, which is the grid itself or the grid turned."""
    for group, columns, around, has_neighbours in grouped_runs(view, is_phi):
        rows = sorted({row for run in group for row in run.marks})
        main = max(group, key=lambda run: (run.heading.unit is not None, len(run.marks)))
        main.header = [row for row in main.header if row < rows[0]]
        sizes = [SizeColumn(run.heading, [run.marks.get(row) for row in rows]) for run in group]
        series = list(_series(view, group, main, rows, columns, around))
        table = PsdTable(grid, sizes, series, rows, view.turned, main.labelled, main.fault)
        top = group[0].column if view.turned else [*main.header, rows[0]][0]
        notes = grid.rows[max(top - 12, around.start) : top]
        # Along a row, what stands beyond the first size is the caption of another table.
        above = (row[: rows[0] + 1 if view.turned else 200] for row in grid.rows[:top][-3:])
        table.caption = [cell for row in above for cell in row if isinstance(cell, str)][:-5:-1]
        if view.turned:
            table.rows = [main.column] * len(rows)
            table.fault = main.fault and (main.fault[0], main.column)
        else:
            below = grid.rows[rows[-1] + 1 : rows[-1] + 4]
            notes += below if around.stop == len(grid.rows) else []
            table.is_unsized_next = bool(below) and grid.cell(rows[-1] + 1, main.column) in BLANKS
            table.fault = main.fault or _split_decimals(grid, main.header, rows)
            _name_series(table, main.header, group[0].column, top * has_neighbours)
        lines = (row[:30] for row in notes if float not in map(type, row[:30]))
        table.titles = [cell for row in lines for cell in row if isinstance(cell, str)]
        yield table


def _series(
    view: CellGrid, group: list[Run], main: Run, rows: list[int], columns: range, around: range
) -> Iterator[Series]:
    """The columns that hold numbers, each with its heading and its labelled facts."""
    labels = dict.fromkeys([max(group[0].column - 1, 0) * view.turned, *(r.column for r in group)])
    near = range(max(around.start, rows[0] - _FACT_ROWS), min(around.stop, rows[-1] + _FACT_ROWS))
    texts = [(n, text_of(view.cell(n, c))) for n in near if n not in main.marks for c in labels]
    keys = [(row, text, key) for row, text in texts if (key := key_of(text))]
    below = range(rows[-1] + 1, min(rows[-1] + (2 if view.turned else 4), len(view.rows)))
    after = [(row, " ".join(text_of(view.cell(row, n)) for n in labels).strip()) for row in below]
    header = main.header
    if view.turned:  # before a record's values stands a heading only under a heading of sizes
        header = header[-1:] if main.heading.is_size or rows[0] == 1 else []
    listed = list(map(list, zip_longest(*(view.rows[row] for row in rows))))
    for column in sorted(set(columns[: len(listed) - columns.start]) - {r.column for r in group}):
        cells, first = listed[column], text_of(view.cell(0, column)) * view.turned
        count = 2 if type(cells[0]) is type(cells[1]) is float else sum(map(is_amount, cells))
        is_other = view.turned and (cells == listed[main.column] or is_statistic(first))
        if is_other or count < min(len(rows) - 1, 2):
            continue
        facts: Facts = {"title": [("", first)]} if first and rows[0] and not header else {}
        for row, text, key in keys:
            if (cell := view.cell(row, column)) is not None:
                facts.setdefault(key, []).append((text, cell))
        heading = read_heading(_heading(view, column, header, main.column))
        if main.inlets and heading.form not in ("undersize", "oversize", "cumulative"):
            cells[0] = _added([cells[0], *(view.cell(row, column) for row in main.inlets)], view)
        rest = [(label, view.cell(row, column)) for row, label in after]
        yield Series(heading, cells, column, facts, rest)


def _added(cells: list[Cell], grid: CellGrid) -> Cell:
    try:
        return sum(value_of(cell, grid.decimal) or 0.0 for cell in cells)
    except ValueError as error:
        return str(error)  # refused with its line, if this series is used


def _heading(grid: CellGrid, column: int, header: list[int], size_column: int) -> str:
    parts = []
    for row in header:
        cell = grid.cell(row, column)
        if row != header[-1] and grid.cell(header[-1], column) is not None:
            # A merged cell over several columns is stored in the first of them.
            spanned = (grid.cell(row, n) for n in range(column, max(size_column, column - 50), -1))
            merged = next((cell for cell in spanned if cell is not None), cell)
            cell = cell if read_heading(text_of(merged)).is_size else merged
        parts.append(text_of(cell))
    return " ".join(filter(None, parts))


def _split_decimals(grid: CellGrid, header: list[int], rows: list[int]) -> tuple[str, int] | None:
    """Decimal commas in a file separated by commas cut every number in two."""
    if grid.sheet or not header:
        return None
    width = max(map(len, grid.rows[header[0] : min(header[-1] + 12, rows[0])]))
    wide = [row for row in rows if len(grid.rows[row]) > width > 1]
    numbers = (cell for row in rows for cell in grid.rows[row] if isinstance(cell, float))
    if wide and isinstance(grid.rows[wide[0]][-1], float) and all(n.is_integer() for n in numbers):
        cause = "if commas are both separators and decimal marks, save the file with semicolons"
        return f"this line has more values than there are headings; {cause}", wide[0]
    return None


def _name_series(table: PsdTable, header: list[int], corner: int, top: int) -> None:
    """Find names in merged cells, over the `top` of tables side by side, and in a long table."""
    grid, counts = table.grid, Counter(entry.heading.text for entry in table.series)
    for previous, entry in pairwise(table.series):
        # A name over a sample's columns, or a heading over several samples, is in the first only.
        if not (own := entry.heading.text) and entry.facts.keys() & {"name", "label"}:
            entry.heading = previous.heading
        elif own != previous.heading.text and not entry.facts and counts[own] > 1:
            entry.facts = dict(previous.facts)
    for series in table.series if top else ():
        title = grid.cell(top - 1, series.place) or grid.cell(top - 1, corner)
        series.facts |= {"title": [("", title)]} if isinstance(title, str) else {}
    for column, title in enumerate(grid.rows[header[-1]][:50] if header else ()):
        cells = {grid.cell(row, column) for row in table.rows}
        is_name = key_of(text_of(title)) in ("name", "label", "number")
        if len(cells) == 1 and (cell := cells.pop()) and (is_name or isinstance(cell, str)):
            table.series = [s for s in table.series if s.place != column or not is_name]
            for series in table.series if is_name or column == 0 else ():
                series.facts["name"] = [("", cell)]


def _folded(grid: CellGrid) -> CellGrid:
    """Move values that stand on the rows between their class edges to the row of the lower one."""
    inner = (n for n in range(1, len(grid.rows) - 1) if grid.rows[n][0] is None)
    moves = {n: move for n in inner if (move := _way_to_lower(*grid.rows[n - 1 : n + 2]))}
    # One such row is a missing size; a layout keeps it up.
    moves = {n: move for n, move in moves.items() if move in (moves.get(n - 2), moves.get(n + 2))}
    if not moves:
        return grid
    rows = dict(enumerate(grid.rows))
    for index, move in moves.items():
        pairs = zip_longest(rows[index + move], rows.pop(index))
        rows[index + move] = [value if own is None else own for own, value in pairs]
    notes = (*grid.notes, "values on the rows between two sizes belong to the class between them")
    return replace(grid, rows=[*rows.values()], lines=[grid.lines[n] for n in rows], notes=notes)


def _way_to_lower(above: list[Cell], row: list[Cell], below: list[Cell]) -> int:
    """-1 or 1, towards the smaller size, if a row holds only values between two sizes."""
    columns = list(zip_longest(row, above, below))
    filled = [n for n, cell in enumerate(row) if cell is not None]
    if any(isinstance(row[n], str) or columns[n][1:] != (None, None) for n in filled):
        return 0
    _, before, after = next((c for c in columns[filled[0] :: -1] if c[1] is not None), columns[0])
    if isinstance(before, float) and isinstance(after, float):
        return (before > after) - (before < after)
    return 0


def _continue(table: PsdTable, more: PsdTable) -> bool:
    """Append `more` if it is the same table, carried on in the next columns or rows."""
    own, other = ([s for s in t.series if not s.heading.aside] for t in (table, more))
    texts = [[s.heading.text for s in series] for series in (own, other)]
    titles = [[s.heading.text for s in t.sizes] for t in (table, more)]
    if texts[0] != texts[1] or titles[0] != titles[1] or table.across != more.across:
        return False
    # A part may end with the size with which the next starts, to close its last class.
    end = len(table.rows) - (table.sizes[0].marks[-1] == more.sizes[0].marks[0])
    seam = table.sizes[0].marks[max(end - 2, 0) : end] + more.sizes[0].marks
    is_closed = all(a.cells[-1] in (None, b.cells[0]) for a, b in zip(own, other, strict=True))
    is_next = in_order(filter(None, seam), table.sizes[0].heading.unit)
    if not is_next or (end < len(table.rows) and not is_closed):
        return False
    table.series, table.rows[end:], table.fault = own, more.rows, table.fault or more.fault
    for sizes, more_sizes in zip(table.sizes, more.sizes, strict=True):
        sizes.marks[end:] = more_sizes.marks
    for series, more_series in zip(own, other, strict=True):
        series.cells[end:], series.after = more_series.cells, more_series.after
    return True


def _facts_in(rows: list[list[Cell]]) -> Facts:
    """The `label, value` pairs in these rows, and the texts such as `d50 = 12`."""
    facts: Facts = {}
    for row in rows:
        for label, value in pairwise([*(cell for cell in row[:30] if cell is not None), None]):
            if isinstance(label, str) and not key_of(label):
                label, value = [*re.split(r" ?[:=] ?", label.lstrip("# "), maxsplit=1), None][:2]
            key = key_of(label) if isinstance(label, str) and value else None
            # "Units" and "Weight" side by side are two labels.
            if key and key != key_of(text_of(value)):
                facts.setdefault(key, []).append((text_of(label), value))
    return facts


def _add_facts(grid: CellGrid, tables: list[PsdTable], beside: Facts) -> None:
    """Give each table the facts above it, and the percentiles below it if none head the first."""
    ends: dict[int, int] = {}
    for table in tables:
        last = table.series[-1].place if table.across else max(table.rows)
        ends[min(table.rows)] = max(ends.get(min(table.rows), 0), last + 1)
    gaps = zip([0, *ends.values()], [*ends, len(grid.rows)], strict=True)
    facts = [_facts_in(grid.rows[start:stop][-_FACT_ROWS:]) for start, stop in gaps]
    shared = {key: facts[0][key] for key in ("values", "unit") if key in facts[0]}
    around = dict(zip(ends, pairwise(facts), strict=True))
    starts = Counter(min(table.rows) for table in tables)
    for table in tables:
        above, below = around[min(table.rows)]
        table.facts = shared | (above if len(ends) > 1 else below | above) | beside
        if len(tables) > 1 and not table.across:
            # Above tables that stand side by side, a median may be any one's.
            own = {} if starts[min(table.rows)] > 1 else above if "median" in facts[0] else below
            table.facts |= {key: own.get(key, []) for key in PERCENTILES}
            for series in table.series if own is below else ():
                series.facts = {k: v for k, v in series.facts.items() if k not in PERCENTILES}
