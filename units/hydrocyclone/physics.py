"""Hydrocyclone correlations. Each takes and returns SI, and converts to its author's units inside.

Dc, Di, Do and Du are the diameters of the body, inlet, vortex finder and apex, and h is the free
vortex height. "Ghasemi" is mineral-processing-functions (GitHub, Dr-Alireza-Ghasemi), and "MODSIM"
is CLASREPS.FOR in the source of R. P. King's simulator.
"""

from typing import NamedTuple

import numpy as np

from dustflow.streams.arrays import Array
from dustflow.streams.particles import GRAVITY

_CM = 100.0
_LITRES_PER_MINUTE = 60_000.0
MASSARANI_LIMIT = 1 - 3.8 / 4.8
"""The solids fraction at which Massarani's cut size becomes infinite."""
KREBS_LIMIT = 0.53
"""The solids fraction at which Arterburn's cut size becomes infinite."""


class Dimensions(NamedTuple):
    """The dimensions of one cyclone, in m or as multiples of its diameter."""

    diameter: Array
    inlet_diameter: Array
    overflow_diameter: Array
    apex_diameter: Array
    free_vortex_height: Array

    def scaled(self, factor: Array) -> "Dimensions":
        return Dimensions(*(factor * length for length in self))


class MassaraniConstants(NamedTuple):
    """Massarani's constants for cyclones of one shape, and the range that they cover."""

    cut: float
    split_coefficient: float
    split_exponent: float
    euler: float
    whiten_sharpness: float
    reynolds: tuple[float, float]
    apex_ratios: tuple[float, float]


# Whiten's sharpness is from public code that follows Coelho and Medronho (2001), Chem. Eng. J. 84,
# 7-14. The two ranges are from memory, unchecked.
FAMILIES = {
    "rietema": MassaraniConstants(0.039, 145.0, 4.75, 1200.0, 4.23, (5e3, 5e4), (0.10, 0.30)),
    "bradley": MassaraniConstants(0.016, 55.3, 2.63, 7500.0, 5.1, (3e3, 2e4), (0.07, 0.15)),
}
# From memory, unchecked. The apex is a free choice, as is the height of Arterburn's standard.
_STANDARD = Dimensions(1.0, 0.25, 0.35, 0.2, 3.0)
_RIETEMA = Dimensions(1.0, 0.28, 0.34, 0.2, 4.6)
PROPORTIONS = {
    "plitt": _STANDARD,
    "krebs": _STANDARD,
    "rietema": _RIETEMA,
    "coelho_medronho": _RIETEMA,
    "bradley": Dimensions(1.0, 1 / 7, 0.2, 0.1, 6.5),
}
KREBS_SHARPNESS = 4.0
"""Of Whiten's curve, as Arterburn uses it (from memory)."""


def plitt_cut_size(
    geometry: Dimensions, flow: Array, solids: Array, density_difference: Array
) -> Array:
    """Corrected cut size by Plitt's model.

        d50c = 50.5 Dc^0.46 Di^0.6 Do^1.21 exp(0.063 Cv) / (Du^0.71 h^0.38 Q^0.45 drho^0.5)

    in um, cm, volume percent, L/min and g/cm3.

    Parameters
    ----------
    geometry : Dimensions
        The cyclone's dimensions (m).
    flow : array_like
        Slurry flow Q through one cyclone (m3/s).
    solids : array_like
        Solids fraction Cv of the feed, by volume (0 to 1).
    density_difference : array_like
        Between particle and liquid, drho (kg/m3).

    Returns
    -------
    array_like
        d50c (m).

    Notes
    -----
    For water, in cyclones of 30 to 510 mm (from memory). Ghasemi has 50.21 for 50.5. MODSIM's
    constant is 3.9 % above 50.5, and it multiplies by (mu / 1 cP)^0.35.

    References
    ----------
    .. [1] Plitt (1976), CIM Bulletin, December, 114, as given by Ghasemi and in MODSIM.
    """
    dc, di, do, du, h = geometry.scaled(_CM)
    shape = dc**0.46 * di**0.6 * do**1.21 / (du**0.71 * h**0.38)
    duty = np.exp(6.3 * solids) / (flow * _LITRES_PER_MINUTE) ** 0.45
    return 50.5e-6 * shape * duty / np.sqrt(density_difference / 1000)


