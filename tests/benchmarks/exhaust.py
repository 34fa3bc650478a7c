"""The search for flows: `python tests/benchmarks/exhaust.py`. See docs/performance.md."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import statistics
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from engine import seconds
from exhaust_systems import pressure_mismatch, random_tree


def speed():
    small, large = (
        statistics.median(seconds(random_tree(hoods, seed).solve) for seed in range(3))
        for hoods in (30, 300)
    )
    print(f"30 hoods: {small:.2f} s; 300 hoods: {large:.1f} s, {large / small:.0f} x the time")
    sheet = random_tree(30, 0)
    print(f"30 hoods with ranges: {seconds(lambda: dict(sheet.solve().ranges)):.1f} s")


def convergence():
    imbalance = mismatch = 0.0
    for seed in range(200):
        result = random_tree(1 + seed % 30, seed).solve()
        imbalance = max(imbalance, result.balance_error)
        mismatch = max(mismatch, pressure_mismatch(result))
    print(f"200 trees converge: mass to {imbalance:.0e}, pressures to {mismatch:.0e} Pa")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "convergence"):
        globals()[part]()
