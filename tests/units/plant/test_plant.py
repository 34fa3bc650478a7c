import csv
import math

import fluids
import pytest

from dustflow.streams import Feed, Material
from dustflow.streams.display_units import Quantity
from dustflow.streams.typed.parameters import as_written
from dustflow.streams.typed.quantities import ABSOLUTE_PRESSURE
from dustflow.testing import check_unit
from dustflow.units.costing import Prices
from dustflow.units.plant.air_leak import AirLeak
from dustflow.units.plant.cooler import Cooler
from dustflow.units.plant.duct import Duct, friction_factor
from dustflow.units.plant.fan import Fan
from dustflow.units.plant.pump import Pump
from support import dusty_gas, flowsheet, shared

FLUE = {"composition": {"N2": 0.73, "CO2": 0.13, "H2O": 0.1, "O2": 0.04}, "temperature": 473.15}
# Argon's heat capacity is 5 R / 2 at any temperature, so its balances have closed forms.
ARGON_CP = 2.5 * 8.314462618 / 0.039948


def argon(temperature=500.0, **keys):
    keys = {"flow": "2 kg/s", "concentration": 0} | keys
    return dusty_gas(composition="argon", temperature=temperature, **keys)


def slurry(flow=5.0):
    psd = {"lognormal": {"median": 1e-4, "gsd": 2}}
    solids = [{"material": "sand", "flow": flow, "psd": psd}]
    feed = Feed(liquid={"flow": 0.01, "density": 1000}, solids=solids)
    return feed.stream({"sand": Material(density=2500)})


@pytest.mark.parametrize(
    "unit",
    [
        Fan(),
        Fan(pressure_rise=3e3),
        Fan(outlet_pressure=1.05e5),
        Pump(pressure_rise=1e5),
        Pump(head=20),
        Pump(outlet_pressure=6e5),
        Duct(length=30, fittings={"elbow": 2}),
        Duct(length=30, diameter=0.3, heat_transfer=5),
        Duct(length=30, width=0.3, height=0.2),
        Cooler(outlet_temperature=280, coolant_temperature=240),
        Cooler(duty=5e3, coolant_temperature=240),
        Cooler(area=10, coolant_temperature=280),
        AirLeak(fraction=0.1, humidity=0.5, ambient_temperature=280),
        AirLeak(fraction=2),
        AirLeak(flow="100 Nm3/h"),
        AirLeak(area=0.01, ambient_pressure=1.1e5),
    ],
    ids=lambda unit: unit.type,
)
def test_keeps_the_unit_contract(unit):
    check_unit(unit)


@pytest.mark.parametrize(
    "unit", [Cooler(kind="spray", outlet_temperature=420), AirLeak(outlet_oxygen=0.08)]
)
def test_keeps_the_unit_contract_on_flue_gas(unit):
    psd = {"lognormal": {"median": 15e-6, "gsd": 2.5}}
    solids = [{"material": "dust", "flow": 0.01, "psd": psd}]
    check_unit(unit, Feed(gas=FLUE | {"flow": 1.0}, solids=solids))


def test_a_fan_restores_one_atmosphere():
    done = Fan()(dusty_gas(flow=10, concentration=0, pressure=100_325))
    assert done.outlets["out"].pressure == pytest.approx(101_325)
    assert done.pressure_drop == pytest.approx(-1000)
    assert done.power == pytest.approx(10 * 1000 / 0.65, rel=0.01)


@pytest.mark.parametrize(
    ("unit", "key"), [(Fan(), "outlet_pressure"), (AirLeak(fraction=0.1), "ambient_pressure")]
)
def test_a_sea_level_default_is_listed_as_a_quantity(unit, key):
    result = flowsheet({"it": {"inlet": "feed", **as_written(unit)}}).solve()
    (listed,) = [entry for entry in result.assumptions if entry.key == key]
    assert listed.values["value"] == Quantity(101_325.0, ABSOLUTE_PRESSURE)


def test_a_fan_warms_the_gas_by_its_shaft_work():
    feed = argon(pressure=1e5)
    done = Fan(pressure_rise=2e4, fan_efficiency=0.8, motor_efficiency=0.9)(feed)
    rise = 500 * (1.2**0.4 - 1) / 0.8
    assert done.outlets["out"].temperature - 500 == pytest.approx(rise, rel=1e-3)
    assert done.power == pytest.approx(2 * ARGON_CP * rise / 0.9, rel=1e-3)


