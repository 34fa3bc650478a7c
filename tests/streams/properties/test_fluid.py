import csv
import inspect
import textwrap

import numpy as np
import pytest
from chemicals import iapws, virial
from chemicals import viscosity as mixing_rules
from scipy.integrate import quad

from dustflow.streams import Fluid, Gas, Liquid
from dustflow.streams.notes import Notes
from dustflow.streams.properties.fluid import DRY_AIR, pure
from dustflow.streams.properties.species import species
from dustflow.streams.properties.species_data import COMMON, PropertyFit
from dustflow.streams.properties.species_fits import fit_species
from dustflow.testing import check_unit
from dustflow.units import Outcome, Unit
from support import dusty_gas, flowsheet, shared

FLUE_GAS = {"CO2": 0.15, "O2": 0.05, "N2": 0.68, "H2O": 0.12}


def test_properties_against_coolprop_and_cantera():
    with shared("data/fluid_properties.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) > 50
    for row in rows:
        name, pressure = row["fluid"], float(row["P_Pa"])
        carrier = (Liquid if name == "water" else Gas)(
            composition=FLUE_GAS if name.startswith("flue") else name,
            temperature=float(row["T_K"]),
            flow=1,
        )
        within = 0.02 if float(row["T_C"]) <= 400 else 0.05
        fluid = carrier.fluid()
        assert fluid.density(pressure) == pytest.approx(float(row["density_kg_m3"]), rel=within), (
            row
        )
        assert fluid.viscosity_at(pressure) == pytest.approx(
            float(row["viscosity_Pa_s"]), rel=within
        ), row


@pytest.mark.parametrize(
    ("carrier", "density", "viscosity"),
    [  # CoolProp 8.1.0
        (Gas(flow=1), 1.2045752, 1.8205675e-05),
        (Gas(flow=1, composition="nitrogen", temperature="150 degC"), 0.80651454, 2.304271e-05),
        (Liquid(flow=1), 998.20715, 0.0010015961),
    ],
)
def test_common_fluids(carrier, density, viscosity):
    assert carrier.fluid().density(101325) == pytest.approx(density, rel=0.002)
    assert carrier.fluid().viscosity == pytest.approx(viscosity, rel=0.01)


def test_the_parts_of_dry_air_make_a_whole():
    assert sum(DRY_AIR.values()) == pytest.approx(1, abs=1e-12)


def test_stored_fits_are_those_of_chemicals():
    for name, (cas, *_) in COMMON.items():
        for key, fresh in vars(fit_species(name, cas)).items():
            stored = getattr(species(name), key)
            if isinstance(fresh, PropertyFit):
                temperatures = np.linspace(fresh.low, fresh.high, 7)
                assert stored(temperatures) == pytest.approx(fresh(temperatures), rel=1e-3)
            else:
                assert stored == (pytest.approx(fresh, rel=1e-3) if type(fresh) is float else fresh)


def test_water_against_steam_tables():
    for temperature in (280.0, 333.15, 373.15, 450.0):
        saturation = pure("H2O", "vapour_pressure")(temperature)
        assert saturation == pytest.approx(iapws.iapws95_Psat(temperature), rel=2e-3)
    assert pure("H2O", "latent_heat")(373.15) == pytest.approx(2.2564e6, rel=0.01)


def test_a_gas_below_its_dew_point_is_warned_of():
    def warnings(temperature):
        gas = {"flow": 0.01, "composition": FLUE_GAS, "temperature": temperature}
        return [w.message for w in flowsheet({}, {"flue": {"gas": gas}}).solve().warnings]

    assert "below its water dew point of 49.7 °C" in warnings("30 degC")[0]
    assert not warnings("51 degC")


def test_given_properties_replace_the_computed_ones_and_follow_the_pressure():
    fluid = Gas(flow=1, density=0.81, viscosity=2.3e-5).fluid()
    assert (fluid.density(101325), fluid.viscosity) == pytest.approx((0.81, 2.3e-5), rel=1e-12)
    assert fluid.density(101325 / 2) == pytest.approx(0.405, rel=1e-3)


def test_other_substances_come_from_chemicals():
    assert Liquid(flow=1, composition="ethanol").fluid().density(1e5) == pytest.approx(
        789, rel=0.01
    )
    with pytest.raises(ValueError, match="did you mean 'nitrogen'"):
        Gas(flow=1, composition="nitrogenn")


@pytest.mark.parametrize("name", ["flue gas", "exhaust_gas", "biogas", "natural gas"])
def test_a_mixtures_name_is_not_taken_for_a_pure_gas(name):
    with pytest.raises(ValueError, match="give a mixture as mole fractions"):
        Gas(flow=1, composition=name)


@pytest.mark.parametrize(("name", "temperature"), [("H2O", 450.0), ("CO2", 300.0), ("N2", 300.0)])
def test_compressibility_against_the_chemicals_package(name, temperature):
    data = species(name)
    critical = data.critical_temperature, data.critical_pressure, data.acentric_factor
    expected = virial.BVirial_Abbott(temperature, *critical) * 5e5 / (8.314462618 * temperature)
    found = Fluid("gas", temperature, {name: 1.0}).compressibility(5e5)
    assert found - 1 == pytest.approx(expected, rel=1e-9)


def test_wilkes_rule_against_the_chemicals_package():
    moles = {"H2": 0.4, "CO2": 0.6}
    viscosities = [float(pure(name, "gas_viscosity")(400.0)) for name in moles]
    masses = [species(name).molar_mass for name in moles]
    expected = mixing_rules.Wilke(list(moles.values()), viscosities, masses)
    found = Gas(flow=1, composition=moles, temperature=400).fluid().viscosity
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_rise_of_viscosity_with_pressure_is_stiel_and_thodos():
    # Nitrogen: 126.19 K, 33.51 atm, 28.013 g/mol and 313.3 kg/m3 at the critical point.
    gas = Fluid("gas", 293.15, {"N2": 1.0})
    xi = 126.19 ** (1 / 6) / 28.013**0.5 / 33.51 ** (2 / 3)
    micropoise = 1.656 * ((gas.density(1e6) - gas.density(101325)) / 313.3) ** 1.111 / xi
    rise = gas.viscosity_at(1e6) - gas.viscosity
    assert 1e7 * rise == pytest.approx(micropoise, rel=0.01)
    assert 0.6 < rise / (1.767385e-5 - 1.753335e-5) < 1  # CoolProp 8.1.0


def test_mean_heat_capacity_is_the_integral():
    gas = Gas(flow=1, composition=FLUE_GAS, temperature=300).fluid()
    expected = quad(gas.heat_capacity, 300, 1300)[0] / 1000
    assert gas.mean_heat_capacity(1300.0) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("fluid", "words"),
    [
        # The range of the gas fits is -70 to 1200 C, and water freezes at 32 F.
        (Fluid("gas", 1500.0, {"N2": 1.0}), "valid range of -94 to 2192 °F"),
        (Fluid("liquid", 260.0, {"H2O": 1.0}), "valid range of 32 to"),
        (Fluid("liquid", 383.15, {"H2O": 1.0}), "boil at 230.0 °F and 14.7 psia"),
        (Fluid("gas", 363.15, {"H2O": 1.0}), "194.0 °F is below its water dew point of 212.0 °F"),
    ],
)
def test_warnings_follow_us_units(fluid, words):
    notes = Notes()
    fluid.check(101325.0, notes)
    assert words in " ".join(note.message().text("us") for note in notes.warnings())


