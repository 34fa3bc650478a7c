"""Forces on a grain in a drum or plate separator. SI arrays in, SI arrays out.

Forces are per unit of the grain's mass, in m/s2. Real grains differ in shape and surface, so each
force and each relaxation time has a spread, which turns a force balance into a smooth split
fraction. None of this has been compared with measurements.
"""

import numpy as np

from dustflow.streams.arrays import Array
from dustflow.streams.particles import GRAVITY
from dustflow.streams.properties.fluid import pure
from dustflow.units.precipitator.corona import VACUUM_PERMITTIVITY


def fraction_above_one(median: Array, spread: Array) -> Array:
    """The fraction of grains in which a log-logistically distributed ratio exceeds 1.

    Parameters
    ----------
    median, spread : Array
        The ratio's median and geometric standard deviation [-].

    Returns
    -------
    Array
        The fraction, within 0.01 of that of the log-normal distribution.

    Examples
    --------
    >>> float(fraction_above_one(1.0, 2.0))
    0.5
    """
    exponent = np.log(median) * (-1.702 / np.log(spread))
    return 1 / (1 + np.exp(np.clip(exponent, -200.0, 200.0)))


def surface_humidity(humidity: Array, air_temperature: Array, temperature: Array) -> Array:
    """Relative humidity of the room's air once it is at the temperature of the grains.

    Parameters
    ----------
    humidity : Array
        Relative humidity of the room [-].
    air_temperature, temperature : Array
        Of the room and of the grains [K].

    Returns
    -------
    Array
        Relative humidity [-]; above 1 if water condenses.
    """
    saturation = pure("H2O", "vapour_pressure")
    return humidity * saturation(air_temperature) / saturation(temperature)


def relaxation_time(resistivity: Array, permittivity: Array) -> Array:
    """Charge relaxation time tau = eps0 er rho, in which an earthed grain loses 63 %.

    Parameters
    ----------
    resistivity : Array
        rho [ohm m].
    permittivity : Array
        Relative permittivity er [-].

    Returns
    -------
    Array
        tau [s].
    """
    return VACUUM_PERMITTIVITY * permittivity * resistivity


def image_force(size: Array, density: Array, surface_field: Array) -> Array:
    """Image force on a charged sphere that touches a conductor, F = q^2 / (4 pi eps0 d^2).

    Parameters
    ----------
    size, density : Array
        Of the grain [m], [kg/m3].
    surface_field : Array
        q / (pi eps0 d^2) [V/m].

    Returns
    -------
    Array
        Force per mass of the grain [m/s2].

    Notes
    -----
    Coulomb's law between a charge at the centre and its mirror image. Polarisation is left out.
    """
    return 1.5 * VACUUM_PERMITTIVITY * surface_field**2 / density / size


def lift_force(size: Array, density: Array, field: Array) -> Array:
    """Lift on a conducting sphere that lies on an electrode in a uniform field.

        F = 0.832 q E,  q = (2/3) pi^3 eps0 r^2 E

    Parameters
    ----------
    size, density : Array
        Of the grain [m], [kg/m3].
    field : Array
        E [V/m].

    Returns
    -------
    Array
        Force per mass of the grain [m/s2].

    Notes
    -----
    Both constants follow from the method of images.
    """
    return 0.832 * np.pi**2 * VACUUM_PERMITTIVITY * field**2 / density / size


def adhesion_force(size: Array, density: Array, adhesion: Array) -> Array:
    """Contact force F = `adhesion` d, which holds fines of any conductivity (assumed).

    Parameters
    ----------
    size, density : Array
        Of the grain [m], [kg/m3].
    adhesion : Array
        Force over grain size [N/m].

    Returns
    -------
    Array
        Force per mass of the grain [m/s2].
    """
    return 6 / np.pi * adhesion / density / size**2


def throw_off_force(speed: Array, radius: Array, angle: Array) -> Array:
    """Centrifugal force on a grain on a drum, less its weight: omega^2 R - g cos(theta).

    Parameters
    ----------
    speed, radius : Array
        Of the drum [rad/s], [m].
    angle : Array
        From the top [rad].

    Returns
    -------
    Array
        Force per mass of the grain [m/s2].
    """
    return speed**2 * radius - GRAVITY * np.cos(angle)


def fraction_pinned(
    pinning: Array, time: Array, relaxation: Array, force_spread: Array, time_spread: Array
) -> Array:
    """The fraction of grains that their charge still pins to a drum.

    Parameters
    ----------
    pinning : Array
        Pinning factor, the image force on a fresh charge over the throw-off force [-].
    time, relaxation : Array
        Time t since the corona, and relaxation time tau [s].
    force_spread, time_spread : Array
        Geometric standard deviations of the forces and of tau [-].

    Returns
    -------
    Array
        The fraction [-].

    Notes
    -----
    The force decays as exp(-2 t / tau), so a grain holds if pinning > 1 and tau > 2 t /
    ln(pinning). The two conditions are taken as independent, with ln(1 + pinning) to join them
    smoothly.
    """
    slow_enough = fraction_above_one(relaxation / (2 * time) * np.log1p(pinning), time_spread)
    return fraction_above_one(pinning, force_spread) * slow_enough


def fraction_lifted(
    lifting: Array, time: Array, relaxation: Array, force_spread: Array, time_spread: Array
) -> Array:
    """The fraction of grains that induction lifts off a plate.

    Parameters
    ----------
    lifting : Array
        The lift at full charge over the force needed [-].
    time, relaxation : Array
        Time t under the electrode, and relaxation time tau [s].
    force_spread, time_spread : Array
        Geometric standard deviations of the forces and of tau [-].

    Returns
    -------
    Array
        The fraction [-].

    Notes
    -----
    The charge grows as 1 - exp(-t / tau), so a grain lifts if lifting > 1 and tau < -t / ln(1 - 1
    / lifting). The second bound is replaced by t / ln(1 + 1 / lifting), to join the two conditions
    smoothly.
    """
    fast_enough = fraction_above_one(time / relaxation / np.log1p(1 / lifting), time_spread)
    return fraction_above_one(lifting, force_spread) * fast_enough


def sliding_speed(length: Array, slope: Array, friction: Array) -> Array:
    """Speed of a grain that has slid from rest down a plate, with Coulomb friction.

    Parameters
    ----------
    length : Array
        Distance slid [m].
    slope : Array
        From horizontal [rad].
    friction : Array
        Coefficient of friction [-], below tan(slope).

    Returns
    -------
    Array
        Speed [m/s].
    """
    return np.sqrt(2 * GRAVITY * length * (np.sin(slope) - friction * np.cos(slope)))


def fraction_in_contact(coverage: Array) -> Array:
    """The fraction of grains that touch the metal, (1 + c^4)^(-1/4).

    Parameters
    ----------
    coverage : Array
        c, the grains' projected area over the area that carries them [-].

    Returns
    -------
    Array
        The fraction [-].

    Notes
    -----
    This is min(1, 1 / c) with its corner rounded. The rounding is assumed.
    """
    return (1 + coverage**4) ** -0.25