def test_a_fan_never_lowers_the_pressure():
    done = Fan()(dusty_gas(concentration=0, pressure=1.1e5))
    assert (done.pressure_drop, done.power) == (0, 0)
    assert "already above" in done.warnings[0]


def test_a_pump_moves_liquid_and_solids():
    done = Pump(head=20, pump_efficiency=0.5, motor_efficiency=1)(slurry())
    assert done.pressure_drop == pytest.approx(-15 / 0.012 * 9.80665 * 20)
    assert done.power == pytest.approx(15 * 9.80665 * 20 / 0.5)
    assert Pump(outlet_pressure="2 barg")(slurry()).outlets["out"].pressure == pytest.approx(
        301_325
    )


@pytest.mark.parametrize("reynolds", [1e4, 1e5, 1e6, 1e7])
@pytest.mark.parametrize("roughness", [0, 1e-4, 1e-3, 1e-2])
def test_friction_is_close_to_colebrook(reynolds, roughness):
    root = 7.0
    for _ in range(50):
        root = -2 * math.log10(roughness / 3.7 + 2.51 * root / reynolds)
    assert friction_factor(reynolds, roughness) == pytest.approx(root**-2, rel=0.025)


@pytest.mark.parametrize("reynolds", [500, 2300, 3000, 4000, 1e5])
def test_friction_is_churchills_through_the_transition(reynolds):
    expected = fluids.friction.Churchill_1977(reynolds, 1e-3)
    assert friction_factor(reynolds, 1e-3) == pytest.approx(expected, rel=1e-12)


def loss_coefficient(fitting):
    feed = dusty_gas(concentration=0)
    done = Duct(length=0, velocity=18, fittings={fitting: 1})(feed)
    return done.pressure_drop / (feed.density * 18**2 / 2)


PIPE = {"Di": 0.3, "Re": 3.6e5, "roughness": 1.5e-4, "method": "Rennels"}


@pytest.mark.parametrize(
    ("fitting", "expected", "within"),
    [
        ("elbow", fluids.bend_rounded(angle=90, bend_diameters=1.5, **PIPE), 0.15),
        ("elbow_45", fluids.bend_rounded(angle=45, bend_diameters=1.5, **PIPE), 0.05),
        ("mitre", fluids.bend_miter(angle=90, **PIPE), 0.01),
        ("entry", fluids.entrance_sharp(method="Crane"), 1e-9),
        ("exit", fluids.exit_normal(), 1e-9),
    ],
)
def test_fittings_against_the_fluids_package(fitting, expected, within):
    assert loss_coefficient(fitting) == pytest.approx(expected, rel=within)


def test_an_open_damper_loses_less_than_a_large_butterfly_valve():
    assert 0 < loss_coefficient("damper") < fluids.K_butterfly_valve_Crane(D=0.5)


def test_fittings_against_an_exhaust_table():
    with shared("data/exhaust/duct_loss_factors.csv").open() as file:
        table = {tuple(row[:4]): row[4] for row in csv.reader(file)}
    for fitting, low, high in (
        ("elbow", ("round elbow", "5-piece", "90", "1.5"), ("round elbow", "4-piece", "90", "1.5")),
        ("branch", ("branch entry", "", "30", ""), ("branch entry", "", "35", "")),
    ):
        assert float(table[low]) < loss_coefficient(fitting) < float(table[high])
    for fitting, row in (
        ("mitre", ("round elbow", "mitered", "90", "")),
        ("entry", ("hood entry", "flanged", "", "")),
    ):
        assert loss_coefficient(fitting) == pytest.approx(float(table[row]))


def test_a_rectangular_galvanised_duct_against_the_fluids_package():
    feed, hydraulic = dusty_gas(concentration=0), 2 * 0.4 * 0.1 / (0.4 + 0.1)
    reynolds = feed.density * 25 * hydraulic / feed.viscosity
    roughness = fluids.material_roughness("Galvanized sheet steel, New")
    heads = fluids.friction_factor(reynolds, roughness / hydraulic) * 10 / hydraulic
    drop = Duct(length=10, width=0.4, height=0.1)(feed).pressure_drop
    assert drop == pytest.approx(heads * feed.density * 25**2 / 2, rel=0.015)


