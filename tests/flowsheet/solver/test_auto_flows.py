"""Flows that fans and pressure drops set: closed forms, another solver, and what goes wrong."""

import numpy as np
import pytest
from exhaust_systems import parabolic_curve, pressure_mismatch, random_tree, system, two_hoods

import dustflow
from dustflow import ConvergenceError, InputError
from support import flowsheet, lognormal

AIR = 1.2046
A, B = "streams.a.volume_flow", "streams.b.volume_flow"


def hood(inlet, diameter=0.15, loss=1.0):
    return {"type": "hood", "inlet": inlet, "diameter": diameter, "entry_loss": loss}


def duct(inlet, diameter=0.2, length=10, **keys):
    return {"type": "duct", "inlet": inlet, "diameter": diameter, "length": length, **keys}


def fan(inlet, shutoff=1500, free_flow=2.0, **keys):
    return {"type": "fan", "inlet": inlet, "curve": parabolic_curve(shutoff, free_flow), **keys}


def solved(sheet):
    result = sheet.solve()
    assert pressure_mismatch(result) < 1e-5
    assert result.balance_error < 1e-10
    return result


def test_two_hoods_and_a_parabolic_fan():
    """Q = c sqrt(dp) in each branch, and dp = shutoff (1 - (sum of Q / free flow)^2)."""
    conductances = np.pi / 4 * np.array([0.15, 0.1]) ** 2 * np.sqrt(2 / AIR / np.array([3, 0.5]))
    shutoff = 200 * AIR / 1.2
    suction = shutoff / (1 + shutoff * conductances.sum() ** 2 / 0.5**2)
    result = solved(two_hoods())
    assert [result[A], result[B]] == pytest.approx(conductances * suction**0.5, rel=0.002)


def test_the_fan_laws():
    curve = parabolic_curve(200, 0.5, power=[40, 60, 70])
    paths = [A, "units.fan.pressure_rise", "units.fan.shaft_power"]
    table = two_hoods(curve=curve).evaluate({"units.fan.speed": [300, 150]}, paths)
    assert [table[p][0] / table[p][1] for p in paths] == pytest.approx([2, 4, 8], rel=0.002)


def test_a_fan_moves_the_same_volume_at_altitude_at_less_pressure():
    low, high = two_hoods().solve(), two_hoods().with_values({"site": {"altitude": 2000}}).solve()
    assert high[A] == pytest.approx(low[A], rel=1e-4)
    thinner = 79_501.4 / 101_325
    assert high.units["fan"].power / low.units["fan"].power == pytest.approx(thinner, rel=1e-3)
    assert high["streams.fan.out.pressure"] == pytest.approx(79_501.4, rel=1e-6)


def test_ten_branches_agree_with_epanet():
    """The flows (m3/s) are EPANET 2.2's, run through wntr 1.5.0 on the same pipes and pump curve.

    It was given Darcy-Weisbach losses, a roughness of 0.15 mm, the kinematic viscosity of air at
    20 C, and heads in metres of air. It takes the air as incompressible.
    """
    epanet = [
        0.11129,
        0.15156,
        0.52749,
        0.08426,
        0.51894,
        0.06356,
        0.16118,
        0.28754,
        0.243,
        0.48672,
    ]
    branches = [
        *[(0.1, 12, 1.5, 0), (0.125, 20, 2.1, 0), (0.16, 6, 0.9, 1), (0.1, 30, 2.6, 1)],
        *[(0.2, 15, 1.2, 2), (0.08, 5, 3.0, 2), (0.125, 9, 6.0, 3), (0.15, 25, 1.4, 3)],
        *[(0.1, 4, 0.7, 4), (0.18, 18, 2.2, 4)],
    ]
    mains = [(0.16, 8, 1), (0.25, 10, 4), (0.2, 12, 3), (0.315, 14, 4), (0.45, 20, None)]
    units, inlets = {}, {}
    for letter, rows in (("b", branches), ("m", [(d, m, 0.5, to) for d, m, to in mains])):
        for index, (diameter, length, heads, onward) in enumerate(rows):
            inlet = f"f{index}" if letter == "b" else inlets[index]
            units[f"{letter}{index}"] = duct(inlet, diameter, length, velocity_heads=heads)
            inlets.setdefault(onward, []).append(f"{letter}{index}.out")
    units |= {"fan": fan("m4.out", 2400, 4.0), "stack": duct("fan.out", 0.45, velocity_heads=1)}
    result = solved(system(units, *(f"f{index}" for index in range(10))))
    flows = [result[f"streams.f{index}.volume_flow"] for index in range(10)]
    assert flows == pytest.approx(epanet, rel=0.02)


