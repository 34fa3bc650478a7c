"""How a result declares its column in the tables of streams and of units."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Literal

from dustflow.solver.solution import Solution
from dustflow.streams.properties.fluid import Phase

TableName = Literal["full", "terminal", "solids", "carrier", "fine"]
"""`full` has every column. `solids` and `carrier` are the report's two tables of streams, and
`fine` is the terminal's table of efficiencies on fine dust."""
Phases = tuple[Phase, ...]
ANY: Phases = ("gas", "liquid", "dry")
GAS: Phases = ("gas",)
LIQUID: Phases = ("liquid",)
FLUID: Phases = ("gas", "liquid")


@dataclass(frozen=True)
class Place:
    """A column's position in a table, where the table has it only `when` that holds."""

    position: float
    when: Callable[[Solution], bool]


@dataclass(frozen=True)
class Column:
    """A result as the tables show it.

    Attributes
    ----------
    unit, label : str
        The result's SI unit, and the column's title.
    places : mapping
        Its position from the left, in each table that has it. Without one for `full`, it follows
        the others there. Columns with the same position keep the order of their declaration.
    phases : tuple of str
        The streams to which it applies.
    optional : bool
        Whether it is left out where no stream has a value.
    digits : int
        The significant digits of a unit's result.
    complement : str
        For an efficiency: the name of its penetration, which has the digits beyond 99.9 %.
    """

    unit: str
    label: str
    places: Mapping[str, float | Place]
    phases: Phases
    optional: bool
    digits: int
    complement: str

    def position(self, table: TableName, solution: Solution) -> float | None:
        """None if that table of this solution does not have it."""
        place = self.places.get(table, math.inf if table == "full" else None)
        if isinstance(place, Place):
            return place.position if place.when(solution) else None
        return place


def grinds(solution: Solution, phases: Collection[str] = ANY) -> bool:
    """Whether a unit changes the sizes in a feed of these phases."""
    runs = solution.operations.values()
    return any(r.unit.traits.conserves == "materials" and r.feed.phase in phases for r in runs)


def grinds_dry(solution: Solution) -> bool:
    """Whether a unit grinds a powder, whose fineness is then told by its Blaine value."""
    return grinds(solution, ("gas", "dry"))


def uses_p80(solution: Solution) -> bool:
    """Whether it grinds or has a slurry, as in the trades that tell sizes by the P80."""
    return grinds(solution) or any(s.phase == "liquid" for s in solution.streams.values())
