"""The classical grade-efficiency models, each as published: no slip, and no effect of dust load.

D is the body diameter, a and b the inlet's height and width, De the outlet diameter, Q the flow, v
the inlet velocity, rho_p the particle density and drho its excess over the gas's. All assume Stokes
drag and a light dust load.
"""

from math import pi

import numpy as np

from dustflow.streams.arrays import Array
from dustflow.streams.display_units import PARTICLE_SIZE
from dustflow.streams.particles import GRAVITY
from dustflow.units.classifier.curves import logistic
from dustflow.units.cyclone.body import Body
from dustflow.units.cyclone.interface import Duty, Rating


def effective_turns(body: Body) -> Array:
    """Lapple's number of turns in the outer vortex, N = (barrel + half the cone) / a.

    Parameters
    ----------
    body : Body
        The cyclone's dimensions (m).

    Returns
    -------
    array_like
        N, which is 6 for Lapple's own shape.

    References
    ----------
    .. [1] Lapple (1951), as applied by Bhaisare et al. (the example `textbook_c`).

    Examples
    --------
    >>> effective_turns(Body(1.0, 0.5, 0.25, 0.5, 0.625, 2.0, 4.0, 0.25, inlet_area=0.125))
    6.0
    """
    return (body.barrel_height + body.cone_height / 2) / body.inlet_height


def lapple(duty: Duty, turns: Array = None) -> Rating:
    """Grade efficiency by Lapple's time-of-flight model.

        d50^2 = 9 mu b / (2 pi N v drho),    P = 1 / (1 + (d / d50)^2)

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.
    turns : array_like, optional
        Number of turns N; by default `effective_turns`.

    Returns
    -------
    Rating
        The penetration at `duty.sizes`.

    Notes
    -----
    Made for shapes like Lapple's. Measured curves are steeper.

    References
    ----------
    .. [1] Lapple (1951), as given in pychemqt (GitHub, jjgomera), equipment/gas_solid.py.
    """
    turns = effective_turns(duty.body) if turns is None else turns
    drag = 9 / (2 * pi) * duty.feed.viscosity * duty.body.stream_width
    cut_squared = drag / (turns * duty.inlet_velocity * duty.density_difference)
    return Rating(cut_squared / (cut_squared + duty.sizes**2), {"turns": (turns, "")})


def turns_to_wall(duty: Duty, turns: Array = None) -> Rating:
    """Grade efficiency from the width s that a particle crosses in N turns.

        d^2 = 9 mu s (D - s) / (pi v D N rho_p)

    With s = b that is the critical size, the smallest wholly collected. Of a finer size, the
    fraction s / b that enters near enough to the wall is collected.

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.
    turns : array_like, optional
        Number of turns N; by default `effective_turns`, at most 5.

    Returns
    -------
    Rating
        The penetration at `duty.sizes`, and the critical size (m).

    Notes
    -----
    Valid for 0.5 to 5 turns. The stream is assumed to be no wider than the body's radius.

    References
    ----------
    .. [1] Coulson and Richardson, Chemical Engineering, vol. 2, chapter 1.
    """
    diameter = duty.body.diameter
    width = np.minimum(duty.body.stream_width, diameter / 2)
    if turns is None:
        turns = np.minimum(effective_turns(duty.body), 5.0)
        duty.notes.assume_default("turns", "Lapple's number for this shape, at most 5")
    duty.notes.check_range("number of turns", turns, 0.5, 5)
    reach = pi * duty.inlet_velocity * diameter * turns * duty.feed.particle_density
    reach = reach / (9 * duty.feed.viscosity)
    whole = width * (diameter - width)
    product = np.minimum(reach * duty.sizes**2, whole)
    # The smaller root of s (D - s) = product, in the form that keeps its digits for fine dust.
    crossed = 2 * product / (diameter + np.sqrt(np.maximum(diameter**2 - 4 * product, 0.0)))
    penetration = np.where(product < whole, np.maximum(1 - crossed / width, 0.0), 0.0)
    critical = (lambda: duty.feed.mean_by_mass((whole / reach) ** 0.5), PARTICLE_SIZE)
    return Rating(penetration, {"turns": (turns, ""), "critical_size": critical})