@pytest.mark.parametrize("seed", range(12))
def test_random_trees_converge(seed):
    """The benchmark runs 200 of them."""
    solved(random_tree(1 + 7 * seed % 30, seed))


def test_a_case_does_not_depend_on_its_batch_and_fails_alone():
    sheet = two_hoods().with_values({"feeds.b.gas.pressure": 101_325})
    pressures = np.array([101_325, 100_000, 101_300, 101_400])
    table = sheet.evaluate({"feeds.b.gas.pressure": pressures}, [A])
    assert list(table.errors) == [1]
    assert "feeds.b.gas.flow: the flow would reverse" in table.errors[1]
    for case in (0, 2, 3):
        alone = sheet.with_values({"feeds.b.gas.pressure": pressures[case]}).solve()
        assert table[A][case] == pytest.approx(alone[A], rel=1e-12)


def test_shutting_gates():
    sheet = two_hoods().with_values({"feeds.a.solids": lognormal(flow=0.001)})
    paths = [A, B, "streams.fan.out.solids_flow"]
    table = sheet.evaluate({"units.gate.opening": [1, 0.3, 0]}, paths)
    assert table[A][0] > table[A][1] > table[A][2] == 0
    assert list(table[paths[2]]) == pytest.approx([0.001, 0.001, 0])
    alone = system({"hb": hood("b", 0.1, 0.5), "fan": fan("hb.out", 200, 0.5)}, "b").solve()
    assert table[B][2] == pytest.approx(alone[B], rel=1e-8)
    shut = sheet.with_values({"units.gate.shut": True}).solve()
    assert shut[B] == pytest.approx(alone[B], rel=1e-8)
    assert [w.where for w in shut.warnings if "shut off" in w.message] == ["feeds.a"]
    assert not [w for w in sheet.solve().warnings if "shut off" in w.message]


def test_a_gate_in_a_main_shuts_all_its_branches():
    units = {
        "ha": hood("a"),
        "hb": hood("b"),
        "gate": {"type": "damper", "inlet": ["ha.out", "hb.out"], "diameter": 0.2, "opening": 0},
        "hc": hood("c"),
        "fan": fan(["gate.out", "hc.out"]),
    }
    result = solved(system(units, "a", "b", "c"))
    assert result[A] == result[B] == 0 < result["streams.c.volume_flow"]


def test_dust_given_as_a_concentration_follows_the_flow():
    solids = [lognormal(concentration=0.002), lognormal(flow=1e-4)]
    result = two_hoods().with_values({"feeds.a.solids": solids}).solve()
    assert result["streams.a.solids_flow"] == pytest.approx(0.002 * result[A] + 1e-4, rel=1e-10)


@pytest.mark.parametrize("curve", [parabolic_curve(200, 0.5), None])
def test_a_damper_and_a_fan_are_found_for_their_flows_and_frozen(curve):
    targets = {"units.gate.flow": "0.1 m3/s", "units.fan.flow": "0.4 kg/s"}
    sheet = two_hoods().with_values(targets | {"units.fan.curve": curve})
    result = solved(sheet)
    assert result["units.gate.details.flow"] == pytest.approx(0.1, rel=1e-9)
    assert result["streams.fan.out.fluid_flow"] == pytest.approx(0.4, rel=1e-9)
    frozen = dustflow.loads(sheet.frozen().to_yaml())
    assert frozen.units["gate"].flow is frozen.units["fan"].flow is None
    assert [frozen.solve()[A], frozen.solve()[B]] == pytest.approx([result[A], result[B]], rel=1e-8)


