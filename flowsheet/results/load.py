"""Let a permit's stated heat input and electrical output follow the flow of flue gas."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from dustflow.model import paths
from dustflow.model.flowsheet import FlowsheetData
from dustflow.results.views import plain
from dustflow.solver.plan import plan_of
from dustflow.streams.arrays import Array, anywhere, ratio
from dustflow.streams.errors import Location
from dustflow.streams.fluid import dry_fraction
from dustflow.streams.stream import Stream


def following_keys(sheet: FlowsheetData, varied: Collection[Location]) -> list[str]:
    """The permit's keys that follow the load, when these inputs are set."""
    if sheet.permit is None or not any("gas" in keys for keys in varied):
        return []
    stated = (
        key for key in ("heat_input", "electrical_output") if getattr(sheet.permit, key) is not None
    )
    return [key for key in stated if ("permit", key) not in varied]


def at_load(sheet: FlowsheetData, feeds: Mapping[str, Stream], keys: list[str]) -> dict[str, Array]:
    """These keys of the permit, for feeds in place of the flowsheet's own.

    The load is in proportion to the oxygen that was burnt, as with an F-factor. Where the flue gas
    is given as plain air, it is in proportion to the flow that carries dust.
    """
    assert sheet.permit is not None
    plan, ambient = plan_of(sheet), sheet.permit.ambient_oxygen
    gases = {name: feed for name, feed in plan.parts.feeds.items() if feed.gas and not feed.is_auto}

    def burnt(stream: Stream) -> Array:
        return stream.dry_normal_flow * np.maximum(ambient - dry_fraction(stream.fluid, "O2"), 0.0)

    def flow(stream: Stream) -> Array:
        return stream.dry_normal_flow

    own = {name: plan.feeds[name][0] for name in gases}
    names, measure = list(gases), burnt
    if not any(anywhere(burnt(stream) > 0) for stream in own.values()):
        names, measure = [name for name, feed in gases.items() if feed.solids], flow
    now, stated = (sum(measure(streams[name]) for name in names) for streams in (feeds, own))
    return {key: getattr(sheet.permit, key) * ratio(now, stated, 1.0) for key in keys}


def with_case(sheet: FlowsheetData, values: Mapping[str, Any]) -> FlowsheetData:
    """The flowsheet of one case of a batch: `with_values`, with the permit following the load."""
    changed = sheet.with_values(values)
    if not (keys := following_keys(sheet, [paths.input_at(sheet, path).keys for path in values])):
        return changed
    feeds = {name: stream for name, (stream, _) in plan_of(changed).feeds.items()}
    loads = at_load(sheet, feeds, keys).items()
    return changed.with_values({f"permit.{key}": plain(x) for key, x in loads if plain(x)})
