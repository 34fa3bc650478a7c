"""Plug-ins that subclass only `Unit`, as the manual shows, are treated as built-in units are."""

from typing import Literal

import numpy as np
import pytest
from pydantic import Field

from dustflow.app import editing
from dustflow.app.yaml_text import data_of
from dustflow.cli.summary import print_result
from dustflow.presentation.exhaust_tables import duty_tables
from dustflow.presentation.formatter import Formatter
from dustflow.report.page import overview
from dustflow.streams.fields import (
    Fraction,
    Length,
    Number,
    Power,
    PressureDifference,
    RotationSpeed,
    VolumeFlow,
)
from dustflow.testing import check_unit
from dustflow.units import Ductwork, FlowBehaviour, Outcome, Traits, Unit, registry
from support import EXAMPLES, flowsheet, lognormal

SHUTOFF, FREE_FLOW, SPEED, EFFICIENCY = 200.0, 0.5, 300.0, 0.6
AREA = np.pi / 4 * 0.2**2


class Blower(Unit):
    """dp = shutoff (n^2 - (Q / free_flow)^2), with n its speed over `SPEED`."""

    type: Literal["blower"] = "blower"
    outlets = ("discharge",)
    traits = Traits(role="mover", starting_values={"shutoff": "2 kPa"})

    shutoff: PressureDifference = Field(SHUTOFF, gt=0, description="Rise at no flow.")
    free_flow: VolumeFlow = Field(FREE_FLOW, gt=0, description="Flow at no rise.")
    turning: RotationSpeed = Field(SPEED, gt=0, description="Its speed.")
    wanted: PressureDifference | None = Field(None, description="A rise that sets its speed.")

    def drop(self, flow):
        return self.shutoff * (flow * abs(flow) / self.free_flow**2 - (self.turning / SPEED) ** 2)

    def size(self, feed, notes):
        if self.wanted is None:
            return {}
        square = self.wanted / self.shutoff + (feed.volume_flow / self.free_flow) ** 2
        return {"turning": SPEED * np.sqrt(square), "wanted": None}

    def run(self, feed, notes):
        drop = self.drop(feed.volume_flow)
        shaft = np.maximum(-drop, 0) * feed.volume_flow / EFFICIENCY
        details = {"speed": (self.turning, "rad/s"), "shaft_power": (shaft, "W")}
        return Outcome({"discharge": feed}, drop, power=shaft, details=details)

    def flow_behaviour(self):
        return FlowBehaviour(curve_flows=(0.0, self.free_flow * self.turning / SPEED))

    def drop_at_other_flows(self, operation):
        return lambda ratio: self.drop(ratio * operation.feed.volume_flow)

    def with_pressure_rise(self, rise):
        return self.model_copy(update={"wanted": rise})


class LiquidBlower(Blower):
    phases = ("liquid",)


class Pipe(Unit):
    type: Literal["pipe"] = "pipe"
    outlets = ("end",)
    phases = ("gas", "liquid")
    traits = Traits(role="duct")

    bore: Length = Field(0.2, gt=0, description="Inside diameter.")
    heads: Number = Field(ge=0, description="Loss, in velocity heads.")

    def run(self, feed, notes):
        velocity = feed.volume_flow / (np.pi / 4 * self.bore**2)
        return Outcome({"end": feed}, self.heads * feed.density * velocity**2 / 2)

    def as_ductwork(self, operation):
        return Ductwork(area=np.pi / 4 * self.bore**2, diameter=self.bore, has_entry=True)

    def with_diameter(self, diameter):
        return self.model_copy(update={"bore": diameter})


class Mouth(Pipe):
    traits = Traits(role="hood")


class Gate(Pipe):
    traits = Traits(role="damper")


class Crusher(Unit):
    type: Literal["crusher"] = "crusher"
    phases = ("dry",)
    traits = Traits(conserves="materials")

    broken: Fraction = Field(1.0, ge=0, le=1, description="What moves one class down.")
    power: Power = Field(ge=0, description="Of its motor.")

    def run(self, feed, notes):
        classes = len(feed.sizes)
        one_finer = np.eye(classes, k=1)
        one_finer[0, 0] = 1
        broken = np.reshape(self.broken, (-1, 1, 1, 1))
        matrix = (1 - broken) * np.eye(classes) + broken * one_finer
        return Outcome.from_matrices(feed, {"out": matrix}, power=self.power)