def plitt_pressure_drop(geometry: Dimensions, flow: Array, solids: Array) -> Array:
    """Pressure drop by Plitt's model.

        dp = 1.88 Q^1.78 exp(0.0055 Cv) / (Dc^0.37 Di^0.94 h^0.28 (Du^2 + Do^2)^0.87)

    in kPa, L/min, volume percent and cm.

    Parameters
    ----------
    geometry : Dimensions
        The cyclone's dimensions (m).
    flow : array_like
        Slurry flow Q through one cyclone (m3/s).
    solids : array_like
        Solids fraction Cv of the feed, by volume (0 to 1).

    Returns
    -------
    array_like
        dp (Pa).

    Notes
    -----
    Valid where `plitt_cut_size` is.

    References
    ----------
    .. [1] Plitt (1976), CIM Bulletin, December, 114, as given by Ghasemi and in MODSIM.
    """
    dc, di, do, du, h = geometry.scaled(_CM)
    shape = dc**0.37 * di**0.94 * h**0.28 * (du**2 + do**2) ** 0.87
    return 1880 * (flow * _LITRES_PER_MINUTE) ** 1.78 * np.exp(0.55 * solids) / shape


def plitt_flow_ratio(
    geometry: Dimensions, pressure_drop: Array, slurry_density: Array, solids: Array
) -> Array:
    """Flow split by Plitt's model: underflow over overflow, by volume of slurry.

        S = 1.9 (Du / Do)^3.31 h^0.54 (Du^2 + Do^2)^0.36 exp(0.0054 Cv) / (H^0.24 Dc^1.11)

    in cm and volume percent, with the head H in metres of slurry.

    Parameters
    ----------
    geometry : Dimensions
        The cyclone's dimensions (m).
    pressure_drop : array_like
        Pressure drop dp (Pa).
    slurry_density : array_like
        Of the feed (kg/m3).
    solids : array_like
        Solids fraction Cv of the feed, by volume (0 to 1).

    Returns
    -------
    array_like
        S.

    Notes
    -----
    Valid where `plitt_cut_size` is.

    References
    ----------
    .. [1] Plitt (1976), CIM Bulletin, December, 114, as given by Ghasemi and in MODSIM.
    """
    dc, _, do, du, h = geometry.scaled(_CM)
    head = pressure_drop / (slurry_density * GRAVITY)
    shape = (du / do) ** 3.31 * h**0.54 * (du**2 + do**2) ** 0.36 / dc**1.11
    return 1.9 * shape * np.exp(0.54 * solids) / head**0.24


def plitt_sharpness(geometry: Dimensions, flow: Array, volume_split: Array) -> Array:
    """Sharpness of separation by Plitt's model.

        m = 1.94 exp(-1.58 Rv) (Dc^2 h / Q)^0.15,    in cm and L/min

    Parameters
    ----------
    geometry : Dimensions
        The cyclone's dimensions (m).
    flow : array_like
        Slurry flow Q through one cyclone (m3/s).
    volume_split : array_like
        Fraction Rv of the slurry's volume in the underflow.

    Returns
    -------
    array_like
        The exponent m of Plitt's Tromp curve.

    Notes
    -----
    Valid where `plitt_cut_size` is.

    References
    ----------
    .. [1] Plitt (1976), CIM Bulletin, December, 114, as given by Ghasemi and in MODSIM.
    """
    dc, *_, h = geometry.scaled(_CM)
    return 1.94 * np.exp(-1.58 * volume_split) * (dc**2 * h / (flow * _LITRES_PER_MINUTE)) ** 0.15


