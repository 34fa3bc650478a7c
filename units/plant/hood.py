"""The opening through which an exhaust system draws air."""

from typing import Literal

import numpy as np
from pydantic import Field

from dustflow.streams.arrays import Array
from dustflow.streams.fields import Area, Length, Number
from dustflow.streams.notes import Notes
from dustflow.streams.stream import Stream
from dustflow.units import costing, symbols
from dustflow.units.contract import (
    Ductwork,
    FlowBehaviour,
    Method,
    Operation,
    Outcome,
    Traits,
    Unit,
)
from dustflow.units.model_error import ModelError, assumed_error
from dustflow.units.plant.losses import USUAL_VELOCITY, velocity_pressure

Kind = Literal[
    "plain", "flanged", "bell_mouth", "cone", "tapered", "booth", "grinder", "grinder_tapered"
]
ENTRY_LOSS: dict[Kind, float] = {
    # ACGIH, Industrial Ventilation, 24th edition, figure 3-16, as reprinted in a course's notes.
    "plain": 0.93,
    "flanged": 0.49,
    "bell_mouth": 0.04,
    # Nordfab's table of hood loss factors: round and rectangular at 45 degrees, and round at none.
    "cone": 0.15,
    "tapered": 0.25,
    "booth": 0.56,
    # 29 CFR 1926.57(g), with a straight and a tapered takeoff.
    "grinder": 0.65,
    "grinder_tapered": 0.45,
}
"""In velocity heads of the duct."""
SLOT_LOSS = 1.78
"""Of a sharp-edged slot, in its own velocity heads (ACGIH, the same figure)."""


def capture_velocity(flow: Array, area: Array, distance: Array, flanged: bool = False) -> Array:
    """Velocity on the axis of a free-standing hood, by DallaValle's equation: v = Q / (10 x^2 + A).

    A flange saves a quarter of the flow.

    Parameters
    ----------
    flow : float or array
        Q, in m3/s.
    area : float or array
        A, of the face, in m2.
    distance : float or array
        x, from the face, in m.
    flanged : bool

    Returns
    -------
    float or array
        In m/s, and no more than the face velocity.

    Notes
    -----
    For a round face, or one at least a fifth as wide as long, in still air. Valid to 1.5 face
    diameters (from memory).

    References
    ----------
    ACGIH, Industrial Ventilation, 24th edition, its figure of hood types.

    Examples
    --------
    >>> round(float(capture_velocity(0.5, 0.1, 0.2)), 6)
    1.0
    """
    return flow / np.maximum((0.75 if flanged else 1.0) * (10 * distance**2 + area), area)


class Hood(Unit):
    """Exhaust hood, with its entry loss, static pressure and capture velocity."""

    type: Literal["hood"] = "hood"
    traits = Traits(
        role="hood", symbol=symbols.HOOD, starting_values={"diameter": "0.4 m", "entry_loss": 0.5}
    )
    one_of = (("kind", "entry_loss"),)

    diameter: Length = Field(gt=0, description="Of the duct that leaves it.")
    kind: Kind | None = Field(None, description="Its shape, which sets the entry loss.")
    entry_loss: Number | None = Field(None, ge=0, description="In velocity heads of the duct.")
    slot_area: Area | None = Field(
        None, gt=0, description="Of slots ahead of a plenum, which lose 1.78 of their own heads."
    )
    face_area: Area | None = Field(None, gt=0, description="Of the opening; by default the duct's.")
    distance: Length | None = Field(
        None, ge=0, description="From the face to the source, for the capture velocity there."
    )

    @property
    def _area(self) -> Array:
        return np.pi / 4 * self.diameter**2

    @property
    def _face(self) -> Array:
        return self._area if self.face_area is None else self.face_area

    def as_ductwork(self, operation: Operation) -> Ductwork:
        return Ductwork(area=self._area, diameter=self.diameter)

    def flow_behaviour(self) -> FlowBehaviour:
        return FlowBehaviour(usual_flow=USUAL_VELOCITY * self._area)

    def run(self, feed: Stream, notes: Notes) -> Outcome:
        loss: Array = self.entry_loss
        if self.kind is not None:
            loss, message = ENTRY_LOSS[self.kind], "a {kind} hood loses {loss:g} velocity heads"
            notes.assume(message, key="kind", kind=self.kind, loss=loss)
        head, flow = velocity_pressure(feed, self._area), feed.volume_flow
        details = {
            "flow": (flow, "m3/s"),
            "velocity": (flow / self._area, "m/s"),
            "face_velocity": (flow / self._face, "m/s"),
        }
        if self.slot_area is not None:
            loss = loss + SLOT_LOSS * (self._area / self.slot_area) ** 2
            details["slot_velocity"] = (flow / self.slot_area, "m/s")
        details |= {
            "velocity_pressure": (head, "Pa"),
            "static_pressure": ((1 + loss) * head, "Pa"),
            "entry_coefficient": ((1 + loss) ** -0.5, ""),
        }
        if self.distance is not None:
            notes.assume_default("face_area", self._area)
            reach = self.distance / np.sqrt(4 / np.pi * self._face)
            why = "further out, draughts in the room count for more than the hood"
            notes.check_range("distance in face diameters", reach, high=1.5, why=why, far=np.inf)
            velocity = capture_velocity(flow, self._face, self.distance, self.kind == "flanged")
            details["capture_velocity"] = (velocity, "m/s")
        outlet = feed.replace(pressure=feed.pressure - loss * head)
        return Outcome({"out": outlet}, loss * head, details=details)

    def cost(self, operation: Operation, prices: costing.Prices) -> costing.Cost:
        return costing.hood(prices, self.diameter, self._face)

    def model_errors(self) -> tuple[ModelError, ...]:
        gsd, source = (1.3, "a real hood's shape") if self.kind else (1.1, "a given loss factor")
        reading = "a reading of the hood's static pressure, used in `calibrate`"
        return (assumed_error("pressure_drop", gsd, source, reading),)

    def methods(self) -> tuple[Method, ...]:
        source = "Entry loss factors (ACGIH, Nordfab, OSHA); DallaValle's capture velocity"
        checked = "Against the published factors; how much dust a hood captures is not modelled"
        return (Method("Hood", source, checked),)
