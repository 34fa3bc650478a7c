import math

import pytest
from pydantic import ValidationError
from scipy.integrate import quad

import dustflow
from dustflow.streams.errors import InputError
from dustflow.streams.properties.fluid import pure
from dustflow.testing import check_unit
from dustflow.units.grade_curve import VENDOR_CURVE_METHOD
from dustflow.units.scrubber.spray_tower import SprayTower
from dustflow.units.scrubber.venturi import Venturi
from support import EXAMPLES, dusty_gas

FLUE_GAS = {"N2": 0.68, "CO2": 0.15, "O2": 0.05, "H2O": 0.12}
CURVE = {"sizes": [0.1, 1, 10], "unit": "um", "efficiency": [10, 50, 99]}


def hot_gas(**changes):
    return dusty_gas(**{"temperature": 423.15, "median": 5e-6} | changes)


@pytest.mark.parametrize(
    ("dry_bulb", "humidity", "wet_bulb"),
    [
        (293.15, 0.0, 278.96),
        (353.15, 0.02, 309.18),
        (423.15, 0.01, 315.5),
        (473.15, 0.1, 335.0),
        (573.15, 0.3, 350.51),
    ],
)
def test_closed_circuit_reaches_the_wet_bulb_temperature(dry_bulb, humidity, wet_bulb):
    # Thermodynamic wet bulbs from CoolProp's humid-air model; humidity in kg per kg of dry air.
    moles = humidity / (0.621945 + humidity)
    air = {"air": 1 - moles, "H2O": moles}
    gas = dusty_gas(concentration=0, temperature=dry_bulb, composition=air)
    run = Venturi(throat_velocity=60, bleed=1e-9, water_temperature=wet_bulb)(gas)
    assert run.outlets["clean"].temperature == pytest.approx(wet_bulb, abs=0.15)


@pytest.mark.parametrize("bleed", [0.05, 1.0])
@pytest.mark.parametrize("celsius", [10, 150, 900])
def test_heat_and_water_balance(bleed, celsius):
    feed = hot_gas(temperature=273.15 + celsius, composition=FLUE_GAS)
    run = SprayTower(height=4, bleed=bleed)(feed)
    clean, slurry, fresh = run.outlets["clean"], run.outlets["slurry"], run.outcome.fluid_added
    end = clean.temperature
    gained = clean.fluid_flow * clean.fluid.composition["H2O"]
    gained -= feed.fluid_flow * feed.fluid.composition["H2O"]
    assert fresh == pytest.approx(gained + slurry.fluid_flow, abs=1e-12)
    given_up = feed.fluid_flow * quad(feed.fluid.heat_capacity, end, feed.temperature)[0]
    given_up += 800 * feed.solids_flow * (feed.temperature - end)
    warming = fresh * quad(pure("H2O", "liquid_heat_capacity"), 293.15, end)[0]
    latent = gained * pure("H2O", "latent_heat")(end)
    assert abs(warming + latent - given_up) < 1e-3 * max(abs(warming), abs(latent))
    assert clean.fluid.dew_point(feed.pressure) == pytest.approx(end, abs=1e-6)
    assert clean.dry_normal_flow == pytest.approx(feed.dry_normal_flow)


@pytest.mark.parametrize("unit", [Venturi(throat_velocity=70), SprayTower(height=4)])
def test_gas_leaves_cooled_and_wetter_and_the_slurry_can_be_pumped(unit):
    feed = hot_gas(composition=FLUE_GAS)
    run = unit(feed)
    clean, slurry = run.outlets["clean"], run.outlets["slurry"]
    assert 320 < clean.temperature == slurry.temperature < 335
    assert clean.fluid.mole_fractions["H2O"] > 0.12
    assert (slurry.phase, slurry.pressure) == ("liquid", 101325)
    assert 0.05 < slurry.solids_mass_fraction <= 0.1
    assert run.warnings == []


def test_the_heat_balance_holds_for_a_hot_outlet():
    # Far above the usual outlet temperature, the rise of the gas's heat capacity counts.
    gas = {"temperature": 500.0, "pressure": 1e6, "composition": {"CH4": 0.7, "H2O": 0.3}}
    feed = dusty_gas(concentration=0, **gas)
    run = Venturi(throat_velocity=40, bleed=1e-9)(feed)
    end = run.outlets["clean"].temperature
    given_up = feed.fluid_flow * quad(feed.fluid.heat_capacity, end, 500.0)[0]
    warming = quad(pure("H2O", "liquid_heat_capacity"), 293.15, end)[0]
    taken_up = run.details["evaporation"] * (warming + pure("H2O", "latent_heat")(end))
    assert taken_up == pytest.approx(given_up, rel=0.01)


