"""Look up pure gases and liquids by name or formula."""

from functools import cache

from dustflow.streams.properties.species_data import COMMON, Species, stored_species

GAS_CONSTANT = 8.314462618
_FORMULAS = {word.lower(): key for key, words in COMMON.items() for word in (key, *words)}


def canonical(name: str) -> str:
    """The one name under which a substance is kept: `water` and `h2o` are both `H2O`."""
    return species(name).name


@cache
def species(name: str) -> Species:
    """Look a substance up by formula, name or CAS number."""
    spelt = name.strip().lower().replace("_", " ")
    if spelt in _FORMULAS:
        return stored_species()[_FORMULAS[spelt]]
    # Imported here, because `chemicals` takes about a second to load.
    from dustflow.streams.properties.species_fits import look_up

    return look_up(spelt)
