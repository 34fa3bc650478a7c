"""The temperatures at which the vapours in a gas begin to condense."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from dustflow.streams.arrays import Array, Mask, anywhere, choose, find_root
from dustflow.streams.properties.species import species
from dustflow.streams.typed.vocabulary import ATMOSPHERE

ACIDS = ("SO3", "H2SO4")
"""With water vapour, both condense as sulphuric acid."""
_LOWEST = 200.0  # K; the properties of gases end there
_MM_HG = ATMOSPHERE / 760


@cache
def _least_condensing_pressure(name: str) -> float:
    """The partial pressure (Pa) that condenses at the lowest temperature; infinite if none does."""
    substance = species(name)
    if substance.vapour_pressure is None or substance.critical_temperature < _LOWEST:
        return np.inf
    return float(substance.vapour_pressure(_LOWEST))


def can_condense(name: str, partial_pressure: Array) -> bool:
    """Whether a substance at this partial pressure (Pa) has a dew point in any case of a batch."""
    return anywhere(partial_pressure > _least_condensing_pressure(name))


def is_supersaturated(name: str, partial_pressure: Array, temperature: Array) -> Mask:
    """Whether a vapour at this partial pressure (Pa) and temperature (K) would condense."""
    substance = species(name)
    if substance.vapour_pressure is None or not can_condense(name, partial_pressure):
        return False
    # A gas saturated in a scrubber sits on its dew point, to within round-off.
    above = partial_pressure > 1.001 * substance.vapour_pressure(temperature)
    return above & (temperature < substance.critical_temperature)


def vapour_dew_point(name: str, partial_pressure: Array) -> Array:
    """The temperature (K) at which a pure liquid's vapour pressure is `partial_pressure` (Pa).

    NaN if that is below 200 K or above the critical point, or there are no data.
    """
    substance = species(name)
    saturation = substance.vapour_pressure
    if saturation is None or not can_condense(name, partial_pressure):
        return np.float64("nan")
    with np.errstate(divide="ignore"):
        return find_root(
            lambda kelvin: np.log(saturation(kelvin) / partial_pressure),
            _LOWEST,
            substance.critical_temperature,
        )


def acid_fraction(mole_fractions: Mapping[str, Array]) -> Array:
    """The mole fraction of SO3 and H2SO4 together."""
    return sum(mole_fractions.get(name, 0.0) for name in ACIDS)


def verhoff_banchero(water_pressure: Array, acid_pressure: Array) -> Array:
    """Sulphuric acid dew point by Verhoff and Banchero's correlation.

    1000 / T = 2.276 - 0.0294 ln(w) - 0.0858 ln(a) + 0.0062 ln(w) ln(a), in K and mmHg.

    Parameters
    ----------
    water_pressure, acid_pressure : float or array
        Partial pressures of water, and of SO3 and H2SO4 together, in Pa.

    Returns
    -------
    float or array
        In K; NaN without either.

    References
    ----------
    Verhoff and Banchero's equation, as quoted with a worked example in the note "Acid dew points",
    scribd.com/document/724359334, and at cheresources.com, topic 6227. The paper was not opened.

    Examples
    --------
    That example has 93.44 mmHg of water and 0.00249 mmHg of SO3, and gives 402 K:

    >>> round(float(verhoff_banchero(93.44 * 133.322, 0.00249 * 133.322)))
    402
    """
    water, acid = (
        np.log(choose(p > 0, p, np.nan) / _MM_HG) for p in (water_pressure, acid_pressure)
    )
    return 1000 / (2.276 - 0.0294 * water - 0.0858 * acid + 0.0062 * water * acid)
