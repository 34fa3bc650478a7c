"""A precipitator in a plant: its losses, its choice of fields, and its price."""

import math

import numpy as np
import pytest
from scipy import stats

from dustflow.streams import Feed, Material
from dustflow.streams.particles import physical_size
from dustflow.units.maldistribution import stage_penetration, uneven_transfer_units
from dustflow.units.precipitator import physics
from dustflow.units.precipitator.unit import Precipitator
from support import dusty_gas, flowsheet, lognormal

CURVE = {"sizes": [0.01, 1000], "unit": "um", "efficiency": [95, 99.9]}


def ash(psd=None, **material):
    psd = psd or {"lognormal": {"median": 15e-6, "gsd": 2.5}}
    solids = [{"material": "ash", "concentration": 0.006, "psd": psd}]
    feed = Feed(gas={"flow": 1.0, "temperature": 423.15}, solids=solids)
    return feed.stream({"ash": Material(density=2500, **material)})


def ap42_ash(finest=0.3, coarsest=150):
    """AP-42 gives 6 % below 2.5 um and 23 % below 10 um; the ends are not given."""
    sizes = physical_size(1e-6 * np.array([finest, 2.5, 10, coarsest]), 2500) * 1e6
    return ash({"cumulative": {"sizes": list(sizes), "unit": "um", "undersize": [0, 6, 23, 100]}})


def bands(stream):
    return np.diff([0, *np.ravel([stream.pm2_5_flow, stream.pm10_flow, stream.solids_flow])])


@pytest.mark.parametrize("fields", [None, 4])
@pytest.mark.parametrize("ends", [(0.3, 150), (0.6, 100), (0.3, 200)])
def test_each_band_of_ap42_is_within_a_factor_of_one_and_a_half(ends, fields):
    done = Precipitator(efficiency=0.992, fields=fields)(ap42_ash(*ends))
    ours = bands(done.outlets["clean"]) / bands(done.feed)
    assert max(abs(np.log(ours / [0.04, 0.018, 0.0034]))) < math.log(1.5)


@pytest.mark.parametrize("feed", [ash(), ap42_ash()])
def test_a_modern_efficiency_takes_a_usual_area(feed):
    # Built plant has 16 to 150 s/m, and fly ash drifts at 4 to 20.3 cm/s (Wang et al.).
    done = Precipitator(efficiency=0.999)(feed)
    assert done.details["specific_collecting_area"] < 150
    assert 0.04 < done.details["effective_migration_velocity"] < 0.203
    assert Precipitator(efficiency=0.9995)(feed).warnings == []


@pytest.mark.parametrize("spread", [0.1, 0.25, 0.5, 1.0])
def test_uneven_flow_is_the_mean_over_its_paths(spread):
    paths = stats.gamma(spread**-2, scale=6 * spread**2)
    passing = paths.expect(lambda units: math.exp(-units))
    assert uneven_transfer_units(6.0, spread) == pytest.approx(-math.log(passing), rel=1e-5)
    for fields in range(1, 9):
        assert stage_penetration(6.0, spread, fields) ** fields == pytest.approx(passing, rel=1e-5)


@pytest.mark.parametrize("fields", [1, 2, 5])
def test_agglomerates_followed_field_by_field(fields):
    own, again, rapped = 0.6, 0.25, 0.14
    free, joined = 1.0, 0.0
    for _ in range(fields):
        free, joined = free * own, joined * again + free * (1 - own) * rapped
    passing = physics.penetration_with_agglomerates(own, again, fields, rapped)
    assert passing == pytest.approx(free + joined)
    alike = own + rapped * (1 - own)
    assert physics.penetration_with_agglomerates(own, alike, fields, rapped) == pytest.approx(
        alike**fields
    )


def test_sand_is_not_rapped_up_the_stack():
    assert Precipitator(plate_area=60)(dusty_gas(median=1e-3, gsd=1.3)).penetration < 1e-9


def test_resistivity_tells_smoothly_and_early():
    unit = Precipitator(plate_area=80)
    ohm_cm = np.geomspace(1e9, 1e12, 31)
    passing = np.ravel([unit(ash(resistivity=value / 100)).penetration for value in ohm_cm])
    steps = np.diff(np.log(passing))
    assert min(steps) > 0
    assert max(abs(np.diff(steps))) < 0.03
    assert passing[0] == pytest.approx(np.ravel(unit(ash()).penetration)[0], rel=0.05)
    assert passing[20] > 2 * passing[0]


def test_ideal_changes_only_the_defaults():
    losses = {"flow_spread": 0.25, "agglomerate_size": 5e-6, "dropout_size": 6e-5}
    given = Precipitator(plate_area=60, performance="ideal", layer_sparking=2.5, **losses)
    feed = ash(resistivity=5e8)
    assert given(feed).penetration == Precipitator(plate_area=60)(feed).penetration


@pytest.mark.parametrize("performance", ["installed", "ideal"])
@pytest.mark.parametrize(("flow", "median"), [(100, 15e-6), (900, 4e-6)])
def test_a_laxer_target_never_costs_more(performance, flow, median):
    solids = [lognormal(median=median, concentration=0.006)]
    feeds = {"feed": {"gas": {"flow": flow, "temperature": 423.15}, "solids": solids}}
    esp = {"type": "precipitator", "inlet": "feed", "efficiency": 0.99}
    sheet = flowsheet({"esp": esp}, feeds, economics={}, performance=performance)
    targets = 1 - np.geomspace(0.1, 1e-4, 300)
    outputs = ["cost.capital", "cost.annual", "units.esp.penetration"]
    table = sheet.evaluate({"units.esp.efficiency": targets}, outputs)
    assert table["units.esp.penetration"] == pytest.approx(1 - targets, rel=1e-8)
    assert min(np.diff(table["cost.capital"])) > 0
    assert min(np.diff(table["cost.annual"])) > 0


def test_a_target_beyond_the_losses_names_them():
    with pytest.raises(ValueError, match="sneakage and rapping hold"):
        Precipitator(efficiency=0.999, fields=2)(ash())


def test_a_test_or_a_guarantee_narrows_the_range():
    def width(**keys):
        esp = {"type": "precipitator", "inlet": "feed", "plate_area": 60, **keys}
        span = flowsheet({"esp": esp}).solve().ranges["units.esp.penetration"]
        return span.high / span.low

    assert width() > width(migration_factor=1.0) > width(curve=CURVE) > 1
