"""Print tables, paragraphs and messages to fit the terminal."""

import re
import sys
import textwrap
from collections.abc import Iterable
from itertools import zip_longest

from rich.cells import cell_len

from dustflow.cli.common import say
from dustflow.presentation.formatter import Formatter, printable
from dustflow.presentation.table import DisplayTable, cell_text, grouped_message_table
from dustflow.streams.messages import Message

WIDTH = 100


def print_table(table: DisplayTable, digits: int = 4) -> None:
    """Print a table if it has rows, with numbers to the right. No cell is ever cut short."""
    # Laid out here: loading rich's console and tables would add a twentieth to a plain run.
    if not table.rows:
        return
    headers = ["\n".join(map(printable, header.split("\n"))) for header in table.headers]
    rows = [[cell_text(cell, digits) for cell in row] for row in table.rows]
    widths = _column_widths(list(zip(headers, *rows, strict=True)))
    to_right = table.numeric_columns()

    def print_row(texts: list[str], at_bottom: bool = False) -> None:
        step = -1 if at_bottom else 1
        cells = (_wrapped(text, width)[::step] for text, width in zip(texts, widths, strict=True))
        for line in list(zip_longest(*cells, fillvalue=""))[::step]:
            print("  ".join(map(_padded, line, widths, to_right)).rstrip())

    say()
    print_paragraph(table.caption)
    print_row(headers, at_bottom=True)
    is_unicode = (getattr(sys.stdout, "encoding", None) or "utf").lower().startswith("utf")
    print(("─" if is_unicode else "-") * (sum(widths) + 2 * (len(widths) - 1)))
    for row in rows:
        print_row(row)


def _wrapped(text: str, width: int) -> list[str]:
    """As `textwrap.wrap`, but by the room that characters take in a terminal."""
    lines = []
    for given in text.split("\n"):
        lines.append("")
        for word in re.findall(r"\s*\S+", given):
            if lines[-1] and cell_len(lines[-1] + word) > width:
                lines.append(word.lstrip())
            else:
                lines[-1] += word
    return lines


def _padded(text: str, width: int, to_right: bool) -> str:
    gap = " " * (width - cell_len(text))
    return gap + text if to_right else text + gap


def _column_widths(columns: list[tuple[str, ...]]) -> list[int]:
    """Narrow the widest columns to fit `WIDTH`, if wrapping between words can do that."""
    widths = [max(map(cell_len, "\n".join(texts).split("\n"))) for texts in columns]
    least = [max(map(cell_len, " ".join(texts).split()), default=0) for texts in columns]
    room = WIDTH - 2 * (len(columns) - 1)
    while sum(least) <= room < sum(widths):
        widest = max((i for i, w in enumerate(widths) if w > least[i]), key=widths.__getitem__)
        widths[widest] -= 1
    return [max(width, 1) for width in widths]


def print_paragraph(text: str, first: str = "", later: str = "") -> None:
    """Print text wrapped to `WIDTH`, with these indents. A number stays beside its unit."""
    glued = re.sub(r"(?<=[\d=]) | (?==)", "\0", printable(text))
    lines = textwrap.TextWrapper(
        WIDTH, first, later, break_long_words=False, break_on_hyphens=False
    )
    for line in lines.wrap(glued):
        say(line.replace("\0", " "))


def print_statements(table: DisplayTable) -> None:
    """Print a table of places and sentences, if it has rows, as a list."""
    for line in ("", table.caption) if table.rows else ():
        say(line)
    for where, text in table.rows:
        print_paragraph(f"{where}: {text}", "  ", "      ")


def print_messages(title: str, messages: Iterable[Message], system: str = "si") -> None:
    """Print warnings or assumptions in `si` or `us` units."""
    print_statements(grouped_message_table(title, messages, Formatter(system)))
