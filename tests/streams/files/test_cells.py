import datetime
import re
import zipfile

import openpyxl
import pytest

from dustflow.streams.errors import InputError
from dustflow.streams.files.cells import is_percent, is_unsaved, read_grids, text_of
from support import shared


@pytest.fixture
def grid(tmp_path):
    def grid(text, decimal=None):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_grids(tmp_path / "table.csv", decimal)[0]

    return grid


@pytest.mark.parametrize(
    "text",
    [
        "a,b\n0.5,1250\n2,3.25",
        "a;b\n0,5;1250\n2;3,25",
        "a;b\n0,5;1.250\n2;3,25",
        "a\tb\n0.5\t1,250\n2\t3.25",
        "a|b\n.5|1 250\n2|325e-2",
        'a,b\n"0,5",1250\n2,"3,25"',
        "a b\n0,5 1250\n2 3,25",
        "sep=;\na;b;;\n\n 0.5 ;1'250;;\n;;\n2\xa0;3.25",
        'a,b\n="0.5",1250\n２,3.25',
    ],
)
def test_separators_and_decimal_marks(grid, text):
    assert grid(text).rows == [["a", "b"], [0.5, 1250], [2, 3.25]]


def test_a_number_that_could_be_either_is_refused_or_settled(grid):
    with pytest.raises(InputError, match=r"line 2: '1,250' may mean 1\.250 or 1250"):
        grid("a\tb\n1,250\t3")
    assert grid("a\tb\n1,250\t3", "comma").rows[1][0] == 1.25
    assert grid("a\tb\n1,250\t3", "point").rows[1][0] == 1250
    with pytest.raises(InputError, match=r"'8\.000' may mean"):
        grid("a;b\n8.000;400")
    assert "decimal comma" in grid("a;b\n1,250;3").notes[0]


def test_a_space_after_each_comma_does_not_make_decimal_commas(grid):
    assert grid("a, b\n0.5, 1\n10, 2\n20, 3\n30, 4").rows[1:3] == [[0.5, 1], [10, 2]]


def test_lines_are_those_of_the_file(grid):
    assert grid('a,"two\nlines"\n\n1,2\n').lines == [1, 4]


def test_a_stray_quotation_mark_swallows_nothing(grid):
    assert grid('"a,b\n1,2\n3,4').rows[1:] == [[1, 2], [3, 4]]


def test_spelling_is_kept_where_it_matters(grid):
    name, share, word = grid("007,12.5 %,inf\n1,2,3").rows[0]
    assert (text_of(name), share, is_percent(share), word) == ("007", 12.5, True, "inf")


def test_workbooks_are_known_by_content(tmp_path):
    book = openpyxl.Workbook()
    book.active["B3"], book.active["C3"], book.active["D3"] = "0,5", 0.125, 7
    book.active["C3"].number_format = "0.0%"
    book.create_sheet("empty")
    book.create_sheet("log").append([datetime.datetime(2024, 1, 31, 9, 30), True])
    book.save(tmp_path / "book.csv")
    first, log = read_grids(tmp_path / "book.csv")
    assert (first.rows, first.lines) == ([[None, 0.5, 12.5, 7]], [3])
    assert (log.sheet, log.rows) == ("log", [["2024-01-31 09:30:00", "True"]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "save the table as .xlsx"),
        (b"%PDF-1.7", "PDF"),
        (b"PK\x03\x04broken", "cannot be read"),
    ],
)
def test_other_files_are_refused(tmp_path, content, message):
    (tmp_path / "f.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_grids(tmp_path / "f.xlsx")


def test_an_archive_that_is_no_workbook_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "f.ods", "w") as archive:
        archive.writestr("notes.xml", "<a/>")
    with pytest.raises(InputError, match=r"not an \.xlsx or \.ods workbook"):
        read_grids(tmp_path / "f.ods")


def test_merged_cells_are_filled_on_request(tmp_path):
    book = openpyxl.Workbook()
    for row in (["day 1", 1], [None, 2], [None, 3]):
        book.active.append(row)
    book.active.merge_cells("A1:A2")
    book.save(path := tmp_path / "book.xlsx")
    assert [row[0] for row in read_grids(path)[0].rows] == ["day 1", None, None]
    assert [row[0] for row in read_grids(path, fill_merged=True)[0].rows] == ["day 1"] * 2 + [None]