def equilibrium_orbit(duty: Duty) -> Rating:
    """A sharp cut, at the size whose equilibrium orbit has a radius of 0.2 De.

    That size settles under gravity at 0.2 (ab)^2 De g / (pi H D Q), with H the total height.

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.

    Returns
    -------
    Rating
        The penetration at `duty.sizes`.

    Notes
    -----
    The step is spread over two size classes, so that it moves smoothly across the grid.

    References
    ----------
    .. [1] Coulson and Richardson, Chemical Engineering, vol. 2, chapter 1, example 1.7.
    """
    body = duty.body
    relaxation_time = 0.2 * body.inlet_area**2 * body.outlet_diameter
    relaxation_time = relaxation_time / (pi * body.total_height * body.diameter * duty.flow)
    cut = (18 * duty.feed.viscosity * relaxation_time / duty.density_difference) ** 0.5
    classes_above = np.log(duty.sizes / cut) / duty.feed.grid.log_widths
    return Rating(np.clip(0.5 - classes_above / 2, 0.0, 1.0))


def natural_length(body: Body) -> Array:
    """Alexander's natural vortex length, 2.3 De (D^2 / ab)^(1/3).

    Parameters
    ----------
    body : Body
        The cyclone's dimensions (m).

    Returns
    -------
    array_like
        The length (m) below the vortex finder, at most what the body has room for.

    References
    ----------
    .. [1] Alexander (1949), second-hand. With 2.3 it gives Leith and Licht's tabulated G.
    """
    length = 2.3 * body.outlet_diameter * (body.diameter**2 / body.inlet_area) ** (1 / 3)
    return np.minimum(length, body.vortex_height)


def configuration_factor(body: Body) -> Array:
    """Leith and Licht's configuration factor, G = 8 Kc (D^2 / ab)^2.

    Kc D^3 is the annulus above the vortex finder's mouth plus half the vortex below it.

    Parameters
    ----------
    body : Body
        The cyclone's dimensions (m).

    Returns
    -------
    array_like
        G, dimensionless.

    References
    ----------
    .. [1] Leith and Licht (1972); values of G as given in pychemqt (GitHub, jjgomera),
       equipment/gas_solid.py.

    Examples
    --------
    >>> lapple_shape = Body(1.0, 0.5, 0.25, 0.5, 0.625, 2.0, 4.0, 0.25, inlet_area=0.125)
    >>> round(float(configuration_factor(lapple_shape)), 1)
    402.9
    """
    length, depth = natural_length(body), body.outlet_depth
    annulus = pi / 4 * body.diameter**2 - body.outlet_area
    above = annulus * np.maximum(depth - body.inlet_height / 2, 0.0)
    below = body.volume_above(depth + length) - body.volume_above(depth) - body.outlet_area * length
    return 8 * np.maximum(above + below / 2, 0.0) * body.diameter / body.inlet_area**2


def leith_licht(duty: Duty) -> Rating:
    """Grade efficiency by Leith and Licht's model of radial back-mixing.

        P = exp(-2 (G tau Q (n + 1) / D^3)^(1 / (2n + 2))),    tau = rho_p d^2 / (18 mu)
        n = 1 - (1 - 0.67 D^0.14) (T / 283)^0.3                Alexander's, in m and K

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.

    Returns
    -------
    Rating
        The penetration at `duty.sizes`, the vortex exponent n, and G.

    Notes
    -----
    The curve is far flatter than measured ones. The US form of n in [1] refers to 530 R (294 K),
    not 283 K, and is 0.003 higher for a 1 m cyclone in cold air.

    References
    ----------
    .. [1] Leith and Licht (1972), as given in pychemqt (GitHub, jjgomera), equipment/gas_solid.py.
    """
    feed, diameter = duty.feed, duty.body.diameter
    exponent = 1 - (1 - 0.67 * diameter**0.14) * (feed.temperature / 283) ** 0.3
    factor = configuration_factor(duty.body)
    inertia = factor * duty.flow * (exponent + 1) / diameter**3
    inertia = inertia * feed.particle_density / (18 * feed.viscosity)
    power = (inertia * duty.sizes**2) ** (0.5 / (exponent + 1))
    details = {"vortex_exponent": (exponent, ""), "configuration_factor": (factor, "")}
    return Rating(np.exp(-2 * np.minimum(power, 115.0)), details)


