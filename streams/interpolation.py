"""A curve over the size classes for each case of a large batch, from its values in a few cases."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from dustflow.streams.arrays import Array

_FEWEST_CASES = 200
_MOST_NODES = 32
# BLAS would start threads for more rows at once, and those cost more than they gain.
_ROWS = 32


def curve_by_case(
    curve: Callable[[Array, Array], Array],
    sizes: Array,
    values: Array,
    scale: Array = 1.0,
    offset: Array = 0.0,
) -> Array:
    """`scale * curve(sizes, values) + offset` to round-off, for one positive value per case.

    Where many cases have similar values, as the mean free paths along a train are, Chebyshev
    interpolation in their logarithm gives the curves in a fifth of the time that one exponential
    takes. `curve` must be analytic for values with a positive real part.
    """
    if np.size(values) < _FEWEST_CASES or np.ndim(sizes) != 1 or values.shape[1:] != (1, 1):
        return scale * curve(sizes, values) + offset
    flat = values.ravel()
    low, high = np.fmin.reduce(flat), np.fmax.reduce(flat)
    half = max(math.log(high / low) / 2, 1e-9) if 0 < low <= high < 100 * low else math.inf
    # The error falls by the factor exp(rate) with each node, and round-off is exp(-37).
    rate = math.asinh(math.pi / 2 / half)
    if rate * (_MOST_NODES - 1) < 37:
        return scale * curve(sizes, values) + offset
    nodes, to_coefficients = _nodes(math.ceil(37 / rate) + 1)
    middle = math.sqrt(low * high)
    known = curve(sizes, middle * np.exp(half * nodes[:, None]))
    # The last row is for the offset.
    coefficients = np.ones((len(nodes) + 1, len(sizes)))
    coefficients[:-1] = to_coefficients @ (known - known[0])
    coefficients[0] += known[0]
    by_case = all(np.shape(factor) in ((), values.shape) for factor in (scale, offset))
    terms = np.empty((len(coefficients), -(-len(flat) // _ROWS) * _ROWS))
    terms[:, len(flat) :] = 0.0
    used, position = terms[:, : len(flat)], np.log(flat / middle) / half
    used[0], used[-1] = (np.ravel(scale), np.ravel(offset)) if by_case else (1.0, 0.0)
    # Chebyshev's recurrence, in which the scale carries over from term to term.
    used[1], twice = used[0] * position, 2 * position
    for before, last, term in zip(used, used[1:], used[2:-1], strict=False):
        np.subtract(twice * last, before, out=term)
    curves = terms.T.reshape(-1, _ROWS, len(terms)) @ coefficients
    curves = curves.reshape(-1, 1, len(sizes))[: len(flat)]
    return curves if by_case else scale * curves + offset


@cache
def _nodes(count: int) -> tuple[Array, Array]:
    """Chebyshev's nodes, and the matrix that turns values at them into coefficients."""
    chebyshev = np.polynomial.chebyshev  # numpy loads it on first use
    nodes = chebyshev.chebpts1(count)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
