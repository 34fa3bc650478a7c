"""Print tables, paragraphs and messages to fit the terminal."""

import re
import textwrap
from collections.abc import Iterable

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from dustflow.cli.common import say
from dustflow.presentation.formatter import Formatter, printable
from dustflow.presentation.table import DisplayTable, cell_text, grouped_message_table
from dustflow.streams.messages import Message

WIDTH = 100
# rich's own stand-in, where the output is not Unicode, sets bars between the columns.
_DASHED_HEAD = box.Box("    \n    \n -- \n" + "    \n" * 5, ascii=True)


def print_table(table: DisplayTable, digits: int = 4) -> None:
    """Print a table if it has rows, with numbers to the right. No cell is ever cut short."""
    if not table.rows:
        return
    headers = ["\n".join(map(printable, header.split("\n"))) for header in table.headers]
    rows = [[cell_text(cell, digits) for cell in row] for row in table.rows]
    console = Console(force_terminal=False)
    rule = _DASHED_HEAD if console.options.ascii_only else box.SIMPLE_HEAD
    shown = Table(box=rule, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
    for header, is_numeric, *cells in zip(headers, table.numeric_columns(), *rows, strict=True):
        longest_word = max(map(cell_len, " ".join((header, *cells)).split()), default=0)
        shown.add_column(
            Text(header),  # rich reads a `str` as markup, and a `Text` as it stands
            justify="right" if is_numeric else "left",
            min_width=longest_word,
            no_wrap=longest_word >= max(map(cell_len, (*header.split("\n"), *cells))),
        )
    for row in rows:
        shown.add_row(*map(Text, row))
    say()
    print_paragraph(table.caption)
    # rich would drop columns to fit, so a table whose words need more than `WIDTH` is given more.
    least = sum((column.min_width or 0) + 2 for column in shown.columns) - 2
    console.width = max(WIDTH, least)
    text = "".join(segment.text for segment in console.render(shown))
    print(*map(str.rstrip, text.splitlines()), sep="\n")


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
