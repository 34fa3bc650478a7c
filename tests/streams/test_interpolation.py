import numpy as np
import pytest

from dustflow.streams.interpolation import curve_by_case
from dustflow.streams.particles import slip_correction

SIZES = np.geomspace(1e-10, 1e-1, 200)


def free_paths(spread):
    paths = np.geomspace(6e-8, 6e-8 * spread, 333).reshape(-1, 1, 1)
    paths[7] = np.nan
    return paths


@pytest.mark.parametrize("spread", [1, 1 + 1e-12, 1.001, 1.1, 1.5, 2.2, 2.9, 5, 7, 100, 1e9])
def test_slip_is_the_same_to_round_off(spread):
    paths = free_paths(spread)
    found = curve_by_case(slip_correction, SIZES, paths)
    np.testing.assert_allclose(found, slip_correction(SIZES, paths), rtol=5e-15)


@pytest.mark.parametrize("shape", [(), (333, 1, 1), (1, 2, 1), (333, 2, 1)])
def test_a_scale_and_an_offset_may_differ_by_case_and_by_material(shape):
    paths, (scale, offset) = free_paths(2), np.random.default_rng(0).uniform(1, 2, (2, *shape))
    found = curve_by_case(slip_correction, SIZES, paths, scale, offset)
    np.testing.assert_allclose(found, scale * slip_correction(SIZES, paths) + offset, rtol=5e-15)
