"""Filter classes, and the media that just meet each one.

The limits are those of EN 1822 and ISO 29463, as tabulated by BRANOfilter (branofilter.de), and of
ASHRAE 52.2. The solidity, the rated velocity and one of fibre diameter and thickness are assumed;
the other of the two is fitted. An installed filter meets its class with its leak and its bounce.
"""

import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from dustflow.streams.arrays import Array, find_root
from dustflow.streams.errors import InputError
from dustflow.streams.particles import ROOM_AIR_FREE_PATH
from dustflow.units.fibrous_filter import iso16890, physics
from dustflow.units.fibrous_filter.bounce import BOUNCE_VELOCITY
from dustflow.units.fibrous_filter.physics import Aerosol, Media

TEST_VISCOSITY = 1.82e-5
"""The viscosity (Pa s) of the air in which classes are tested, taken as 20 C and 1 atm."""
_OIL = Aerosol(1.0, 1.0, 912.0, 293.15, TEST_VISCOSITY, ROOM_AIR_FREE_PATH)
_SALT = _OIL._replace(particle_density=1984.0)
# ASHRAE 52.2 averages four channels in each of three ranges.
_CHANNELS = iso16890.CHANNELS.reshape(3, 4)
# Media are made this much thicker than the fit, so that rounding never leaves them short.
_MARGIN = 1.003


@dataclass(frozen=True)
class FilterClass:
    """What a class demands, and how its filters are taken to be built and installed."""

    penetration: float | None = None
    """The highest penetration allowed, at `test_size` or else at the most penetrating size."""
    test_size: float | None = None
    ranges: tuple[float, float, float] | None = None
    """Least mean efficiency (%) in the ranges E1 to E3: 0.3 to 1, 1 to 3 and 3 to 10 um."""
    iso_16890: tuple[str, int] | None = None
    """The group, and the least efficiency (%) in it."""
    fibre_diameter: float | None = None
    solidity: float = 0.06
    thickness: float = 0.5e-3
    rated_velocity: float = 0.02
    rated_pressure_drop: float | None = None
    """The clean drop in room air; None leaves it to the theory of the fitted media."""
    final_pressure_drop: float = 750.0
    max_temperature: float = 523.15
    caveat: str = ""
    """An assumption to list. `{fibre}` stands for the fibre diameter."""
    leak: float = 0.01
    bounce_velocity: float | None = BOUNCE_VELOCITY
    surplus: float = 1.0
    """The thickness of filters on sale over that which just meets the class."""


# Percent that may pass at the most penetrating size, over the whole filter.
_MPPS_PENETRATION = {
    ("E10",): 15,
    ("E11", "ISO 15 E"): 5,
    ("ISO 20 E",): 1,
    ("E12", "ISO 25 E"): 0.5,
    ("ISO 30 E",): 0.1,
    ("H13", "ISO 35 H"): 0.05,
    ("ISO 40 H",): 0.01,
    ("H14", "ISO 45 H"): 0.005,
    ("ISO 50 U", "ISO 50 H"): 0.001,
    ("U15", "ISO 55 U"): 0.0005,
    ("ISO 60 U",): 0.0001,
    ("U16", "ISO 65 U"): 0.00005,
    ("ISO 70 U",): 0.00001,
    ("U17", "ISO 75 U"): 0.000005,
}

