"""Partition (Tromp) curves: the fraction c of each size that goes to the coarse product.

They are empirical shapes, valid wherever their cut size and sharpness were fitted. The fine and the
coarse fraction are each computed on their own, because `1 - c` loses the tails, which decide what a
recycle accumulates.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from dustflow.streams.arrays import Array, normal_cdf

Partition: TypeAlias = tuple[Array, Array]
"""The split fractions of each size to the fine and to the coarse product."""

# Exponents stop at exp(-230) = 1e-100, clear of overflow and of slow denormal numbers.
_MAX_EXPONENT = 230.0


def _from_log_odds(log_odds: Array) -> Partition:
    odds = np.exp(np.clip(log_odds, -_MAX_EXPONENT, _MAX_EXPONENT))
    return 1 / (1 + odds), odds / (1 + odds)


def plitt(x: Array, sharpness: Array) -> Partition:
    """Plitt's (Rosin-Rammler) Tromp curve, c = 1 - exp(-0.693 x^m).

    Parameters
    ----------
    x : array_like
        Size over the corrected cut size.
    sharpness : array_like
        m.

    Returns
    -------
    Partition
        The split fractions (fine, coarse).

    Notes
    -----
    ln 2 is rounded as it is published.

    References
    ----------
    .. [1] Plitt (1971), as given in Dyssol's manual, Screen.

    Examples
    --------
    >>> [round(float(fraction), 4) for fraction in plitt(2.0, 2.0)]
    [0.0625, 0.9375]
    """
    power = np.exp(np.clip(sharpness * np.log(x), -_MAX_EXPONENT, np.log(_MAX_EXPONENT / 0.693)))
    return np.exp(-0.693 * power), -np.expm1(-0.693 * power)


def molerus_hoffmann(x: Array, sharpness: Array) -> Partition:
    """Molerus and Hoffmann's Tromp curve, c = 1 / (1 + x^-2 exp(a (1 - x^2))).

    Parameters
    ----------
    x : array_like
        Size over the corrected cut size.
    sharpness : array_like
        a.

    Returns
    -------
    Partition
        The split fractions (fine, coarse).

    References
    ----------
    .. [1] Molerus and Hoffmann (1969), as given in Dyssol's manual, Screen.
    """
    return _from_log_odds(2 * np.log(x) + sharpness * (x * x - 1))


def whiten(x: Array, sharpness: Array) -> Partition:
    """Whiten's Tromp curve, c = (exp(a x) - 1) / (exp(a x) + exp(a) - 2).

    Parameters
    ----------
    x : array_like
        Size over the corrected cut size.
    sharpness : array_like
        a.

    Returns
    -------
    Partition
        The split fractions (fine, coarse).

    References
    ----------
    .. [1] Whiten, or Lynch and Rao; read in public code that follows Coelho and Medronho (2001),
       Chem. Eng. J. 84, 7-14.
    """
    # The odds are expm1(a x) / expm1(a), written so that neither overflows.
    rest = np.expm1(-np.minimum(sharpness * x, _MAX_EXPONENT)) / np.expm1(-sharpness)
    return _from_log_odds(sharpness * (x - 1) + np.log(rest))


def logistic(x: Array, sharpness: Array) -> Partition:
    """The logistic Tromp curve, c = 1 / (1 + x^-m).

    Parameters
    ----------
    x : array_like
        Size over the corrected cut size.
    sharpness : array_like
        m.

    Returns
    -------
    Partition
        The split fractions (fine, coarse).

    Notes
    -----
    With m = 2 it is Lapple's cyclone curve.
    """
    return _from_log_odds(sharpness * np.log(x))


def lognormal(x: Array, sharpness: Array) -> Partition:
    """The log-normal (probability) Tromp curve, c = Phi(m ln x).

    Parameters
    ----------
    x : array_like
        Size over the corrected cut size.
    sharpness : array_like
        m, which is 1 / ln(geometric standard deviation).

    Returns
    -------
    Partition
        The split fractions (fine, coarse).
    """
    z = np.clip(sharpness * np.log(x), -21.0, 21.0)
    return normal_cdf(-z), normal_cdf(z)


CURVES: dict[str, Callable[[Array, Array], Partition]] = {
    curve.__name__: curve for curve in (plitt, molerus_hoffmann, whiten, logistic, lognormal)
}


def with_bypass(partition: Partition, bypass: Array) -> Partition:
    """The actual Tromp curve, b + (1 - b) c, from the corrected one.

    Parameters
    ----------
    partition : Partition
        The corrected curve's split fractions (fine, coarse).
    bypass : array_like
        Fraction b of the feed that reaches the coarse product unclassified.

    Returns
    -------
    Partition
        The split fractions (fine, coarse).
    """
    return partition[0] * (1 - bypass), partition[1] + partition[0] * bypass
