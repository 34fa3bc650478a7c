"""The engine's speed and memory: `python tests/benchmarks/engine.py`. See docs/performance.md."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

import floor
import numpy as np

import dustflow

CASES = 100_000
EMITTED = "streams.esp.clean.solids_flow"
TRAIN = """
materials: {dust: {density: 2500 kg/m3}}
grid: {min: 0.01 um, max: 1 mm, classes: 100}
feeds:
  gas:
    gas: {flow: 1 m3/s}
    solids: [{material: dust, concentration: 10 g/m3, psd: {lognormal: {median: 20 um, gsd: 2.5}}}]
units:
  box: {type: settling_chamber, inlet: gas, length: 3 m, width: 1 m, height: 1 m}
  one: {type: cyclone, inlet: box.clean, geometry: lapple, diameter: 0.65 m, count: 4}
  two: {type: cyclone, inlet: one.clean, geometry: lapple, diameter: 0.45 m, count: 4}
  esp: {type: precipitator, inlet: two.clean, plate_area: 40 m2}
"""


def train(default_model=True, loop=False, classes=100):
    """The reference train. The loop sends 30 % of the second cyclone's gas back to the first."""
    text = TRAIN.replace("classes: 100", f"classes: {classes}")
    if not default_model:
        text = text.replace("lapple", "lapple, model: lapple") + "performance: ideal\n"
    if loop:
        text = text.replace("inlet: box.clean", "inlet: [box.clean, split.back]")
        text = text.replace("inlet: two.clean", "inlet: split.on")
        split = "split: {type: splitter, inlet: two.clean, fractions: {back: 0.3, on: 0.7}}"
        text = text.replace("  esp:", f"  {split}\n  esp:")
    return dustflow.loads(text)


def designs(cases):
    """The yardstick's own random designs, in which every unit differs from case to case."""
    diameter, area, plates = (
        np.random.default_rng(0).uniform([0.3, 1, 20], [1, 5, 60], (cases, 3)).T
    )
    return {
        "units.box.length": area,
        "units.one.diameter": diameter,
        "units.two.diameter": 0.7 * diameter,
        "units.esp.plate_area": plates,
    }


def processor_seconds():
    """Of this process and its children. On a shared machine it varies less than the clock."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(work, repeats=3, pick=min):
    times = []
    for _ in range(repeats):
        start = processor_seconds()
        work()
        times.append(processor_seconds() - start)
    return pick(times)


def batch_seconds(sheet, cases=CASES):
    inputs = designs(cases)
    assert not sheet.evaluate(designs(min(cases, 2000)), [EMITTED]).errors
    return seconds(lambda: sheet.evaluate(inputs, [EMITTED]))


def chain(units):
    sheet = train()
    box = {"type": "settling_chamber", "length": 0.1, "width": 1, "height": 1, "pressure_drop": 1}
    inlets = ["gas", *(f"box{index}.clean" for index in range(units - 1))]
    boxes = {f"box{index}": box | {"inlet": inlet} for index, inlet in enumerate(inlets)}
    return sheet.with_values({"units": boxes})


def beside_the_yardstick(sheet):
    """The median seconds of a batch and of the yardstick, and their ratio, timed in turn."""
    inputs = designs(CASES)
    assert not sheet.evaluate(inputs, [EMITTED]).errors
    pairs = [
        (seconds(lambda: sheet.evaluate(inputs, [EMITTED]), 1), CASES / floor.cases_per_second())
        for _ in range(5)
    ]
    return *np.median(pairs, axis=0), statistics.median(a / b for a, b in pairs)


def speed():
    print(f"{'train':28}{'100,000 cases':>14}{'x yardstick':>13}{'solve':>10}{'16 cases':>11}")
    for name, options in {
        "default models": {},
        "default models, with a loop": {"loop": True},
        "ideal, Lapple": {"default_model": False},
        "ideal, Lapple, with a loop": {"default_model": False, "loop": True},
    }.items():
        sheet, few = train(**options), designs(16)
        batch, yardstick, ratio = beside_the_yardstick(sheet)
        one = seconds(lambda sheet=sheet: sheet.solve()[EMITTED], 200, statistics.median)
        small = seconds(lambda s=sheet, few=few: s.evaluate(few, [EMITTED]), 50, statistics.median)
        print(f"{name:28}{batch:12.2f} s{ratio:13.1f}{1e3 * one:7.2f} ms{1e3 * small:8.1f} ms")
    print(f"yardstick: {CASES / yardstick:,.0f} cases/s")


def scaling():
    base = batch_seconds(train(), 20_000)
    print(f"10 x cases:   {batch_seconds(train(), 200_000) / base:.1f} x the time")
    print(f"10 x classes: {batch_seconds(train(classes=1000), 20_000) / base:.1f} x the time")
    short, long = (seconds(chain(units).solve, 7) for units in (100, 1000))
    print(f"10 x units:   {long / short:.1f} x the time; 1,000 units solve in {long:.2f} s")
    lengths = {"units.box0.length": np.linspace(0.1, 1, 2000)}
    short, long = (
        seconds(lambda sheet=sheet, last=last: sheet.evaluate(lengths, [last]))
        for sheet, last in ((chain(n), f"streams.box{n - 1}.clean.solids_flow") for n in (10, 100))
    )
    print(f"10 x units, in a batch: {long / short:.1f} x the time")


def processes():
    example = Path(__file__).parents[2] / "examples" / "dust_train.yaml"
    for arguments in (["--help"], ["run", str(example)]):
        command = [sys.executable, "-m", "dustflow", *arguments]
        took = seconds(
            lambda c=command: subprocess.run(c, check=True, capture_output=True),
            7,
            statistics.median,
        )
        print(f"dustflow {arguments[0]}: {took:.2f} s as a whole process")
    subprocess.run([sys.executable, __file__, "million"], check=True)


def million():
    took = seconds(lambda: train().evaluate(designs(1_000_000), [EMITTED]), 1)
    status = Path("/proc/self/status").read_text()
    peak = int(status.partition("VmHWM:")[2].split()[0]) / 1024
    print(f"a million cases: {took:.1f} s, peak memory {peak:.0f} MB")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("speed", "scaling", "processes"):
        globals()[part]()
