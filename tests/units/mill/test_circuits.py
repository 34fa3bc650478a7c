"""Closed grinding circuits, and the two examples."""

import numpy as np
import pytest

import dustflow
from support import EXAMPLES, run_command

# Moly-Cop Tools, BallSim_Direct: the overflow's percent passing, by size in um.
OVERFLOW = {38: 37.8, 53: 45.57, 75: 54.76, 106: 65.27, 150: 76.48, 212: 86.92, 300: 94.53}


def with_stated_curve(**mill):
    """The ball mill circuit, with the cluster as its stated partition curve."""
    sheet = dustflow.load(EXAMPLES / "ball_mill_circuit.yaml")
    curve = {"cut_size": 183.3e-6, "sharpness": 1.34, "bypass": 0.349, "carrier_split": 0.375}
    inlet = ("ore", "cyclones.coarse")
    units = {
        "mill": {"type": "mill", "inlet": inlet, **mill}
        if mill
        else sheet.units["mill"].model_copy(update={"inlet": inlet}),
        "cyclones": {"type": "classifier", "inlet": ["mill.out", "sump_water"], **curve},
    }
    return sheet.with_values({"units": units, "limits": {}})


def test_the_ball_mill_example_follows_moly_cop():
    result = dustflow.load(EXAMPLES / "ball_mill_circuit.yaml").solve()
    assert result["units.cyclones.details.corrected_cut_size"] == pytest.approx(183.3e-6, rel=0.03)
    assert result["streams.cyclones.overflow.d80"] == pytest.approx(169.4e-6, rel=0.1)
    assert result.loops[0].circulating_load == pytest.approx(2.77, rel=0.1)
    assert result["units.mill.energy_per_feed"] == pytest.approx(8.56 * 3600, rel=1e-3)
    assert result.balance_error < 1e-12


def test_with_the_stated_curve_the_whole_product_follows():
    result = with_stated_curve().solve()
    assert result["streams.cyclones.fine.d80"] == pytest.approx(169.4e-6, rel=0.1)
    assert result.loops[0].circulating_load == pytest.approx(2.77, rel=0.1)
    found = {x: 100 * result[f"streams.cyclones.fine.undersize.{x}um"] for x in OVERFLOW}
    assert found == pytest.approx(OVERFLOW, abs=0.5)


def test_a_circuit_does_not_depend_on_the_grid():
    def figures(classes):
        result = with_stated_curve().with_values({"grid.classes": classes}).solve()
        return result["streams.cyclones.fine.d80"], result.loops[0].circulating_load

    assert figures(40) == pytest.approx(figures(320), rel=0.01)


def test_bonds_law_holds_across_a_mill_in_a_loop():
    sheet = with_stated_curve(work_index="14 kWh/t", p80="300 um")
    result = sheet.solve()
    fed = result.streams["ore"].class_flows + result.streams["cyclones.coarse"].class_flows
    f80 = result.grid.percentile(fed, 0.8)[0] * 1e6
    power = 140 * 3600 * (300**-0.5 - f80**-0.5) * np.sum(fed)
    assert result["units.mill.power"] == pytest.approx(power, rel=1e-8)
    assert sheet.frozen().solve()["streams.mill.out.d80"] == pytest.approx(300e-6, rel=1e-8)


def test_the_cement_mill_is_a_usual_one():
    result = dustflow.load(EXAMPLES / "cement_mill.yaml").solve()
    assert 300 < result["streams.bags.dust.blaine"] < 400
    assert not result.warnings
    assert all(limit.met and not limit.at_risk for limit in result.limits)
    # The air enters at the separator, so the loop is torn after the mill.
    (loop,) = result.loops
    assert loop.recycles == ("separator.coarse",)
    assert loop.circulating_load == pytest.approx(result["streams.separator.coarse.recovery"])
    assert 1 < loop.circulating_load < 2


def test_the_terminal_shows_fineness_and_energy_in_us_units(tmp_path):
    (file := tmp_path / "mill.yaml").write_text(
        "format: 1\nmaterials: {ore: {density: 2.7 g/cm3}}\n"
        "feeds: {ore: {solids: [{material: ore, flow: 10 stph, psd: "
        "{lognormal: {median: 1 mm, gsd: 2.5}}}]}}\ngrid: {classes: 60}\n"
        "units: {mill: {type: mill, inlet: ore, work_index: 12 kWh/short ton, power: 77 kW}}\n"
    )
    printed = run_command("run", file, "--units", "us").stdout
    assert all(text in printed for text in ("kWh/short ton", " 7.7\n", "blaine", "cm2/g"))


@pytest.mark.parametrize(("power", "warns"), [("4316 kW", False), ("2000 kW", True)])
def test_a_circulating_load_that_would_choke_the_mill_warns(power, warns):
    result = with_stated_curve().with_values({"units.mill.power": power}).solve()
    assert (result.loops[0].circulating_load > 10) == warns
    assert any(warning.key == "circulating_load" for warning in result.warnings) == warns
