"""The array convention that lets one formula serve one case or a hundred thousand.

Every number broadcasts against (case, material, size class):

=====================  ===========================================================
one value per case     a float when all cases share it, else shape (cases, 1, 1)
one per material       a float when all share it, else (1 or cases, materials, 1)
one per size class     shape (classes,)
solids                 shape (1 or cases, materials, classes)
=====================  ===========================================================

Formulas therefore need no indexing, and what all cases share is computed once.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["choose", "find_root", "ratio", "total"]

# The `Any` arm admits plain floats, while mypy still checks each use as an array.
Array: TypeAlias = NDArray[np.float64] | Any
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_] | Any


def total(values: Array) -> Array:
    """Sum over materials and size classes, leaving one value per case."""
    if len(values) == 1:
        return values.sum()
    if values.shape[1:] == (1, 1):
        return values
    return np.einsum("ijk->i", values).reshape(-1, 1, 1)


def weighted_total(solids: Array, weights: Array) -> Array:
    """`total(solids * weights)`, without the array of products."""
    if np.shape(weights)[-1:] != solids.shape[-1:]:
        return total(solids * weights)
    return total(np.vecdot(solids, weights)[..., None])


def per_case(values: Array) -> Array:
    """An array of shape (cases, 1, 1), as a float if there is only one case."""
    return values[0, 0, 0] if len(values) == 1 else values


def in_any_class(condition: Mask) -> Mask:
    """Reduce a condition on materials or size classes to one flag per case."""
    if np.ndim(condition) == 3 and len(condition) > 1:
        return condition.any(axis=(1, 2), keepdims=True)
    return anywhere(condition)


def anywhere(condition: Mask) -> bool:
    """`np.any`, without its overhead on a single flag."""
    return bool(np.count_nonzero(condition) if isinstance(condition, np.ndarray) else condition)


def any_of(conditions: Iterable[Mask]) -> Mask:
    """The cases in which at least one of the conditions holds."""
    found: Mask = np.False_
    for condition in conditions:
        found = found | condition
    return found


def choose(condition: Mask, if_true: Array, if_false: Array) -> Array:
    """`np.where`, but a flag that all cases share leaves floats as floats."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_true, if_false)
    return if_true if condition else if_false


def ratio(part: Array, whole: Array, otherwise: Array = math.nan) -> Array:
    """`part / whole`, or `otherwise` where the whole is zero."""
    empty = whole == 0
    if not anywhere(empty):
        return part / whole
    return choose(empty, otherwise, part / choose(empty, 1.0, whole))


def polynomial(coefficients: tuple[float, ...], x: Array) -> Array:
    """Horner's rule, highest power first; `np.polyval` is slow on a single float."""
    value: Array = 0.0
    for coefficient in coefficients:
        value = value * x + coefficient
    return value


def floored_exp(exponent: Array, factors: Array = 1) -> Array:
    """exp(exponent), with a floor such that the result to the power `factors` is 1e-100 or more.

    The floor keeps later products clear of denormal numbers, which are very slow.
    """
    return np.exp(np.maximum(exponent, -230.0 / factors))


def normal_cdf(z: Array) -> Array:
    """The standard normal distribution function."""
    z = np.asarray(z, dtype=float)
    if z.size > 2000:
        from scipy.special import ndtr

        return ndtr(z)
    # Importing scipy.special takes longer than all the rest of a single run.
    return np.reshape([0.5 * math.erfc(-x * math.sqrt(0.5)) for x in z.ravel().tolist()], z.shape)


def find_root(
    function: Callable[[Array], Array], low: Array, high: Array, tolerance: float = 1e-13
) -> Array:
    """Find, for every case at once, the positive `x` at which `function` changes sign.

    Chandrupatla's bracketing method on ln(x). A case with no sign change between `low` and
    `high` gives NaN. A case stops moving once converged, so its answer does not depend on the
    rest of the batch. scipy's elementwise solver drops finished cases from the arrays it passes,
    which a function of a whole `Stream` cannot follow.

    >>> round(float(find_root(lambda x: x * x - 2, 0.1, 10.0)), 10)
    1.4142135624
    """
    a, b = np.log(low), np.log(high)
    fa, fb = np.float64(1) * function(low), np.float64(1) * function(high)
    bracketed = np.sign(fa) * np.sign(fb) <= 0
    done = ~bracketed | (fa == 0) | (fb == 0)
    step: Array = 0.5
    best = choose(abs(fa) < abs(fb), a, b)
    with np.errstate(all="ignore"):
        for _ in range(120):
            if not anywhere(~done):
                break
            x = choose(done, best, a + step * (b - a))
            fx = np.float64(1) * function(np.exp(x))
            same = np.sign(fx) == np.sign(fa)
            c, fc = choose(same, a, b), choose(same, fa, fb)
            b, fb = choose(same, b, a), choose(same, fb, fa)
            a, fa = x, fx
            best = choose(done, best, choose(abs(fa) < abs(fb), a, b))
            least = tolerance / abs(b - a)
            done = done | (least > 0.5) | (fa == 0)
            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            quadratic = fa / (fb - fa) * fc / (fb - fc)
            quadratic = quadratic + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            step = choose((phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi), quadratic, 0.5)
            step = np.minimum(np.maximum(step, least), 1 - least)
    return choose(bracketed, np.exp(best), np.float64("nan"))
