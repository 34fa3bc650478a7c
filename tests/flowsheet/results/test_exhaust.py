"""The branch table, junctions out of balance, the fan to specify and a filter's ageing."""

import json
from pathlib import Path

import numpy as np
import pytest
from exhaust_systems import parabolic_curve, system, two_hoods

import dustflow
from dustflow.results.system_curve import system_curve
from support import EXAMPLES, flowsheet, lognormal, run_command

SHOP = Path(__file__).with_name("unbalanced_junctions.yaml")
INCH_OF_WATER = 249.089


def test_branches_out_of_balance_warn_and_either_remedy_balances_them():
    sheet = dustflow.load(SHOP)
    result = sheet.solve()
    found = {branch.inlet: branch for branch in result.exhaust.unbalanced}
    assert list(found) == ["b2.out", "m1.out", "b3.out"]
    sander = found["b3.out"]
    needs = result.units["b4"].pressure_drop - result.units["b3"].pressure_drop
    assert (sander.governing, sander.damper_loss) == ("b4.out", pytest.approx(needs))
    assert len([w for w in result.warnings if w.key == "unbalanced"]) == 3
    remedies = ({"velocity_heads": sander.loss_coefficient}, {"diameter": sander.diameter})
    for remedy in remedies:
        mended = sheet.with_values({f"units.b3.{key}": value for key, value in remedy.items()})
        drop = mended.solve().units["b3"].pressure_drop
        assert drop == pytest.approx(result.units["b4"].pressure_drop, rel=0.01)


def test_the_fan_to_specify_includes_the_stack_and_the_governing_path():
    result = dustflow.load(SHOP).solve()
    (duty,) = result.exhaust.duties
    assert duty.governing_path == ("bandsaw", "b4", "m2", "cyc", "cart", "fan", "stack")
    losses = sum(result.units[u].pressure_drop for u in ("b4", "m2", "cyc", "cart", "stack"))
    assert duty.total_pressure == pytest.approx(losses)
    assert duty.standard_pressure == pytest.approx(
        losses * 1.2 / result["streams.cart.clean.density"]
    )
    no_fan = dustflow.load(SHOP).with_values({"units.fan": None, "units.stack.inlet": "cart.clean"})
    (missing,) = no_fan.solve().exhaust.duties
    assert (missing.unit, missing.total_pressure) == (None, pytest.approx(losses, rel=0.005))


def joined(length=5, before=None, **gas):
    duct = {"type": "duct", "diameter": 0.25, "length": 50}
    units = {"long": duct | {"inlet": "a"}, "other": before or duct | {"length": length}}
    units["other"]["inlet"] = "b"
    units["join"] = {"type": "mixer", "inlet": ["long.out", "other.out"]}
    return flowsheet(units, {"a": {"gas": {"flow": 1.0}}, "b": {"gas": {"flow": 1.0, **gas}}})


@pytest.mark.parametrize(
    ("sheet", "warns"),
    [
        (joined(), True),
        (joined(47), True),
        (joined(48), False),
        (joined(pressure="0.2 barg"), False),
        (joined(before={"type": "mixer"}), False),
        (joined(before={"type": "fan", "pressure_rise": 300}), False),
    ],
)
def test_only_branches_that_share_their_suction_warn(sheet, warns):
    assert any(w.key == "unbalanced" for w in sheet.solve().warnings) == warns


def test_a_curve_that_does_not_suit_a_fixed_flow_warns_until_its_speed_is_found():
    units = {
        "hood": {"type": "hood", "inlet": "feed", "diameter": 0.25, "entry_loss": 2},
        "fan": {"type": "fan", "inlet": "hood.out", "curve": parabolic_curve(2000, 2)},
    }
    sheet = flowsheet(units, {"feed": {"gas": {"flow": 1.0}}})
    assert [warning.key for warning in sheet.solve().warnings] == ["curve"]
    found = sheet.with_values({"units.fan.outlet_pressure": "0 barg"}).solve()
    assert not found.warnings
    assert sheet.solve().exhaust.duties[0].speed == pytest.approx(found["units.fan.speed"])
    # 500 Pa = 2000 Pa (n^2 - (1 / 2)^2), apart from the air's expansion.
    assert found["units.fan.speed"] == pytest.approx(300 * 0.5**0.5, rel=0.005)


def test_the_branch_table():
    result = two_hoods().solve()
    first, second = result.exhaust.branches
    assert (first.units, second.units) == (("ha", "gate"), ("hb",))
    head = second.velocity_pressure
    assert (second.hood_loss, second.static_pressure) == pytest.approx(
        (head / 2, -1.5 * head), 1e-5
    )
    assert first.hood_loss + first.damper_loss == pytest.approx(second.hood_loss)


def test_the_system_curve_of_square_law_losses_is_a_parabola_through_the_operating_point():
    result = two_hoods(flow=0.3).solve()
    flows, rises = system_curve(result.solution, "fan", 200)
    assert len(flows) == 25
    assert rises == pytest.approx(result["units.fan.pressure_rise"] * (flows / 0.3) ** 2, rel=0.005)


def filtered(shutoff):
    units = {
        "hood": {"type": "hood", "inlet": "a", "diameter": 0.2, "entry_loss": 1},
        "hepa": {"type": "hepa", "inlet": "hood.out", "grade": "H13", "media_area": 30},
        "fan": {"type": "fan", "inlet": "hepa.clean", "curve": parabolic_curve(shutoff, 1.0)},
    }
    units["hepa"]["max_pressure_drop"] = 700
    return system(units, a={"gas": {"flow": "auto"}, "solids": lognormal(flow=1e-6, median=1e-6)})


def test_a_filter_loads_from_new_to_its_final_drop():
    result = filtered(1000).solve()
    (ageing,) = result.exhaust.ageing
    drops, flows = np.array(ageing.pressure_drop), np.array(ageing.feed_flows["a"])
    assert (drops[0], drops[-1]) == pytest.approx((result.units["hepa"].pressure_drop, 700), 0.005)
    # What the fan gives, the hood and the filter lose.
    resistance = 1.2046 / 2 / (np.pi / 4 * 0.2**2) ** 2 + 1000
    assert flows == pytest.approx(np.sqrt((1000 - drops) / resistance), rel=0.02)
    assert ageing.emission["fan.out"][0] == pytest.approx(result["streams.fan.out.solids_flow"])


def test_ageing_ends_where_the_fan_does():
    (ageing,) = filtered(500).solve().exhaust.ageing
    assert 400 < ageing.pressure_drop[-1] < 505


def test_the_terminal_and_the_report_show_it_in_the_trades_units(tmp_path):
    shop = EXAMPLES / "wood_shop.yaml"
    shown = run_command("run", shop, "--units", "us", "--report", tmp_path / "shop.html").stdout
    page = (tmp_path / "shop.html").read_text()
    for words in ("Branches", "ft/min", "Fans to specify", "hp", "Governing path"):
        assert words in shown
        assert words in page
    assert 'id="fan' in page
    data = json.loads(run_command("run", SHOP, "--json").stdout)["exhaust"]
    assert data["unbalanced"][-1]["damper_loss"] / INCH_OF_WATER == pytest.approx(4.5, abs=0.1)


def test_a_pump_is_shown_in_the_units_of_liquids():
    shown = run_command("run", EXAMPLES / "venturi_slurry.yaml", "--units", "us").stdout
    units = shown.partition("Pumps to specify\n")[2].splitlines()[1].split()
    assert units == ["pump", "gpm", "psi", "ft", "hp"]
