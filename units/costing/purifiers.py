"""Costs of carbon beds and UV lamps. SI sizes in, a `Cost` out."""

import math

from dustflow.streams.arrays import Array
from dustflow.streams.typed.quantities import YEAR
from dustflow.units.costing.cost import Cost, Replacement, estimate
from dustflow.units.costing.prices import ESTIMATE_YEAR, Prices


def carbon_bed(prices: Prices, carbon_mass: Array, life: Array = math.inf) -> Cost:
    """Cost of an activated-carbon bed: a vessel of 10,000 (m / 1 t)^0.7 USD, and its carbon.

    Parameters
    ----------
    prices : Prices
        The cost index, the currency and the unit prices.
    carbon_mass : float or array
        m, in kg.
    life : float or array
        Running time until the carbon is used up, in s. It is changed after 5 years at the latest.

    Returns
    -------
    Cost
        With an installation factor of 2 (assumed).

    Notes
    -----
    The project's own estimate (assumed), in USD of 2024.
    """
    return estimate(
        "vessel and fill by the mass of carbon",
        prices.escalate(10_000 * (carbon_mass / 1000) ** 0.7, ESTIMATE_YEAR),
        replacement=Replacement(prices.of("carbon") * carbon_mass, life, 5 * YEAR),
        uses=("carbon",),
    )


def uv(prices: Prices, lamp_power: Array) -> Cost:
    """Cost of a UV stage: fittings of 1,000 (P / 100 W)^0.8 USD, and lamps that last 9,000 hours.

    Parameters
    ----------
    prices : Prices
        The cost index, the currency and the unit prices.
    lamp_power : float or array
        Electric power P, in W.

    Returns
    -------
    Cost
        With an installation factor of 1.5 (assumed).

    Notes
    -----
    The project's own estimate (assumed), in USD of 2024.
    """
    return estimate(
        "fittings and lamps by power",
        prices.escalate(1000 * (lamp_power / 100) ** 0.8, ESTIMATE_YEAR),
        1.5,
        replacement=Replacement(prices.of("lamps") * lamp_power, 9000 * 3600.0),
        carbon_steel=False,
        uses=("lamps",),
    )
