"""What other programs and people find in the files that are written."""

import os
import stat
import warnings
from io import BytesIO
from pathlib import Path

import pytest

from dustflow.model.files import write_atomically
from dustflow.presentation import plot_style
from dustflow.presentation.spreadsheet import write_csv
from support import run_command


def test_csv_starts_with_the_mark_by_which_excel_knows_utf_8(tmp_path):
    write_csv(tmp_path / "a.csv", ["temperature\n°C"], [[20.0]])
    assert (tmp_path / "a.csv").read_bytes() == b"\xef\xbb\xbftemperature (\xc2\xb0C)\r\n20.0\r\n"


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o604])
def test_replacing_a_file_keeps_its_mode(tmp_path, mode):
    (path := tmp_path / "a.csv").write_text("old")
    path.chmod(mode)
    write_atomically(path, "new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


def test_names_that_no_font_has_give_one_plain_warning_at_most(tmp_path):
    sheet = Path(__file__).parent / "studies" / "sweep" / "plot_glyphs.yaml"
    ran = run_command("sweep", sheet, "--plot", tmp_path / "p.png")
    assert (tmp_path / "p.png").exists()
    assert [line[:31] for line in ran.stderr.splitlines()] in (
        [],
        ["warning: no installed font has "],
    )


def test_a_name_is_drawn_in_another_font_that_has_it():
    figure, axes = plot_style.new_plot("ℊ")  # not in DejaVu Sans, but in matplotlib's STIX
    with warnings.catch_warnings(action="error"):
        figure.savefig(BytesIO())
    assert len(axes._left_title.get_fontfamily()) == 2
