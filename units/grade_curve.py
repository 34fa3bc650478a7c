"""A measured or vendor's grade-efficiency curve, to use in place of a unit's theory."""

from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from dustflow.streams.arrays import Array, ratio, total
from dustflow.streams.display_units import PERCENT, Quantity
from dustflow.streams.fields import Model, Number, input_error, refuse_mixed_scales
from dustflow.streams.notes import Doubt, Notes
from dustflow.streams.psd import SizeUnit
from dustflow.streams.stream import Stream
from dustflow.streams.typed import quantities
from dustflow.units.traits import Method

VENDOR_CURVE_METHOD = Method(
    "Given grade-efficiency curve", "A vendor's or measured curve, from the user", "Not checked"
)
"""What a unit's `methods` lists when a `GradeCurve` stands in for its theory."""


class GradeCurve(Model):
    """Grade efficiency at a few sizes: linear in log size between them, and constant beyond."""

    sizes: tuple[Number, ...] = Field(min_length=2, max_length=1000, description="Rising sizes.")
    unit: SizeUnit = Field(description="Unit of the sizes.")
    efficiency: tuple[Number, ...] = Field(description="At each size: percent or fractions.")

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.efficiency) != len(self.sizes):
            counts = f"{len(self.efficiency)} values for {len(self.sizes)} sizes"
            raise input_error("efficiency", f"has {counts}")
        if self.sizes[0] <= 0 or any(small >= large for small, large in pairwise(self.sizes)):
            raise input_error("sizes", "must be positive, and rise from first to last")
        if min(self.efficiency) < 0 or max(self.efficiency) > 100:
            raise input_error("efficiency", "must lie between 0 and 100 %")
        if max(self.efficiency) > 1:
            if max(self.efficiency) <= 2:
                raise input_error("efficiency", "as fractions, must lie between 0 and 1")
            refuse_mixed_scales(self.efficiency, "efficiency")
        return self

    @cached_property
    def _points(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        whole = 100 if max(self.efficiency) > 1 else 1
        sizes = quantities.to_si(np.array(self.sizes), self.unit, "m")
        return tuple(sizes), tuple((whole - value) / whole for value in self.efficiency)

    def penetration(self, sizes: Array) -> Array:
        """The mass fraction of each size (m) that is not collected."""
        known, passing = self._points
        return np.interp(np.log(sizes), np.log(known), passing)

    def check_coverage(self, feed: Stream, notes: Notes, sizes: Array = None) -> None:
        """Warn if much of what passes lies beyond the curve's points.

        `sizes` are those at which the curve is read, if they are not the feed's own.
        """
        sizes = feed.sizes if sizes is None else sizes
        known = self._points[0]
        passing = feed.solids * self.penetration(sizes)
        beyond = total(passing * ((sizes < known[0]) | (sizes > known[-1])))
        fraction = ratio(beyond, total(passing), 0.0)
        message = "{part:.0f} of what passes lies beyond the sizes of `curve`, which is held level"
        # A level curve flatters a collector at the fine end only. From 90 % on (assumed), the
        # emission is no longer the curve's.
        finer = ratio(total(passing * (sizes < known[0])), total(passing), 0.0)
        doubt = Doubt(np.maximum(finer - 0.1, 0.0) / 0.8, "emission")
        part = Quantity(fraction, PERCENT)
        notes.warn(fraction > 0.1, message, key="curve", doubt=doubt, part=part)