# MERV: (least efficiencies, rated media velocity in m/s, clean pressure drop in Pa, effective fibre
# diameter in um, surplus, leak in percent).
# - Editions of the standard differ, so each limit is the stricter of an older table (from
#   qualitycooling.com) and the newer one (from memory, except MERV 11, from merv-ratings.net).
# - The pressure drops are typical ones, assumed: the fitted mat alone would give far less, as the
#   theory leaves out bounce, pleats and frames.
# - Fibre diameter and surplus are fitted to Kowalski and Bahnfleth's curves for MERV 4, 6, 8, 11,
#   13 and 16, as in NIST's FaTIMA, and to curves interpolated between them.
# - The leaks of MERV 13 and 16 are where their curves level off, and the others are assumed.
_MERV = {
    1: ((0, 0, 4), 1.5, 20, 46, 1.0, 5),
    2: ((0, 0, 8), 1.5, 24, 46, 1.0, 5),
    3: ((0, 0, 12), 1.5, 28, 46, 1.0, 5),
    4: ((0, 0, 16), 1.5, 32, 46, 1.0, 5),
    5: ((0, 0, 20), 0.6, 45, 11, 1.6, 5),
    6: ((0, 0, 35), 0.6, 52, 11, 1.38, 5),
    7: ((0, 0, 50), 0.6, 60, 11, 1.2, 5),
    8: ((0, 20, 70), 0.6, 70, 11, 1.0, 5),
    9: ((0, 35, 85), 0.3, 75, 8.7, 1.0, 4.5),
    10: ((0, 50, 85), 0.3, 80, 7.5, 1.08, 4),
    11: ((20, 65, 85), 0.15, 85, 4.4, 1.4, 3),
    12: ((35, 80, 90), 0.15, 95, 4.4, 1.4, 2),
    13: ((50, 90, 90), 0.1, 105, 3.0, 1.6, 1),
    14: ((75, 90, 95), 0.06, 125, 1.6, 1.2, 0.8),
    15: ((85, 90, 95), 0.06, 145, 1.4, 1.12, 0.6),
    16: ((95, 95, 95), 0.05, 175, 0.9, 1.0, 0.4),
}
# For each ISO 16890 group, the lowest percentage that takes the media of each MERV class: roughly
# what the installed MERV filters score in that group.
_ISO_16890_AS_MERV = {
    "Coarse": {5: 4, 30: 5, 50: 6, 60: 7, 70: 8, 80: 9, 90: 11},
    "ePM10": {50: 8, 60: 9, 70: 11, 85: 12, 90: 13, 95: 14},
    "ePM2.5": {50: 12, 65: 13, 80: 14, 90: 15, 95: 16},
    "ePM1": {50: 13, 70: 14, 85: 15, 95: 16},
}
# Rough equivalents of the EN 779 classes (assumed).
_AS_MERV = {"G1": 1, "G2": 3, "G3": 5, "G4": 7, "M5": 9, "M6": 11, "F7": 13, "F8": 14, "F9": 15}


def _high_efficiency(penetration: float, test_size: float | None = None) -> FilterClass:
    # Assumed: seals take a fifth of what the class allows, which for an H13 is the 0.01 % that a
    # scan test accepts. The root brings the EPA classes down to a MERV 16's leak.
    leak = min(0.2 * penetration, 0.01 * penetration**0.5)
    return FilterClass(penetration, test_size, leak=leak, bounce_velocity=None)


def _merv(number: int) -> FilterClass:
    ranges, velocity, drop, microns, surplus, leak = _MERV[number]
    unrated = f"{ranges[2]} % efficiency in the coarsest range, where the class says 'under 20 %'"
    return FilterClass(
        ranges=ranges,
        fibre_diameter=microns * 1e-6,
        solidity=0.03,
        rated_velocity=velocity,
        rated_pressure_drop=drop,
        final_pressure_drop=250.0 if number < 13 else 350.0,
        max_temperature=353.15,
        caveat=unrated if number < 5 else "",
        leak=leak / 100,
        surplus=surplus,
    )


def _iso_16890(group: str, percent: int) -> FilterClass:
    number = max(merv for least, merv in _ISO_16890_AS_MERV[group].items() if least <= percent)
    caveat = f"an ISO 16890 filter taken to be built like a MERV {number}"
    # An ISO 16890 class is a measured figure rounded down to 5 %, so it has no surplus.
    return replace(
        _merv(number), ranges=None, iso_16890=(group, percent), caveat=caveat, surplus=1.0
    )


FILTER_CLASSES = {
    **{
        name: _high_efficiency(percent / 100)
        for names, percent in _MPPS_PENETRATION.items()
        for name in names
    },
    "US HEPA": _high_efficiency(3e-4, test_size=0.3e-6),
    **{f"MERV {number}": _merv(number) for number in _MERV},
    **{
        name: replace(_merv(number), caveat=f"{name} taken as MERV {number}, its rough equivalent")
        for name, number in _AS_MERV.items()
    },
    **{
        f"ISO {group} {percent}%": _iso_16890(group, percent)
        for group, steps in _ISO_16890_AS_MERV.items()
        for percent in range(min(steps), 100, 5)
    },
    "mesh": replace(
        _merv(1),
        leak=0.01,
        ranges=None,
        fibre_diameter=150e-6,
        solidity=0.2,
        thickness=0.3e-3,
        rated_pressure_drop=10.0,
        final_pressure_drop=50.0,
        caveat="mesh taken as one woven layer of {fibre} threads",
    ),
}


def _normalised(name: str) -> str:
    name = re.sub(r"[\s_%:>≥=()-]", "", name).upper().replace(",", ".")
    return re.sub(r"^(EN)?(ISO)?(16890)?(ISO)?(?=EPM|COARSE)", "", name)


_SPELLINGS = {_normalised(name): name for name in FILTER_CLASSES} | {
    **dict.fromkeys(("US", "HEPA", "DOE", "TRUEHEPA", "99.97"), "US HEPA"),
    **dict.fromkeys(("COARSE", "COARSEMESH"), "mesh"),
}


