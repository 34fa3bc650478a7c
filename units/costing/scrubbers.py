"""Costs of wet scrubbers. SI sizes in, a `Cost` out."""

import numpy as np

from dustflow.streams.arrays import Array
from dustflow.units.costing.collectors import AUXILIARIES, operator_hours
from dustflow.units.costing.cost import QUOTE, Cost, estimate
from dustflow.units.costing.curves import CFM, fitted, log_quadratic
from dustflow.units.costing.prices import ESTIMATE_YEAR, Prices
from dustflow.units.model_error import ModelError

# Instruments, tax and freight, times erection and indirect costs, as in the EPA Cost Manual.
_SCRUBBER_INSTALLATION = AUXILIARIES * 1.08 * 1.91
_SMALLEST, _LARGEST = 2000 * CFM, 20_000 * CFM
_FLEET_FACTOR = 2.8
"""What US coal-fired plants report over the price of the largest modules: see `venturi`."""
_ERROR = ModelError(
    "cost", 2.5, "fitted", "the few costs that US coal plants report (EIA)", narrowed_by=QUOTE
)
_WIDEST_TOWER = 4.0
"""In m: the widest shell that is carried whole by road (assumed)."""


def _wet_plant_factor(gas_flow: Array) -> Array:
    """The price factor for alloys, linings and slurry plant, which a small package does without."""
    size = np.clip(gas_flow, _SMALLEST, _LARGEST) / _SMALLEST
    return _FLEET_FACTOR ** (np.log(size) / np.log(_LARGEST / _SMALLEST))


def venturi(prices: Prices, gas_flow: Array, water_flow: Array, *, effluent: Array = 0.0) -> Cost:
    """Cost of a venturi scrubber, by gas flow.

    ln C = 9.7413 - 0.3281 ln Q + 0.05 (ln Q)^2, in USD of 2013, with Q in acfm. A factor for
    alloys, linings and slurry plant rises across its range, from 1 for a small package to 2.8.
    Above that range it is several modules, at the largest one's price per flow.

    Parameters
    ----------
    prices : Prices
        The cost index, the currency and the unit prices.
    gas_flow : float or array
        Actual flow at the inlet, in m3/s.
    water_flow : float or array
        Fresh water used, in m3/s.
    effluent : float or array
        Water bled as slurry, in m3/s.

    Returns
    -------
    Cost
        With an installation factor of 2.58: 1.08 for instruments, tax and freight, times 1.91 for
        erection and indirect costs, times an assumed 1.25 for ducts and slurry handling.

    Notes
    -----
    Fitted for 2,000 to 20,000 acfm (0.94 to 9.4 m3/s). The gas flow sizes the mist eliminator,
    which is most of the steel. A narrower throat is paid for in the fan and its power.

    The 2.8 and the price's error, a gsd of 2.5, are fitted to EIA form 860 as for a `precipitator`,
    at 5 kPa. The median of ours over reported is 1.10 for five venturis, which span a factor of 100
    and all stand at plants that also scrub SO2. With the ten from before 1980, escalated by an
    index from memory, the median is about 0.5.

    References
    ----------
    Seider et al. (2016), table 16.32, as tabulated by openpytea 3.2.1.
    """
    modules = np.maximum(gas_flow / _LARGEST, 1.0)
    each = gas_flow / modules
    dollars = modules * log_quadratic(each / CFM, (9.7413, -0.3281, 0.05), 2000, 20_000)
    purchased = prices.escalate(dollars * _wet_plant_factor(gas_flow), 2013)
    return Cost(
        purchased,
        _SCRUBBER_INSTALLATION,
        attendance=operator_hours(prices, purchased, 2.0),
        water=water_flow,
        effluent=effluent,
        source="Seider et al., by gas flow, 2013 USD; 0.94 to 9.4 m3/s a module; times up to "
        f"{_FLEET_FACTOR:g}, to match US coal plants (EIA)",
        ranges=fitted("gas flow", gas_flow, _SMALLEST, np.inf, "m3/s"),
        error=_ERROR,
    )


def spray_tower(
    prices: Prices,
    diameter: Array,
    height: Array,
    water_flow: Array,
    *,
    effluent: Array = 0.0,
    gas_flow: Array = 0.0,
) -> Cost:
    """Cost of a spray tower, by its shell area.

    Shell and ends at three times the price of `steelwork`, for lining, nozzles and mist eliminator,
    and 10,000 USD for the sump and its pump. A tower wider than 4 m is bought as modules of that
    width, with the same cross-section in all.

    Parameters
    ----------
    prices : Prices
        The cost index, the currency and the unit prices.
    diameter, height : float or array
        Of the tower, in m.
    water_flow : float or array
        Fresh water used, in m3/s.
    effluent : float or array
        Water bled as slurry, in m3/s.
    gas_flow : float or array
        Actual flow at the inlet, in m3/s, which sets a `venturi`'s factor for alloys, linings and
        slurry plant.

    Returns
    -------
    Cost
        With the installation factor of a `venturi`.

    Notes
    -----
    The project's own estimate (assumed), in USD of 2024.
    """
    modules = np.maximum(diameter / _WIDEST_TOWER, 1.0) ** 2
    width = diameter / np.sqrt(modules)
    plate = np.pi * width * (height + width / 2)
    each = 3 * prices.of("steelwork") * plate + prices.escalate(10_000, ESTIMATE_YEAR)
    purchased = modules * each * _wet_plant_factor(gas_flow)
    return estimate(
        "shell area at three times the price of steelwork, with sump and pump",
        purchased,
        _SCRUBBER_INSTALLATION,
        attendance=operator_hours(prices, purchased, 2.0),
        water=water_flow,
        effluent=effluent,
        uses=("steelwork",),
    )
