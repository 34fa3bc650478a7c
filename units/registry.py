"""Find unit types and models through entry points. The built-in ones arrive the same way."""

import warnings
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from dustflow.streams.errors import InputError, suggest
from dustflow.units.contract import Unit

UNITS = "dustflow.units"


class PluginWarning(UserWarning):
    """An installed plug-in could not be used."""


@cache
def _entry_points(group: str) -> dict[str, EntryPoint]:
    found: dict[str, EntryPoint] = {}
    # Ours come first, so that installing a package never changes what an existing file means.
    for entry in sorted(
        entry_points(group=group), key=lambda e: not e.value.startswith("dustflow.")
    ):
        if found.setdefault(entry.name, entry).value != entry.value:
            message = f"plug-in {entry.value} is ignored: the name '{entry.name}' is taken"
            warnings.warn(message, PluginWarning, stacklevel=2)
    return found


def names(group: str = UNITS) -> list[str]:
    """The names registered in an entry-point group, without importing any of them."""
    return sorted(_entry_points(group))


@cache
def load(group: str, name: str, what: str) -> Any:
    """Import one entry point; `what` says what kind of thing it is, for messages."""
    entry = _entry_points(group).get(name)
    if entry is None:
        raise InputError(f"unknown {what} '{name}'; {suggest(name, names(group))}")
    try:
        loaded = entry.load()
        if group == UNITS:
            _check_unit_type(name, loaded)
    except (Exception, SystemExit) as error:  # whatever another package does wrong
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the {what} '{name}' ({entry.value}) failed to load: {cause}") from error
    return loaded


def _check_unit_type(name: str, loaded: Any) -> None:
    if not (isinstance(loaded, type) and issubclass(loaded, Unit)):
        raise TypeError("it is not a subclass of dustflow.units.Unit")
    if loaded.model_fields["type"].default != name:
        raise TypeError(f'it must declare `type: Literal["{name}"] = "{name}"`')
    loaded.model_rebuild()


def unit_type(name: str) -> type[Unit]:
    """The class of the unit that a file calls `type: name`."""
    found: type[Unit] = load(UNITS, name, "unit type")
    return found


def unit_types() -> dict[str, type[Unit]]:
    """Every unit type that is installed. A broken plug-in gives a warning and is left out."""
    loaded = {}
    for name in names():
        try:
            loaded[name] = unit_type(name)
        except InputError as error:
            warnings.warn(str(error), PluginWarning, stacklevel=1)
    return loaded


def class_names() -> dict[str, str]:
    """Each unit's type by the name of its class, without importing any of them."""
    return {entry.value.rpartition(":")[2]: name for name, entry in _entry_points(UNITS).items()}