def test_the_default_bleed_is_at_most_once_through():
    assert Venturi(throat_velocity=60)(dusty_gas(concentration=0.15)).unit.bleed == 1


def test_the_pump_takes_flow_times_pressure_over_its_efficiency():
    run = SprayTower(height=4, water_flow=2e-3, spray_pressure=3e5)(dusty_gas())
    assert run.power == pytest.approx(2e-3 * 3e5 / 0.65)


@pytest.mark.parametrize(
    ("unit", "gas", "words"),
    [
        # The manual's ranges; 1 L/m3 is 7.481 gal/kacf.
        (Venturi(throat_velocity=20), {}, "valid range of 5906 to 29,530 ft/min"),
        (Venturi(throat_velocity=60, liquid_to_gas=5e-3), {}, "2.992 to 22.44 gal/kacf"),
        (Venturi(throat_velocity=60), {"pressure": 3e5}, "ends at 0.1561 lb/ft3"),
        (Venturi(throat_velocity=60), {"concentration": 0.4}, "ends at 20 wt%"),
        (Venturi(throat_velocity=60), {"temperature": 275.0}, "starts at 32 °F"),
        (SprayTower(height=20), {}, "ends at 49.21 ft"),
        (SprayTower(height=4, liquid_to_gas=0.02), {}, "ends at 74.81 gal/kacf"),
        (SprayTower(height=4, liquid_to_gas=1e-4), {"temperature": 700.0}, "quench the gas"),
    ],
)
def test_warnings_follow_us_units(unit, gas, words):
    notes = unit(dusty_gas(**gas)).notes
    assert words in " ".join(note.message().text("us") for note in notes.warnings())


def test_a_pressurised_scrubber_keeps_its_hot_slurry_under_pressure():
    feed = hot_gas(temperature=700, pressure=2e6, composition={"N2": 0.7, "H2O": 0.3})
    run = Venturi(throat_velocity=40)(feed)
    assert run.outlets["slurry"].temperature > 400
    assert run.outlets["slurry"].pressure == run.outlets["clean"].pressure


def test_venturi_pressure_drop_is_calverts():
    run = Venturi(throat_velocity=80, separator_pressure_drop=0)(dusty_gas())
    water = 998.2e-3 / run.details["saturated_flow"]
    assert run.pressure_drop == pytest.approx(0.85 * water * 80**2)


@pytest.mark.parametrize("inches", [10, 25, 60])
def test_venturi_is_within_epa_planning_values_at_usual_pressure_drops(inches):
    feed = hot_gas(median=1.5e-6)
    clean = Venturi(pressure_drop=f"{inches} inH2O")(feed).outlets["clean"]
    assert 0.73 < 1 - clean.pm10_flow / feed.pm10_flow < 0.99
    assert 0.25 < 1 - clean.pm2_5_flow / feed.pm2_5_flow < 0.98


def test_spray_tower_by_hand():
    tower = SprayTower(
        height=3, gas_velocity=0.8, drop_size=1e-3, separator_cut_size=1.0, performance="ideal"
    )
    run = tower(dusty_gas())
    gas, index = run.outlets["clean"].replace(pressure=101325.0), 48
    falling, share = run.details["drop_velocity"], 0.5 * run.details["saturated_liquid_to_gas"]
    assert falling == pytest.approx(4.03, rel=0.06)  # Gunn and Kinzer's (1949) 1 mm drop
    k = 2500 * gas.sizes[index] ** 2 * gas.slip[index] * falling / (9 * gas.viscosity * 1e-3)
    drops = share * 0.8 / (falling - 0.8) / (math.pi / 6 * 1e-9)
    swept = drops * math.pi / 4 * 1e-6 * falling * (k / (k + 0.7)) ** 2
    assert run.grade_penetration[0, 0, index] == pytest.approx(math.exp(-swept * 3 / 0.8))
    weight = drops * 3 * math.pi / 6 * 1e-9 * 999 * 9.81
    assert run.pressure_drop - 300 == pytest.approx(weight, rel=3e-3)


