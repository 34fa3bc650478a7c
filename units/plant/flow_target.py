"""What dampers, fans and pumps share: a setting that the solver finds for a flow."""

from typing import Annotated, Self

from pydantic import Field, PrivateAttr

from dustflow.streams.arrays import Array
from dustflow.streams.fields import SI, Amount, input_error
from dustflow.streams.notes import Notes
from dustflow.units.contract import Unit


class FlowTargetUnit(Unit):
    """A unit that may be asked for a flow, in a flowsheet whose flows are free."""

    flow: Annotated[Amount, SI("m3/s", "Nm3/s", "dNm3/s", "kg/s")] | None = Field(
        None, description="Target at its inlet, where flows are `auto`; its setting is found."
    )

    _found_drop: Array = PrivateAttr(None)

    def check(self, notes: Notes) -> None:
        if self.flow is not None:
            notes.refuse(self.flow.value <= 0, "must be above zero", key="flow")

    def with_pressure_drop(self, drop: Array) -> Self:
        copy = self.model_copy()
        copy._found_drop = drop
        return copy

    def _drop_for_target(self) -> Array:
        """The pressure drop (Pa) at which it passes its target `flow`."""
        if self._found_drop is None:
            message = "is a target, but the feeds fix the flow here; give them `flow: auto`"
            raise input_error("flow", message)
        return self._found_drop
