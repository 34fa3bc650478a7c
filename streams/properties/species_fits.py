"""Fit the scalar correlations of the `chemicals` package with polynomials that take arrays.

Loading `chemicals`' tables takes about a second, so the fits of the common species are kept in
species.json. `python -m dustflow.streams.properties.species_fits` writes that file again.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple
from typing import Any

import chemicals
import numpy as np
from chemicals import dippr, heat_capacity, iapws, phase_change, vapor_pressure, viscosity, volume

from dustflow.streams.errors import InputError, nearest
from dustflow.streams.properties.species_data import (
    COMMON,
    STORED,
    PropertyFit,
    Species,
    stored_species,
)

GAS_RANGE = (200.0, 1500.0)
WATER = COMMON["H2O"][0]


def _fit(function: Callable[[float], float], low: float, high: float) -> PropertyFit | None:
    if low >= high:
        return None
    temperatures = np.geomspace(low, high, 60)
    values = np.array([function(float(temperature)) for temperature in temperatures])
    if not np.all(values > 0):
        return None
    coefficients = np.polyfit(np.log(temperatures / 500), np.log(values), 6)
    return PropertyFit(float(low), float(high), tuple(coefficients.tolist()))


def _from_table(
    table: Any, cas: str, equation: Any, columns: str, span: tuple[float, float], scale: float = 1
) -> PropertyFit | None:
    if cas not in table.index:
        return None
    row = table.loc[cas]
    constants = [float(row[column]) for column in columns.split()]
    low, high = max(span[0], row.get("Tmin", 0)), min(span[1], row.get("Tmax", np.inf))
    return _fit(lambda temperature: scale * equation(temperature, *constants), low, high)


def fit_species(name: str, cas: str) -> Species:
    """Gather one substance's data. Water follows IAPWS; the rest Perry's, VDI and TRC tables."""
    molar_mass = chemicals.MW(cas) / 1000
    critical = chemicals.Tc(cas)
    # Liquid correlations bend too sharply near the critical point for a polynomial.
    liquid = (chemicals.Tm(cas) or 0.3 * critical, 0.8 * critical)
    per_kg = 1 / molar_mass
    tables = {
        "gas_viscosity": (
            (viscosity.mu_data_Perrys_8E_2_312, dippr.EQ102, "C1 C2 C3 C4", 1),
            (viscosity.mu_data_VDI_PPDS_8, dippr.EQ100, "A B C D E", 1),
        ),
        "gas_heat_capacity": (
            (heat_capacity.TRC_gas_data, heat_capacity.TRCCp, "a0 a1 a2 a3 a4 a5 a6 a7", per_kg),
            (heat_capacity.Cp_data_Poling, heat_capacity.Poling, "a0 a1 a2 a3 a4", per_kg),
        ),
        "liquid_density": (
            (volume.rho_data_Perry_8E_105_l, dippr.EQ105, "C1 C2 C3 C4", molar_mass),
        ),
        "liquid_viscosity": (
            (viscosity.mu_data_Perrys_8E_2_313, dippr.EQ101, "C1 C2 C3 C4 C5", 1),
        ),
        "liquid_heat_capacity": (
            (heat_capacity.Cp_data_Perry_Table_153_100, dippr.EQ100, "A B C D E", per_kg / 1000),
        ),
        "vapour_pressure": (
            (vapor_pressure.Psat_data_Perrys2_8, dippr.EQ101, "C1 C2 C3 C4 C5", 1),
        ),
        "latent_heat": (
            (phase_change.phase_change_data_Perrys2_150, dippr.EQ106, "Tc C1 C2 C3 C4", per_kg),
        ),
    }
    fits: dict[str, PropertyFit | None] = {}
    for key, sources in tables.items():
        span = GAS_RANGE if key.startswith("gas") else liquid
        found = (_from_table(t, cas, f, columns, span, scale) for t, f, columns, scale in sources)
        fits[key] = next(filter(None, found), None)
    if cas == WATER:
        density = iapws.iapws92_rhol_sat
        fits["liquid_density"] = _fit(density, *liquid)
        fits["liquid_viscosity"] = _fit(lambda t: viscosity.mu_IAPWS(t, density(t)), *liquid)
        fits["gas_viscosity"] = _fit(lambda t: viscosity.mu_IAPWS(t, 1e-3), 273.15, 1173.15)
        fits["vapour_pressure"] = _fit(iapws.iapws92_Psat, 250.0, 640.0)
    if name == "H2SO4":
        # No table has its viscosity. It is a trace in a gas, so that of SO3 is assumed.
        fits["gas_viscosity"] = fit_species("SO3", COMMON["SO3"][0]).gas_viscosity
        molar = heat_capacity.WebBook_Shomate_gases[cas].force_calculate
        fits["gas_heat_capacity"] = _fit(lambda t: per_kg * molar(t), 298.0, GAS_RANGE[1])
    return Species(name, molar_mass, critical, chemicals.Pc(cas), chemicals.omega(cas), **fits)


def _by_proper_name(name: str) -> str | None:
    """Synonyms are not trusted: among them `flue gas` is carbon monoxide, and `biogas` methane."""
    try:
        found = chemicals.search_chemical(name)
    except ValueError:
        return None
    proper = (found.CASs, found.common_name, found.iupac_name)
    return str(found.CASs) if name in (str(word).lower() for word in proper) else None


def _advice(name: str, known: dict[str, str]) -> str:
    """A spelling that may be meant, but never another substance: not hexene for hexyne."""
    numbers = {word: words[0] for key, words in COMMON.items() for word in (key, *words[1:])}
    numbers = {"air": ""} | numbers | known
    # Formulas that differ by a letter are all substances, so only a zero for an O is mended.
    meant = nearest(name, numbers) if len(name) > 4 or "0" in name else None
    if meant and "0" not in name:
        with suppress(ValueError):
            meant = meant if chemicals.search_chemical(name).CASs == numbers[meant] else None
    common = ", ".join(("air", *COMMON))
    return f"did you mean '{meant}'?" if meant else f"use a proper name, a CAS number, or {common}"


def look_up(name: str) -> Species:
    """Find a substance that species.json does not hold."""
    table = viscosity.mu_data_Perrys_8E_2_312
    known = {str(title).strip().lower(): cas for cas, title in table["Chemical"].items()}
    cas = known.get(name) or _by_proper_name(name)
    if (
        cas is None
        or cas not in table.index
        or not all(f(cas) for f in (chemicals.Tc, chemicals.Pc))
    ):
        advice = _advice(name, known)
        if name.endswith("gas"):
            advice = "give a mixture as mole fractions, as in {N2: 0.76, CO2: 0.12, H2O: 0.12}"
        raise InputError(f"no property data for '{name}'; {advice}")
    for formula, (number, *_) in COMMON.items():
        if number == cas:
            return stored_species()[formula]
    return fit_species(str(table["Chemical"][cas]).strip().lower(), cas)


if __name__ == "__main__":
    rows = ",\n".join(json.dumps(astuple(fit_species(n, v[0]))) for n, v in COMMON.items())
    credit = json.dumps(f"Fitted by species_fits.py to chemicals {chemicals.__version__}")
    STORED.write_text(f'{{"source": {credit}, "species": [\n{rows}\n]}}\n', encoding="utf-8")
