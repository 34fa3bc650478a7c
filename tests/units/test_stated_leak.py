"""A stated leak has an error of its own. Other errors and factors act on what does not leak."""

import pytest

from support import flowsheet, lognormal

FILTERS = [
    {"type": "bag_filter", "cloth_area": 50},
    {"type": "cartridge_filter", "media_area": 100},
    {"type": "hepa", "grade": "H13"},
]
PASSING = "units.f.penetration"


def solved(unit, **keys):
    feeds = {"air": {"gas": {"flow": 1.0}, "solids": [lognormal(median=2e-6, flow=1e-3)]}}
    return flowsheet({"f": unit | {"inlet": "air", **keys}}, feeds).solve()


@pytest.mark.parametrize("unit", FILTERS, ids=lambda unit: unit["type"])
def test_only_the_rest_is_scaled(unit):
    result = solved(unit, leak=0.01, model_error={"leak": 1})
    assert 0.01 <= result.ranges[PASSING].low < result[PASSING]
    halved = solved(unit, leak=0.01, result_factors={"penetration": 0.5})
    # Odds and fractions differ by the few tenths of a percent that pass.
    assert halved[PASSING] - 0.01 == pytest.approx((result[PASSING] - 0.01) / 2, rel=0.01)
    assert halved.balance_error < 1e-12


def test_a_leak_has_its_own_error():
    """Behind H13 nearly all that passes is the leak, so the range is 1.5 to the power 1.28 wide."""
    feeds = {"air": {"gas": {"flow": 1.0}, "solids": [lognormal(flow=1e-6)]}}
    result = flowsheet({"f": FILTERS[2] | {"inlet": "air", "leak": 0.01}}, feeds).solve()
    span = result.ranges[PASSING]
    assert (span.low, span.high) == pytest.approx((0.01 / 1.681, 0.01 * 1.681), rel=0.02)
