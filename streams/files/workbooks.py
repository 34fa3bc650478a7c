"""Read the sheets of a workbook (.xlsx, .xls or .ods) with python-calamine.

calamine does not tell which cells are percentages, or formulas with no saved value, and it sets
aside memory for a sheet's whole rectangle. So the XML of an .xlsx or .ods file is first held to the
size limits, and such cells are rewritten in it as marked texts.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple
from xml.etree.ElementTree import fromstring

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from dustflow.streams.errors import InputError
from dustflow.streams.files.text_files import check_limit, file_error

MAX_UNPACKED_BYTES = 50_000_000
MAX_ROWS = 600_000
MAX_WORKBOOK_CELLS = 1_000_000
MAX_WORKBOOK_PARTS = 1_000
MAX_SHEET_AREA = 10_000_000
MAX_STYLE_TAGS = 600_000

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
UNSAVED = "#formula with no saved value"
"""The text of a cell whose formula was written by a program and never calculated."""

Rows = list[tuple[int, list[Any]]]
"""Each row's number, from 1, and its cells."""
Area = tuple[int, int, int, int]
"""The first row and column, then the last, all from 1."""

_PERCENT_MARK = "#percentage "
# An empty value of the type "str" is the saved result of a formula that gives "".
_UNCALCULATED = re.compile(
    rb"<c\b(?![^<>]*\st=.str)([^<>]*)>\s*<f\b[^<>]*>(?:[^<]*</f>)?\s*(?:<v ?/>|<v></v>)?\s*</c>"
)
_NUMBER_IN_STYLES = (
    rb"<c\b(?=[^<>]*\ss=.(?:%s)\b%s)(?![^<>]*\st=.[^n])([^<>]*)>"
    rb"\s*(?:<f\b[^<>]*>(?:[^<]*</f>)?\s*)?<v\b[^<>]*>([^<]+)</v>\s*</c>"
)
_FILLED_PLACE = re.compile(rb"r=[\"']([A-Za-z]*)(\d+)[^<>/]*>")
_CELL_WITHOUT_PLACE = re.compile(rb"<c\b(?![^<>]*\sr=)")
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
            return [sheet._replace(notes=(note,)) for sheet in _sheets(content, path)]
        parts = _unpacked(content, path)
        if "content.xml" in parts:
            return _ods_sheets(parts, path)
        styles = _percent_styles(parts.get("xl/styles.xml", b"<none/>"), path)
        is_uncalculated = bool(
            re.search(rb"fullCalcOnLoad=.(1|true)", parts.get("xl/workbook.xml", b""))
        )
        for name, xml in parts.items():
            if root := re.search(rb"<(\w+:|)worksheet\b", xml):
                xml = xml.replace(b"<" + root[1], b"<").replace(b"</" + root[1], b"</")
                _check_extent(xml, path)
                # XlsxWriter, and so pandas, saves 0 for every formula and asks for a calculation.
                if is_uncalculated:
                    xml = re.sub(rb"(</f>|<f\b[^<>]*/>)<v>0</v>", rb"\1", xml)
                parts[name] = _with_cells_marked(xml, styles)
        return list(_sheets(_packed(parts), path))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # damage shows in many ways, a panic in Rust among them
        cause = "it has a password" if "password" in str(error).lower() else str(error)[:80]
        message = f"the workbook cannot be read ({cause}); save the table as .xlsx or CSV"
        raise file_error(path, message) from None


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


def _sheets(content: bytes, path: str, with_merged: bool = True) -> Iterator[Sheet]:
    book, count = CalamineWorkbook.from_filelike(io.BytesIO(content)), 0
    check_limit(len(book.sheet_names), MAX_WORKBOOK_PARTS, "sheets", path)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name, load_merged_cells=with_merged)
        cells = sheet.to_python(skip_empty_area=False, preserve_errors=True, empty_as_none=True)
        for row in cells:
            while row and row[-1] is None:
                row.pop()
        count += sum(len(row) or 1 for row in cells)
        check_limit(count, MAX_WORKBOOK_CELLS, "workbook cells", path)
        rows: Rows = [(line, list(map(_value, row))) for line, row in enumerate(cells, 1)]
        areas = sheet.merged_cell_ranges if with_merged else []
        merged = [(a + 1, b + 1, c + 1, d + 1) for (a, b), (c, d) in areas]
        yield Sheet(about.name, rows, merged, about.visible != SheetVisibleEnum.Visible)


