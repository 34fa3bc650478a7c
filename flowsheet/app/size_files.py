"""The laboratory files that feeds name: how each reads, and the options that would settle it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from dustflow.app.forms import Field
from dustflow.app.yaml_text import mapping_at, value_at
from dustflow.model.validation import validated
from dustflow.presentation.formatter import Formatter
from dustflow.presentation.result_tables import curve_table
from dustflow.presentation.table import DisplayTable
from dustflow.streams.errors import InputError, Location
from dustflow.streams.files.cells import read_grids
from dustflow.streams.psd_files.options import Options
from dustflow.streams.psd_files.reader import find_records, read_sample
from dustflow.streams.psd_files.sample import Sample
from dustflow.streams.typed.parameters import parameter

OPTIONS = (*Options.model_fields, "sample")
_MAX_ROWS, _MAX_COLUMNS, _MAX_SAMPLES = 25, 8, 200


def solids_of(data: Any, feed: str) -> list[Location]:
    """The keys of each of a feed's solids."""
    keys = ("feeds", feed, "solids")
    if isinstance(solids := value_at(data, keys), list):
        return [(*keys, index) for index in range(len(solids))]
    return [keys] if solids else []


def named_files(data: Any) -> Iterator[Location]:
    """The keys of each size distribution that is read from a file."""
    for feed in mapping_at(data, "feeds"):
        places = ((*keys, "psd") for keys in solids_of(data, feed))
        yield from (keys for keys in places if value_at(data, (*keys, "file")))


@dataclass
class SizeFile:
    """What is known of one file. Without a `sample`, the `messages` say why."""

    feed: str
    name: str
    options: list[Field]
    sample: Sample | None = None
    messages: list[str] = field(default_factory=list)
    tables: list[DisplayTable] = field(default_factory=list)


def _first_rows(path: Path) -> Iterator[DisplayTable]:
    """The start of the file, from which a user can tell what its numbers mean."""
    for grid in read_grids(path, "point")[:1]:
        rows = [list(row[:_MAX_COLUMNS]) for row in grid.rows[:_MAX_ROWS]]
        width = max(map(len, rows), default=0)
        padded = [row + [None] * (width - len(row)) for row in rows]
        yield DisplayTable("How the file starts", [""] * width, padded)


def read_size_file(data: Any, keys: Location, folder: Path, formatter: Formatter) -> SizeFile:
    """Read the file of the distribution under `keys`, as far as it can be."""
    if is_nested := bool(mapping_at(data, *keys, "file")):
        keys = (*keys, "file")
    given = mapping_at(data, *keys)
    name = str(given.get("path" if is_nested else "file"))
    options = [
        Field((*keys, key), key.replace("_", " "), info.description or "", str(given.get(key, "")))
        for key, info in Options.model_fields.items()
    ]
    for option, key in zip(options, Options.model_fields, strict=True):
        option.choices = tuple(map(str, parameter(Options, key).choices))
    found, path = SizeFile(str(keys[1]), name, options), folder / name
    try:
        chosen = validated(Options, {key: given.get(key) for key in Options.model_fields})
        if len(records := find_records(path, chosen)) > 1:
            shown = list(enumerate(records[:_MAX_SAMPLES], 1))
            listed = "; ".join(f"{number}: {record.name}" for number, record in shown)
            entry = Field((*keys, "sample"), "sample", listed, str(given.get("sample", "")))
            entry.choices = tuple(str(number) for number, _ in shown)
            options.insert(0, entry)
        found.sample = sample = read_sample(path, chosen, given.get("sample"))
        found.messages = list(sample.by_mass().warnings)
        curves = {f"By {sample.basis}": np.array(sample.undersize)}
        found.tables = [curve_table("As read", np.array(sample.sizes), curves, "below", formatter)]
    except InputError as error:
        found.messages = [problem.message for problem in error.problems]
        try:
            found.tables = list(_first_rows(path))
        except InputError:
            found.options = []  # it is no table at all, so no option would help
    return found
