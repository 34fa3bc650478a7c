"""What uneven flow, or uneven spray, costs a collector."""

import numpy as np

from dustflow.streams.arrays import Array, floored_exp


def uneven_transfer_units(units: Array, spread: Array) -> Array:
    """Transfer units of parallel paths that share the collecting surface or the spray unevenly.

        N' = ln(1 + s^2 N) / s^2

    This is -ln of the mean of exp(-N), where N has a gamma distribution among equal parts of the
    gas. The paths that get least pass most, so sizes that are easy to catch lose most.

    Parameters
    ----------
    units : float or array
        The mean transfer units N = -ln(penetration), as in even flow.
    spread : float or array
        s, their standard deviation over their mean.

    Returns
    -------
    float or array
        N', which is N at no spread.

    Examples
    --------
    >>> round(float(np.exp(-uneven_transfer_units(9.0, 1.0))), 9)  # 1 / (1 + N)
    0.1
    """
    variance = np.maximum(spread**2, 1e-30)
    return np.log1p(variance * units) / variance


def stage_penetration(units: Array, spread: Array, stages: Array) -> Array:
    """Penetration of one of n equal stages that have the `uneven_transfer_units` between them.

        exp(-N' / n) = (1 + s^2 N)^(-1 / (s^2 n))

    Examples
    --------
    >>> round(float(stage_penetration(12.0, 0.5, 2)), 9)  # (1 + 3)^-2
    0.0625
    """
    return floored_exp(-uneven_transfer_units(units, spread) / stages, stages)