@pytest.mark.parametrize("length", [1, 300])
def test_a_fixed_flow_joins_at_the_pressure_of_the_auto_ones(length):
    units = {
        "ha": hood("a"),
        "side": duct("b", 0.1, length),
        "fan": fan(["ha.out", "side.out"], 800),
    }
    result = system(units, "a", b={"gas": {"flow": 0.15}}).solve()
    assert result[B] == pytest.approx(0.15)
    suction = result.units["ha"].pressure_drop
    assert result["units.fan.pressure_rise"] == pytest.approx(suction, rel=1e-8)
    (warning,) = result.warnings
    assert ("out of balance" if length == 1 else "cannot have its fixed flow") in warning.message


def test_two_like_fans_side_by_side_or_in_a_row_are_one_larger_fan():
    one = system({"ha": hood("a"), "fan": fan("ha.out", 100, 0.6)}, "a").solve()[A]
    split = {"type": "splitter", "inlet": "ha.out", "balance": ["l", "r"]}
    pair = {
        "ha": hood("a"),
        "split": split,
        "l": fan("split.l", 100, 0.3),
        "r": fan("split.r", 100, 0.3),
    }
    assert solved(system(pair, "a"))[A] == pytest.approx(one, rel=1e-8)
    row = {"ha": hood("a"), "first": fan("ha.out", 50, 0.6), "second": fan("first.out", 50, 0.6)}
    assert solved(system(row, "a"))[A] == pytest.approx(one, rel=1e-3)


def parallel_cyclones(**split):
    lapple = {"type": "cyclone", "geometry": "lapple", "model": "lapple"}
    return {
        "ha": hood("a", 0.25),
        "split": {"type": "splitter", "inlet": "ha.out", **split},
        "big": lapple | {"inlet": "split.l", "diameter": 0.6},
        "small": lapple | {"inlet": "split.r", "diameter": 0.4},
        "fan": fan(["big.clean", "small.clean"]),
    }


def test_parallel_collectors():
    result = solved(system(parallel_cyclones(balance=["l", "r"]), "a"))
    assert result["units.split.fractions.l"] == pytest.approx(0.36 / 0.52)
    halves = system(parallel_cyclones(fractions={"l": 0.5, "r": 0.5}), "a").solve()
    assert halves["streams.fan.out.pressure"] == pytest.approx(101_325, abs=1e-5)
    assert [branch.inlet for branch in halves.exhaust.unbalanced] == ["big.clean"]


@pytest.mark.parametrize(
    "split", [{"fractions": {"back": 0.6, "on": 0.4}}, {"balance": ["back", "on"]}]
)
def test_a_recycle(split):
    units = {
        "ha": hood("a"),
        "cyclone": {"type": "cyclone", "inlet": ["ha.out", "return.out"], "diameter": 0.7},
        "fan": fan("cyclone.clean"),
        "split": {"type": "splitter", "inlet": "fan.out", **split},
        "return": duct("split.back", 0.15, 5),
        "stack": duct("split.on", 0.15),
    }
    result = system(units, a={"gas": {"flow": "auto"}, "solids": lognormal(flow=0.002)}).solve()
    assert result.balance_error < 1e-10
    assert result["streams.stack.out.pressure"] == pytest.approx(101_325, abs=1e-5)
    if "balance" in split:
        assert pressure_mismatch(result) < 1e-5
    else:
        assert result["streams.return.out.fluid_flow"] == pytest.approx(
            1.5 * result["streams.a.fluid_flow"]
        )


def test_a_large_leak_robs_the_hood():
    leak = {"type": "air_leak", "inlet": "ha.out", "area": 0.05}
    result = solved(system({"ha": hood("a"), "leak": leak, "fan": fan("leak.out")}, "a"))
    # Both draw on the same suction: the hood through its area, the holes through 0.61 of theirs.
    assert result["units.leak.fraction"] == pytest.approx(0.61 * 0.05 / (np.pi / 4 * 0.15**2))


def test_a_chimney_draws_by_itself():
    stack = duct("a", 0.5, 30, rise=30, roughness=0, velocity_heads=2)
    result = solved(system({"stack": stack}, a={"gas": {"flow": "auto", "temperature": 586.3}}))
    details = result.units["stack"].details
    draught = AIR / 2 * 9.80665 * 30  # at twice the absolute temperature
    heads = details["friction_factor"] * 30 / 0.5 + 2
    assert details["velocity"] == pytest.approx((2 * draught / heads / (AIR / 2)) ** 0.5, rel=2e-3)


