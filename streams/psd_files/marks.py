"""Parse one cell: a size (a number, a range, an open class, a sieve, the pan) or an amount."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from dustflow.streams.files.cells import Cell, Decimal, is_percent, number_in
from dustflow.streams.psd_files.words import end_of, plain, read_heading

METRES = {"nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "inch": 0.0254}
MESHES = ("astm", "tyler", "mesh")

# Aperture (um), ASTM E11 number, and the Tyler mesh that is sold as the same sieve.
_SIEVES = (
    (8000, None, 2.5), (6700, None, 3), (5600, 3.5, 3.5), (4750, 4, 4), (4000, 5, 5), (3350, 6, 6),
    (2800, 7, 7), (2360, 8, 8), (2000, 10, 9), (1700, 12, 10), (1400, 14, 12), (1180, 16, 14),
    (1000, 18, 16), (850, 20, 20), (710, 25, 24), (600, 30, 28), (500, 35, 32), (425, 40, 35),
    (355, 45, 42), (300, 50, 48), (250, 60, 60), (212, 70, 65), (180, 80, 80), (150, 100, 100),
    (125, 120, 115), (106, 140, 150), (90, 170, 170), (75, 200, 200), (63, 230, 250),
    (53, 270, 270), (45, 325, 325), (38, 400, 400), (32, 450, 450), (25, 500, 500), (20, 635, 635),
)  # fmt: skip
APERTURES: dict[str, dict[float, float]] = {
    "astm": {number: size * 1e-6 for size, number, _ in _SIEVES if number},
    "tyler": {mesh: size * 1e-6 for size, _, mesh in _SIEVES},
}

Kind = Literal["at", "below", "above", "range", "pan", "top"]

_NUMBER = r"(\d[\d.,]*(?:e[+-]?\d+)?|[.,]\d+)"
_UNIT = r' ?(\(?[^\W\d]{1,11}\)?\.?|"+|#|\'\')?'
_BELOW = r"[<≤-]=?|minus|under|below|less than|finer than|passing|through|thru"
_ABOVE = r"[>≥+]=?|plus|over|above|(?:more|greater|coarser) than|(?:retained )?on"
_SINGLE = re.compile(
    rf"({_BELOW}|{_ABOVE})? ?(#|n[o°]\.?)? ?{_NUMBER}{_UNIT}"
    r"(?:(\+)| (?:and|&) (below|under|above|over))?"
)
# A Mastersizer's own fields: "Volume Below (10) um", "Result In Range (2,63) um".
FIELD = re.compile(r"(?:result|volume|number) (below|above|in range) ?\((.+)\) ?(\w+)")
_RANGE = re.compile(rf"[<>+-]? ?{_NUMBER}{_UNIT} ?(?:/? ?[-–—~+]|to|bis|\.\.+) ?{_NUMBER}{_UNIT}")
_INTERVAL = re.compile(
    rf"{_NUMBER} ?[<≤]=? ?[dx]p? ?[<≤]=? ?(.+)|[(\[]{_NUMBER}(?:, |; ?){_NUMBER}[)\]]"
)
# A log's many tags and time stamps are passed over without a closer look.
_NAME_OR_TIME = re.compile(r"^(?!no|minus|plus|under|over)[a-z]+[_-]?\d|\d:\d", re.IGNORECASE)
_INCHES = re.compile(r"(?:(\d)[ -]?)?(\d{1,2})[/⁄](2|4|8|16) ?(?:\"+|''|in\.?|inch)?")
# A program's name for a column: "F0_5-2" for 0.5 to 2, or "X0.375".
_COLUMN_NAME = re.compile(r"[A-Za-z]{1,8}_?(\d[\d._]{0,6}-\d[\d._]{0,6})|X(\d+\.\d+)")
_BLANK = re.compile(r"[-–—./]+|#?n/?a|n\.a\.|null|none|-?nan|-?1\.#[a-z]+\d*")


class Mark(NamedTuple):
    """A size as written. `unit` is set only if the entry has its own.

    A tuple, so that two marks with the default NaN are equal; as dataclasses in 3.13 they are not.
    """

    kind: Kind
    value: float = math.nan
    other: float = math.nan
    """The second number of a range."""
    unit: str | None = None

    def rank(self, unit: str | None) -> float:
        """A number that orders the entries of one column by size."""
        if self.kind in ("pan", "top"):
            return -math.inf if self.kind == "pan" else math.inf
        value = (self.value + self.other) / 2 if self.kind == "range" else self.value
        unit = self.unit or unit
        if unit == "phi":
            return -value
        if value < 0:
            return Mark("below", -value).rank(unit)
        if unit in MESHES:
            value = 0.015 / value if value else 0.0
        nudge = {"below": 1 - 1e-9, "above": 1 + 1e-9}.get(self.kind, 1.0)
        return value * METRES.get(unit or "", 1.0) * nudge


def mark_of(cell: Cell, decimal: Decimal) -> Mark | None:
    """The size that a cell states, if any.

    >>> mark_of("No. 200", "point").unit, mark_of("0,5 - 1 mm", "comma").other
    ('astm', 1.0)
    """
    if isinstance(cell, str):
        is_other = len(cell) > 49 or _NAME_OR_TIME.search(cell)
        return None if is_other and not _COLUMN_NAME.fullmatch(cell) else _read(cell, decimal)
    return None if cell is None or is_percent(cell) else Mark("at", float(cell))


def is_monotonic(numbers: Sequence[float]) -> bool:
    return all(a < b for a, b in pairwise(numbers)) or all(a > b for a, b in pairwise(numbers))


def in_order(marks: Iterable[Mark], unit: str | None) -> bool:
    """Whether sizes rise or fall. Negative ones may be phi, or else -45 means finer than 45."""
    listed = list(marks)
    units = (unit, "phi") if any(mark.value < 0 for mark in listed) else (unit,)
    return any(is_monotonic([mark.rank(each) for mark in listed]) for each in units)


def counts_up(cells: Sequence[Cell]) -> bool:
    """1, 2, 3... is more likely to number samples, rows or stages than to be measured."""
    numbers = [cell for cell in cells if isinstance(cell, float)]
    return len(numbers) > 2 and numbers[0] >= 0 and all(b - a == 1 for a, b in pairwise(numbers))


def is_amount(cell: Cell) -> bool:
    """Whether a cell is a number, perhaps with a unit of mass, or stands for a failed one."""
    return isinstance(cell, float) or bool(
        cell and re.match(r"[\d.,]+ ?.?g$|-?nan$|-?1\.#|#formula", cell, re.IGNORECASE)
    )


def value_of(cell: Cell, decimal: Decimal) -> float | None:
    """A cell's number, which may carry a unit of mass; None if blank. Raises on other text."""
    if not isinstance(cell, str):
        return cell
    if _BLANK.fullmatch(cell.lower()):
        return None
    found = re.fullmatch(r"(.+?) ?(g|mg|kg|)", cell.lower(), re.DOTALL)
    if not found or (number := number_in(found[1], decimal)) is None:
        raise ValueError(cell)
    return number * {"mg": 1e-3, "kg": 1e3}.get(found[2], 1.0)


