"""Gravity settling in a horizontal box.

Both models depend on one number, v A / Q. A real chamber does worse than either, through uneven
flow and re-entrainment.
"""

from collections.abc import Callable

import numpy as np

from dustflow.streams.arrays import Array, floored_exp

UNEVEN_FLOW = 0.5
"""Of an installed chamber, in which the inlet's jet does not fill the section. Assumed."""


def laminar_penetration(settling_velocity: Array, floor_area: Array, flow: Array) -> Array:
    """Penetration in plug flow with no mixing, P = 1 - v A / Q, down to 0.

    Parameters
    ----------
    settling_velocity : array_like
        Terminal velocity v (m/s).
    floor_area : array_like
        Of the floor and all trays, A (m2).
    flow : array_like
        Gas flow Q (m3/s).

    Returns
    -------
    array_like
        The fraction not collected.

    Notes
    -----
    For a `channel_reynolds` below about 2,300.

    References
    ----------
    .. [1] pychemqt (GitHub, jjgomera), equipment/gas_solid.py, `GravityChamber`.

    Examples
    --------
    >>> float(laminar_penetration(0.05, 8.0, 1.0))
    0.6
    """
    return np.maximum(1 - settling_velocity * (floor_area / flow), 0.0)


def mixed_penetration(settling_velocity: Array, floor_area: Array, flow: Array) -> Array:
    """Penetration with each cross-section mixed, P = exp(-v A / Q).

    Parameters
    ----------
    settling_velocity : array_like
        Terminal velocity v (m/s).
    floor_area : array_like
        Of the floor and all trays, A (m2).
    flow : array_like
        Gas flow Q (m3/s).

    Returns
    -------
    array_like
        The fraction not collected.

    Notes
    -----
    For turbulent flow, as in nearly every real chamber.

    References
    ----------
    .. [1] pychemqt (GitHub, jjgomera), equipment/gas_solid.py, `GravityChamber`.
    """
    return floored_exp(settling_velocity * (-floor_area / flow))


def uneven_penetration(penetration: Callable[[Array], Array], flow: Array, spread: Array) -> Array:
    """Penetration where the two halves of a chamber run at 1 + s and 1 - s times the mean velocity.

    Parameters
    ----------
    penetration : callable
        Of the chamber with even flow, as a function of that flow.
    flow : array_like
        Gas flow Q (m3/s).
    spread : array_like
        s, the standard deviation of the velocity over its mean, from 0 to below 1.

    Returns
    -------
    array_like
        The fraction not collected, weighted by the flow through each half.

    Examples
    --------
    >>> passing = uneven_penetration(lambda flow: laminar_penetration(0.1, 10.0, flow), 1.0, 0.5)
    >>> round(float(passing), 6)
    0.25
    """
    fast, slow = 1 + spread, 1 - spread
    return fast / 2 * penetration(fast * flow) + slow / 2 * penetration(slow * flow)


def default_re_entrainment(velocity: Array) -> Array:
    """The fraction of settled dust that is swept out again, by the mean gas velocity (m/s).

    Eddies at the outlet and in the hoppers take 1 %. The rest grows with the gas's drag, to about
    5 % in all at 3 m/s, and half at a conveying velocity of 15 m/s. All are assumed.
    """
    return 0.01 + 0.99 * velocity**2 / (velocity**2 + 15.0**2)


def channel_reynolds(
    width: Array, gap: Array, velocity: Array, density: Array, viscosity: Array
) -> Array:
    """Reynolds number on the hydraulic diameter of one channel, 2 W h / (W + h).

    Parameters
    ----------
    width : array_like
        Of the chamber, W (m).
    gap : array_like
        Height h (m) between two trays.
    velocity : array_like
        Of the gas (m/s).
    density : array_like
        Of the gas (kg/m3).
    viscosity : array_like
        Of the gas (Pa s).

    Returns
    -------
    array_like
        The Reynolds number.
    """
    return 2 * width * gap / (width + gap) * velocity * density / viscosity
