"""A wrong guess of the code page may garble a name, but no number, and loses nothing."""

import pytest

from dustflow import InputError
from dustflow.app.document import Document, Folder
from dustflow.streams.psd_files.options import Options
from dustflow.streams.psd_files.reader import read_sample
from dustflow.units.plant.curve import FanCurve

CODE_PAGES = ["cp1252", "cp1251", "cp932", "gb18030", "euc_kr"]


@pytest.fixture(params=CODE_PAGES)
def guess(request, monkeypatch):
    monkeypatch.setattr("chardet.detect", lambda *_, **__: {"encoding": request.param})


def read_or_refused(read):
    try:
        return read()
    except ValueError:
        return None


@pytest.mark.parametrize("saved", ["cp932", "gb18030", "euc_kr"])
def test_a_fans_greek_headings_are_understood_or_refused(guess, saved, tmp_path):
    text = "Flow (m3/h),ΔPs (Pa),η (%)\n900,1200,40\n1800,1100,60\n2700,900,55\n"
    (file := tmp_path / "fan.csv").write_bytes(text.encode(saved))
    found = read_or_refused(lambda: FanCurve(file=file, outlet_area=0.1).points)
    assert found in (None, FanCurve(file=file, outlet_area=0.1, encoding=saved).points)


@pytest.mark.parametrize(
    ("table", "saved"),
    [
        ("粒径μm,Passing (%)\n500,90\n250,30\n125,10\n", "cp932"),
        ("Sieve,Unit,Passing (%)\n500,μm,90\n250,μm,30\n125,μm,10\n", "gb18030"),
        ("Sieve,Unit,Passing (%)\n500,µm,90\n250,µm,30\n125,µm,10\n", "cp850"),
    ],
)
def test_a_garbled_unit_does_not_yield_to_a_titles(guess, table, saved, tmp_path):
    (file := tmp_path / "sizes.csv").write_bytes(f"Sieve sizes in mm\n{table}".encode(saved))
    found = read_or_refused(lambda: read_sample(file, Options()))
    assert found is None or max(found.sizes) == pytest.approx(500e-6)


def test_the_app_does_not_overwrite_text_that_it_may_have_misread(tmp_path):
    content = "name: Батарея циклонов\n".encode("cp1251")
    (file := tmp_path / "a.yaml").write_bytes(content)
    document = Document(Folder(tmp_path), file)
    with pytest.raises(InputError, match="another name"):
        document.save("a.yaml")
    document.save("b.yaml")
    assert file.read_bytes() == content
    assert (tmp_path / "b.yaml").read_text("utf-8") == document.text