def test_a_pump_on_its_curve_feeds_a_hydrocyclone():
    curve = {"flow": [0, 0.02, 0.04], "head": [30, 25, 10]}
    units = {
        "pump": {"type": "pump", "inlet": "a", "curve": curve},
        "cone": {"type": "hydrocyclone", "inlet": "pump.out", "diameter": 0.25},
    }
    feeds = {"a": {"liquid": {"flow": "auto"}, "solids": lognormal(flow=2.0, median=6e-5)}}
    result = flowsheet(units, feeds).solve()
    pump = result.units["pump"].details
    assert pump["head"] == pytest.approx(30 - 12_500 * pump["slurry_flow"] ** 2)
    assert pump["pressure_rise"] == pytest.approx(result.units["cone"].pressure_drop)


def test_an_inner_flowsheet_is_part_of_the_network():
    inner = system({"hb": hood("x", 0.1, 0.5)}, x={"gas": {"flow": 1.0}})
    unit = {"type": "flowsheet", "flowsheet": inner, "inlet": "b", "outlets": {"out": "hb.out"}}
    assert two_hoods().with_values({"units.hb": unit}).solve()[B] == two_hoods().solve()[B]


FIXED_DROP = duct("ha.out", pressure_drop=900)
GATE = {"type": "damper", "inlet": "ha.out", "diameter": 0.15}


@pytest.mark.parametrize(
    ("units", "error", "cause"),
    [
        ({}, ConvergenceError, "nothing draws it in"),
        (
            {"x": FIXED_DROP, "fan": fan("x.out", 500)},
            ConvergenceError,
            "too little for the fixed.* 900 Pa",
        ),
        ({"fan": {"type": "fan", "inlet": "ha.out"}}, ValueError, "holds its outlet pressure"),
        (
            {"ha": {"type": "fan", "inlet": "a", "pressure_rise": 500}},
            ConvergenceError,
            "nothing limits",
        ),
        ({"x": GATE | {"flow": 5}, "fan": fan("x.out")}, InputError, "even when wide open"),
        ({"x": GATE | {"flow": 0.1}, "fan": fan("x.out", flow=0.2)}, ValueError, "in series"),
        ({"fan": fan("ha.out", flow=50)}, InputError, "the pressure falls to zero"),
    ],
)
def test_no_operating_point(units, error, cause):
    with pytest.raises(error, match=cause):
        system({"ha": hood("a")} | units, "a").solve()


def test_a_booster_that_blows_out_of_another_hood():
    units = {
        "booster": fan("a", 3000),
        "hb": hood("b"),
        "main": duct(["booster.out", "hb.out"], 0.15, 30),
        "fan": fan("main.out", 300),
    }
    with pytest.raises(
        ConvergenceError, match=r"feeds\.b\.gas\.flow: the flow would reverse.*'main'"
    ):
        system(units, "a", "b").solve()


def test_a_feed_at_altitude_with_no_site():
    with pytest.raises(ConvergenceError, match=r"below the outlets.*`site`"):
        system({"fan": fan("a")}, a={"gas": {"flow": "auto", "pressure": 84_000}}).solve()


@pytest.mark.parametrize("units", [{}, {"main": duct(["a", "b"]), "fan": fan("main.out")}])
def test_feeds_with_no_resistance_between_them_have_no_one_flow(units):
    with pytest.raises(InputError, match="any `auto` flow would do"):
        system(units, "a", "b").solve()


def test_targets_that_leave_nothing_free():
    units = {
        "ha": hood("a"),
        "ga": GATE | {"flow": 0.2},
        "gb": GATE | {"inlet": "b", "flow": 0.2},
        "fan": fan(["ga.out", "gb.out"], flow=0.4),
    }
    with pytest.raises(InputError, match=r"units\.fan: .*already fix its flow"):
        system(units, "a", "b").solve()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"opening": 0}, "is shut, but a fixed"), ({"flow": 1}, "feeds fix the flow")],
)
def test_a_damper_cannot_change_a_fixed_flow(keys, cause):
    with pytest.raises(InputError, match=cause):
        flowsheet({"gate": GATE | {"inlet": "feed"} | keys}).solve()


