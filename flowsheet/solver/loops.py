"""Solve a recycle loop, or say why it has no steady state.

Each pass runs the units once to get their splits, and then solves the balance for those splits
directly. Only what moves the splits is iterated: flow, loading, temperature and composition.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from dustflow.solver.balance import Balance
from dustflow.solver.network import Loop
from dustflow.solver.passes import Passes
from dustflow.solver.solution import Solution
from dustflow.solver.steady_state import Search
from dustflow.streams.arrays import Array, Mask, anywhere, choose, in_any_class
from dustflow.streams.display_units import PARTICLE_SIZE, PERCENT, TEMPERATURE, Quantity
from dustflow.streams.notes import Note

FAR_HOTTER = 20.0
"""A loop that runs this many kelvin above its hottest feed gets a warning."""
# Growth by less than this, over the last round of substitution, may be a slow approach.
_GROWING = 1.2


def solve_loop(loop: Loop, solution: Solution, fall_back: bool = True) -> None:
    """Run the loop's units at its steady state, and mark the cases that have none.

    Without `fall_back`, cases that the fast method does not solve are marked as postponed.
    """
    hopeless = solution.refused() | solution.postponed
    passes = Passes(loop, solution)
    search = Search(passes, hopeless)
    search.try_fast(leave_stragglers=not fall_back)
    if fall_back and anywhere(search.open):
        search.fall_back()
    balance = passes.run(search.guess).balance
    unsolved = np.logical_not(search.solved | hopeless)
    if not fall_back:
        solution.postponed = solution.postponed | unsolved
    elif anywhere(unsolved):
        place = (*solution.network.locations[loop.units[0]], "inlet")
        for cause in _causes(search, balance, unsolved):
            if anywhere(cause.when):
                note = replace(cause, values={"loop": str(loop), **cause.values})
                solution.not_converged.append((place, note))
    _warn_if_hot(passes)
    for unit in loop.units:
        solution.operations[unit] = balance.closed(unit)
    _check_circulating_load(loop, solution)


def _check_circulating_load(loop: Loop, solution: Solution) -> None:
    """A mill's model takes any throughput, where a real mill would choke on its return."""
    for name in loop.units:
        traits = solution.units[name].traits
        if (most := traits.max_circulating_load) < np.inf:
            why = "it would choke (an assumed limit); feed less or cut coarser"
            why += f", or give it {traits.overload_remedy}" if traits.overload_remedy else ""
            load, notes = solution.circulating_load(loop), solution.unit_notes[name]
            notes.check_range("circulating load", load, high=most, unit=PERCENT, why=why, far=1.5)


def _causes(search: Search, balance: Balance, unsolved: Mask) -> Iterator[Note]:
    """Why cases have no steady state, the likeliest cause first. A unit's refusal speaks itself."""
    loop, solution = search.passes.loop, search.passes.solution
    message = (
        "{loop} has no steady state: the heat put into it, as by a fan, has no way out and would "
        "build up; add a cooler or a duct that loses heat, or purge more"
    )
    yield Note(unsolved & search.overheats, message)
    trapped = unsolved & search.trapped
    message = "{loop} has no way out for its carrier, which would build up; add a purge"
    yield Note(trapped & balance.carrier.trapped, message)
    if anywhere(stuck := trapped & in_any_class(balance.solids.trapped)):
        yield _trapped_sizes(stuck, balance.solids.trapped, solution.plan.grid.edges)
    rest = unsolved & ~search.overheats & ~search.trapped
    for unit in loop.units:
        notes = solution.unit_notes[unit]
        refused = rest & search.refused & notes.refused()
        if anywhere(refused):
            notes.refusals[:0] = [_in_trial(note, refused, loop) for note in notes.refusals]
            rest = rest & ~refused
    message = (
        "{loop} has no steady state: the {flow} in '{stream}' would build up, as more comes round "
        "on every pass; {remedy}"
    )
    needs = {name: solution.network.units[name].traits.overload_remedy for name in loop.units}
    overloaded = (f"give '{name}' {n}, or feed less" for name, n in needs.items() if n)
    remedies = {"carrier": "purge more", "solids": next(overloaded, "purge more")}
    for (stream, key), factor in search.growth.items():
        flow = "carrier" if key == "fluid_flow" else "solids"
        values = {"flow": flow, "stream": stream, "remedy": remedies[flow]}
        yield Note(rest & (factor > _GROWING), message, values)
    message = (
        "{loop} did not converge; it may have no steady state "
        "(fix the size of any unit in it that is sized from a target, or {remedy})"
    )
    yield Note(rest, message, {"remedy": remedies["solids"]})


def _in_trial(refusal: Note, cases: Mask, loop: Loop) -> Note:
    """A refusal, with the caution that its numbers are not those of a steady state."""
    text = refusal.template if refusal.values else "{text}"
    values = {**(refusal.values or {"text": refusal.template}), "whole_loop": str(loop)}
    text += " (on a trial pass of {whole_loop}, which has no steady state that avoids this)"
    return replace(refusal, when=refusal.when & cases, template=text, values=values)


def _trapped_sizes(cases: Mask, trapped: Mask, edges: Array) -> Note:
    in_class = np.any(trapped, axis=1, keepdims=True)
    low = np.where(in_class, edges[:-1], np.inf).min(axis=2, keepdims=True)
    high = np.where(in_class, edges[1:], 0.0).max(axis=2, keepdims=True)
    message = (
        "{loop} has no way out for particles of {low.number:.3g} to {high:.3g}, which cannot "
        "leave and would build up; add a purge"
    )
    sizes = {"low": Quantity(low, PARTICLE_SIZE), "high": Quantity(high, PARTICLE_SIZE)}
    return Note(cases, message, sizes)


def _warn_if_hot(passes: Passes) -> None:
    loop, solution = passes.loop, passes.solution
    feeds = (solution.operations[unit].feed for unit in loop.units)
    hottest = reduce(np.maximum, (choose(s.fluid_flow > 0, s.temperature, 0.0) for s in feeds))
    message = (
        "{loop} runs at {hottest:.0f}, though nothing enters it above {fed:.0f}: it keeps the heat "
        "put into it, as by a fan, and loses none through walls except in a duct with "
        "`heat_transfer`; add that, or a cooler"
    )
    solution.unit_notes[loop.units[0]].warn(
        hottest > passes.hottest_feed + FAR_HOTTER,
        message,
        key="loop_temperature",
        loop=str(loop),
        hottest=Quantity(hottest, TEMPERATURE),
        fed=Quantity(passes.hottest_feed, TEMPERATURE),
    )