def exhaust(flow):
    """Two velocity heads ahead of the fan, with the system's k in dp = k Q^2."""
    units = {
        "mouth": Mouth(inlet="room", heads=0.5),
        "gate": Gate(inlet="mouth.end", heads=0.25),
        "pipe": Pipe(inlet="gate.end", heads=1.25),
        "blower": Blower(inlet="pipe.end"),
    }
    result = flowsheet(units, {"room": {"gas": {"flow": flow}}}).solve()
    return result, 2 * result["streams.room.density"] / (2 * AREA**2)


def operating_flow(k):
    return (SHUTOFF / (k + SHUTOFF / FREE_FLOW**2)) ** 0.5


def about(expected):
    """The closed forms are for a constant density, and the gas expands by up to this much."""
    return pytest.approx(expected, rel=SHUTOFF / 101_325)


@pytest.mark.parametrize("unit", [Blower(free_flow=2.0), Pipe(heads=1), Crusher(power=1e3)])
def test_they_keep_the_contract(unit):
    check_unit(unit)


def test_a_fan_finds_its_operating_point_and_gets_its_duty_table():
    result, k = exhaust("auto")
    flow = operating_flow(k)
    (duty,) = result.exhaust.duties
    assert (duty.flow, duty.total_pressure) == about((flow, k * flow**2))
    assert (duty.speed, duty.shaft_power) == about((SPEED, k * flow**3 / EFFICIENCY))
    fans, _ = duty_tables(result.exhaust, Formatter())
    assert [row[0] for row in fans.rows] == ["blower"]
    assert fans.rows[0][1] == about(3600 * flow)


def test_a_fan_gets_its_curve_plot(tmp_path):
    result, k = exhaust("auto")
    curve, system, point = (line.get_xydata().T for line in result.figures()["fan"].axes[0].lines)
    assert curve[0, [0, -1]] == pytest.approx([0, 3600 * FREE_FLOW])
    assert curve[1] == pytest.approx(SHUTOFF * (1 - (curve[0] / 3600 / FREE_FLOW) ** 2), abs=1e-9)
    assert system.shape == (2, 25)
    assert system[0] == about(3600 * (system[1] / k) ** 0.5)
    assert point[0] == about(3600 * operating_flow(k))
    result.report(tmp_path / "report.html")
    assert "Fans to specify" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_at_a_fixed_flow_a_fan_is_rated_for_the_rise_that_is_needed():
    result, k = exhaust(flow := 0.3)
    (duty,) = result.exhaust.duties
    assert duty.total_pressure == about(k * flow**2)
    assert duty.speed == about(SPEED * (k * flow**2 / SHUTOFF + (flow / FREE_FLOW) ** 2) ** 0.5)
    assert ("units.blower", "curve") in {(w.where, w.key) for w in result.warnings}


class Booster(Unit):
    type: Literal["booster"] = "booster"
    traits = Traits(role="mover")

    def run(self, feed, notes):
        return Outcome({"out": feed}, -SHUTOFF)


def test_a_fan_with_no_curve_needs_only_its_role():
    units = {"pipe": Pipe(inlet="room", heads=2), "booster": Booster(inlet="pipe.end")}
    result = flowsheet(units, {"room": {"gas": {"flow": "auto"}}}).solve()
    (duty,) = result.exhaust.duties
    room = result.streams["room"]
    assert room.volume_flow == pytest.approx(AREA * (SHUTOFF / room.density) ** 0.5)
    assert duty.total_pressure == SHUTOFF


def test_a_fan_in_an_inner_flowsheet_gets_its_system_curve():
    inner = flowsheet({"blower": Blower(inlet="feed")})
    house = {"type": "flowsheet", "flowsheet": inner, "outlets": {"out": "blower.discharge"}}
    units = {"pipe": Pipe(inlet="room", heads=2), "house": house | {"inlet": "pipe.end"}}
    result = flowsheet(units, {"room": {"gas": {"flow": "auto"}}}).solve()
    flows, rises = result.figures()["fan"].axes[0].lines[1].get_data()
    density = result["streams.room.density"]
    # The fan takes in gas that has expanded by its pressure ratio.
    expected = AREA * (rises / density) ** 0.5 / (1 - rises / 101_325)
    assert len(flows) == 25
    assert flows == pytest.approx(3600 * expected)