def _unit_of(word: str | None) -> str | None:
    if not word:
        return None
    if word[0] in "\"'" or word.rstrip(".") == "in":
        return "inch"
    return "mesh" if word == "#" else read_heading(word).unit or "unknown"


@lru_cache(maxsize=4096)
def _read(text: str, decimal: Decimal) -> Mark | None:
    if (end := end_of(text)) in ("pan", "top"):
        return Mark("pan" if end == "pan" else "top")
    if name := _COLUMN_NAME.fullmatch(text):
        text, decimal = (name[1] or name[2]).replace("_", "."), "point"
    words = plain(re.sub("(?<=\\d)(?=[¼½¾⅜⅝])", " ", text)).replace("′′", '"').replace("”", '"')
    if field := FIELD.fullmatch(words):
        sizes = re.sub(";|, " if decimal == "comma" else "[;,] ?", "-", field[2])
        words = f"{field[1].replace('in range', '')} {sizes} {field[3]}".strip()
    if interval := _INTERVAL.fullmatch(words):
        words = "-".join(filter(None, interval.groups()))
    # "No. 4 (4.75 mm)" and "4.75 mm (No. 4)": the aperture says more than the sieve's name.
    if both := re.fullmatch(r"([^()]+?) ?\(([^()]*\d[^()]*)\)", words):
        marks = [mark for part in both.groups() if (mark := _read(part, decimal))]
        return min(marks, key=lambda m: m.unit not in ("mm", "um")) if len(marks) == 2 else None
    if found := _INCHES.fullmatch(words):
        return Mark("at", int(found[1] or 0) + int(found[2]) / int(found[3]), unit="inch")
    if found := _SINGLE.fullmatch(words):
        value = _number(found[3], decimal)
        unit = "astm" if found[2] else _unit_of(found[4])
        sign = found[1] or found[5] or found[6]
        kind: Kind = "at" if not sign else "below" if re.fullmatch(_BELOW, sign) else "above"
        return None if value is None or unit == "unknown" else Mark(kind, value, unit=unit)
    if found := _RANGE.fullmatch(words):
        first, second = _number(found[1], decimal), _number(found[3], decimal)
        own, unit = _unit_of(found[2]), _unit_of(found[4])
        if first is None or second is None or "unknown" in (own, unit):
            return None
        if own in METRES and unit in METRES:
            first *= METRES[own] / METRES[unit]
        return Mark("range", first, second, unit or own)
    return None


def _number(text: str, decimal: Decimal) -> float | None:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) and decimal == "point":
        return None  # 1,180 mm: the file's plain numbers may have given no evidence either way
    value = number_in(text, decimal)
    return number_in(text, "comma" if decimal == "point" else "point") if value is None else value
