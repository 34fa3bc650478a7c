"""Coelho and Medronho's hydrocyclone model, for dilute slurries in any liquid and free proportions.

The symbols are those of `physics`, in SI. Re and Eu are on the liquid's density and the
`superficial_velocity` u in the body. The source is Coelho and Medronho (2001), Chem. Eng. J. 84,
7-14, who fitted 160 experiments on seven hydrocyclones. Only its abstract was read: the equations
and `VALID_PROPORTIONS` are as given in public code that follows it.

Whiten's sharpness is taken as Rietema's. A given or calibrated Rf moves the cut; a given or
calibrated pressure drop does not.
"""

import numpy as np

from dustflow.streams.arrays import Array
from dustflow.units.hydrocyclone.physics import Dimensions

VALID_PROPORTIONS = {
    "inlet_diameter": (0.14, 0.28),
    "overflow_diameter": (0.20, 0.34),
    "apex_diameter": (0.04, 0.28),
    "free_vortex_height": (2.75, 6.6),
}
"""In diameters. The height is a length of 3.3 to 6.93 less a vortex finder of 0.33 to 0.55."""


def euler_number(geometry: Dimensions, reynolds: Array, solids: Array) -> Array:
    """The pressure drop over rho u^2 / 2.

        Eu = 43.5 Dc^0.57 (Dc / Di)^2.61 (Dc / (Do^2 + Du^2))^0.42 (Dc / h)^0.98 Re^0.12
             exp(-0.51 Cv)

    Parameters
    ----------
    geometry : Dimensions
        The cyclone's dimensions (m).
    reynolds : array_like
        rho u Dc / mu.
    solids : array_like
        Solids fraction Cv of the feed, by volume (0 to 1).

    Returns
    -------
    array_like
        Eu.
    """
    dc, di, do, du, h = geometry
    shape = dc**0.57 * (dc / di) ** 2.61 * (dc / (do**2 + du**2)) ** 0.42 * (dc / h) ** 0.98
    return 43.5 * shape * reynolds**0.12 * np.exp(-0.51 * solids)


def water_split(geometry: Dimensions, euler: Array) -> Array:
    """Fraction of the liquid in the underflow, Rf = 1.18 (Dc / Do)^5.97 (Du / Dc)^3.10 Eu^-0.54.

    Parameters
    ----------
    geometry : Dimensions
        The cyclone's dimensions (m).
    euler : array_like
        The `euler_number`.

    Returns
    -------
    array_like
        Rf, which exceeds 1 for too wide an apex.
    """
    dc, _, do, du, _ = geometry
    return 1.18 * (dc / do) ** 5.97 * (du / dc) ** 3.10 * euler**-0.54


def stokes_number(geometry: Dimensions, euler: Array, liquid_split: Array, solids: Array) -> Array:
    """The Stokes number of the corrected cut size, Stk = drho d50c^2 u / (18 mu Dc).

        Stk Eu = 0.12 (Dc / Do)^0.95 (Dc / h)^1.33 ln(1 / Rf)^0.79 exp(12 Cv)

    Parameters
    ----------
    geometry : Dimensions
        The cyclone's dimensions (m).
    euler : array_like
        The `euler_number`.
    liquid_split : array_like
        Fraction Rf of the liquid in the underflow.
    solids : array_like
        Solids fraction Cv of the feed, by volume (0 to 1).

    Returns
    -------
    array_like
        Stk.
    """
    dc, _, do, _, h = geometry
    # Sizing passes through designs that send all the liquid down, and needs a number there.
    logarithm = -np.log(np.minimum(liquid_split, 0.999))
    shape = (dc / do) ** 0.95 * (dc / h) ** 1.33
    return 0.12 * shape * logarithm**0.79 * np.exp(12 * solids) / euler
