"""Read the sheets of a workbook: .xlsx with openpyxl, .xls and .ods with python-calamine."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from dustflow.streams.errors import InputError, Problem
from dustflow.streams.text_files import check_limit

MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS = 600_000
MAX_WORKBOOK_CELLS = 1_000_000
MAX_WORKBOOK_PARTS = 1_000
# The workbook library builds a large object for each tag outside the sheets (styles, texts).
MAX_WORKBOOK_TAGS = 600_000

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
UNSAVED = "#formula with no saved value"
"""The text of a cell whose formula was written by a program and never calculated."""

Rows = list[tuple[int, list[Any]]]
"""Each row's number, from 1, and its cells."""
Area = tuple[int, int, int, int]
"""The first row and column, then the last, all from 1."""

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
# An empty value of the type "str" is the saved result of a formula that gives "".
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]{1,3}\d{1,7})"(?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<]*</f>)?'
    rb"(?:<v ?/>|<v></v>)?</c>"
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^<>]*|/?)>")


class Percent(float):
    """A number that its format shows as a percentage: 0.125 for 12.5 %."""


class Sheet(NamedTuple):
    name: str
    rows: Rows
    merged: list[Area]
    hidden: bool
    notes: tuple[str, ...] = ()


def read_sheets(content: bytes, path: str) -> list[Sheet]:
    """Every worksheet. Cells are numbers, texts or None; dates become ISO 8601 text."""
    try:
        if not content.startswith(b"PK"):
            note = "an .xls file's formats are not read: a cell shown as 45 % is read as 0.45"
            sheets = _calamine_sheets(content, path, with_merged=True)
            return [sheet._replace(notes=(note,)) for sheet in sheets]
        check_limit(content.count(b"PK\x01\x02"), MAX_WORKBOOK_PARTS, "workbook parts", path)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_archive(archive, path)
            if "content.xml" in archive.namelist():
                return _ods_sheets(archive, path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            return list(_xlsx_sheets(content, path))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage shows in many ways, a panic in Rust among them
        cause = "it has a password" if "password" in str(error).lower() else str(error)[:80]
        message = f"the workbook cannot be read ({cause}); save the table as .xlsx or CSV"
        raise InputError(Problem(message, file=path)) from None


def with_merged_filled(sheet: Sheet, path: str) -> Rows:
    """The rows, with each merged area's value in all of its cells."""
    rows, count = dict(sheet.rows), 0
    last = max(rows, default=0)
    for top, left, bottom, right in sheet.merged:
        if (value := next(iter(rows.get(top, [])[left - 1 : left]), None)) is None:
            continue
        for line in range(top, min(bottom, last) + 1):
            row = rows.setdefault(line, [])
            count += right - min(left - 1, len(row))
            check_limit(count, MAX_WORKBOOK_CELLS, "merged cells", path)
            row.extend([None] * (right - len(row)))
            row[left - 1 : right] = [value] * (right - left + 1)
    return sorted(rows.items())


def _check_archive(archive: zipfile.ZipFile, path: str) -> None:
    """Refuse, before any XML is parsed, a workbook that would take long or fill the memory."""
    parts = archive.infolist()
    names = [part.filename.lower() for part in parts]
    if not any(name.endswith("workbook.xml") or name == "mimetype" for name in names):
        message = "this archive is not an .xlsx or .ods workbook; save it as .xlsx or CSV"
        raise InputError(Problem(message, file=path))
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        message = f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
        raise InputError(Problem(message, file=path))
    cells = tags = 0
    for part, name in zip(parts, names, strict=True):
        if not name.endswith((".xml", ".rels")):
            continue
        with archive.open(part) as file:
            xml = file.read(part.file_size)
        if b"<!ENTITY" in xml.replace(b"\x00", b""):
            message = "the workbook declares XML entities; save it again as .xlsx"
            raise InputError(Problem(message, file=path))
        opened = xml.count(b"<") - xml.count(b"</")
        if b"sheetData" in xml and "sheet" in name:
            cells += opened - sum(map(xml.count, (b"<v>", b"<f", b"<is>", b"<t>", b"<row")))
        elif not re.search("chart|drawing|calcchain|pivot|^content.xml", name):
            tags += opened
    check_limit(cells, MAX_WORKBOOK_CELLS, "workbook cells", path)
    check_limit(tags, MAX_WORKBOOK_TAGS, "workbook texts and styles", path)


def _xlsx_sheets(content: bytes, path: str) -> Iterator[Sheet]:
    import openpyxl
    from openpyxl.utils.cell import coordinate_to_tuple

    book: Any = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=True, keep_links=False
    )
    count = height = 0
    check_limit(len(book.worksheets), MAX_WORKBOOK_PARTS, "sheets", path)
    for sheet in book.worksheets:
        # Some programs write a wrong extent, and a huge one would pad every row.
        sheet.reset_dimensions()
        rows: dict[int, list[Any]] = {}
        for line, row in enumerate(sheet.iter_rows(), 1):
            count, height = count + len(row), height + 1
            check_limit(height, MAX_ROWS, "rows", path)
            check_limit(count, MAX_WORKBOOK_CELLS, "workbook cells", path)
            if row:
                rows[line] = [_xlsx_value(cell) for cell in row]
        # In its fast mode openpyxl tells of neither merged cells nor formulas.
        with sheet._get_source() as source:
            xml = source.read()
        for name in _UNCALCULATED.findall(xml):
            line, column = coordinate_to_tuple(name.decode())
            rows.get(line, [])[column - 1 : column] = [UNSAVED]
        corners = (area.decode().split(":") for area in _MERGED.findall(xml))
        merged = [(*coordinate_to_tuple(a), *coordinate_to_tuple(b)) for a, b in corners]
        yield Sheet(sheet.title, list(rows.items()), merged, sheet.sheet_state != "visible")


