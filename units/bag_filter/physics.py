"""Drag, sizing and penetration of a cleaned fabric. SI arrays in, SI arrays out."""

import numpy as np

from dustflow.streams import particles
from dustflow.streams.arrays import Array, floored_exp
from dustflow.streams.stream import Stream
from dustflow.units.fibrous_filter.cake import Cake
from dustflow.units.fibrous_filter.physics import Media, davies_pressure_drop

FOOT_PER_MINUTE = 0.00508
_INCH_OF_WATER = 249.08891
_PSI = 6894.757
_GRAIN_PER_CUBIC_FOOT = 2.288352e-3

# Assumed: a needle felt of about 550 g/m2. It stands for woven cloth too, whose open pores are
# counted in `seepage`.
_CLOTH = Media(fibre_diameter=12e-6, solidity=0.2, thickness=2e-3)
_MAX_RESIDUAL_DUST = 1.0
# exp(-230) is 1e-100, which keeps later products clear of denormal numbers.
_MAX_ATTENUATION = 230.0


def pulse_jet_drag(pulse_pressure: Array) -> Array:
    """Drag of a felt just after a pulse, by Dennis and Klemm's fit for fly ash on polyester.

        dp [inH2O] = 6.08 v [ft/min] Pj [psig]^-0.65

    Parameters
    ----------
    pulse_pressure : Array
        Gauge pressure of the compressed air [Pa].

    Returns
    -------
    Array
        Pressure drop over filtration velocity [Pa s/m].

    Notes
    -----
    The equation is recalled from [1]_, and checked at 100 psig against the result in [2]_.

    References
    ----------
    .. [1] US EPA, Air Pollution Control Cost Manual, EPA/452/B-02-001, section 6, chapter 1.
    .. [2] "Baghouse design calculations", an anonymous spreadsheet
       (scribd.com/document/381899197).
    """
    return 6.08 * _INCH_OF_WATER / FOOT_PER_MINUTE * (pulse_pressure / _PSI) ** -0.65


def residual_dust(drag: Array, resistance: Array, viscosity: Array) -> Array:
    """The dust that no cleaning removes, from the drag of used cloth less that of new cloth.

        1 / W = K2 / (S - S0) + 1 / (1 kg/m2)

    Parameters
    ----------
    drag : Array
        S, of used cloth [Pa s/m].
    resistance : Array
        K2, of the cake [1/s].
    viscosity : Array
        Of the gas [Pa s].

    Returns
    -------
    Array
        Dust per area of cloth [kg/m2].

    Notes
    -----
    The ceiling of 1 kg/m2 is assumed. Coarse dust needs it, as it has hardly any drag.
    """
    extra = np.maximum(drag - davies_pressure_drop(_CLOTH, 1.0, viscosity), 0.0)
    return extra / (resistance + extra / _MAX_RESIDUAL_DUST)


def guide_air_to_cloth(
    temperature: Array, concentration: Array, median: Array, dust_factor: Array = 9.0 * 0.8
) -> Array:
    """Design air-to-cloth ratio of a pulse-jet filter, by the US EPA's factor method.

        v [ft/min] = 2.878 A B T^-0.2335 L^-0.06021 (0.7471 + 0.0853 ln d)

    Parameters
    ----------
    temperature : Array
        Of the gas [K]. T is held to 50 to 275 F.
    concentration : Array
        Dust load [kg/m3]. L is held to 0.05 to 100 gr/ft3.
    median : Array
        Mass median diameter [m]. d is held to 3 to 100 um.
    dust_factor : Array
        Material factor A times application factor B; by default fly ash in process gas.

    Returns
    -------
    Array
        Air-to-cloth ratio [m/s].

    Notes
    -----
    The equation and its bounds are recalled from [1]_. The example is that of [2]_.

    References
    ----------
    .. [1] US EPA, Air Pollution Control Cost Manual, EPA/452/B-02-001, section 6, chapter 1.
    .. [2] "Baghouse design calculations", an anonymous spreadsheet
       (scribd.com/document/381899197).

    Examples
    --------
    >>> round(float(guide_air_to_cloth(408.15, 4 * 2.288e-3, 7e-6)) / FOOT_PER_MINUTE, 2)
    4.69
    """
    fahrenheit = np.minimum(np.maximum(1.8 * temperature - 459.67, 50.0), 275.0)
    grains = np.minimum(np.maximum(concentration / _GRAIN_PER_CUBIC_FOOT, 0.05), 100.0)
    fineness = 0.7471 + 0.0853 * np.log(np.minimum(np.maximum(1e6 * median, 3.0), 100.0))
    return 2.878 * FOOT_PER_MINUTE * dust_factor * fahrenheit**-0.2335 * grains**-0.06021 * fineness


def can_velocity(velocity: Array, diameter: Array, length: Array, pitch: Array) -> Array:
    """Upward gas velocity between bags on a square pitch, when all the gas enters below them.

    Parameters
    ----------
    velocity : Array
        Filtration velocity [m/s].
    diameter, length, pitch : Array
        Of the bags [m].

    Returns
    -------
    Array
        Can velocity [m/s].
    """
    return velocity * np.pi * diameter * length / (pitch**2 - np.pi / 4 * diameter**2)