def test_a_formula_that_was_never_calculated_is_marked(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([2, "=A1*2", None, 3, "=D1"])
    book.save(tmp_path / "book.xlsx")
    (row,) = read_grids(tmp_path / "book.xlsx")[0].rows
    assert list(map(is_unsaved, row)) == [False, True, False, False, True]
    assert "no saved value" in text_of(row[1])


@pytest.mark.parametrize(
    ("shown", "value"), [("0.0_%", 0.5), ('0"%"', 0.5), ("0\\%", 0.5), ("0%_)", 50)]
)
def test_only_a_true_percent_format_scales(tmp_path, shown, value):
    book = openpyxl.Workbook()
    book.active["A1"] = 0.5
    book.active["A1"].number_format = shown
    book.save(tmp_path / "book.xlsx")
    assert read_grids(tmp_path / "book.xlsx")[0].rows == [[value]]


def test_errors_dates_and_hidden_sheets_are_kept(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["#DIV/0!", datetime.datetime(2024, 1, 31), datetime.timedelta(hours=25)])
    book.create_sheet("old").append([1])
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "book.xlsx")
    shown, old = read_grids(tmp_path / "book.xlsx")
    assert shown.rows == [["#DIV/0!", "2024-01-31 00:00:00", "25:00:00"]]
    assert (shown.hidden, old.hidden) == (False, True)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (rb"<(/?)(?=\w)", rb"<\1x:"),
        (rb'<c r="\w+"', b"<c"),
        (rb"(<c [^>]*>|</v>|</f>)", rb"\1\n  "),
        (rb"<v>0.1", b"<f>1/8</f><v>0.1"),
        (rb'"', b"'"),
    ],
    ids=["prefixes", "no places", "indented", "saved formula", "single quotes"],
)
def test_percentages_and_formulas_however_the_xml_is_written(tmp_path, old, new):
    book = openpyxl.Workbook()
    book.active.append([0.12125, "=A1", 0.5, "text"])
    for place in ("A1", "B1", "D1"):
        book.active[place].number_format = "0%"
    book.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as a, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as b:
        for name in a.namelist():
            xml = a.read(name)
            b.writestr(name, re.sub(old, new, xml) if "sheet1" in name else xml)
    ((share, formula, *others),) = read_grids(tmp_path / "b.xlsx", "comma")[0].rows
    assert (share, others) == (12.125, [0.5, "text"])
    assert is_percent(share)
    assert is_unsaved(formula)


@pytest.mark.parametrize("name", ["fill_with_extension.xlsx", "strict_open_xml.xlsx"])
def test_workbooks_of_other_programs(name):
    path = shared(f"cases/tables/{name}")
    assert read_grids(path)[0].rows[0] == ["size (um)", "undersize (%)"]


def test_a_workbook_takes_no_encoding(tmp_path):
    openpyxl.Workbook().save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="`encoding` would be ignored"):
        read_grids(tmp_path / "book.xlsx", encoding="cp1252")


def ods(path, rows):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="A">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:spreadsheet>{table}</office:spreadsheet>")
    return path


def test_an_ods_file_keeps_its_percentages_and_merged_cells(tmp_path):
    share = '<table:table-cell office:value-type="percentage" office:value="0.125"/>'
    day = '<table:table-cell office:value-type="float" office:value="7" '
    first = f'{day}table:number-rows-spanned="2"/>{share}'
    cells = (first, f"<table:covered-table-cell/>{share}")
    rows = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    (grid,) = read_grids(ods(tmp_path / "a.ods", rows), fill_merged=True)
    assert grid.rows == [[7, 12.5], [7, 12.5]]
    assert is_percent(grid.rows[0][1])


def test_an_ods_file_that_repeats_a_cell_past_the_limit_is_refused(tmp_path):
    cell = 'office:value-type="float" office:value="7" table:number-columns-repeated="2000"'
    row = f'<table:table-row table:number-rows-repeated="2000"><table:table-cell {cell}/>'
    with pytest.raises(InputError, match="1,000,000 cells"):
        read_grids(ods(tmp_path / "a.ods", f"{row}</table:table-row>"))


def test_a_long_log_reads_the_same_at_its_end_as_at_its_start(grid):
    lines = ["0.25,1.500,,-3e-2", "0.25,007,1e999,12", "0.25,2024-01-31,-,1.5"]
    rows = grid("\n".join(lines * 1000)).rows
    expected = [[0.25, 1.5, None, -0.03], [0.25, 7, "1e999", 12], [0.25, "2024-01-31", "-", 1.5]]
    assert rows == expected * 1000
    assert text_of(rows[-2][1]) == "007"
