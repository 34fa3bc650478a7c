"""One vapour on a fixed bed of activated carbon. SI arrays in, SI arrays out.

The equations hold for physical adsorption of a dilute organic vapour from dry gas, with no
competing vapour and no warming of the bed.
"""

import numpy as np

from dustflow.streams.arrays import Array
from dustflow.streams.properties.species import GAS_CONSTANT

_BENZENE_MOLAR_VOLUME = 88.9e-6


def affinity(molar_mass: Array, liquid_density: Array) -> Array:
    """Dubinin's affinity coefficient, as the liquid's molar volume over that of benzene.

    Parameters
    ----------
    molar_mass, liquid_density : Array
        Of the adsorbate [kg/mol], [kg/m3].

    Returns
    -------
    Array
        Affinity coefficient [-].

    Notes
    -----
    From memory.
    """
    return molar_mass / liquid_density / _BENZENE_MOLAR_VOLUME


def dubinin_radushkevich(saturation: Array, temperature: Array, energy: Array) -> Array:
    """Fraction of the micropore volume that is filled, by the Dubinin-Radushkevich isotherm.

        W / W0 = exp(-(R T ln(p_sat / p) / E)^2)

    Parameters
    ----------
    saturation : Array
        Relative pressure p / p_sat [-].
    temperature : Array
        [K]
    energy : Array
        E, the affinity times the carbon's characteristic energy [J/mol].

    Returns
    -------
    Array
        W / W0 [-].

    Notes
    -----
    It does not reduce to Henry's law at low pressure.

    References
    ----------
    .. [1] Bering, Dubinin and Serpinsky (1966), J. Colloid Interface Sci. 21, 378-393, as given in
       the pyGAPS library.
    """
    potential = -GAS_CONSTANT * temperature * np.log(np.clip(saturation, 1e-30, 1.0))
    return np.exp(-np.minimum((potential / energy) ** 2, 100.0))


def rate_constant(
    affinity: Array, velocity: Array, granule_size: Array, capacity: Array, molar_mass: Array
) -> Array:
    """Overall rate constant of the Wheeler-Jonas equation, by Wood and Lodewyckx.

        k [1/min] = 800 b^0.33 v^0.75 d^-1.5 (W / M)^0.5,  in cm/s, cm, g/g and g/mol

    Parameters
    ----------
    affinity : Array
        b [-].
    velocity : Array
        Face velocity v [m/s].
    granule_size : Array
        d [m].
    capacity : Array
        W [kg/kg].
    molar_mass : Array
        M, of the vapour [kg/mol].

    Returns
    -------
    Array
        k [1/s].

    Notes
    -----
    From memory and unchecked. Fitted to respirator beds, at velocities up to about 0.6 m/s.
    """
    flow = (100 * velocity) ** 0.75 * (100 * granule_size) ** -1.5
    return 800 / 60 * affinity**0.33 * flow * np.sqrt(capacity / (1000 * molar_mass))


def bohart_adams(transfer_units: Array, exposure: Array) -> Array:
    """Breakthrough curve of a fixed bed, by Bohart and Adams: c / c0 = e^a / (e^a + e^N - 1).

    Parameters
    ----------
    transfer_units : Array
        N, the rate constant times the empty-bed contact time [-].
    exposure : Array
        a, which is N times the vapour fed so far over what the bed can hold [-].

    Returns
    -------
    Array
        Outlet over inlet concentration [-].

    Notes
    -----
    The source has the form for a deep bed, without the -1, which is the Wheeler-Jonas equation.
    With it, a bed of any depth holds exactly its capacity.

    References
    ----------
    .. [1] Bohart and Adams, as given in github.com/tmweigand/ReactorModels.

    Examples
    --------
    >>> round(float(bohart_adams(3.0, 0.0)), 4)
    0.0498
    """
    unspent = np.minimum(transfer_units - exposure, 230.0)
    return 1 / (1 - np.exp(unspent) * np.expm1(-transfer_units))


def breakthrough_exposure(transfer_units: Array, breakthrough: Array) -> Array:
    """The inverse of `bohart_adams`.

    Parameters
    ----------
    transfer_units : Array
        N [-].
    breakthrough : Array
        Outlet over inlet concentration [-].

    Returns
    -------
    Array
        The exposure [-] at which it is reached; 0 if a fresh bed already passes more.
    """
    exposure = transfer_units + np.log(
        -np.expm1(-transfer_units) * breakthrough / (1 - breakthrough)
    )
    return np.maximum(exposure, 0.0)


def ergun(velocity: Array, size: Array, voidage: Array, density: Array, viscosity: Array) -> Array:
    """Pressure gradient in a packed bed, by the Ergun equation.

        dp / L = 150 mu v (1 - e)^2 / (e^3 d^2) + 1.75 rho v^2 (1 - e) / (e^3 d)

    Parameters
    ----------
    velocity : Array
        Superficial velocity [m/s].
    size, voidage : Array
        Of the granules and the bed [m], [-].
    density, viscosity : Array
        Of the gas [kg/m3], [Pa s].

    Returns
    -------
    Array
        Pressure gradient [Pa/m].

    Notes
    -----
    For bed Reynolds numbers of 1 to 2,300; too high above 700.

    References
    ----------
    .. [1] Ergun (1952), Chem. Eng. Prog. 48, 89-94, as given in the `fluids` library, whose
       example this is.

    Examples
    --------
    >>> round(ergun(1e-3, 8e-4, 0.4, 1e3, 1e-3), 3)
    1338.867
    """
    surface = (1 - voidage) / size
    return (150 * viscosity * surface + 1.75 * density * velocity) * velocity * surface / voidage**3