def test_a_design_needs_its_flow():
    with pytest.raises((InputError, ValueError), match="cannot be `auto`"):
        two_hoods().design(emission="5 mg/m3")


def test_studies_work_on_it():
    sheet = two_hoods().with_values({"limits": {A: {"min": 0.2}}})
    best = sheet.optimize(
        minimize="units.fan.power", vary={"units.fan.speed": {"min": 200, "max": 900}}
    )
    assert best.result.ranges[A].low == pytest.approx(0.2, rel=1e-3)
    swept = sheet.sweep(vary={"units.gate.shut": [0, 1]}).to_dataframe()
    assert list(swept[A]) == pytest.approx([sheet.solve()[A], 0])
    span = sheet.solve().ranges[A]
    assert 0.85 * span.high < sheet.solve()[A] < 1.15 * span.low


def filtered(unit, **drive):
    units = {"h": hood("a"), "f": unit | {"inlet": "h.out"}, "fan": fan("f.clean", 3000, **drive)}
    return system(units, "a")


def housing_loss(result):
    return result["units.f.pressure_drop"] - result["units.f.fabric_pressure_drop"]


BAGS = {"type": "bag_filter", "cloth_area": 20}


@pytest.mark.parametrize("speed", [300, 60])
@pytest.mark.parametrize(
    ("unit", "loss", "rated"),
    [
        (BAGS, 400, 20 * 1.5 / 60),
        (BAGS | {"cleaning": "shaker"}, 400, 20 * 0.75 / 60),
        ({"type": "cartridge_filter", "media_area": 60}, 400, 60 * 0.75 / 60),
        (BAGS | {"housing_pressure_drop": 250, "rated_flow": 0.3}, 250, 0.3),
    ],
)
def test_a_housing_loses_as_the_square_of_the_flow(unit, loss, rated, speed):
    result = solved(filtered(unit, speed=speed))
    thinned = result["streams.h.out.pressure"] / 101_325
    expected = loss * AIR * thinned / 1.2 * (result[A] / thinned / rated) ** 2
    assert housing_loss(result) == pytest.approx(expected, rel=1e-3)


def test_a_housing_keeps_a_given_loss():
    result = solved(filtered(BAGS | {"housing_pressure_drop": 250}))
    assert housing_loss(result) == pytest.approx(250)


def test_a_housing_is_sized_with_its_cloth_and_stays_so_when_frozen():
    sheet = filtered({"type": "bag_filter", "air_to_cloth": 0.04})
    result = solved(sheet)
    density = AIR * result["streams.h.out.pressure"] / 101_325
    assert housing_loss(result) == pytest.approx(400 * density / 1.2, rel=1e-3)
    assert sheet.frozen().solve()[A] == pytest.approx(result[A])


@pytest.mark.parametrize(("pressure", "warns"), [("1 atm", True), ("1325 Pa g", False)])
def test_an_absolute_pressure_that_is_not_the_sites_warns(pressure, warns):
    feeds = {"a": {"gas": {"flow": "auto", "pressure": pressure}}}
    sheet = flowsheet({"h": hood("a"), "fan": fan("h.out")}, feeds, site={"pressure": 1e5})
    found = [w.message for w in sheet.solve().warnings if "above the site's" in w.message]
    assert [("1325 Pa" in text.replace(",", "")) for text in found] == [True] * warns


def test_a_forgotten_branch_is_named():
    units = {"ha": hood("a"), "fan": fan("ha.out"), "hb": hood("b"), "db": duct("hb.out")}
    with pytest.raises(ConvergenceError, match=r"draws it in, as 'db\.out' is connected to no"):
        system(units, "a", "b").solve()


@pytest.mark.parametrize("fitting", ["entry", "elbow"])
def test_an_entry_behind_a_hood_warns(fitting):
    units = {"h": hood("a"), "d": duct("h.out", fittings={fitting: 1}), "fan": fan("d.out")}
    warnings = system(units, "a").solve().warnings
    assert any("'h' twice" in w.message for w in warnings) == (fitting == "entry")
