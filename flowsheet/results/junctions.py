"""Compare the suctions that branches need where they meet, and follow the one that governs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dustflow.results.views import plain
from dustflow.solver.solution import UNBALANCED, Solution
from dustflow.streams.arrays import Array, find_root
from dustflow.streams.notes import Notes
from dustflow.streams.site import SEA_LEVEL
from dustflow.units.operation import Operation, operate
from dustflow.units.registry import is_type

USUAL_DRAUGHT = 2000.0
"""More than the draught at which a furnace or hood hands its gas over, in Pa."""
# Feeds whose pressures differ by more (Pa) are not drawn from one room.
_SAME_ROOM = 250.0
# No damper is set to less (Pa).
_LEAST_LOSS = 1.0


@dataclass(frozen=True)
class UnbalancedBranch:
    """A branch that would draw more than its fixed flow, and what would hold it there, in SI.

    Attributes
    ----------
    junction, inlet, governing : str
        The unit at which it joins, its own stream, and the stream that needs the most suction.
    suction, governing_suction : float
        The total pressure that each of the two loses on its way there.
    damper_loss : float
        The difference, which a damper would have to lose.
    loss_coefficient : float or None
        That loss in velocity heads of the branch's last duct or hood.
    duct, diameter : str or None, float or None
        Its last round duct, and the smaller diameter that would balance it without a damper.
    """

    junction: str
    inlet: str
    governing: str
    suction: float
    governing_suction: float
    damper_loss: float
    loss_coefficient: float | None
    duct: str | None
    diameter: float | None


@dataclass(frozen=True)
class Origin:
    """Where a flowing gas last had its pressure given to it."""

    fan: str
    """Empty for a feed."""
    pressure: float
    throttled: float
    """What dampers have taken on the governing way here, in Pa."""
    before: str | None
    """The stream before it on that way."""


class Junctions:
    """The gas streams of one solved case, traced back to their feeds."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        network, streams = solution.network, solution.streams
        self.origins = origins = {
            name: Origin("", float(streams[name].pressure), 0.0, None)
            for name in network.feeds
            if streams[name].phase == "gas" and streams[name].fluid_flow > 0
        }
        self.ambient = self._ambient()
        for name in network.order if origins else ():
            if not (inlets := self._inlets(name)):
                continue
            run = solution.operations[name]
            # Rounded, so that the first inlet governs where the solver has made them equal.
            before = min(
                inlets, key=lambda s: np.round(streams[s].pressure + origins[s].throttled, 3)
            )
            last = origins[before]
            throttled = last.throttled + run.pressure_drop * is_type(run.unit, "damper")
            for outlet in network.outlets(name):
                if streams[outlet].phase == "gas" and streams[outlet].fluid_flow > 0:
                    is_fan = is_type(run.unit, "fan", "pump")
                    start = (
                        (name, streams[outlet].pressure) if is_fan else (last.fan, last.pressure)
                    )
                    origins[outlet] = Origin(start[0], float(start[1]), float(throttled), before)

    def _ambient(self) -> float:
        """The site's pressure. Without one, feeds well below 1 atm are taken to be at altitude."""
        site = self.solution.sheet.site or SEA_LEVEL
        highest = max((origin.pressure for origin in self.origins.values()), default=np.inf)
        is_stated = site.altitude is not None or site.pressure is not None or self.solution.drawn
        is_high = not is_stated and highest < site.ambient_pressure - USUAL_DRAUGHT
        return float(highest if is_high else site.ambient_pressure)

    def _inlets(self, unit: str) -> list[str]:
        network = self.solution.network
        names = network.inlets[unit]
        return [name for name in names if name in self.origins and name not in network.tear_streams]

    @cached_property
    def unbalanced(self) -> list[UnbalancedBranch]:
        """Branches that share their suction with one that needs over 5 % more.

        A feed that enters a junction directly, comes at a pressure of its own or has its own fan
        is supplied and not drawn, so no damper is asked of it.
        """
        found, streams = [], self.solution.streams
        for name in self.solution.network.order:
            if len(inlets := self._inlets(name)) < 2:
                continue
            here = self.solution.operations[name].feed.pressure
            governing = min(inlets, key=lambda stream: abs(streams[stream].pressure - here))
            other = self.origins[governing]
            for inlet in inlets:
                own, spare = self.origins[inlet], float(streams[inlet].pressure - here)
                suction, most = own.pressure - streams[inlet].pressure, other.pressure - here
                is_drawn = own.fan or own.pressure < self.ambient + USUAL_DRAUGHT
                shares = own.fan == other.fan and abs(own.pressure - other.pressure) <= _SAME_ROOM
                if (
                    is_drawn
                    and shares
                    and suction != 0
                    and spare > max(UNBALANCED * most, _LEAST_LOSS)
                ):
                    with np.errstate(all="ignore"):
                        remedies = self._remedies(inlet, spare)
                    needs = (float(suction), float(most), spare)
                    found.append(UnbalancedBranch(name, inlet, governing, *needs, *remedies))
        return found

    def _remedies(self, inlet: str, spare: float) -> tuple[float | None, str | None, float | None]:
        """The loss in velocity heads; and a duct, with the diameter at which it loses that more."""
        network, heads = self.solution.network, None
        while inlet in network.source:
            name = network.source[inlet][0]
            run: Operation = self.solution.operations[name]
            if len(run.unit.outlet_names()) > 1 and run.unit.traits.junction:
                break
            if heads is None and is_type(run.unit, "hood", "damper", "duct"):
                heads = plain(spare / velocity_pressure(run))
            duct = run.unit
            if is_type(duct, "duct") and duct.diameter and duct.pressure_drop is None:
                diameter = _narrowed(run, spare)
                return heads, name if diameter else None, diameter
            inlet, *others = network.inlets[name]
            if others:
                break
        return heads, None, None

    def _onward(self, stream: str) -> list[str]:
        """The streams behind one, along the largest flow of gas, to a product or a recycle."""
        network, streams, path = self.solution.network, self.solution.streams, [stream]
        while unit := network.destination.get(path[-1]):
            outlets = [name for name in network.outlets(unit) if name in self.origins]
            if not (outlets := [name for name in outlets if name not in network.tear_streams]):
                break
            # A recycle's way back is no way out.
            loop = next((loop.units for loop in network.loops if unit in loop.units), ())
            leaves = {name: network.destination.get(name) not in loop for name in outlets}
            path.append(max(outlets, key=lambda name: (leaves[name], streams[name].fluid_flow)))
        return path

    def shortfall(self, fan: str) -> float:
        """What a fan's rise lacks (Pa) for its gas to leave at the ambient pressure.

        It is zero where another fan follows, or the outlet pressure is the user's own. It is
        negative only for a curve that gives too much at a fixed flow.
        """
        given: Any = self.solution.operations[fan].given
        end = self._onward(f"{fan}.out")[-1]
        is_own = end in self.solution.network.products and self.origins[end].fan == fan
        if not is_own or end in self.solution.drawn or given.outlet_pressure is not None:
            return 0.0
        start = self.origins[end].pressure
        wanted = start if given.flow_behaviour().holds_outlet_pressure else self.ambient
        missing = float(wanted - self.solution.streams[end].pressure)
        return missing if given.curve and given.pressure_rise is None else max(missing, 0.0)

    def governing_path(self, stream: str) -> tuple[str, ...]:
        """The feed and units that need the most pressure, through this stream to the outlet."""
        network, way = self.solution.network, self._onward(stream)
        if way[-1] in self.solution.drawn and not any(o.throttled for o in self.origins.values()):
            return ()
        way.reverse()
        while before := self.origins[way[-1]].before:
            way.append(before)
        return tuple(network.source.get(name, (name,))[0] for name in reversed(way))


def velocity_pressure(run: Operation) -> Array:
    """One velocity head (Pa) in a hood, damper or duct."""
    return run.feed.density * run.details["velocity"] ** 2 / 2


def _narrowed(run: Operation, extra: float) -> float | None:
    """The diameter at which a duct loses so much more pressure, down to a third of its own."""

    def excess(diameter: Array) -> Array:
        narrower = operate(run.unit.model_copy(update={"diameter": diameter}), run.feed, Notes())
        return narrower.pressure_drop - run.pressure_drop - extra

    found: float | None = plain(find_root(excess, run.unit.diameter / 3, run.unit.diameter, 1e-9))
    return found
