"""What a plant's cyclones lose of the dust that their vortex has separated, and by how much.

The evidence is thin: the NIIOGAZ design tables of the 0.6 m TsN-15, second-hand, and published
overall efficiencies of multicyclones. Each constant says whether it is fitted to those or assumed.
"""

import numpy as np

from dustflow.streams.arrays import Array
from dustflow.streams.particles import GRAVITY
from dustflow.units.cyclone.interface import Duty

LOSSES = ("re_entrainment", "bounce", "cross_flow")
"""The cyclone's parameters that `kept_fraction` takes."""
LARGEST_MEASURED = 0.29
"""The largest laboratory cyclone (m). It passes 1 % at twice its cut size, so it loses little."""
GROWTH_LENGTH = 0.15
"""How far (m) above `LARGEST_MEASURED` the losses reach half of their full size. Assumed."""
FULL_RE_ENTRAINMENT = 0.39
"""Fitted, with `RECAPTURE_SIZE`, to the TsN-15's grade curve at 10 g/m3."""
RECAPTURE_SIZE = 1.7
"""The size, in orbit sizes, of which the inner vortex throws half back to the wall."""
FULL_CROSS_FLOW = 0.125
"""The cross-flow of very many, very small tubes.

Fitted to multicyclones on coal ash, published at 75 to 96 %.
"""
HALF_CROSS_FLOW_COUNT = 25.0
"""The further cyclones on a hopper that give half the cross-flow of very many. Assumed."""
HALF_CROSS_FLOW_DIAMETER = 0.25
"""The diameter (m) that gives half the cross-flow of very small tubes. Assumed."""
HOPPER_UPDRAUGHT = 1.0
"""The settling velocity (m/s) of grit of which cross-flow lifts half. Assumed."""
DUST_FRICTION = 0.2
"""Scales the wall friction that dust adds. Fitted to the TsN-15's drop at 10 to 150 g/m3."""


def growth(diameter: Array) -> Array:
    """Rises smoothly from 0 for laboratory sizes to 1 for very large cyclones."""
    squared = (np.maximum(diameter - LARGEST_MEASURED, 0.0) / GROWTH_LENGTH) ** 2
    return squared / (1 + squared)


def default_re_entrainment(diameter: Array) -> Array:
    """The fraction of separated fine dust that the vortex picks up again, by body diameter (m)."""
    return FULL_RE_ENTRAINMENT * growth(diameter)


def default_bounce(diameter: Array, count: Array, concentration: Array) -> Array:
    """The fraction of separated dust that rebounds into the outlet, whatever its size.

    It is 0.2 % in a laboratory cyclone. A large one or a bank adds 0.1 %, and up to 10 % where the
    load (kg/m3) is too light to form strands that cushion the wall. That comes to 10 mg/m3 at most,
    and is what keeps a second stage from cleaning the gas as well as the first. All are assumed.
    """
    plant_scale = 1 - (1 - growth(diameter)) / count
    return 0.002 + plant_scale * (0.001 + 0.1 / (1 + concentration / 1e-4))


def bank_extent(count: Array) -> Array:
    """Rises from 0 for one cyclone to 1 for a multicyclone of very many tubes."""
    return (count - 1) / (count - 1 + HALF_CROSS_FLOW_COUNT)


def default_cross_flow(diameter: Array, count: Array) -> Array:
    """The fraction of separated dust that gas carries out of a hopper shared by `count` cyclones.

    No two tubes have quite the same pressure drop, so gas leaves the dust outlets of some and rises
    through those of others. The differences grow with the extent of the bank, and are larger among
    tubes of a small diameter (m), which foul and plug.
    """
    return FULL_CROSS_FLOW * bank_extent(count) / (1 + diameter / HALF_CROSS_FLOW_DIAMETER)


def penetration_gsd(diameter: float | None, extent: float) -> float:
    """The error of the losses, by body diameter (m; None until sized) and `bank_extent`."""
    # A small cyclone is given next to no losses, yet Stairmand's own passed five times more.
    small = 0.0 if diameter is None else 1 - growth(diameter)
    return round(float(1.35 + 0.9 * max(extent, 0.7 * small)), 2)


def kept_fraction(
    duty: Duty, x: Array, re_entrainment: Array, bounce: Array, cross_flow: Array
) -> Array:
    """The fraction of the separated dust of each size that does not leave with the gas after all.

        1 - E = (1 - b) (1 - r / (1 + (x / 1.7)^3)) (1 - f / (1 + vt / 1 m/s))

    x is the size over the orbit size, with slip, and vt the Stokes settling velocity.

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.
    x : array_like
        d sqrt(Cc) / d*, for each of `duty.sizes`.
    re_entrainment, bounce, cross_flow : array_like
        The fractions r, b and f.

    Returns
    -------
    array_like
        1 - E.

    References
    ----------
    .. [1] NIIOGAZ design tables for the TsN-15, as given in Russian teaching texts, for the fit.
    """
    settling = duty.density_difference * GRAVITY / (18 * duty.feed.viscosity) * duty.sizes**2
    # x * x * x, because numpy is several times slower at x**3.
    picked_up = re_entrainment / (1 + x * x * x / RECAPTURE_SIZE**3)
    lifted = cross_flow / (1 + settling / HOPPER_UPDRAUGHT)
    return (1 - bounce) * (1 - picked_up) * (1 - lifted)
