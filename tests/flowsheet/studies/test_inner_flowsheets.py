"""Costs, studies and reports of a nested plant, against the same plant written out flat."""

import openpyxl
import pytest

import dustflow
from dustflow.comparison import compare
from support import flowsheet, lognormal

FLOW = "feeds.feed.gas.flow"
TRAIN = {
    "bank": {"type": "cyclone", "inlet": "feed", "inlet_velocity": 15.0, "count": 2},
    "bags": {"type": "bag_filter", "inlet": "bank.clean", "air_to_cloth": 0.02},
}


def plant(prefix):
    """The train as it is, or within inner flowsheets with the names in `prefix`."""
    units, stack = TRAIN, "bags.clean"
    for name in reversed(prefix.split(".")[:-1]):
        keys = {"inlet": "feed", "flowsheet": flowsheet(units), "outlets": {"clean": stack}}
        units, stack = {name: {"type": "flowsheet", **keys}}, f"{name}.clean"
    quotes = {f"{prefix}bags": {"purchased": 30_000.0}}
    return flowsheet(
        units | {"fan": {"type": "fan", "inlet": stack}},
        economics={"units": quotes, "products": {f"{prefix}bank.dust": {"credit": 0.04}}},
        limits={f"streams.{prefix}bank.clean.concentration": {"max": "600 mg/m3"}},
    )


@pytest.fixture(params=["train.", "hall.train."])
def both(request):
    """Gives what a function of a flowsheet and its prefix finds: nested, then flat."""
    return lambda find: [find(plant(prefix), prefix) for prefix in (request.param, "")]


def test_a_quote_reaches_an_inner_unit_and_can_be_varied(both):
    def find(sheet, p):
        sheet = dustflow.loads(sheet.to_yaml())
        table = sheet.evaluate({f"economics.units.{p}bags.purchased": [1e4]}, ["cost.annual"])
        result = sheet.solve()
        assert result[f"cost.units.{p}bags.purchased"] == 30_000
        return result["cost.annual"], result["cost.credit"], *table["cost.annual"]

    nested, flat = both(find)
    assert nested == pytest.approx(flat, rel=1e-12)


def test_optimize(both):
    def find(sheet, p):
        vary = {f"units.{p}bank.count": {"min": 1, "max": 30}}
        vary[f"units.{p}bags.cloth_area"] = ["60 m2", "70 m2"]
        best = sheet.optimize(minimize="cost.annual", vary=vary, confidence=0.5)
        assert best.feasible
        assert [w.where for w in best.warnings if w.key == "purchased"] == [f"units.{p}bags"]
        return best.objective, *best.variables.values()

    nested, flat = both(find)
    assert nested == pytest.approx(flat, rel=1e-12)


def test_a_record_rates_inner_equipment_at_its_design_size(both):
    def find(sheet, p):
        drop = f"units.{p}bank.pressure_drop"
        year = sheet.sweep(table={FLOW: [0.8, 1.2, 0.0]}, step="1 h", outputs=drop)
        drops = year.outputs[drop]
        assert drops.max > 2 * drops.min
        dust = year.totals.mass[f"streams.{p}bank.dust.solids_flow"]
        return drops.max, dust.yearly, year.totals.energy.yearly

    nested, flat = both(find)
    assert nested == pytest.approx(flat, rel=1e-12)


def test_a_plant_is_not_idle_while_an_inner_feed_flows():
    feeds = {name: {"gas": {"flow": 1.0}, "solids": [lognormal(flow=0.01)]} for name in "ab"}
    feeds["a"]["solids"] = [lognormal(concentration=0.01)]
    inner = flowsheet({"bank": {"type": "cyclone", "inlet": ["a", "b"], "diameter": 1.0}}, feeds)
    keys = {"flowsheet": inner, "inlets": {"a": "feed"}, "outlets": {"clean": "bank.clean"}}
    sheet = flowsheet({"train": {"type": "flowsheet", **keys}}, {"feed": feeds["a"]})
    own = "units.train.flowsheet.feeds.b.gas.flow"
    cases = sheet.sweep(table={FLOW: [0.0, 0.0], own: [1.0, 0.0]}).to_dataframe()
    assert cases["status"].tolist() == ["solved", "idle"]


def test_the_model_error_of_an_inner_cyclone(both):
    def find(sheet, p):
        study = sheet.uncertainty(model_error=True, samples=64, sobol=False)
        spread = study.outputs[f"streams.{p}bank.clean.concentration"]
        assert spread.sd > 0
        return spread.mean, spread.sd, study.all_limits.probability

    nested, flat = both(find)
    assert nested == pytest.approx(flat, rel=1e-12)


def test_calibrate_finds_an_inner_factor_again():
    sheet, factor = plant("train."), "units.train.bank.cut_size_factor"
    passing = "streams.train.bank.clean.solids_flow"
    measured = {passing: sheet.with_values({factor: 1.4}).solve()[passing]}
    fitted = sheet.calibrate(fit=factor, tests=[{"measured": measured}]).flowsheet
    assert dustflow.loads(fitted.to_yaml()).solve()[factor] == pytest.approx(1.4, rel=1e-5)


def test_compare(both):
    nested, flat = both(lambda sheet, p: compare(sheet, f"{p}bank"))
    assert (nested.models, nested.pressure_models) == (flat.models, flat.pressure_models)


def test_a_report_lists_and_prices_each_inner_unit(tmp_path):
    result = plant("train.").solve()
    for name in ("a.html", "a.xlsx"):
        result.report(tmp_path / name)
    assert "train.bank" in (tmp_path / "a.html").read_text(encoding="utf-8")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    for name in ("Units", "Unit details", "Costs"):
        assert {"train.bank", "train.bags"} <= {cell.value for cell in book[name]["A"]}
