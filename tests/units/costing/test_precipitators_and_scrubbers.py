"""Installed prices against those that US coal plants report, and prices by module."""

import csv

import numpy as np
import pytest

from dustflow.units import costing
from dustflow.units.costing.curves import CFM
from dustflow.units.costing.prices import CEPCI, Prices
from support import flowsheet, lognormal, shared


def reported(types):
    """Flow, temperature, design efficiency and cost in 2024, for the years of the cost index."""
    with shared("data/plant/eia_coal_collectors_2015.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["type"] in types]
    keys = ("gas_flow_acfm", "gas_temperature_F", "design_efficiency_fraction")
    keys += ("installed_cost_kUSD_nominal", "in_service_year")
    table = np.array([[float(row[key] or 0) for key in keys] for row in rows])
    acfm, fahrenheit, efficiency, cost, year = table[(table[:, 3] > 0) & (table[:, 4] >= 1980)].T
    cost = 1000 * cost * CEPCI[2024] / [CEPCI[int(y)] for y in year]
    return acfm * CFM, (fahrenheit + 459.67) / 1.8, efficiency, cost


@pytest.mark.parametrize("types", [("EK", "EC"), ("EW", "EH"), ("VE",)])
def test_the_median_cost_is_within_a_quarter_of_the_fleets(types):
    flow, temperature, efficiency, cost = reported(types)
    inputs = {"feeds.feed.gas.flow": flow, "feeds.feed.gas.temperature": temperature}
    unit = {"type": "venturi", "pressure_drop": 5e3}
    if types != ("VE",):
        unit = {"type": "precipitator", "efficiency": 0.99}
        inputs["units.unit.efficiency"] = efficiency
    ash = lognormal(median=20e-6, gsd=4.7, concentration=0.006)  # through AP-42's PM10 and PM2.5
    feeds = {"feed": {"gas": {"flow": 100.0, "temperature": 423.15}, "solids": [ash]}}
    sheet = flowsheet({"unit": {"inlet": "feed", **unit}}, feeds, economics={})
    ratios = sheet.evaluate(inputs, ["cost.capital"])["cost.capital"] / cost
    assert np.median(ratios) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize(
    "price",
    [
        lambda flow: costing.venturi(Prices(), flow, 0),
        lambda flow: costing.spray_tower(Prices(), np.sqrt(flow), 5, 0),
        lambda flow: costing.precipitator(Prices(), 100 * flow),
    ],
)
def test_large_plant_is_bought_in_modules(price):
    flow = np.geomspace(0.1, 4000, 2000)
    slope = np.diff(np.log(price(flow).purchased)) / np.diff(np.log(flow))
    assert min(slope) > 0
    assert max(slope) < 1.15
    assert price(4000.0).purchased == pytest.approx(2 * price(2000.0).purchased)
    assert all(limits.warning() is None for limits in price(4000.0).ranges)


def test_a_flow_beyond_the_largest_fan_is_bought_as_several():
    largest, three = (costing.fan(Prices(), n * 100_000 * CFM, 2000) for n in (1, 3))
    assert three.purchased == pytest.approx(3 * largest.purchased)
    assert all(limits.warning() is None for limits in three.ranges)


def test_a_coolers_price_follows_its_area():
    def capital(coefficient):
        cooler = {"type": "cooler", "inlet": "feed", "outlet_temperature": 473.15}
        cooler |= {"heat_transfer": coefficient, "pressure_drop": 0}
        feeds = {"feed": {"gas": {"flow": 5.0, "temperature": 673.15}}}
        return flowsheet({"c": cooler}, feeds, economics={}).solve()["cost.capital"]

    assert capital(10) / capital(60) == pytest.approx(6**0.7)
