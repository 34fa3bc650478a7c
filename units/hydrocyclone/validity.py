"""Where the hydrocyclone models hold, and what to say where they do not."""

import math

from dustflow.streams.arrays import anywhere
from dustflow.streams.display_units import HIGH_PRESSURE, SMALL_LENGTH, DisplayUnit, Quantity
from dustflow.streams.notes import UNBELIEVABLE, Notes
from dustflow.streams.typed.quantities import ABSOLUTE_PRESSURE
from dustflow.units.hydrocyclone import coelho_medronho, physics
from dustflow.units.hydrocyclone.performance import Performance, Slurry
from dustflow.units.hydrocyclone.physics import FAMILIES

_BY_VOLUME = DisplayUnit("", "vol%")


def refuse_thick_feed(model: str, slurry: Slurry, notes: Notes) -> None:
    """Two of the cut-size equations have no value above some solids content."""
    if model == "krebs" or model in FAMILIES:
        limit = physics.KREBS_LIMIT if model == "krebs" else physics.MASSARANI_LIMIT
        message = (
            "the feed is {solids:.3g} solids, and `{model}` gives no cut size from {most:.3g}; "
            "dilute the feed, or use `plitt`"
        )
        thick = slurry.solids >= limit
        solids, most = Quantity(slurry.solids, _BY_VOLUME), Quantity(limit, _BY_VOLUME)
        notes.refuse(thick, message, key="model", model=model, solids=solids, most=most)


def check(run: Performance, notes: Notes) -> None:
    """State the valid ranges, whose limits are from memory or rules of thumb."""
    feed, drop = run.slurry.feed, run.pressure_drop
    if run.unit.model in FAMILIES:
        _check_family(run, notes)
    elif run.unit.model == "coelho_medronho":
        _check_coelho_medronho(run, notes)
    else:
        _check_mineral_model(run, notes)
    why = "the vortex is weak below it, and wear is severe above (a rule of thumb)"
    notes.check_range("pressure drop", drop, 20e3, 600e3, HIGH_PRESSURE, why)
    why = "a hydrocyclone discharges to the air, so pump its feed to its pressure drop, gauge"
    outlet, least = feed.pressure - drop, 0.9 * run.unit.surroundings.ambient_pressure
    notes.check_range(
        "absolute outlet pressure", outlet, least, unit=ABSOLUTE_PRESSURE, why=why, far=math.inf
    )
    _check_roping(run, notes)
    message = (
        "particles lighter than the liquid go to the overflow, on a curve that was fitted to "
        "heavy ones; droplets are taken not to break or merge"
    )
    if anywhere(run.slurry.floats):
        notes.warn(run.slurry.floats & feed.carries, message, key="buoyancy")


def _check_family(run: Performance, notes: Notes) -> None:
    family, why = FAMILIES[run.unit.model], "the family's constants are extrapolated"
    notes.check_range("Reynolds number", run.reynolds, *family.reynolds, "", why)
    notes.check_range("apex over diameter", run.apex_ratio, *family.apex_ratios, "", why)
    _check_dilute_model(run, notes)


def _check_coelho_medronho(run: Performance, notes: Notes) -> None:
    diameter, why = run.geometry.diameter, "the correlations are extrapolated"
    for key, (low, high) in coelho_medronho.VALID_PROPORTIONS.items():
        name = key.removesuffix("_diameter").replace("_", " ") + " over diameter"
        notes.check_range(name, getattr(run.geometry, key) / diameter, low, high, "", why)
    notes.check_range("diameter", diameter, 0.015, 0.125, SMALL_LENGTH, why)
    notes.check_range("Reynolds number", run.reynolds, 3e3, 5e4, "", why)
    _check_dilute_model(run, notes)


def _check_dilute_model(run: Performance, notes: Notes) -> None:
    why = "the model is for dilute slurries"
    notes.check_range("feed solids", run.slurry.solids, high=0.1, unit=_BY_VOLUME, why=why)
    message = "an apex of {ratio:.3g} diameters takes all the liquid in this model; reduce it"
    split = run.modelled_water_split
    notes.refuse(split >= 1, message, key="apex_diameter", ratio=run.apex_ratio)


def _check_mineral_model(run: Performance, notes: Notes) -> None:
    feed, why = run.slurry.feed, "the correlations are extrapolated"
    largest = 0.51 if run.unit.model == "plitt" else 0.84
    notes.check_range("diameter", run.geometry.diameter, 0.03, largest, SMALL_LENGTH, why)
    notes.check_range(
        "feed solids", run.slurry.solids, high=0.42, unit=_BY_VOLUME, why=why, far=1.25
    )
    why = "the model was fitted in water and ignores viscosity; `coelho_medronho` does not"
    notes.check_range("liquid viscosity", feed.viscosity, 0.4e-3, 1.8e-3, "Pa s", why)
    message = (
        "the {outlet} cannot pass the particles sent to it: Plitt's water split is {split:.3g}, "
        "and is held at {held}, so that outlet is shown with no liquid and the results are not "
        "to be trusted; enlarge it, or calibrate `split_factor`"
    )
    rf = run.modelled_water_split
    notes.warn(
        rf < 0, message, key="apex_diameter", outlet="apex", split=rf, held=0, doubt=UNBELIEVABLE
    )
    notes.warn(
        rf > 1,
        message,
        key="overflow_diameter",
        outlet="vortex finder",
        split=rf,
        held=1,
        doubt=UNBELIEVABLE,
    )


def _check_roping(run: Performance, notes: Notes) -> None:
    solids, flows = run.underflow.solids_volume_fraction, run.underflow.solids_flow > 0
    limit = physics.roping_solids(run.slurry.solids)
    why = "the apex will rope, and send coarse particles to the overflow"
    notes.check_range(
        "underflow solids", solids, high=limit, unit=_BY_VOLUME, why=why, when=flows, far=1.15
    )
    message = "the apex of {apex:.3g} may rope: its solids need {least:.3g} (Mular and Jull)"
    apex, least = (Quantity(d, SMALL_LENGTH) for d in (run.geometry.apex_diameter, run.roping_apex))
    notes.warn(apex.value < least.value, message, key="apex_diameter", apex=apex, least=least)