def water_split(volume_split: Array, sunk: Array, floated: Array) -> Array:
    """Fraction Rf of the liquid in the underflow, from a volume balance.

    Particles that are not classified divide as the liquid does.

    Parameters
    ----------
    volume_split : array_like
        Fraction Rv of the slurry's volume in the underflow.
    sunk : array_like
        Particles classified to the underflow, as a fraction of the feed's volume.
    floated : array_like
        Particles classified to the overflow, as a fraction of the feed's volume.

    Returns
    -------
    array_like
        Rf. It falls outside 0 to 1 where an outlet cannot pass its particles.

    References
    ----------
    .. [1] MODSIM's form of Plitt (1976), extended here to particles that float.

    Examples
    --------
    >>> round(water_split(0.4, 0.2, 0.0), 3)
    0.25
    """
    return (volume_split - sunk) / (1 - sunk - floated)


def krebs_cut_size(
    diameter: Array, pressure_drop: Array, solids: Array, density_difference: Array
) -> Array:
    """Corrected cut size of a standard Krebs cyclone, by Arterburn's method.

        d50c = 2.84 Dc^0.66 ((53 - Cv) / 53)^-1.43 3.27 dp^-0.28 (1.65 / drho)^0.5

    in um, cm, volume percent, kPa and g/cm3.

    Parameters
    ----------
    diameter : array_like
        Body diameter Dc (m).
    pressure_drop : array_like
        Pressure drop dp (Pa).
    solids : array_like
        Solids fraction Cv of the feed, by volume (0 to 1).
    density_difference : array_like
        Between particle and liquid, drho (kg/m3).

    Returns
    -------
    array_like
        d50c (m).

    Notes
    -----
    For water, and Cv below `KREBS_LIMIT`. Arterburn gives 40 to 400 um as the practical range.
    The apex acts only through dp, so at a fixed flow a wider one coarsens the cut a little.

    References
    ----------
    .. [1] Arterburn (1982), The Sizing and Selection of Hydrocyclones. Ghasemi's CYCLONE.SIZE has
       the same exponents, and the product of the constants.
    """
    crowding = (1 - solids / KREBS_LIMIT) ** -1.43
    pressure = 3.27 * (pressure_drop / 1000) ** -0.28
    base = 2.84e-6 * (diameter * _CM) ** 0.66
    return base * crowding * pressure * np.sqrt(1650 / density_difference)


def family_water_split(family: MassaraniConstants, apex_ratio: Array) -> Array:
    """Fraction of the liquid in the underflow by Massarani's Rf = B (Du / Dc)^C.

    Parameters
    ----------
    family : MassaraniConstants
        The constants of Rietema's or Bradley's shape.
    apex_ratio : array_like
        Du / Dc.

    Returns
    -------
    array_like
        Rf.

    Notes
    -----
    For `family.apex_ratios`.

    References
    ----------
    .. [1] Massarani's correlation, as given in matlab_chemicalEngineering_examples (GitHub,
       jmessiasrjr), phyd1.m.
    """
    return family.split_coefficient * apex_ratio**family.split_exponent


