"""What falls out ahead of a cleaned filter, and what works through it. SI arrays in and out."""

import numpy as np

from dustflow.streams.arrays import Array, total
from dustflow.streams.particles import GRAVITY
from dustflow.streams.stream import Stream
from dustflow.units.fibrous_filter.grades import TEST_VISCOSITY

# Assumed: the upward velocity in the hopper (m/s), and the load (kg/m3) from which dust falls as
# strands.
_UPWARD_VELOCITY, _STRAND_LOAD = 1.0, 0.05
# Assumed (m): the size below which diffusion holds dust back, that above which the cake does, and
# the widest pores of sound cloth.
_DIFFUSING, _CAKE_PORE, _CLOTH_PORE = 0.05e-6, 5e-6, 50e-6
# The duty at which a `bleed_through` is stated: m/s, and kg/m3 of fines.
_VELOCITY, _FINES = 0.02, 1e-3
_LOAD_EXPONENT = 0.45


def reaching_the_cloth(feed: Stream) -> Array:
    """The fraction of each size that does not drop out in the hopper.

        f = 1 / ((1 + u / (1 m/s)) sqrt(1 + c / (50 g/m3)))

    Parameters
    ----------
    feed : Stream
        The dusty gas, whose load is c and whose particles have the Stokes settling velocity u.

    Returns
    -------
    Array
        f [-].

    Notes
    -----
    Assumed. Coarse particles settle against the rising gas, and a heavy load falls as strands.
    Stokes' law overstates u above about 0.1 mm, where little reaches the cloth in any case.
    """
    settling = feed.particle_density * GRAVITY / (18 * feed.viscosity) * feed.sizes**2
    return 1 / ((1 + settling / _UPWARD_VELOCITY) * np.sqrt(1 + feed.concentration / _STRAND_LOAD))


def fineness(sizes: Array) -> Array:
    """How readily each size works through a cake and its cloth (assumed).

        g = d / (d + 0.05 um) exp(-(d / 50 um)^2) / (1 + (d / 5 um)^2)

    Parameters
    ----------
    sizes : Array
        Particle sizes d [m].

    Returns
    -------
    Array
        g [-], which is nearly 1 from 0.5 to 1.5 um, and nil for sand.
    """
    sieved = np.exp(-np.minimum((sizes / _CLOTH_PORE) ** 2, 200.0))
    return sizes / (sizes + _DIFFUSING) * sieved / (1 + (sizes / _CAKE_PORE) ** 2)


def bleed_penetration(
    feed: Stream, reaching: Array, velocity: Array, bleed_through: Array, bare: float
) -> Array:
    """Penetration of a seasoned filter, whose outlet load changes little with its inlet load.

        c_out = B (c_f / (1 g/m3))^0.45 (1 + 3 x^2) / 4,  x = mu v / (mu_air 1.2 m/min)

    c_f is the load of fines: the dust that reaches the cloth, weighted by `fineness`. What passes
    has the sizes of those fines.

    Parameters
    ----------
    feed : Stream
        The dusty gas.
    reaching : Array
        The fraction of each size that reaches the cloth [-].
    velocity : Array
        Filtration velocity v [m/s].
    bleed_through : Array
        B [kg/m3].
    bare : float
        The most of the fines that can pass, which holds at loads too light to form a cake [-].

    Returns
    -------
    Array
        Penetration of each size [-].

    Notes
    -----
    The form is assumed. Dust that lodges in the cloth is shaken loose by each cleaning, whatever
    the velocity, and is dragged through in between by a force that follows mu v. That such filters
    hold their outlet load steadier than their efficiency is from [1]_.

    References
    ----------
    .. [1] US EPA, Air Pollution Control Technology Fact Sheet EPA-452/F-03-004.
    """
    shape = reaching * fineness(feed.sizes)
    fines = np.maximum(total(feed.solids * shape) / feed.volume_flow, 1e-30)
    drag = velocity / _VELOCITY * feed.viscosity / TEST_VISCOSITY
    emitted = bleed_through * (fines / _FINES) ** _LOAD_EXPONENT * (1 + 3 * drag**2) / 4
    return shape * np.minimum(emitted / fines, bare)