def test_sizing():
    assert Venturi(efficiency=0.99)(hot_gas()).efficiency == pytest.approx(0.99, rel=1e-10)
    assert SprayTower(efficiency=0.8)(hot_gas()).efficiency == pytest.approx(0.8, rel=1e-10)
    by_pressure = Venturi(pressure_drop=5000)(hot_gas())
    assert by_pressure.unit.pressure_drop is None
    assert by_pressure.pressure_drop == pytest.approx(5000)


def test_a_fixed_venturi_does_worse_when_turned_down():
    design = Venturi(throat_velocity=80)(hot_gas())
    slack = design.unit(hot_gas(flow=0.5))
    assert slack.pressure_drop < 0.6 * design.pressure_drop
    assert slack.pressure_drop > 0.4 * design.pressure_drop  # v^2 r goes as the gas flow
    assert slack.outlets["clean"].pm2_5_flow > 0.5 * design.outlets["clean"].pm2_5_flow


def test_vendor_figures_replace_the_theory():
    run = Venturi(throat_velocity=60, curve=CURVE, pressure_drop=3000)(hot_gas())
    assert run.pressure_drop == 3000
    assert run.unit.methods()[0] == VENDOR_CURVE_METHOD
    assert run.cut_size == pytest.approx(1e-6, rel=0.01)


@pytest.mark.parametrize(
    ("kind", "keys", "gas", "message"),
    [
        (Venturi, {}, {}, "needs one of"),
        (Venturi, {"throat_velocity": 60, "calvert_factor": 0.5}, {}, "no effect"),
        (Venturi, {"efficiency": 0.9, "curve": CURVE}, {}, "no effect"),
        (Venturi, {"throat_velocity": 60, "liquid_to_gas": 1}, {}, "0.05"),
        (Venturi, {"pressure_drop": 200}, {}, "no throat velocity"),
        (Venturi, {"efficiency": 0.9}, {"concentration": 0}, "no solids"),
        (Venturi, {"throat_velocity": 60}, {"composition": "steam"}, "pure steam"),
        (SprayTower, {"height": 3, "gas_velocity": 5}, {}, "carries away"),
        (SprayTower, {"efficiency": 0.05}, {}, "mist eliminator alone"),
    ],
)
def test_bad_input_is_refused(kind, keys, gas, message):
    with pytest.raises((InputError, ValidationError), match=message):
        kind(**keys)(hot_gas(**gas))


@pytest.mark.parametrize(
    "unit",
    [
        Venturi(throat_diameter=0.12, water_flow=1e-3, bleed=0.2, throat_length=0.3),
        Venturi(throat_velocity=70, model="calvert", calvert_factor=0.5, liquid_to_gas="1.2 L/m3"),
        Venturi(efficiency=0.98),
        Venturi(pressure_drop=4000, curve=CURVE),
        SprayTower(height=4, diameter=1.2),
        SprayTower(efficiency=0.85, gas_velocity=0.8),
    ],
)
def test_contract(unit):
    check_unit(unit)


def test_example_thickens_the_venturis_slurry():
    result = dustflow.load(EXAMPLES / "venturi_slurry.yaml").solve()
    feed, stack, slurry, water, mud = (
        result.streams[name]
        for name in (
            "exhaust",
            "scrubber.clean",
            "scrubber.slurry",
            "thickener.overflow",
            "thickener.underflow",
        )
    )
    leaving = stack.solids_flow + water.solids_flow + mud.solids_flow
    assert leaving == pytest.approx(feed.solids_flow, rel=1e-10)
    assert water.solids_mass_fraction < slurry.solids_mass_fraction < mud.solids_mass_fraction
    assert mud.solids_mass_fraction == pytest.approx(0.45)
    assert result.to_dict()["warnings"] == []


def test_a_venturi_doubts_a_pressure_drop_that_its_throat_contradicts():
    rated = Venturi(throat_velocity=100, pressure_drop=2000)(dusty_gas())
    assert any("venturi taking" in str(warning) for warning in rated.warnings)


def test_a_venturi_in_dense_gas_is_out_of_range():
    rated = Venturi(throat_velocity=60)(dusty_gas(pressure=1e6))
    assert any("gas density" in str(warning) for warning in rated.warnings)