def family_cut_size(
    family: MassaraniConstants,
    diameter: Array,
    flow: Array,
    solids: Array,
    density_difference: Array,
    viscosity: Array,
    liquid_split: Array,
) -> Array:
    """Corrected cut size of a Rietema or Bradley cyclone, by Massarani's correlation.

        d50c / Dc = K sqrt(mu Dc / (Q drho)) / ((1 + 1.73 Rf) sqrt(4.8 e^2 - 3.8 e)),  e = 1 - Cv

    Parameters
    ----------
    family : MassaraniConstants
        The constants of Rietema's or Bradley's shape.
    diameter : array_like
        Body diameter Dc (m).
    flow : array_like
        Slurry flow Q through one cyclone (m3/s).
    solids : array_like
        Solids fraction Cv of the feed, by volume (0 to 1).
    density_difference : array_like
        Between particle and liquid, drho (kg/m3).
    viscosity : array_like
        Of the liquid, mu (Pa s).
    liquid_split : array_like
        Fraction Rf of the liquid in the underflow.

    Returns
    -------
    array_like
        d50c (m).

    Notes
    -----
    For dilute slurries, within `family.reynolds`. It has no value beyond `MASSARANI_LIMIT`.

    [1] multiplies by 1 + 1.73 Rf, so that a wider apex would coarsen the cut. By Plitt, and by
    Coelho and Medronho, it refines it, and dividing follows the latter. That form was not found in
    print.

    References
    ----------
    .. [1] Massarani's correlation, as given in matlab_chemicalEngineering_examples (GitHub,
       jmessiasrjr), phyd1.m.
    """
    voids = 1 - solids
    stokes = viscosity * diameter / (flow * density_difference * voids * (4.8 * voids - 3.8))
    return family.cut * diameter * np.sqrt(stokes) / (1 + 1.73 * liquid_split)


def superficial_velocity(diameter: Array, flow: Array) -> Array:
    """The velocity (m/s) of a flow (m3/s) through a circle of this diameter (m)."""
    return flow / (np.pi / 4 * diameter**2)


def family_pressure_drop(
    family: MassaraniConstants, diameter: Array, flow: Array, density: Array
) -> Array:
    """Pressure drop of a Rietema or Bradley cyclone, dp = Eu rho u^2 / 2.

    u is the superficial velocity in the body, and the Euler number Eu is constant.

    Parameters
    ----------
    family : MassaraniConstants
        The constants of Rietema's or Bradley's shape.
    diameter : array_like
        Body diameter Dc (m).
    flow : array_like
        Slurry flow Q through one cyclone (m3/s).
    density : array_like
        Of the liquid, rho (kg/m3).

    Returns
    -------
    array_like
        dp (Pa).

    Notes
    -----
    Within `family.reynolds`.

    References
    ----------
    .. [1] Massarani's correlation, as given in matlab_chemicalEngineering_examples (GitHub,
       jmessiasrjr), phyd1.m.
    """
    return family.euler * density * superficial_velocity(diameter, flow) ** 2 / 2


def roping_solids(solids: Array) -> Array:
    """Underflow solids at which the spray turns into a rope: 56 % + 0.2 (Cv - 20 %).

    Parameters
    ----------
    solids : array_like
        Solids fraction Cv of the feed, by volume (0 to 1).

    Returns
    -------
    array_like
        The underflow's solids fraction by volume.

    Notes
    -----
    Laguitton's rule, from memory and unchecked.
    """
    return 0.56 + 0.2 * (solids - 0.2)


def mular_jull_apex(solids_flow: Array, particle_density: Array, mass_fraction: Array) -> Array:
    """Smallest apex that does not rope, by Mular and Jull's criterion.

        Du = 0.145 - 0.417 / (2.65 - SG + SG / w) + 0.0279 ln(Ms / SG)

    Parameters
    ----------
    solids_flow : array_like
        Solids Ms in one cyclone's underflow (kg/s).
    particle_density : array_like
        In kg/m3; SG is a thousandth of it.
    mass_fraction : array_like
        Solids fraction w of the underflow, by mass.

    Returns
    -------
    array_like
        Du (m).

    Notes
    -----
    For water in grinding circuits. It falls to zero below a few tonnes an hour.

    References
    ----------
    .. [1] Mular and Jull, in Mineral Processing Plant Design (AIME, 1978), 384, as given in MODSIM.
    """
    gravity = particle_density / 1000
    packing = 0.417 / (2.65 - gravity + gravity / mass_fraction)
    return np.maximum(0.145 - packing + 0.0279 * np.log(solids_flow / gravity), 0.0)