def _xlsx_value(cell: Any) -> float | str | None:
    value = _value(cell.value)
    if isinstance(value, float) and "%" in (shown := cell.number_format or ""):
        # A sign that is quoted, escaped, or only gives its width to a gap (`_%`) scales nothing.
        return Percent(value) if "%" in re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", shown) else value
    return value


def _value(value: object) -> float | str | None:
    if value is None or isinstance(value, str):
        return value or None
    if isinstance(value, date | time):
        return value.isoformat().replace("T", " ")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        return str(value)
    return float(value)


def _calamine_sheets(content: bytes, path: str, with_merged: bool) -> Iterator[Sheet]:
    """calamine gives the merged cells of an .xls file, and raises if asked for those of an .ods."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book, count = CalamineWorkbook.from_filelike(io.BytesIO(content)), 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name, load_merged_cells=with_merged)
        count += (sheet.total_height + 1) * (sheet.total_width + 1)
        check_limit(count, MAX_WORKBOOK_CELLS, "workbook cells", path)
        cells = sheet.to_python(skip_empty_area=False)
        rows: Rows = [(line, list(map(_value, row))) for line, row in enumerate(cells, 1)]
        areas = sheet.merged_cell_ranges if with_merged else []
        merged = [(a + 1, b + 1, c + 1, d + 1) for (a, b), (c, d) in areas]
        yield Sheet(about.name, rows, merged, about.visible != SheetVisibleEnum.Visible)


def _ods_sheets(archive: zipfile.ZipFile, path: str) -> list[Sheet]:
    xml = archive.read("content.xml")
    merged = _ods_merged(xml, path)
    # calamine drops a cell's type, so a percentage is handed to it as the text that it shows.
    xml = re.sub(
        rb'office:value-type="percentage"([^<>]*?) office:value="([^"]+)"',
        lambda found: (
            b'office:value-type="string"%s office:string-value="%.15g%%"'
            % (found[1], 100 * float(found[2]))
        ),
        xml,
    )
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as changed:
        for name in archive.namelist():
            changed.writestr(name, xml if name == "content.xml" else archive.read(name))
    sheets = _calamine_sheets(copy.getvalue(), path, with_merged=False)
    return [sheet._replace(merged=areas) for sheet, areas in zip(sheets, merged, strict=True)]


def _ods_merged(xml: bytes, path: str) -> list[list[Area]]:
    """Each sheet's merged areas. A few bytes can repeat a cell endlessly, so cells are counted."""

    def number(name: bytes, tag: bytes) -> int:
        found = re.search(rb"number-%s=[\"'](\d+)" % name, tag) if name in tag else None
        return int(found[1]) if found else 1

    sheets: list[list[Area]] = []
    top = bottom = column = width = area = earlier = 0
    for found in _ODS_TAG.finditer(xml):
        kind, tag = found.groups()
        if kind == b"table":
            sheets.append([])
            bottom, width, area, earlier = 0, 0, 0, earlier + area
        elif kind == b"table-row":
            top, bottom, column = bottom + 1, bottom + number(b"rows-repeated", tag), 0
        else:
            column += number(b"columns-repeated", tag)
            if b"value" in tag or b"formula" in tag:
                width = max(width, column)
                check_limit(earlier + (area := bottom * width), MAX_WORKBOOK_CELLS, "cells", path)
            if b"-spanned" in tag:
                down, along = number(b"rows-spanned", tag), number(b"columns-spanned", tag)
                sheets[-1].append((top, column, top + down - 1, column + along - 1))
    return sheets
