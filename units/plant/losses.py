"""Loss coefficients of fittings, in velocity heads of the duct that they are in."""

from typing import Literal

import numpy as np

from dustflow.streams.arrays import Array, choose
from dustflow.streams.stream import Stream

STANDARD_AIR = 1.2
"""The density at which fans are rated, in kg/m3 (0.075 lb/ft3)."""
USUAL_VELOCITY = 18.0
"""Of dusty air in a duct, in m/s: about the 3500 ft/min of general industrial dust."""

Fitting = Literal["elbow", "elbow_45", "mitre", "branch", "damper", "entry", "exit"]
FITTING_LOSS: dict[Fitting, float] = {
    "elbow": 0.25,  # at r/D = 1.5: Rennels 0.23, Miller 0.26; five-piece elbows 0.24
    "elbow_45": 0.15,  # at r/D = 1.5: Rennels 0.16, Miller 0.12
    "mitre": 1.2,  # Rennels 1.20
    "branch": 0.2,  # 0.18 entering at 30 degrees, 0.21 at 35
    "damper": 0.2,  # from memory; Crane's open butterfly valve has 0.29 at 0.5 m, 0.45 at 0.3 m
    "entry": 0.5,  # flanged: Crane and Idelchik 0.5
    "exit": 1.0,  # the whole velocity pressure
}
"""The named authors' figures are as `fluids` 1.3.1 computes them, for a 0.3 m duct at 18 m/s. The
five-piece elbow and the branch are from an unattributed table in the style of the ACGIH's.
"""

ElbowKind = Literal["stamped", "five_piece", "four_piece", "three_piece"]
_RADIUS_RATIOS = (0.75, 1.0, 1.5, 2.0, 2.5)
_ELBOW_LOSS: dict[ElbowKind, tuple[float, ...]] = {
    "stamped": (0.33, 0.22, 0.15, 0.13, 0.13),  # the table ends at 2
    "five_piece": (0.46, 0.33, 0.24, 0.19, 0.17),
    "four_piece": (0.50, 0.37, 0.27, 0.24, 0.23),
    "three_piece": (0.54, 0.42, 0.34, 0.33, 0.33),
}
_BRANCH_ANGLES = np.radians([10, 15, 20, 25, 30, 35, 40, 45, 50, 60, 90])
_BRANCH_LOSS = (0.06, 0.09, 0.12, 0.15, 0.18, 0.21, 0.25, 0.28, 0.32, 0.44, 1.0)


def velocity_pressure(gas: Stream, area: Array) -> Array:
    """One velocity head of a stream's carrier, rho v^2 / 2, in Pa, in this area (m2)."""
    return gas.density * (gas.volume_flow / area) ** 2 / 2


def elbow_loss(kind: ElbowKind, radius_ratio: Array, angle: Array) -> Array:
    """Loss coefficient of a round elbow: K = K90 (angle / 90 degrees)^0.55, with K90 from a table.

    Parameters
    ----------
    kind : {"stamped", "five_piece", "four_piece", "three_piece"}
        How a 90 degree elbow of its kind is made.
    radius_ratio : float or array
        Centreline radius over diameter, from 0.75. Beyond 2.5 the loss is held.
    angle : float or array
        In rad.

    Returns
    -------
    float or array
        In velocity heads.

    References
    ----------
    K90 is from an unattributed table in the style of the ACGIH's. The exponent is fitted to Rennels
    and Hudson (2012) as given in `fluids` 1.3.1, `bend_rounded`, from 30 to 90 degrees.

    Examples
    --------
    >>> float(elbow_loss("five_piece", 2.0, np.pi / 2))
    0.19
    """
    return (
        np.interp(radius_ratio, _RADIUS_RATIOS, _ELBOW_LOSS[kind]) * (angle / (np.pi / 2)) ** 0.55
    )


def branch_entry_loss(angle: Array) -> Array:
    """Loss coefficient of a branch that enters a main, all charged to the branch.

    Parameters
    ----------
    angle : float or array
        Between the branch and the main, in rad; from 10 to 90 degrees.

    Returns
    -------
    float or array
        In velocity heads of the branch.

    References
    ----------
    An unattributed table in the style of the ACGIH's, which takes no account of the flow ratio.

    Examples
    --------
    >>> float(branch_entry_loss(np.radians(45)))
    0.28
    """
    return np.interp(angle, _BRANCH_ANGLES, _BRANCH_LOSS)


def taper_loss(area_ratio: Array, angle: Array) -> Array:
    """Loss coefficient of a conical expansion or contraction, by Crane's formulas.

    With a the smaller area over the larger and s = sin(angle / 2), in heads of the smaller duct: an
    expansion loses (1 - a)^2, times 2.6 s below 45 degrees. A contraction loses (1 - a), times
    0.8 s below 45 degrees and 0.5 sqrt(s) above.

    Parameters
    ----------
    area_ratio : float or array
        Downstream over upstream area.
    angle : float or array
        Included angle of the cone, in rad; pi for a sudden change.

    Returns
    -------
    float or array
        In velocity heads of the downstream duct.

    References
    ----------
    Crane, Technical Paper 410, as given in `fluids` 1.3.1, `diffuser_conical` and
    `contraction_conical_Crane`, from which the example is.

    Examples
    --------
    >>> round(float(taper_loss(4 / 9, np.radians(30))), 6)
    0.115031
    """
    sine, gentle = np.sin(angle / 2), angle < np.pi / 4 - 1e-9
    expansion = choose(gentle, 2.6 * sine, 1.0) * (area_ratio - 1) ** 2
    contraction = choose(gentle, 0.8 * sine, 0.5 * np.sqrt(sine)) * (1 - area_ratio)
    return choose(area_ratio > 1, expansion, contraction)


def orifice_loss(opening: Array) -> Array:
    """Loss coefficient of a thin sharp-edged orifice: K = ((1 + 0.707 sqrt(1 - f)) / f - 1)^2.

    Parameters
    ----------
    opening : float or array
        f, the open area over the duct's.

    Returns
    -------
    float or array
        In velocity heads of the duct.

    References
    ----------
    Idelchik's formula, from memory. ISO 5167's lasting loss, as `fluids` 1.3.1 computes it with
    corner taps, is 51.5, 18.8, 4.12 and 1.05 at f = 0.2, 0.3, 0.5 and 0.7.

    Examples
    --------
    >>> round(float(orifice_loss(0.3)), 1)
    18.5
    """
    return ((1 + 0.707 * np.sqrt(1 - opening)) / opening - 1) ** 2


def orifice_opening(loss: Array) -> Array:
    """The open fraction of the area at which `orifice_loss` is this many velocity heads.

    Examples
    --------
    >>> round(float(orifice_opening(orifice_loss(0.3))), 12)
    0.3
    """
    # With u = sqrt(1 - f) and c = 1 + sqrt(K), the formula is c u^2 + 0.707 u + 1 - c = 0.
    c = 1 + np.sqrt(loss)
    return 1 - ((np.sqrt(0.707**2 + 4 * c * (c - 1)) - 0.707) / (2 * c)) ** 2
