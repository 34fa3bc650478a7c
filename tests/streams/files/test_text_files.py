import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dustflow.streams.errors import InputError
from dustflow.streams.files.text_files import decode, read_bytes

TEXT = "size: 5 µm\ntemperature: 20 °C\nname: Größe\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_read_without_a_guess(encoding, end):
    assert decode(TEXT.replace("\n", end).encode(encoding), "f") == (TEXT, "")


@given(st.text(st.characters(exclude_categories=["Cc", "Cs", "Cf"])))
def test_any_utf8_flowsheet_is_read_as_it_is(name):
    for text in (f"name: {name}\n", f"# {name}\nformat: 1\n"):
        assert decode(text.encode(), "f") == (text, "")


@pytest.mark.parametrize("name", ["cp1251", "cp932", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("rest", ["a: 5 um\n", "a: 5 um \n", "a: 5 µm\n", "a: 5 µm \n"])
def test_a_comment_that_names_another_encoding_does_not_spoil_utf8(name, rest):
    text = f"# encoding: {name}\n{rest}"
    assert decode(text.encode(), "f")[0] == text


def test_a_sign_at_the_end_of_a_long_file_counts():
    text = "1,2\n" * 100_000 + TEXT
    assert decode(text.encode(), "f") == (text, "")


@pytest.mark.parametrize("padding", ["\x1a", "\x00" * 500])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "cp1252"])
def test_padding_at_the_end_is_dropped(encoding, padding):
    assert decode((TEXT + padding).encode(encoding), "f")[0] == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "cp1252"),
        ("Размер, мкм;Проход, %\n", "cp1251"),
        ("размер сита;остаток\n", "cp1251"),
        ("Размер;Проход\n", "cp1251"),
        ("粒径(微米),累计\n", "gb18030"),
        ("粒子径,頻度,積算\n", "cp932"),
        ("입자 크기,누적 통과율\n", "euc_kr"),
    ],
)
def test_a_code_page_is_guessed_and_named(text, encoding):
    found, note = decode(text.encode(encoding), "f")
    assert found == text
    assert encoding in note


@pytest.mark.parametrize("encoding", ["cp850", "mac_roman", "Windows-1250", "UTF-16", "utf-8"])
def test_a_named_encoding_is_used_without_a_note(encoding):
    assert decode(TEXT.encode(encoding), "f", encoding) == (TEXT, "")


@pytest.mark.parametrize(
    ("saved", "named"), [("cp1252", "utf-8"), ("utf-16", "cp1252"), ("cp1252", "utf-16")]
)
def test_a_named_encoding_that_does_not_fit_is_refused(saved, named):
    for text in (TEXT, TEXT + " "):
        with pytest.raises(InputError, match=f"the file is not {named} text"):
            decode(text.encode(saved), "f", named)


@pytest.mark.parametrize(
    ("content", "message"),
    [(bytes(range(256)), "not a text file"), (TEXT.encode("utf-16")[:-1], "cut short")],
)
def test_what_is_not_text_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        decode(content, "f")


def test_what_is_not_a_file_of_a_fair_size_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(b"x" * 1001)
    cases = {"big": "limit of 0.001 MB", "absent": "no such file", ".": "folder", "a\0": "name"}
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        cases["pipe"] = "a pipe"
    for name, message in cases.items():
        with pytest.raises(InputError, match=message):
            read_bytes(tmp_path / name, 1000)


@pytest.mark.parametrize("rows", [3, 50, 5000])
@pytest.mark.parametrize(
    ("heading", "encoding"),
    [
        ("Flow (m³/h);Temperature (°C)", "cp1252"),
        ("Débit (m³/h);Température (°C)", "cp1252"),
        ("Größe [µm];Durchgang [%]", "cp1252"),
        ("Время;Расход [m3/h]", "cp1251"),
        ("시간;유량 [m3/h]", "euc_kr"),
    ],
)
def test_the_rows_of_a_table_do_not_sway_the_guess(heading, encoding, rows):
    text = f"{heading}\n" + "".join(f"{3600 + row};20.5\n" for row in range(rows))
    assert decode(text.encode(encoding), "f")[0] == text
