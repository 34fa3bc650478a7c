"""What `performance` chooses: the defaults of a unit's losses, and never an equation or a price.

Each type of unit lists its losses in a table, `default_losses`, which only this module resolves.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from dustflow.units.base import Performance


class Loss(NamedTuple):
    """The default of one loss under each `performance`: a value, or a function of the duty."""

    installed: Any
    ideal: Any = 0.0


class HasLosses(Protocol):
    """A unit with a table of default losses."""

    @property
    def performance(self) -> Performance | None: ...

    @property
    def default_losses(self) -> Mapping[str, Loss]: ...


def default_loss(unit: HasLosses, key: str, *duty: Any) -> Any:
    """The default of a loss under the unit's `performance`. A function is called with `duty`."""
    default = getattr(unit.default_losses[key], unit.performance or "installed")
    return default(*duty) if callable(default) else default


def loss(unit: HasLosses, key: str, *duty: Any) -> Any:
    """A loss that is a parameter of the unit: as given, or else its `default_loss`."""
    given = getattr(unit, key)
    return default_loss(unit, key, *duty) if given is None else given
