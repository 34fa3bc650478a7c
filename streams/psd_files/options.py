"""The options with which a user states what a PSD file leaves unsaid."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from dustflow.streams.fields import Model
from dustflow.streams.files.text_files import Encoding

_SPELLINGS = {"μm": "um", "micron": "um", "microns": "um", "in": "inch", "midpoint": "middle"}


def _any_case(value: object) -> object:
    if not isinstance(value, str):
        return value
    word = value.strip().casefold().replace("-", "_")
    return _SPELLINGS.get(word, word)


AnyCase = BeforeValidator(_any_case)
Unit = Literal["nm", "um", "mm", "cm", "m", "inch", "phi", "astm", "tyler"]
Values = Literal["undersize", "oversize", "fractions", "per_log_size", "per_size"]
Edge = Literal["lower", "upper", "middle"]
Basis = Literal["mass", "volume", "number", "area", "length"]
SizeKind = Literal["physical", "aerodynamic"]


class Options(Model):
    """What a file may leave unsaid. An option that is given overrules the file."""

    unit: Annotated[Unit | None, AnyCase] = Field(
        None, description="Unit of the sizes; astm or tyler for mesh numbers."
    )
    values: Annotated[Values | None, AnyCase] = Field(
        None,
        description="What the values are: cumulative, the amount in each class, or a density.",
    )
    edge: Annotated[Edge | None, AnyCase] = Field(
        None, description="Where in its class each listed size lies."
    )
    basis: Annotated[Basis | None, AnyCase] = Field(
        None, description="What the distribution counts."
    )
    size_kind: Annotated[SizeKind | None, AnyCase] = Field(
        None, description="Aerodynamic sizes are converted with the material's density."
    )
    decimal: Annotated[Literal["point", "comma"] | None, AnyCase] = Field(
        None, description="The decimal mark, where numbers such as 1,250 leave it open."
    )
    encoding: Encoding = None


def option(name: str, example: str, others: str = "") -> str:
    """Words that name an option, for the command line and for a flowsheet.

    >>> option("unit", "um", "mm")
    'set `unit` to um, mm (--unit um, or `unit: um` beside `file`)'
    """
    choices = ", ".join(filter(None, (example, others)))
    flag = name.replace("_", "-")
    return f"set `{name}` to {choices} (--{flag} {example}, or `{name}: {example}` beside `file`)"
