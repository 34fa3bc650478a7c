"""Stokes settling in a ring of fluid that turns with its bowl.

A particle moves outwards as r = r0 exp(k). Its `drift` is k = tau w^2 t, with the relaxation time
tau = drho d^2 Cc / (18 mu), the speed w and the residence time t. All of it is valid for dilute
feeds, and particle Reynolds numbers below about 1.
"""

import numpy as np

from dustflow.streams.arrays import Array, floored_exp
from dustflow.streams.particles import GRAVITY


def ring_volume(inner_radius: Array, outer_radius: Array, length: Array) -> Array:
    """The volume (m3) between two radii (m) over a length (m)."""
    return np.pi * length * (outer_radius**2 - inner_radius**2)


def g_force(speed: Array, radius: Array) -> Array:
    """Relative centrifugal force, w^2 r / g.

    Parameters
    ----------
    speed : array_like
        Angular speed w (rad/s).
    radius : array_like
        Radius r (m).

    Returns
    -------
    array_like
        The acceleration, in multiples of gravity.

    References
    ----------
    .. [1] Geankoplis, Transport Processes and Unit Operations.

    Examples
    --------
    >>> round(g_force(1000 * np.pi / 30, 0.1016), 1)
    113.6
    """
    return speed**2 * radius / GRAVITY


def laminar_penetration(drift: Array, radius_ratio: Array) -> Array:
    """Penetration in plug flow, P = (exp(-2 k) - q^2) / (1 - q^2), down to 0.

    The feed is spread evenly over the ring, and what starts inside r2 exp(-k) escapes.

    Parameters
    ----------
    drift : array_like
        k = tau w^2 t.
    radius_ratio : array_like
        Inner over outer radius, q = r1 / r2.

    Returns
    -------
    array_like
        The fraction not collected.

    Notes
    -----
    For Reynolds numbers along the bowl below about 2,300.
    """
    core = radius_ratio**2
    return np.maximum(np.exp(-2 * np.minimum(drift, 115.0)) - core, 0.0) / (1 - core)


def mixed_penetration(drift: Array, radius_ratio: Array) -> Array:
    """Penetration in radially mixed flow, P = exp(-2 k / (1 - q^2)).

    Turbulence keeps each cross-section mixed, and the wall takes the settling flux.

    Parameters
    ----------
    drift : array_like
        k = tau w^2 t.
    radius_ratio : array_like
        Inner over outer radius, q = r1 / r2.

    Returns
    -------
    array_like
        The fraction not collected.
    """
    return floored_exp(drift * (-2 / (1 - radius_ratio**2)))


def cut_size_drift(radius_ratio: Array, *, mixed: bool) -> Array:
    """The drift of the cut size, at which the penetration is one half.

    Parameters
    ----------
    radius_ratio : array_like
        Inner over outer radius, q = r1 / r2.
    mixed : bool
        Whether to invert `mixed_penetration`, and not `laminar_penetration`.

    Returns
    -------
    array_like
        k.
    """
    core = radius_ratio**2
    return np.log(2) * (1 - core) / 2 if mixed else np.log(2 / (1 + core)) / 2


def critical_drift(radius_ratio: Array) -> Array:
    """The drift of the critical diameter, k = ln(2 r2 / (r1 + r2)).

    That particle just crosses the outer half of the layer.

    Parameters
    ----------
    radius_ratio : array_like
        Inner over outer radius, q = r1 / r2.

    Returns
    -------
    array_like
        k.

    References
    ----------
    .. [1] Geankoplis, Transport Processes and Unit Operations; the example `textbook_e`.

    Examples
    --------
    >>> speed, volume = 23000 * np.pi / 30, ring_volume(0.00716, 0.02225, 0.197)
    >>> rate = (1461 - 801) * speed**2 * volume / (18 * 0.1 * 0.002832 / 3600)
    >>> round(1e6 * float(critical_drift(7.16 / 22.25) / rate) ** 0.5, 3)  # um
    0.747
    """
    return np.log(2 / (1 + radius_ratio))


def sigma(speed: Array, volume: Array, radius_ratio: Array) -> Array:
    """The sigma factor: the area of a gravity settler with the same critical diameter.

        Sigma = w^2 V / (2 g ln(2 r2 / (r1 + r2))),    so that Q = 2 v Sigma

    v is the critical particle's settling velocity under gravity.

    Parameters
    ----------
    speed : array_like
        Angular speed w (rad/s).
    volume : array_like
        Of the ring, V (m3).
    radius_ratio : array_like
        Inner over outer radius, q = r1 / r2.

    Returns
    -------
    array_like
        Sigma (m2).

    References
    ----------
    .. [1] Geankoplis, Transport Processes and Unit Operations, for the critical diameter.
    """
    return speed**2 * volume / (2 * GRAVITY * critical_drift(radius_ratio))
