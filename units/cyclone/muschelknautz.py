"""The default efficiency model: Muschelknautz's momentum balance, changed in four ways.

1. Wall friction at low Reynolds numbers is that of a laminar boundary layer under the swirl,
   C / sqrt(Re). The turbulent term, with its roughness, is the published one.
2. Particles slip, which matters below about 2 um and in hot gas.
3. The grade curve is steep in a laminar cyclone and flattens as Re grows.
4. Dust load cuts penetration by Smolik's power law, and not for dust far finer than the cut size.

Three constants are fitted, one for the cut size and two for the slope; docs/write_validation.py
repeats the fit. Re is on the swirl velocity at the wall and the body diameter. The published model
and its source are in `swirl`, and the losses of plant equipment in `installed`.
"""

from typing import NamedTuple

import numpy as np

from dustflow.streams.arrays import Array, anywhere, ratio, weighted_total
from dustflow.streams.display_units import CONCENTRATION, PARTICLE_SIZE, PERCENT, Quantity
from dustflow.units.cyclone import installed, swirl
from dustflow.units.cyclone.interface import Duty, Rating


class FittedConstants(NamedTuple):
    """The default model's three constants, fitted to measured grade curves."""

    laminar_friction: float
    excess_slope: float
    """By how much the slope exceeds `LEAST_SLOPE` at Re = 100,000."""
    slope_decay: float


FIT = FittedConstants(2.310, 3.071, 0.287)
LEAST_SLOPE = 2.0
"""The slope of Lapple's curve, and the low end of Hoffmann and Stein's range (p. 121)."""
LOWEST_REYNOLDS = 2000.0
"""About the Reynolds number of the slowest measured cyclone."""
TRUSTED_PENETRATION = 0.01
"""Below this penetration, a rating without bounce or re-entrainment is doubted. Assumed."""
TRUSTED_EMISSION = 5e-5
"""Below this outlet load (kg/m3), fines that the feed's sizes omit decide it. Assumed."""
SMOLIK_EXPONENT = 0.18
"""Penetration goes as the load to minus this power. From memory, unchecked."""
SWEPT_SIZE = 0.3
"""The size, in cut sizes, that gets half the benefit of the load. Assumed."""


def clean_vortex(
    duty: Duty, roughness: Array, wall_friction: Array = None, fit: FittedConstants = FIT
) -> tuple[swirl.Vortex, Array]:
    """Swirl velocities in clean gas, with f = C / sqrt(Re) + `turbulent_friction`.

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.
    roughness : array_like
        Wall roughness (m).
    wall_friction : array_like, optional
        A known friction factor, in place of f.
    fit : FittedConstants, optional
        The fitted constants.

    Returns
    -------
    tuple[Vortex, array_like]
        The swirl, and the Reynolds number on its velocity at the wall.

    Notes
    -----
    C is fitted to cyclones of 22 to 290 mm, at Re from 2,000.

    References
    ----------
    .. [1] Bregolin et al. (2024), Waste 2(3), 240-257, for the grade curves fitted.
    """
    body, feed = duty.body, duty.feed
    wall = swirl.wall_velocity(duty, 0.0, 0.0)
    reynolds = feed.density * wall * body.diameter / feed.viscosity
    if wall_friction is None:
        body_reynolds = swirl.body_reynolds(duty, wall)
        turbulent = swirl.turbulent_friction(body_reynolds, roughness / body.radius)
        wall_friction = fit.laminar_friction / reynolds**0.5 + turbulent
    return swirl.vortex(duty, 0.0, wall_friction, body.friction_area), reynolds


def curve_slope(reynolds: Array, fit: FittedConstants = FIT) -> Array:
    """Slope of the logistic grade curve, m = 2 + a (Re / 100,000)^-b.

    Parameters
    ----------
    reynolds : array_like
        On the swirl velocity at the wall and the body diameter.
    fit : FittedConstants, optional
        The fitted constants.

    Returns
    -------
    array_like
        m.

    Notes
    -----
    Held constant below Re = 2,000, where the measurements end.

    References
    ----------
    .. [1] Bregolin et al. (2024), Waste 2(3), 240-257, for the grade curves fitted.
    """
    relative = np.maximum(reynolds, LOWEST_REYNOLDS) / 1e5
    return LEAST_SLOPE + fit.excess_slope * relative**-fit.slope_decay


def load_factor(loading: Array, cut_over_median: Array) -> Array:
    """Smolik's effect of dust load on penetration, (1 + c / c0)^-0.18.

    This is the net effect, after the dust has slowed the swirl. It sets in at Muschelknautz's limit
    loading, the c0 for which c0 = 0.025 (cut / median) (10 c0)^0.4.

    Parameters
    ----------
    loading : array_like
        Dust load c (kg/kg).
    cut_over_median : array_like
        Cut size over the feed's median size.

    Returns
    -------
    array_like
        Penetration over that in clean gas.

    Notes
    -----
    Both exponents are from memory, and unchecked by measurement. In place of the constant 0.4, [1]
    has -0.11 - 0.10 ln c, which is 0.4 at 6 g/kg.

    References
    ----------
    .. [1] Hoffmann and Stein (2008), eqs. 6.4.1 to 6.4.3, for the limit loading.
    """
    onset = (0.025 * 10**0.4 * cut_over_median) ** (1 / 0.6)
    return (1 + loading / onset) ** -SMOLIK_EXPONENT


