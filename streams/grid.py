"""The size classes on which every stream of a flowsheet is resolved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dustflow.streams.arrays import Array, ratio


@dataclass(frozen=True, eq=False)
class Grid:
    """The size classes on which streams are resolved.

    Parameters
    ----------
    edges : array
        The class edges, ascending, in m: one more than there are classes.

    Examples
    --------
    >>> Grid.log(1e-6, 1e-2, 2).sizes.round(9).tolist()
    [1e-05, 0.001]
    """

    edges: Array

    @classmethod
    def log(cls, smallest: float = 1e-8, largest: float = 1e-3, classes: int = 100) -> "Grid":
        """A grid of classes of equal width in log size.

        Parameters
        ----------
        smallest, largest : float
            The outer edges, in m.
        classes : int
            The number of classes.

        Returns
        -------
        Grid
            With geometrically spaced edges.
        """
        return cls(np.geomspace(smallest, largest, classes + 1))

    @cached_property
    def sizes(self) -> Array:
        """Particle diameter of each class, in m: the geometric mean of its edges."""
        return np.sqrt(self.edges[1:] * self.edges[:-1])

    @cached_property
    def log_edges(self) -> Array:
        """Natural logarithm of each edge in m."""
        return np.log(self.edges)

    @cached_property
    def log_widths(self) -> Array:
        """Width of each class in ln(size), dimensionless."""
        return np.diff(self.log_edges)

    def share_below(self, size: Array) -> Array:
        """The mass fraction of each class that is finer than a size, for mass even in log size.

        Parameters
        ----------
        size : float or array
            In m.

        Returns
        -------
        array
            From 0 to 1, for each class.
        """
        return np.clip((np.log(size) - self.log_edges[:-1]) / self.log_widths, 0.0, 1.0)

    def percentile(self, class_flows: Array, share: float) -> Array:
        """The size below which a given fraction of the mass lies.

        Parameters
        ----------
        class_flows : array
            Mass or mass flow in any unit, with the size class as its last axis.
        share : float
            The mass fraction, from 0 to 1.

        Returns
        -------
        array
            In m, with a last axis of length 1; NaN where there is no mass.
        """
        undersize = np.cumsum(class_flows, axis=-1)
        wanted = share * undersize[..., -1:]
        index = np.argmax((undersize >= wanted) & (undersize > 0), axis=-1, keepdims=True)
        beyond = np.take_along_axis(undersize, index, -1) - wanted
        within = 1 - ratio(beyond, np.take_along_axis(class_flows, index, -1))
        return np.exp(self.log_edges[index] + within * self.log_widths[index])

    def crossing(self, curve: Array, level: float = 0.5) -> Array:
        """The largest size at which a curve rises through a level: the cut size of a Tromp curve.

        Parameters
        ----------
        curve : array
            Such as a grade efficiency, with the size class as its last axis.
        level : float
            The value to cross.

        Returns
        -------
        array
            In m, with a last axis of length 1; NaN where the curve never does.
        """
        return crossing(self.sizes, curve, level)


def crossing(sizes: Array, curve: Array, level: float) -> Array:
    """`Grid.crossing`, for a curve at any rising sizes."""
    if len(sizes) < 2:
        return np.full_like(curve, np.nan)
    rises = (curve[..., :-1] < level) & (curve[..., 1:] >= level)
    index = rises.shape[-1] - 1 - np.argmax(rises[..., ::-1], axis=-1, keepdims=True)
    before, after = (np.take_along_axis(curve, i, -1) for i in (index, index + 1))
    found = rises.any(axis=-1, keepdims=True)
    within = np.where(found, ratio(level - before, after - before), np.nan)
    return sizes[index] * (sizes[index + 1] / sizes[index]) ** within