@pytest.mark.parametrize(
    ("phase", "composition", "words"),
    [
        ("water", {"H2O": 1.0}, "gas, liquid or dry"),
        ("gas", {"water": 1.0}, "write 'water' as 'H2O'"),
        ("liquid", {"H2O": 100}, "add up to 100"),
        ("liquid", {}, "add up to 0"),
    ],
)
def test_a_fluid_that_would_mislead_is_refused(phase, composition, words):
    with pytest.raises(ValueError, match=words):
        Fluid(phase, 293.15, composition)


def test_the_docstrings_unit_has_an_outlet_of_water(monkeypatch):
    code = inspect.getdoc(Fluid).partition("::\n\n")[2].rpartition("\n\n")[0]
    body = textwrap.indent('"""Wet."""\ntype: str = "demister"\n' + textwrap.dedent(code), "    ")
    names = {"Fluid": Fluid, "Outcome": Outcome, "Unit": Unit, "__name__": __name__}
    exec(f"class Demister(Unit):\n{body}", names)
    monkeypatch.setitem(globals(), "Demister", names["Demister"])  # for pickle to find
    check_unit(names["Demister"]())
    done = names["Demister"]()(dusty_gas())
    drain = done.outlets["drain"]
    assert (drain.phase, drain.fluid_flow) == ("liquid", 0.2)
    assert drain.density == pytest.approx(998.2, rel=1e-3)
    assert done.outlets["clean"].pressure == pytest.approx(101_325 - 250)
    assert done.cut_size == pytest.approx(5e-6, rel=0.01)