def muschelknautz(
    duty: Duty,
    roughness: Array = swirl.STEEL_ROUGHNESS,
    wall_friction: Array = None,
    slope: Array = None,
    fit: FittedConstants = FIT,
    *,
    re_entrainment: Array = 0.0,
    bounce: Array = 0.0,
    cross_flow: Array = 0.0,
) -> Rating:
    """Grade efficiency by the default model.

        Pv = L(d) / (1 + (d sqrt(Cc) / d*)^m),    P = Pv + E(d) (1 - Pv)

    d* is the size that orbits under the vortex finder, and Cc the slip correction. L(d) runs from 1
    for the finest dust to `load_factor` well above 0.3 d*: coarse particles sweep finer ones to the
    wall, but only those with the inertia to be struck. 1 - E(d) is the `kept_fraction`.

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.
    roughness : array_like, optional
        Wall roughness (m).
    wall_friction : array_like, optional
        A known friction factor of the wall in clean gas.
    slope : array_like, optional
        m; by default `curve_slope`.
    fit : FittedConstants, optional
        The fitted constants.
    re_entrainment, bounce, cross_flow : array_like, optional
        The fractions of the separated dust that are lost in these ways; none by default.

    Returns
    -------
    Rating
        The penetration at `duty.sizes`, the swirl, d* (m), m and the load factor.

    Notes
    -----
    Valid from Re = 2,000 and up to 10 kg/kg (assumed).

    References
    ----------
    .. [1] Hoffmann and Stein (2008), chapter 6.
    .. [2] Bregolin et al. (2024), Waste 2(3), 240-257, for the grade curves fitted.
    """
    body, feed, notes = duty.body, duty.feed, duty.notes
    vortex, reynolds = clean_vortex(duty, roughness, wall_friction, fit)
    slope = curve_slope(reynolds, fit) if slope is None else slope
    flow = swirl.MAIN_FLOW * duty.flow
    orbit = swirl.orbit_size_squared(feed.viscosity, flow, vortex.core, body.vortex_height)
    cut = (orbit / duty.density_difference) ** 0.5

    # The geometric mean stands for the median: the same for a log-normal dust, but it cannot jump
    # from one mode of a two-humped dust to the other.
    log_sizes = weighted_total(feed.solids, np.log(feed.sizes))
    median = np.exp(ratio(log_sizes, feed.solids_flow, 0.0))
    mean_cut = (orbit / duty.mean_density_difference) ** 0.5
    remaining = load_factor(feed.loading, mean_cut / median)
    load_effect = remaining + (1 - remaining) / (1 + (duty.sizes / (SWEPT_SIZE * cut)) ** 2)
    x = duty.sizes * np.sqrt(duty.slip) / cut
    penetration = load_effect / (1 + x**slope)
    kept: Array = 1.0
    loses = np.asarray(re_entrainment + bounce + cross_flow) > 0
    if anywhere(loses):
        kept = installed.kept_fraction(duty, x, re_entrainment, bounce, cross_flow)
        penetration = penetration * kept + (1 - kept)

    why = "the flow is too slow for the vortex that the model assumes"
    notes.check_range("swirl Reynolds number", reynolds, LOWEST_REYNOLDS, why=why)
    why = "the load effect is extrapolated"
    notes.check_range("dust load", feed.loading, high=10, unit=swirl.LOADING, why=why)
    if anywhere(body.diameter > 0.3):
        message = "the cut size, fitted to cyclones of up to {largest:.3g}, holds for this one"
        notes.assume(message, key="diameter", largest=Quantity(installed.LARGEST_MEASURED, "m"))
    if anywhere(remaining < 0.98):
        message = "dust load lowers penetration by Smolik's rule (not checked by measurement)"
        notes.assume(message, key="dust_load")

    passing = ratio(weighted_total(feed.solids, penetration), feed.solids_flow, 1.0)

    if anywhere(doubtful := (passing < TRUSTED_PENETRATION) & ~loses):
        message = (
            "only {low:.2g} passes by this model, which has no bounce, leaks or "
            "re-entrainment. Do not rest a permit on it without a test"
        )
        notes.warn(doubtful, message, key="efficiency", low=Quantity(passing, PERCENT))
    if not anywhere(loses):
        notes.assume("no bounce or re-entrainment", key="re_entrainment")
    else:
        # Where the losses are most of what passes, the feed has next to nothing below the cut size.
        lost = 1 - ratio(weighted_total(feed.solids, kept), feed.solids_flow, 1.0)
        is_coarse = loses & (lost > 0.9 * passing) & (feed.solids_flow > 0)
        why = (
            "real dust has more fines, and a cyclone makes some by attrition, which is not "
            "modelled; do not rest a permit on it without a test"
        )
        quantity, emission = "outlet load of coarse dust", passing * feed.concentration
        notes.check_range(
            quantity,
            emission,
            TRUSTED_EMISSION,
            np.inf,
            CONCENTRATION,
            why,
            when=is_coarse,
            affects="emission",
        )
    details = {
        "orbit_size": (mean_cut, PARTICLE_SIZE),
        "slope": (slope, ""),
        "load_factor": (remaining, ""),
    }
    return Rating(penetration, {**vortex.details(), **details})