def iozia_leith(duty: Duty) -> Rating:
    """Grade efficiency by Iozia and Leith's equilibrium orbit, with a logistic curve.

        vt    = 6.1 v (ab / D^2)^0.61 (De / D)^-0.74 (H / D)^-0.33      peak swirl velocity
        dc    = 0.52 D (ab / D^2)^-0.25 (De / D)^1.53                   diameter of the core
        d50^2 = 9 mu Q / (pi rho_p z vt^2)                              z is the core's length
        ln m  = 0.62 - 0.87 ln(d50 in cm) + 5.21 ln(ab / D^2) + 1.05 ln^2(ab / D^2)

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.

    Returns
    -------
    Rating
        The penetration at `duty.sizes`, vt (m/s) and the slope m.

    Notes
    -----
    Fitted to one 0.25 m cyclone in eleven shapes: ab / D^2 of 0.05 to 0.15, De / D of 0.3 to 0.7.
    The constants of the slope are from memory, unchecked.

    Sources print the first exponent of vt as -0.61, which makes vt supersonic. It is +0.61 here, as
    the measured curves support. Choupo keeps -0.61 and takes 0.61 for 6.1, which makes vt 1.66
    times this one for Stairmand's shape.

    References
    ----------
    .. [1] Iozia and Leith (1989), Aerosol Sci. Technol. 10, 491, eqs. 4 to 7, as given in the
       Choupo simulator, IoziaLeith.cpp. The slope is from their paper of 1990.
    """
    body = duty.body
    inlet, outlet = body.inlet_area / body.diameter**2, body.outlet_diameter / body.diameter
    why = "Iozia and Leith's fit is extrapolated"
    duty.notes.check_range("inlet area over diameter squared", inlet, 0.05, 0.15, why=why)
    duty.notes.check_range("outlet over body diameter", outlet, 0.3, 0.7, why=why)
    swirl = 6.1 * duty.inlet_velocity * inlet**0.61 * outlet**-0.74
    swirl = swirl * (body.total_height / body.diameter) ** -0.33
    core_diameter = 0.52 * body.diameter * inlet**-0.25 * outlet**1.53
    core_length = body.depth_at(core_diameter) - body.outlet_depth
    duty.notes.refuse(core_length <= 0, "in `iozia_leith` this shape has no room for a vortex core")
    cut = 9 * duty.feed.viscosity * duty.flow / (pi * core_length * swirl**2)
    cut = np.sqrt(cut / duty.feed.particle_density)
    log_inlet = np.log(inlet)
    slope = np.exp(0.62 - 0.87 * np.log(100 * cut) + 5.21 * log_inlet + 1.05 * log_inlet**2)
    # The 1.5 is assumed: well below the slope of Lapple's already flat curve.
    message = "the fitted slope falls to {slope:.2g} at so coarse a cut, and passes too much grit"
    duty.notes.warn((slope < 1.5) & duty.feed.carries, message, key="slope", slope=slope)
    mean_slope = (lambda: duty.feed.mean_by_mass(slope), "")
    details = {"core_swirl_velocity": (swirl, "m/s"), "slope": mean_slope}
    return Rating(logistic(duty.sizes / cut, slope)[0], details)


def saltation_ratio(duty: Duty) -> Array:
    """Inlet velocity over Kalen and Zielinski's saltation velocity vs.

        vs = 4.913 W (b/D)^0.4 D^0.067 v^(2/3) / (1 - b/D)^(1/3),    W^3 = 4 g mu drho / (3 rho^2)

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.

    Returns
    -------
    array_like
        v / vs. Collected dust is re-entrained above 1.35.

    References
    ----------
    .. [1] Kalen and Zielinski (1974), in SI. Second-hand, and not checked against the paper.
    """
    feed, diameter = duty.feed, duty.body.diameter
    # Several inlets feed one stream down the wall, as they do in Lapple's model. It is assumed to
    # be no wider than the body's radius.
    width = np.minimum(duty.body.stream_width / diameter, 0.5)
    cubed = 4 / 3 * GRAVITY * feed.viscosity * duty.mean_density_difference / feed.density**2
    root = (duty.inlet_velocity * (1 - width) / cubed) ** (1 / 3)
    return root / (4.913 * width**0.4 * diameter**0.067)
