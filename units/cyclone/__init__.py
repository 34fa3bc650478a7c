"""Reverse-flow gas cyclones.

Another package adds an efficiency model with `EfficiencyModel`, `Duty` and `Rating`, from
`dustflow.units.cyclone.interface`.
"""

import lazy_loader

__getattr__, _, _ = lazy_loader.attach(__name__, ["interface"])
