"""Files past the stated limits are refused in a process with little memory and little time."""

import io
import os
import subprocess
import sys
import zipfile

import openpyxl
import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (800_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from dustflow.streams.errors import InputError
from dustflow.streams.psd_files.reader import find_records
from dustflow.streams.psd_files.options import Options
for path in sys.argv[1:]:
    try:
        print("read", len(find_records(path, Options())))
    except InputError as error:
        print(error)
"""


def workbook(part, content):
    """A sound workbook with one part replaced."""
    sound, changed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(sound)
    with zipfile.ZipFile(sound) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, content if name == part else old.read(name), compresslevel=1)
    return changed.getvalue()


def sheet(rows, start=""):
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    xml = f'{start}<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    return workbook("xl/worksheets/sheet1.xml", xml)


def oversized():
    head = "size (um),passing\n"
    far_cells = "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(1, 9999))
    yield "limit of 30 MB", b"1" * 30_000_001
    yield "600,000 rows", b"1,2\n" * 600_001
    yield "30,000 columns", b"1 " * 3_000_000
    yield "3,000,000 cells", (b"1," * 3000 + b"\n") * 1000
    yield "3,000,000 cells", b"1," * 9000 + b"\n1,2" * 9000
    yield "10,000 size classes", (head + "".join(f"{n},1\n" for n in range(1, 10_100))).encode()
    yield "20,000 samples", ("size (um),1,3,9\n" + "a,2,50,100\n" * 20_001).encode()
    yield "unpacks to more than the limit of 50 MB", sheet(" " * 50_000_001)
    yield "1,000,000 workbook cells", sheet("<row>" + "<c/>" * 1_000_001 + "</row>")
    yield "1,000,000 workbook cells", sheet(far_cells[: far_cells.index('<row r="99"')])
    yield "10,000,000 cells in a sheet's used range", sheet(far_cells)
    wide_row = "<row>" + "<c><v>1</v></c>" * 9000 + "</row>"
    yield "used range", sheet(wide_row + '<row r="500000"><c><v>1</v></c></row>')
    yield "600,000 rows", sheet('<row r="999999999"><c><v>1</v></c></row>')
    yield "600,000 workbook styles", workbook("xl/styles.xml", "<a>" + "<xf/>" * 600_001 + "</a>")
    yield "XML entities", sheet("", '<!DOCTYPE a [<!ENTITY a "aaaa">]>')


def test_each_limit_gives_a_quick_refusal(tmp_path):
    expected, paths = [], []
    for index, (message, content) in enumerate(oversized()):
        expected.append(message)
        paths.append(tmp_path / f"file{index}")
        paths[-1].write_bytes(content)
    # Each thread of the linear algebra library reserves memory of its own.
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", CAPPED, *paths]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, env=environment)
    assert done.returncode == 0, done.stderr
    for message, line in zip(expected, done.stdout.splitlines(), strict=True):
        assert message in line
