import numpy as np
import pytest

from dustflow import InputError
from dustflow.streams import Grid
from dustflow.testing import check_unit
from dustflow.units import SettlingChamber
from support import dusty_gas

BOX = {"length": 4, "width": 2, "height": 1.5}


@pytest.mark.parametrize("trays", [1, 5])
def test_both_models_against_stokes_law(trays):
    feed = dusty_gas(viscosity=1.8e-5, grid=Grid(np.array([9e-6, 1e-4 / 9e-6 * 1e-6])))
    slip = 1 + 2.514 * 0.0646 / 10
    settled = 2498.8 * 9.80665 * 1e-10 / (18 * 1.8e-5) * slip * 8 * trays
    laminar = SettlingChamber(**BOX, trays=trays, model="laminar")(feed)
    assert laminar.efficiency == pytest.approx(settled, rel=1e-3)
    mixed = SettlingChamber(**BOX, trays=trays, performance="ideal")(feed)
    assert mixed.efficiency == pytest.approx(1 - np.exp(-settled), rel=1e-3)


def test_sizing_meets_its_target():
    assert SettlingChamber(efficiency=0.4, width=2, height=1)(
        dusty_gas()
    ).efficiency == pytest.approx(0.4)


def test_warnings_give_value_and_range():
    warnings = SettlingChamber(**BOX, model="laminar")(dusty_gas(flow=12)).warnings
    assert warnings[0].startswith(
        "gas velocity is 4 m/s, above the valid range, which ends at 3 m/s"
    )
    assert "turbulent" in warnings[1]


@pytest.mark.parametrize(
    "keys", [BOX, BOX | {"model": "laminar"}, {"efficiency": 0.3, "width": 2, "height": 1}]
)
def test_contract(keys):
    check_unit(SettlingChamber(**keys))


def test_the_pressure_drop_of_a_built_chamber_goes_as_flow_squared():
    built = SettlingChamber(**BOX)(dusty_gas(flow=2, density=1.2))
    assert built.pressure_drop == pytest.approx(1.5 * 1.2 * 15**2 / 2)
    assert built.unit(dusty_gas(flow=1, density=1.2)).pressure_drop == pytest.approx(
        built.pressure_drop / 4
    )


def test_close_trays_are_out_of_range():
    assert "tray spacing is 15 mm" in SettlingChamber(**BOX, trays=100)(dusty_gas()).warnings[0]


def test_a_square_channels_hydraulic_diameter_is_its_side():
    feed = dusty_gas(flow=2, density=1.2, viscosity=1.8e-5)
    details = SettlingChamber(length=4, width=1, height=2, trays=2)(feed).details
    assert details["reynolds_number"] == pytest.approx(1.2 * 1 * 1 / 1.8e-5)


def test_the_duct_velocity_is_listed_only_where_it_is_assumed():
    def listed(**keys):
        assumed = SettlingChamber(**BOX, **keys)(dusty_gas()).assumptions
        return "duct_velocity = 15 m/s (default)" in assumed

    assert listed()
    assert not any(listed(**{key: 15}) for key in ("duct_velocity", "duct_area", "pressure_drop"))


@pytest.mark.parametrize(("spread", "flows"), [(0.4, (0.7, 0.3)), (0.5, (0.75, 0.25))])
@pytest.mark.parametrize("model", ["mixed", "laminar"])
def test_uneven_flow_is_two_chambers_side_by_side(spread, flows, model):
    half = SettlingChamber(length=4, width=1, height=1.5, model=model, performance="ideal")
    passing = sum(flow * half(dusty_gas(flow, median=80e-6)).penetration for flow in flows)
    whole = SettlingChamber(**BOX, model=model, uneven_flow=spread, re_entrainment=0)
    assert whole(dusty_gas(median=80e-6)).penetration == pytest.approx(passing)


def test_an_installed_chamber_passes_some_of_the_coarsest_dust_and_more_in_faster_gas():
    def passing(flow, **keys):
        return SettlingChamber(**BOX, **keys)(dusty_gas(flow, median=1e-3, gsd=1.2)).penetration

    assert 0.01 < passing(0.3) < passing(3) < passing(9) < 0.1
    assert passing(3, performance="ideal") < 1e-4
    assert passing(3, model="laminar") == pytest.approx(0, abs=1e-9)
    assert passing(0.3, performance="ideal", re_entrainment=0.2) == pytest.approx(0.2)


def test_a_target_that_re_entrainment_puts_out_of_reach_is_refused_with_that_cause():
    keys, feed = {"efficiency": 0.995, "width": 2, "height": 1.5}, dusty_gas(median=500e-6)
    assert SettlingChamber(**keys, performance="ideal")(feed).efficiency == pytest.approx(0.995)
    with pytest.raises(InputError, match="out of reach: `re_entrainment`"):
        SettlingChamber(**keys)(feed)