def test_a_laminar_duct_follows_poiseuille():
    feed = dusty_gas(flow=1e-4, concentration=0)
    drop = Duct(length=10, diameter=0.02)(feed).pressure_drop
    assert drop == pytest.approx(128 * feed.viscosity * 10 * 1e-4 / (math.pi * 0.02**4))


def test_fittings_lose_heads_of_the_dusty_gas():
    feed = dusty_gas(concentration=0.1)
    keys = {"fittings": {"elbow": 2, "exit": 1}, "velocity_heads": 0.5}
    done = Duct(length=0, width=0.25, height=0.2, **keys)(feed)
    assert done.pressure_drop == pytest.approx(2 * (feed.density + 0.1) * 20**2 / 2)


def test_a_duct_is_sized_to_convey_and_warns_only_of_dusty_gas():
    sized = Duct(length=10)(dusty_gas())
    assert sized.unit.diameter == pytest.approx(math.sqrt(4 / math.pi / 18))
    assert sized.warnings == []
    slow = Duct(length=10, velocity=8)
    assert "conveying velocity" in slow(dusty_gas()).warnings[0]
    assert slow(dusty_gas(concentration=1e-5)).warnings == []


def test_walls_cool_exponentially():
    duct = Duct(length=100, diameter=0.5, heat_transfer=8, ambient_temperature=300)(argon())
    cooler = Cooler(area=50 * math.pi, heat_transfer=8, coolant_temperature=300)(argon())
    expected = 300 + 200 * math.exp(-8 * 50 * math.pi / (2 * ARGON_CP))
    assert duct.outlets["out"].temperature == pytest.approx(expected, rel=1e-4)
    assert cooler.outlets["out"].temperature == pytest.approx(expected, rel=1e-4)
    assert duct.details["heat_loss"] == pytest.approx(2 * ARGON_CP * (500 - expected), rel=1e-3)


def test_a_cooler_cools_the_dust_too():
    done = Cooler(outlet_temperature=400)(argon(concentration="0.5 kg/kg"))
    assert done.details["duty"] == pytest.approx((2 * ARGON_CP + 800) * 100, rel=1e-4)


def test_a_coolers_three_specifications_agree():
    feed = dusty_gas(**FLUE | {"temperature": 1200})
    details = Cooler(outlet_temperature=400)(feed).details
    for key in ("duty", "area"):
        outlet = Cooler(**{key: details[key]})(feed).outlets["out"]
        assert outlet.temperature == pytest.approx(400, abs=1e-3)


def test_a_spray_evaporates_the_water_that_steam_tables_say():
    # Water at 20 C holds 83.9 kJ/kg, and low-pressure steam at 150 C about 2783 kJ/kg.
    done = Cooler(kind="spray", outlet_temperature=423.15)(argon(623.15))
    water = 2 * ARGON_CP * 200 / (2783e3 - 83.9e3)
    assert done.details["water_flow"] == pytest.approx(water, rel=0.005)
    outlet = done.outlets["out"]
    assert outlet.fluid_flow * outlet.fluid.composition["H2O"] == pytest.approx(water, rel=0.005)
    assert outlet.temperature == pytest.approx(423.15)


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        (Cooler(outlet_temperature=305), "dew point"),
        (Cooler(outlet_temperature=600), "does nothing"),
        (Duct(length=2000, diameter=0.4, heat_transfer=20), "dew point"),
        (Duct(length=1, diameter=0.08), "Mach"),
        (Fan(pressure_rise=5e4), "blower"),
        (Fan(pressure_rise=1e3), "wear"),
        (AirLeak(fraction=0.1, ambient_pressure=1e5), "let it out"),
    ],
)
def test_warns(unit, words):
    assert words in " ".join(unit(dusty_gas(**FLUE)).warnings)