def test_on_a_liquid_it_is_a_pump():
    units = {
        "pump": LiquidBlower(inlet="sump", shutoff=2e5),
        "pipe": Pipe(inlet="pump.discharge", heads=2),
    }
    result = flowsheet(units, {"sump": {"liquid": {"flow": "auto"}}}).solve()
    k = result["streams.sump.density"] / AREA**2
    (duty,) = result.exhaust.duties
    assert duty.flow == pytest.approx((2e5 / (k + 2e5 / FREE_FLOW**2)) ** 0.5)
    assert [len(table.rows) for table in duty_tables(result.exhaust, Formatter())] == [0, 1]
    flows, kilopascals = result.figures()["fan"].axes[0].lines[1].get_data()
    assert flows == pytest.approx(3600 * (1000 * kilopascals / k) ** 0.5)


def test_a_hood_a_damper_and_a_duct_make_a_branch():
    result, k = exhaust("auto")
    (branch,) = result.exhaust.branches
    assert (branch.name, branch.units, branch.diameter) == ("pipe", ("mouth", "gate", "pipe"), 0.2)
    flow = operating_flow(k)
    assert branch.velocity == about(flow / AREA)
    losses = branch.hood_loss, branch.damper_loss, branch.duct_loss, branch.static_pressure
    assert losses == about(tuple(k * flow**2 / 2 * heads for heads in (0.5, 0.25, 1.25, -3)))
    assert ("units.pipe", "fittings") in {(w.where, w.key) for w in result.warnings}


def test_a_duct_is_narrowed_to_balance_its_branch():
    units = {
        "short": Pipe(inlet="a", heads=1),
        "long": Pipe(inlet="b", heads=3),
        "main": Pipe(inlet=["short.end", "long.end"], heads=1),
    }
    result = flowsheet(units, {name: {"gas": {"flow": 0.3}} for name in "ab"}).solve()
    (found,) = result.exhaust.unbalanced
    assert found.duct == "short"
    # A loss goes with the diameter to the power of -4.
    assert (found.loss_coefficient, found.diameter) == pytest.approx((2, 0.2 / 3**0.25))


def test_a_mill_gets_a_mills_tables(capsys):
    feeds = {"ore": {"solids": [lognormal(flow=1.0)]}}
    result = flowsheet({"crusher": Crusher(inlet="ore", power=36e3)}, feeds).solve()
    tables = overview(result, Formatter())
    assert tables["units"].headers[-1].startswith("Per feed")
    assert tables["units"].rows[0][-1] == pytest.approx(10)  # 36 kW on 3.6 t/h
    assert any(h.startswith("Blaine") for table in tables["streams"] for h in table.headers)
    print_result(result, "si")
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("per feed", "d80", "blaine"))


def test_the_app_adds_a_unit_with_its_own_starting_values(monkeypatch):
    built_in = registry.unit_type
    monkeypatch.setattr(registry, "unit_type", lambda n: Blower if n == "blower" else built_in(n))
    text, name = editing.add_unit(
        (EXAMPLES / "dust_train.yaml").read_text(), "blower", "bank.clean"
    )
    assert data_of(text)["units"][name]["shutoff"] == "2 kPa"


class Shapeless(Pipe):
    as_ductwork = Unit.as_ductwork


class OffCurve(Blower):
    def drop_at_other_flows(self, operation):
        return lambda ratio: 2 * self.drop(ratio * operation.feed.volume_flow)


class Misspelt(Pipe):
    traits = Traits(starting_values={"head": 1})


@pytest.mark.parametrize(
    ("unit", "rule"),
    [
        (Shapeless(heads=1), "must define `as_ductwork`"),
        (OffCurve(free_flow=2.0), "must run on its own curve"),
        (Misspelt(heads=1), "`head` must be a field"),
    ],
)
def test_a_wrong_declaration_is_caught(unit, rule):
    with pytest.raises(AssertionError, match=rule):
        check_unit(unit)
