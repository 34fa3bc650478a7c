"""Studies over many cases: sweeps, Monte Carlo, calibration, optimisation and design."""

import lazy_loader

__getattr__, _, _ = lazy_loader.attach(__name__, ["calibrate"])