def _value(value: object) -> float | str | None:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300:
        return float(value)
    if isinstance(value, str) and value.startswith(_PERCENT_MARK):
        return Percent(value.removeprefix(_PERCENT_MARK))
    if value is None or isinstance(value, str):
        return value or None
    if isinstance(value, CellError):
        return value.value
    if type(value) is date:  # calamine drops the time from a timestamp at midnight
        return f"{value} 00:00:00"
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _unpacked(content: bytes, path: str) -> dict[str, bytes]:
    """The parts of an .xlsx or .ods file, by name, if they are within the limits."""
    check_limit(content.count(b"PK\x01\x02"), MAX_WORKBOOK_PARTS, "workbook parts", path)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 10**6
            raise file_error(path, f"the workbook unpacks to more than the limit of {limit} MB")
        parts = {p.filename: archive.open(p).read(p.file_size) for p in archive.infolist()}
    if not any(name.lower().endswith("workbook.xml") or name == "mimetype" for name in parts):
        message = "this archive is not an .xlsx or .ods workbook; save it as .xlsx or CSV"
        raise file_error(path, message)
    if any(b"<!ENTITY" in xml.replace(b"\x00", b"") for xml in parts.values()):
        raise file_error(path, "the workbook declares XML entities; save it again as .xlsx")
    return parts


def _packed(parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def _check_extent(xml: bytes, path: str) -> None:
    """Refuse an .xlsx sheet whose rectangle, from A1 to its last value, would fill the memory."""
    check_limit(xml.count(b"<c ") + xml.count(b"<c/"), MAX_WORKBOOK_CELLS, "workbook cells", path)
    places, rows = _FILLED_PLACE.findall(xml), xml.split(b"</row>")
    height = max([len(rows) - 1, *map(int, {line for _, line in places})])
    check_limit(height, MAX_ROWS, "rows", path)
    last = max({letters.upper() for letters, _ in places} | {b""}, key=lambda c: (len(c), c))
    width = sum((letter - 64) * 26**power for power, letter in enumerate(last[::-1]))
    width += max(len(_CELL_WITHOUT_PLACE.findall(row)) for row in rows)
    check_limit(height * width, MAX_SHEET_AREA, "cells in a sheet's used range", path)


def _percent_styles(xml: bytes, path: str) -> list[bytes]:
    """The numbers of the .xlsx cell styles that show a value as a percentage."""
    check_limit(xml.count(b"<") - xml.count(b"</"), MAX_STYLE_TAGS, "workbook styles", path)
    styles = fromstring(xml)
    formats: dict[str | None, str] = {"9": "0%", "10": "0.00%"}  # built into Excel
    for entry in styles.iterfind("{*}numFmts/*"):
        # A sign that is quoted, escaped, or only gives its width to a gap (`_%`) scales nothing.
        shown = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", entry.get("formatCode", ""))
        formats[entry.get("numFmtId")] = shown
    used = (formats.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return [b"%d" % number for number, shown in enumerate(used) if "%" in shown]


def _with_cells_marked(xml: bytes, percent_styles: list[bytes]) -> bytes:
    """An .xlsx sheet with its percentages and its uncalculated formulas as texts."""

    def text_cell(attributes: bytes, text: bytes) -> bytes:
        return b'<c%s t="str"><v>%s</v></c>' % (re.sub(rb"\st=.\w+.", b"", attributes), text)

    if percent_styles:
        # A cell that names no style has style 0.
        unstyled = rb"|(?![^<>]*\ss=)" if b"0" in percent_styles else b""
        pattern = _NUMBER_IN_STYLES % (b"|".join(percent_styles), unstyled)
        xml = re.sub(pattern, lambda c: text_cell(c[1], _PERCENT_MARK.encode() + c[2]), xml)
    return _UNCALCULATED.sub(lambda cell: text_cell(cell[1], UNSAVED.encode()), xml)


def _ods_sheets(parts: dict[str, bytes], path: str) -> list[Sheet]:
    merged = _ods_merged(parts["content.xml"], path)  # calamine gives none for an .ods file
    parts["content.xml"] = re.sub(
        rb'office:value-type="percentage"([^<>]*?) office:value="',
        rb'office:value-type="string"\1 office:string-value="' + _PERCENT_MARK.encode(),
        parts["content.xml"],
    )
    sheets = _sheets(_packed(parts), path, with_merged=False)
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