@pytest.mark.parametrize(
    ("unit", "feed", "words"),
    [
        # Sound travels at 343 m/s in room air.
        (Duct(length=0, velocity=137.2), dusty_gas(), "Mach number is 0.399"),
        (Duct(length=1, diameter=0.25, roughness=0.015), dusty_gas(), "is 0.06, above"),
        (Duct(length=1, velocity=3.048), dusty_gas(concentration=1.5e-4), "velocity is 600 ft/min"),
        (AirLeak(area=1e-4), dusty_gas(pressure=0.75 * 101_325), "suction is 25 %, above"),
        (AirLeak(fraction=0.1), dusty_gas(pressure="2 inH2O gauge"), "is 2 inH2O above"),
        (Cooler(outlet_temperature=400), dusty_gas(), "arrives at 68.0 °F"),
        (Fan(pressure_rise=1e3), dusty_gas(concentration="3 gr/ft3"), "3 gr/ft3 of dust"),
        (Fan(), dusty_gas(concentration=0, pressure="20 psia"), "at 20 psia"),
        (Pump(head=5), slurry(flow=37.5), "solids content is 60 vol%, above"),
    ],
)
def test_warnings_follow_us_units(unit, feed, words):
    assert words in " ".join(note.message().text("us") for note in unit(feed).notes.warnings())


def test_a_spray_cooler_is_charged_for_the_water_that_it_evaporates():
    done = Cooler(kind="spray", outlet_temperature=423.15)(argon(623.15))
    litres = 1000 * done.unit.cost(done, Prices()).water
    assert litres == pytest.approx(done.details["water_flow"], rel=0.005)


def test_dilution_air_may_exceed_the_gas():
    feed = dusty_gas(**FLUE)
    outlet = AirLeak(fraction="200 %")(feed).outlets["out"]
    assert outlet.normal_flow == pytest.approx(3 * feed.normal_flow)


def test_a_leak_mixes_heat():
    feed = dusty_gas(flow="1 kg/s", concentration=0, temperature=313.15)
    outlet = AirLeak(flow="1 kg/s")(feed).outlets["out"]
    assert outlet.temperature == pytest.approx(303.15, abs=0.01)
    assert outlet.fluid_flow == 2


@pytest.mark.parametrize("humidity", [0, 0.8])
def test_a_leak_is_found_from_the_oxygen_and_leaves_the_corrected_emission_alone(humidity):
    feed = dusty_gas(**FLUE)
    done = AirLeak(outlet_oxygen=0.08, humidity=humidity)(feed)
    assert done.details["outlet_oxygen"] == pytest.approx(0.08)
    dilution = done.outlets["out"].dry_normal_flow / feed.dry_normal_flow
    assert dilution == pytest.approx((0.2095 - 0.04 / 0.9) / (0.2095 - 0.08))
    again = AirLeak(fraction=done.details["fraction"], humidity=humidity)(feed)
    assert again.details["outlet_oxygen"] == pytest.approx(0.08)


def test_holes_leak_as_the_root_of_the_suction():
    flows = [
        AirLeak(area=0.01)(dusty_gas(pressure=101_325 - suction)).details["air_flow"]
        for suction in (0, 1000, 4000)
    ]
    one = 0.61 * 0.01 * math.sqrt(2 * 1.204 * 1000)
    assert flows == pytest.approx([0, one, 2 * one], rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "keys", "words"),
    [
        (Fan, {"pressure_rise": 1e3, "outlet_pressure": 1e5}, "only one of"),
        (Pump, {"head": 10}, "takes a liquid"),
        (Duct, {"length": 1, "width": 1}, "both `width` and `height`"),
        (Duct, {"length": 1, "ambient_temperature": 280}, "ignored"),
        (Duct, {"length": 1, "pressure_drop": 10, "fittings": {"elbow": 1}}, "ignored"),
        (Cooler, {"outlet_temperature": 280}, "cannot be cooled so far"),
        (Cooler, {"duty": 1e7}, "cannot be cooled so far"),
        (Cooler, {"kind": "spray", "outlet_temperature": 320}, "saturates"),
        (Cooler, {"kind": "spray", "area": 10}, "for an exchanger"),
        (AirLeak, {"outlet_oxygen": 0.02}, "already holds 4.44 %"),
        (AirLeak, {"fraction": 0.1, "ambient_temperature": 400, "humidity": 0.9}, "all steam"),
    ],
)
def test_refuses(kind, keys, words):
    with pytest.raises(ValueError, match=words):
        kind(**keys)(dusty_gas(**FLUE))
