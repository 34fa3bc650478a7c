"""Where each precipitator model comes from, and how far a plant may be from it."""

from dustflow.units.contract import Method
from dustflow.units.grade_curve import VENDOR_CURVE_METHOD
from dustflow.units.model_error import (
    VENDOR_COLLECTION,
    ModelError,
    assumed_error,
    estimated_drop_error,
)

_CHARGING = "Peek's onset, Pauthenier's field and White's diffusion charging, Deutsch's equation"
_CLOSED_FORM = "Against the closed form; as good as the migration velocity that is given"
METHODS = {
    "charging": Method(
        "Precipitator, field and diffusion charging",
        f"{_CHARGING}. Corona current and losses per field (US EPA cost manual) from memory",
        "Against closed forms and typical plant ranges; fitted to AP-42's three size bands",
    ),
    "wet": Method(
        "Wet precipitator, field and diffusion charging",
        f"{_CHARGING}, in the saturated gas. Corona current from memory",
        "Against the dry model and typical plant ranges; no measured grade curve",
    ),
    "two_stage": Method(
        "Two-stage precipitator",
        f"{_CHARGING}. Corona current from memory",
        "Against closed forms only; the cell's dimensions are assumed",
    ),
    "deutsch": Method("Precipitator, Deutsch", "Deutsch's equation", _CLOSED_FORM),
    "matts_ohnfeldt": Method(
        "Precipitator, Matts-Ohnfeldt", "Matts and Ohnfeldt's equation, from memory", _CLOSED_FORM
    ),
    "curve": VENDOR_CURVE_METHOD,
}

_STACK_TEST = "a stack test, matched by `migration_factor`, or a guaranteed `curve`"
_GIVEN_VELOCITY = assumed_error(
    "transfer_units",
    1.15,
    "a migration velocity from a like plant",
    "a stack test, used in `calibrate`, or a guaranteed `curve`",
)
COLLECTION = {
    "charging": ModelError(
        "transfer_units",
        1.3,
        "fitted",
        "tested against design efficiencies of US coal plants (EIA)",
        narrowed_by=_STACK_TEST,
    ),
    "two_stage": assumed_error("transfer_units", 1.4, "a cell of assumed dimensions", _STACK_TEST),
    "deutsch": _GIVEN_VELOCITY,
    "matts_ohnfeldt": _GIVEN_VELOCITY,
    "curve": VENDOR_COLLECTION,
}
WET = assumed_error("transfer_units", 1.3, "as for a dry precipitator", _STACK_TEST)
TESTED = assumed_error(
    "transfer_units",
    1.1,
    "drift since the test that `migration_factor` matches",
    "repeated tests, with their scatter as `model_error`",
)
PRESSURE_DROP = estimated_drop_error(1.4, "a typical loss in the casing and its screens")
