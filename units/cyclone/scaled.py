"""Grade curves measured on one cyclone, carried to a similar one at equal Stokes number."""

import numpy as np
from pydantic import Field

from dustflow.streams.arrays import Array, Mask
from dustflow.streams.fields import Density, Length, Model, Velocity, Viscosity
from dustflow.units.cyclone.body import Body
from dustflow.units.cyclone.geometry import FAMILIES, Shape
from dustflow.units.cyclone.interface import Duty, Rating
from dustflow.units.grade_curve import GradeCurve

# Stairmand's high-efficiency curve, as read from the chart in Coulson and Richardson, vol. 6.
_LOG_SIZES = np.log(1e-6 * np.array([1, 3, 5, 11, 18, 25, 32, 35, 50]))
_PASSING = 1 - np.array([10, 72, 86, 93, 95, 96, 97, 98, 100]) / 100
_HIGH_EFFICIENCY_CUT = float(np.exp(np.interp(-0.5, -_PASSING, _LOG_SIZES)))
# From the published Stokes number of 6e-3; the high-throughput chart itself was not read.
_HIGH_THROUGHPUT_CUT = 5.9e-6


def stairmand(duty: Duty) -> Rating:
    """Grade efficiency by Stairmand's measured curve, with its sizes times a scale factor.

        factor^2 = (D / 0.203 m)^3 (Q1 / Q) (2000 kg/m3 / drho) (mu / 0.018 mPa s)

    Q1 is 223 m3/h for his high-efficiency design, and 669 m3/h for the high-throughput one.

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.

    Returns
    -------
    Rating
        The penetration at `duty.sizes`, and the scale factor.

    Notes
    -----
    For those two shapes. Others get a warning, and lie between the two by their outlet diameter.

    References
    ----------
    .. [1] Stairmand (1951), Trans. IChemE 29, 356, as given in Coulson and Richardson, Chemical
       Engineering, vol. 6, section 10.8.
    """
    body, notes = duty.body, duty.notes
    throughput = np.clip(4 * body.outlet_diameter / body.diameter - 2, 0.0, 1.0)
    squared = (body.diameter / 0.203) ** 3 * (223 / 3600 * 3**throughput) / duty.flow
    squared = squared * duty.feed.viscosity / 1.8e-5 * 2000
    shift = (_HIGH_THROUGHPUT_CUT / _HIGH_EFFICIENCY_CUT) ** throughput
    standard_size = np.log(duty.sizes) - np.log(shift * (squared / duty.density_difference) ** 0.5)
    # The chart starts at 1 um; below that, efficiency is taken to go as the Stokes number.
    below_chart = np.exp(2 * np.minimum(standard_size - _LOG_SIZES[0], 0.0))
    on_chart = np.interp(standard_size, _LOG_SIZES, _PASSING)
    penetration = on_chart + (1 - _PASSING[0]) * (1 - below_chart)
    efficient, large = (_has_shape(body, FAMILIES[f"stairmand_{kind}"]) for kind in ("he", "ht"))
    message = "`stairmand` holds for Stairmand's two standard shapes, and this is neither"
    notes.warn(np.logical_not(efficient | large), message, key="geometry")
    message = "the high-throughput curve is assumed: the high-efficiency one, moved to its cut size"
    notes.warn(large, message, key="model")
    factor = (squared / duty.mean_density_difference) ** 0.5
    return Rating(np.minimum(penetration, 1.0), {"scale_factor": (factor, "")})


def _has_shape(body: Body, shape: Shape) -> Mask:
    """Whether inlet area, outlet and height are within 6 % (assumed) of the shape's."""
    inlet_area = shape.inlet_height * shape.inlet_width * body.diameter**2
    same = abs(body.inlet_area / inlet_area - 1) < 0.06
    for name in ("outlet_diameter", "total_height"):
        same = same & (abs(getattr(body, name) / (getattr(shape, name) * body.diameter) - 1) < 0.06)
    return same


class CurveConditions(Model):
    """The test in which a grade curve was measured, on a cyclone of the same shape."""

    diameter: Length = Field(gt=0, description="Body diameter.")
    inlet_velocity: Velocity = Field(gt=0, description="Inlet velocity.")
    particle_density: Density = Field(gt=0, description="1000 kg/m3 for aerodynamic sizes.")
    viscosity: Viscosity = Field(1.81e-5, gt=0, description="Of the gas; by default air at 20 C.")


def measured_curve(
    duty: Duty, curve: GradeCurve, curve_conditions: CurveConditions | None = None
) -> Rating:
    """Grade efficiency from a given curve, read at equal Stokes number rho_p d^2 v / (18 mu D).

    Parameters
    ----------
    duty : Duty
        The cyclone, its flow and its feed.
    curve : GradeCurve
        A measured or vendor's curve.
    curve_conditions : CurveConditions | None, optional
        The test behind the curve. Without it, the curve is used unscaled.

    Returns
    -------
    Rating
        The penetration at `duty.sizes`, and the scale factor if the curve is scaled.

    Notes
    -----
    For similar shapes at high Reynolds numbers and a similar dust load.
    """
    feed, test = duty.feed, curve_conditions
    factor: Array = 1.0
    if test is None:
        duty.notes.assume("`curve` holds unscaled for this duty", key="curve_conditions")
    else:
        tested = test.particle_density * test.inlet_velocity / (test.viscosity * test.diameter)
        actual = feed.particle_density * duty.inlet_velocity / (feed.viscosity * duty.body.diameter)
        factor = (tested / actual) ** 0.5
    sizes = duty.sizes / factor
    curve.check_coverage(feed, duty.notes, sizes)
    details = {} if test is None else {"scale_factor": (lambda: feed.mean_by_mass(factor), "")}
    return Rating(curve.penetration(sizes), details)