def class_name(text: object) -> str:
    """A class's name as `FILTER_CLASSES` has it, whatever the case and spacing.

    >>> class_name("iso35h"), class_name("merv-8"), class_name("99.97 %"), class_name("ePM2,5 65")
    ('ISO 35 H', 'MERV 8', 'US HEPA', 'ISO ePM2.5 65%')
    """
    # "ISO Coarse" with no percentage is an incomplete class, and not the mesh.
    incomplete = re.fullmatch(r"(?i).*iso.*coarse\W*", str(text)[:80])
    if not incomplete and (name := _SPELLINGS.get(_normalised(str(text)))):
        return name
    if _normalised(str(text)).startswith(("EPM", "COARSE")):
        raise InputError(
            f"unknown filter class '{str(text)[:40]}'; ISO 16890 has ePM1, ePM2.5 and ePM10 from "
            "50 to 95 %, and Coarse from 5 to 95 %, in steps of 5, as in 'ISO ePM1 60%'"
        )
    raise InputError(
        f"unknown filter class '{str(text)[:40]}'; choose from: E10 to E12, H13, H14, U15 to U17, "
        "ISO 15 E to ISO 75 U, US HEPA, MERV 1 to MERV 16, G1 to G4, M5, M6, F7 to F9, mesh, "
        "or an ISO 16890 class such as ISO ePM1 60% or ISO Coarse 50%"
    )


def _thickness_factor(grade: FilterClass, media: Media, velocity: Array) -> Array:
    """By how much these media must be thickened to just meet the class at this velocity."""
    if grade.penetration is not None:
        if grade.test_size is None:
            achieved = physics.most_penetrating(media, velocity, _OIL)[1]
        else:
            achieved = physics.attenuation(media, velocity, _OIL.at(grade.test_size))
        return -np.log(_through_media(grade, grade.penetration)) / achieved
    if grade.iso_16890 is not None:
        group, percent = grade.iso_16890
        dust = _SALT._replace(particle_density=iso16890.A2_DENSITY) if group == "Coarse" else _SALT
        sizes, weights = iso16890.weighted_sizes(group)
        each = [physics.attenuation(media, velocity, dust.at(size)) for size in sizes]
        return _factor_for_mean(each, weights, _through_media(grade, 1 - percent / 100))
    factor: Array = 0.0
    for channels, least in zip(_CHANNELS, grade.ranges or (), strict=True):
        if least:
            each = [physics.attenuation(media, velocity, _SALT.at(size)) for size in channels]
            allowed = _through_media(grade, 1 - least / 100)
            factor = np.maximum(factor, _factor_for_mean(each, np.full(4, 0.25), allowed))
    return factor


def _through_media(grade: FilterClass, allowed: float) -> float:
    """What the media may pass, if the whole filter with its leak may pass `allowed`."""
    return (allowed - grade.leak) / (1 - grade.leak)


def _factor_for_mean(attenuations: list[Array], weights: Array, allowed: float) -> Array:
    def excess(factor: Array) -> Array:
        pairs = zip(weights, attenuations, strict=True)
        return sum(weight * np.exp(-factor * each) for weight, each in pairs) - allowed

    return find_root(excess, 1e-4, 1e5, tolerance=1e-15)


@cache
def _nominal_media(grade: FilterClass) -> Media:
    """The class's media at their nominal thickness. High classes get there by finer fibres."""
    if grade.fibre_diameter is not None:
        return Media(grade.fibre_diameter, grade.solidity, grade.thickness, grade.bounce_velocity)

    def shortfall(diameter: Array) -> Array:
        media = Media(diameter, grade.solidity, grade.thickness)
        return np.log(_thickness_factor(grade, media, grade.rated_velocity))

    diameter = find_root(shortfall, 0.2e-6, 5e-6, tolerance=1e-4)
    return Media(float(diameter), grade.solidity, grade.thickness)


def _fit(grade: FilterClass, rated_velocity: Array) -> Media:
    media = _nominal_media(grade)
    if grade.penetration is None and grade.ranges is None and grade.iso_16890 is None:
        return media
    factor = _thickness_factor(grade, media, rated_velocity)
    return replace(media, thickness=media.thickness * factor * _MARGIN * grade.surplus)


_cached_fit = lru_cache(maxsize=256)(_fit)


def fitted_media(grade: FilterClass, rated_velocity: Array) -> Media:
    """Media that meet a class in room air, by single-fibre theory.

    Parameters
    ----------
    grade : FilterClass
        The class to meet.
    rated_velocity : Array
        Media velocity at which to meet it [m/s].

    Returns
    -------
    media : Media
        The fitted mat.
    """
    if isinstance(rated_velocity, np.ndarray):
        return _fit(grade, rated_velocity)
    return _cached_fit(grade, float(rated_velocity))