def seepage(velocity: Array, concentration: Array) -> Array:
    """Steady penetration of woven cloth and its cake, by Dennis and Klemm's curve.

        P = 1.5e-7 exp(12.7 (1 - exp(-1.03 v))) / (1 + c / (20 g/m3)),  v in m/min

    Parameters
    ----------
    velocity : Array
        Filtration velocity [m/s].
    concentration : Array
        Inlet dust load c [kg/m3].

    Returns
    -------
    Array
        Penetration [-], the same for all sizes.

    Notes
    -----
    For fly ash on woven glass; from memory and unchecked. The divisor is assumed: heavy dust plugs
    pinholes sooner.
    """
    return 1.5e-7 * np.exp(-12.7 * np.expm1(-1.03 * 60 * velocity)) / (1 + concentration / 0.02)


def shedding(concentration: Array) -> Array:
    """Penetration by dust that used cloth sheds from its clean side, however light the load.

    Parameters
    ----------
    concentration : Array
        Inlet dust load [kg/m3].

    Returns
    -------
    Array
        Penetration [-], the same for all sizes.

    Notes
    -----
    It gives Dennis and Klemm's residual of 0.5 mg/m3 (from memory), and at most 1 % (assumed).
    """
    return 5e-7 / (concentration + 5e-5)


def happel(porosity: Array) -> Array:
    """Happel's factor As for flow round a sphere in a packed bed.

        As = 2 (1 - g^5) / (2 - 3 g + 3 g^5 - 2 g^6),  g^3 = 1 - porosity

    Parameters
    ----------
    porosity : Array
        Of the bed [-].

    Returns
    -------
    Array
        As [-].

    References
    ----------
    .. [1] Tobiason and O'Melia (1988), table 1, as given in the R package partFilt, whose example
       this is.

    Examples
    --------
    >>> round(float(happel(0.3)), 5)
    75.49263
    """
    g = np.cbrt(1 - porosity)
    return 2 * (1 - g**5) / (2 - 3 * g + 3 * g**5 - 2 * g**6)


def diffusion_size_factor(sizes: Array, free_path: Array) -> Array:
    """(Cc / d)^(2/3), the dependence of capture by diffusion on particle size, to within 4 %.

    Parameters
    ----------
    sizes : Array
        Particle sizes d [m].
    free_path : Array
        Mean free path of the gas, lambda [m].

    Returns
    -------
    Array
        The factor [m^(-2/3)].

    Notes
    -----
    Cc^(4/3) is taken as 1 + 0.6 x + 4.94 x^(4/3), x = lambda / d, a fit to Cunningham's factor
    with the right limits. In a batch it needs no power over both cases and classes, which would
    take most of the unit's time.
    """
    base = sizes ** (-4 / 3)
    squared = 4.94 * free_path ** (4 / 3) * base**2 + 0.6 * free_path * (base / sizes)
    return np.sqrt(squared + base)


def fresh_cloth_penetration(feed: Stream, velocity: Array, cake: Cake, cake_volume: Array) -> Array:
    """Mean penetration of a patch of cloth between two cleanings, by single-collector theory.

        P = exp(-F) / (1 + C),  C = 1.5 E V / dc
        E = 4 As^(1/3) Pe^(-2/3) + 1.5 As (d / dc)^2

    F is -ln P of the cloth, by Lee and Liu's diffusion and interception. C is that of the dust on
    it, a bed of spheres of size dc.

    Parameters
    ----------
    feed : Stream
        The dusty gas.
    velocity : Array
        Filtration velocity [m/s].
    cake : Cake
        The cake that its dust forms.
    cake_volume : Array
        V, the solids of one cycle's cake and the residual dust, per area of cloth [m3/m2].

    Returns
    -------
    Array
        Penetration of each size [-].

    Notes
    -----
    1 / (1 + C) has the limits of the mean of exp(-C t) while the cake grows. The first term of E
    is that of [1]_; the second, and the factor 1.5 in C, are from memory. Impaction is left out:
    coarse dust is stopped without it.

    References
    ----------
    .. [1] Tobiason and O'Melia (1988), equation 6, as given in the R package partFilt.
    """
    mobility = particles.diffusivity(1.0, feed.temperature, feed.viscosity, 1.0) / velocity
    diffusive, squared = diffusion_size_factor(feed.sizes, feed.mean_free_path), feed.sizes**2
    flow, fibre = _CLOTH.flow_factor, _CLOTH.fibre_diameter
    fibres = _CLOTH.fibre_area_factor
    cloth = diffusive * (-1.6 * fibres * np.cbrt(flow * (mobility / fibre) ** 2))
    cloth -= np.minimum(0.6 * fibres * flow / fibre**2 * squared, _MAX_ATTENUATION)
    bed_factor, grains = happel(cake.porosity), 1.5 * cake_volume / cake.size
    bed = diffusive * (4 * grains * np.cbrt(bed_factor * (mobility / cake.size) ** 2))
    bed += 1.5 * grains * bed_factor / cake.size**2 * squared
    bed += 1
    return floored_exp(cloth) / bed


def matched_penetration(shape: Array, passing: Array, target: Array) -> Array:
    """A penetration curve, scaled down or given a leak to pass a set fraction of a dust.

    Parameters
    ----------
    shape : Array
        Penetration of each size [-].
    passing, target : Array
        The overall penetration that `shape` gives, and the one wanted [-].

    Returns
    -------
    Array
        Penetration of each size, between 0 and 1.
    """
    leak = np.maximum(target - passing, 0.0) / (1 - passing)
    return shape * (np.minimum(target / passing, 1.0) * (1 - leak)) + leak
