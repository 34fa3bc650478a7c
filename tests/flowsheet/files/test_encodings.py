"""A wrong guess at a file's encoding may garble a name, but never a number or a unit."""

import json
from contextlib import suppress
from itertools import product

import pytest

import dustflow
from dustflow.streams.errors import InputError
from dustflow.streams.psd_files.options import Options
from dustflow.streams.psd_files.reader import read_sample
from dustflow.units.plant.curve import FanCurve
from support import run_command

NAMES = {
    "cp1252": ["", "Größe", "Trémie"],
    "cp1251": ["", "Зола", "Зола уноса"],
    "cp932": ["", "試料", "フライアッシュ"],
    "gb18030": ["", "样品", "粉煤灰样品"],
    "cp949": ["", "시료", "비산재 시료"],
    "utf-16": ["", "Größe 試料"],
    "utf-16-le": ["", "Größe 試料"],
    "utf-8": ["", "Größe 試料"],
}
SIGNS = {
    "um": ["µm", "μm", "㎛"],
    "C": ["°C", "℃", "degC"],
    "m3": ["m³", "㎥", "m3"],
    "_": ["", "\xa0", "\u2009", "\u202f"],
}
SHEET = """
materials: {dust: {density: 2000 kg/m3}}
feeds:
  air:
    gas: {flow: 2000 m3/h, temperature: 20 degC, pressure: 1 atm}
    solids: [{material: dust, flow: 1 kg/h, psd: {lognormal: {median: 20 um, gsd: 2}}}]
units: {c: {type: cyclone, inlet: air, geometry: stairmand_he, diameter: 0.6 m}}
"""
FLOW, TEMPERATURE = "feeds.air.gas.flow", "feeds.air.gas.temperature"


def sizes(path, **encoding):
    sample = read_sample(path, Options(**encoding))
    return [*sample.sizes, *sample.undersize]


def curve(path, **encoding):
    points = FanCurve(file=path, **encoding).points
    return [*points.flow, *points.pressure_rise]


def record(path, **encoding):
    outputs = ["streams.air.volume_flow", "streams.air.temperature"]
    frame = dustflow.loads(SHEET).sweep(table=path, outputs=outputs, **encoding).to_dataframe()
    if frame[outputs].isna().any(axis=None):
        raise InputError("a row was refused; its warning says to set `encoding`")
    return frame[outputs].to_numpy().T.ravel().tolist()


SIZES = [1e-5, 5e-5, 1e-4, 5e-4, 1e-3, 2e-3, 0.1, 0.2, 0.4, 0.6, 0.8, 1]
CURVE = [0.25, 0.5, 0.75, 1, 1200, 1100, 900, 600]
RECORD = [0.25, 0.5, 293.15, 313.15]
MICRONS = "passing (%)\n10;10\n50;20\n100;40\n500;60\n1{_}000;80\n2{_}000;100\n"
MIXED = "passing (%)\n10 {um};10\n50 {um};20\n0.1 mm;40\n0.5 mm;60\n1 mm;80\n2 mm;100\n"
TABLES = [
    (sizes, "size ({um});" + MICRONS, SIZES),
    (sizes, "size (um);" + MICRONS, SIZES),
    (sizes, "Sieves in mm\nsize ({um});" + MICRONS, SIZES),
    (sizes, "size;" + MIXED, SIZES),
    (sizes, "size (mm);" + MIXED, SIZES),
    (sizes, "size;passing (%)\n" + "\n".join(MIXED.splitlines()[:0:-1]), SIZES),
    (sizes, "size (um);10;50;100;500;1{_}000;2{_}000\npassing (%);10;20;40;60;80;100\n", SIZES),
    (
        curve,
        "Air at 20 {C}\nFlow ({m3}/h);Total pressure (Pa)\n"
        "900;1{_}200\n1{_}800;1{_}100\n2{_}700;900\n3{_}600;600\n",
        CURVE,
    ),
    (record, f"{FLOW} [{{m3}}/h];{TEMPERATURE} [{{C}}]\n900;20\n1{{_}}800;40\n", RECORD),
    (record, f"{FLOW};{TEMPERATURE}\n900 {{m3}}/h;20 {{C}}\n1{{_}}800 {{m3}}/h;40 {{C}}\n", RECORD),
]


def spellings(table, encoding, names):
    """The table under each name, and with each way to write its signs, that the encoding has."""
    found = set()
    for name, *signs in product(names, *SIGNS.values()):
        text = f"{name}\n{table.format(**dict(zip(SIGNS, signs, strict=True)))}".lstrip()
        if text.encode(encoding, "replace").decode(encoding) == text:
            found.add(text)
    return sorted(found)


@pytest.mark.parametrize("encoding", NAMES)
@pytest.mark.parametrize(("read", "table", "expected"), TABLES, ids=range(len(TABLES)))
def test_a_table_is_read_right_or_refused(tmp_path, read, table, expected, encoding):
    path = tmp_path / "table.csv"
    for text in spellings(table, encoding, NAMES[encoding]):
        path.write_bytes(text.encode(encoding))
        try:
            found, refusal = read(path), ""
        except ValueError as error:
            found, refusal = read(path, encoding=encoding), str(error)
        assert found == pytest.approx(expected), text
        assert not refusal or ("`encoding`" in refusal and "utf" not in encoding), text


@pytest.mark.parametrize("guess", ["cp1252", "cp1251", "cp932", "gb18030", "euc_kr"])
@pytest.mark.parametrize(("read", "table", "expected"), TABLES, ids=range(len(TABLES)))
def test_no_guess_changes_a_number_or_a_unit(tmp_path, monkeypatch, read, table, expected, guess):
    monkeypatch.setattr("chardet.detect", lambda *_, **__: {"encoding": guess})
    path, saved = tmp_path / "table.csv", (name for name in NAMES if "utf-16" not in name)
    for content in {text.encode(e) for e in saved for text in spellings(table, e, [""])}:
        path.write_bytes(content)
        with suppress(ValueError):
            assert read(path) == pytest.approx(expected), content


def test_the_key_and_the_flag_name_the_encoding(tmp_path):
    (path := tmp_path / "dos.csv").write_text(TABLES[0][1].format(um="µm", _=""), "cp850")
    shown = run_command("psd", path, "--encoding", "cp850", "--json")
    assert json.loads(shown.stdout)["samples"][0]["sizes"] == pytest.approx(SIZES[:6])
    text = SHEET.replace("lognormal: {median: 20 um, gsd: 2}", "file: dos.csv, encoding: 850")
    assert dustflow.loads(text, tmp_path).solve()["streams.air.d50"] > 1e-4


@pytest.mark.parametrize("name", ["klingon", "base64", ""])
def test_an_unknown_encoding_is_refused(tmp_path, name):
    message = f"unknown encoding '{name}'; give one such as utf-8"
    assert message in run_command("psd", tmp_path / "a.csv", "--encoding", name).stderr
    for study in ("sweep", "calibrate"):
        with pytest.raises(InputError, match=message):
            getattr(dustflow.loads(SHEET), study)(table="a.csv", encoding=name)


def test_a_flowsheet_whose_guessed_letters_give_an_error_names_the_guess(tmp_path):
    (tmp_path / "a.yaml").write_text(SHEET.replace("20 um", "20 µm"), "cp850")
    with pytest.raises(InputError, match="save it as UTF-8"):
        dustflow.load(tmp_path / "a.yaml")
