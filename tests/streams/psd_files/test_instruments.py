"""Real exports, and made-up ones in the instruments' other layouts."""

import json
from itertools import pairwise, zip_longest

import numpy as np
import pytest
from scipy.stats import lognorm

from dustflow.streams.errors import InputError
from dustflow.streams.files.cells import read_grids, text_of
from dustflow.streams.psd_files.options import Options
from dustflow.streams.psd_files.reader import find_records, read_sample
from support import shared

REAL = [
    "beckman_ls13320_soil.xlsx",
    "camsizer_x2_sand_chinese.xle",
    "horiba_la960_silicon_alloy.csv",
    "mastersizer2000_glass_beads.csv",
    "mastersizer3000_salt_with_scatter.csv",
    "mastersizer3000_two_columns.xlsx",
    "microtrac_s3500.csv",
    "sieve_lignite_three_samples.csv",
    "sieve_mesh_mass_pan_spanish.xlsx",
    "sieve_percent_passing_soils.xlsx",
    "tsi_aps_dndlogdp.txt",
    "tsi_ops3330_aim.txt",
    "tsi_smps_aim10_dw_rows.txt",
    "tsi_smps_aim11.csv",
]


def real(name):
    index = json.loads(shared("data/psd/index.json").read_text(encoding="utf-8"))
    options = {"unit": "um"} if "lignite" in name else {}
    return shared(f"data/psd/{name}"), options, next(e for e in index if e["name"] == name)


@pytest.mark.parametrize("name", REAL)
def test_real_files_give_their_percentiles(name):
    path, options, entry = real(name)
    samples = [record.read() for record in find_records(path, Options(**options))]
    assert samples[0].basis == entry["basis"]
    for percent in (10, 50, 90):
        size = entry["expected_um"][f"d{percent}"]
        expected = size and pytest.approx(size * 1e-6, rel=0.005 if percent == 50 else 0.01)
        assert samples[0].percentile(percent / 100) == expected
    # Only the OPS prints a median that its own table contradicts.
    assert all(bool(sample.warnings) == ("ops" in name) for sample in samples)


@pytest.mark.parametrize("name", REAL)
def test_real_files_saved_with_semicolons_and_decimal_commas(read, name):
    path, options, entry = real(name)

    def written(cell):
        return text_of(cell).replace(".", ",") if isinstance(cell, float) else text_of(cell)

    rows = read_grids(path)[0].rows[: 60 if "tsi" in name else None]
    sample = read("\n".join(";".join(map(written, row)) for row in rows), **options)[0]
    assert sample.percentile(0.5) == pytest.approx(entry["expected_um"]["d50"] * 1e-6, rel=0.005)


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("mastersizer2000_glass_beads.csv", 0),
        ("mastersizer3000_two_columns.xlsx", 0),
        ("tsi_aps_dndlogdp.txt", 6),
        ("tsi_ops3330_aim.txt", 9),
        ("tsi_smps_aim10_dw_rows.txt", 25),
        ("tsi_smps_aim11.csv", 45),
    ],
)
def test_real_files_turned_on_their_side(read, name, header):
    path, _, entry = real(name)
    rows = [list(map(text_of, row)) for row in read_grids(path)[0].rows[: header + 10]]
    rows = (
        rows
        if len(rows[0]) > 2 or header
        else [list(map(text_of, r)) for r in read_grids(path)[0].rows]
    )
    sample = read(rows[:header] + list(zip_longest(*rows[header:], fillvalue="")))[0]
    assert sample.percentile(0.5) == pytest.approx(entry["expected_um"]["d50"] * 1e-6, rel=0.005)
    assert sample.basis == entry["basis"]
    assert (sample.printed_d50 is None) == ("two_columns" in name)


def test_a_real_file_without_units_is_refused():
    with pytest.raises(InputError, match="--unit um"):
        find_records(shared("data/psd/sieve_lignite_three_samples.csv"), Options())


def test_neighbouring_sieve_stacks_are_not_taken_for_class_edges():
    path = shared("data/psd/sieve_lignite_three_samples.csv")
    sample = read_sample(path, Options(unit="um"), "sample_2")
    assert sample.undersize == pytest.approx((0.32189, 0.78989, 0.98989, 0.99999))


EDGES = np.geomspace(0.5, 2000, 61).round(5).tolist()
MIDDLES = [round((a * b) ** 0.5, 5) for a, b in pairwise(EDGES)]


def under(median):
    return (100 * lognorm.cdf(EDGES, np.log(1.8), scale=median)).round(5).tolist()


def amounts(median):
    return np.diff(under(median)).round(5).tolist()


def down(*columns):
    return list(zip_longest(*columns, fillvalue=""))


LAYOUTS = {
    "Mastersizer 3000, a record to a row": [
        ["Record Number", "Sample Name", "Dx (10)", "Dx (50)", *EDGES],
        [1, "A", 9.4, 20, *amounts(20)],
        [2, "B under vacuum", 18.8, 40, *amounts(40)],
    ],
    "Mastersizer 3000, cumulative and in classes": [
        ["Sample Name", "Dx (50)", *EDGES, *EDGES],
        ["A", 20, *under(20), *amounts(20)],
        ["B", 40, *under(40), *amounts(40)],
    ],
    "Mastersizer 3000, copied from the graph": [
        ["Frequency (compatible)", "A", "Frequency (compatible)", "B"],
        ["Size Classes (μm)", "Volume Density (%)"] * 2,
        *down(EDGES[:-1], [1.2 * v for v in amounts(20)], EDGES[:-1], amounts(40)),
    ],
    "Mastersizer 2000, a record to a column": [
        ["Sample Name", "A", "B"],
        ["Obscuration", 12, 11],
        ["d (0.5)", 20, 40],
        *down(EDGES, amounts(20), amounts(40)),
    ],
    "Beckman, several files": [
        ["LS", "10:41 15 Jan 2021"],
        ["Sample ID:", "A", "B"],
        ["Median:", 20, 40],
        ["Channel Diameter (Lower)", "Diff.", "Diff."],
        ["um", "Volume", "Volume"],
        ["", "%", "%"],
        *down(EDGES, amounts(20), amounts(40)),
    ],
    "Horiba, a record to a row": [
        ["Data name", "Median size", "Transmittance (R)", "Distribution base", *EDGES[1:]],
        ["A", "20.0 (µm)", 90, "Volume", *amounts(20)],
        ["B", "40.0 (µm)", 88, "Volume", *amounts(40)],
    ],
    "Horiba, with diameter, q and undersize named once": "\n".join(
        [
            "Median Size,D(v,0.5),Result File Name,,Diameter(µm),q(%),UnderSize(%),",
            *(
                f"{median}(µm),{median}(µm),{name},,"
                + ",".join(
                    f"{d},{q},{u}" for d, q, u in down(EDGES, [0, *amounts(median)], under(median))
                )
                for name, median in (("A", 20), ("B", 40))
            ),
        ]
    ),
    "SMPS, a scan to a column": [
        ["Classifier Model", 3080],
        ["Units", "dw/dlogDp"],
        ["Weight", "Number"],
        ["Sample #", "A", "B"],
        ["Start Time", "10:00:00", "10:05:00"],
        ["Diameter Midpoint"],
        *down([1000 * size for size in MIDDLES], amounts(20), amounts(40)),
        ["Scan Up Time(s)", 120, 120],
        ["D50(nm)", 700, 700],
        ["Median(nm)", 20_000, 40_000],
    ],
}
SINGLES = {
    "Sympatec, with its density beside it": [
        ["HELOS & RODOS", "x50 = 20.00 µm"],
        ["xo / µm", "Q₃ / %", "xm / µm", "q₃ lg"],
        *down(EDGES[1:], under(20)[1:], MIDDLES, [share / 6 for share in amounts(20)]),
    ],
    "Mastersizer report in three parts": [
        ["Size (µm)", "% Volume In"] * 3,
        *down(*(part[n : n + 20] for n in (0, 20, 40) for part in (EDGES, amounts(20)))),
    ],
    "Beckman with channel numbers and three bases": [
        ["Channel", "Channel", "Diff.", "Diff.", "Cum. <"],
        ["Number", "Diameter", "Number", "Volume", "Volume"],
        ["", "(Lower)", "%", "%", "%"],
        ["", "um"],
        *down(range(1, 61), EDGES, amounts(7), amounts(20), under(20)),
    ],
    "Beckman by channel centres": [
        ["Channel Diameter (Center)", "Diff. Volume"],
        ["um", "%"],
        *down(MIDDLES, amounts(20)),
    ],
    "Horiba with q alone": [["Diameter (µm)", "q (%)"], *down(EDGES[1:], amounts(20))],
    "Horiba in Japanese": [
        ["HORIBA LA-950"],
        ["粒子径(μm)", "頻度(%)", "積算(%)"],
        *down(EDGES[1:], amounts(20), under(20)[1:]),
    ],
    "Microtrac with two peaks and channels alone": [
        ["Dia(um)", "Volume %", "Width"],
        [30, 60, 12],
        [9, 40, 4],
        ["Size(um)", "%Chan"],
        *down(EDGES[:0:-1], amounts(20)[::-1]),
    ],
    "Camsizer in German, in mm": [
        ["Kornklasse", "[mm]", "p3 [%]", "1-Q3 [%]", "SPHT3", "PDN"],
        *down(
            ["", *(size / 1000 for size in EDGES[1:-1])],
            [size / 1000 for size in EDGES[1:]],
            amounts(20),
            [round(100 - share, 5) for share in under(20)[1:]],
            [0.9] * 60,
            range(600, 0, -10),
        ),
    ],
    "Camsizer with the complement alone": [
        ["Size class", "[µm]", "1-Q3 [%]"],
        *down(EDGES[:-1], EDGES[1:], [round(100 - share, 5) for share in under(20)[1:]]),
    ],
    "OPS from its own memory": [
        ["Instrument Name", "Optical Particle Sizer"],
        *([f"Bin {n} Cut Point (um)", size] for n, size in enumerate(EDGES, 1)),
        ["Elapsed Time [s]", *(f"Bin {n}" for n in range(1, 62)), "Deadtime (s)"],
        [60, *(round(1e4 * share) for share in amounts(20)), 0, 0.01],
    ],
    "APS in raw counts": [
        ["Stokes Correction", "off"],
        ["Sample #", "Date", "Aerodynamic Diameter", "<0.5", *MIDDLES, "Event 1", "Median(µm)"],
        [1, "01/31/24", "Raw Counts", 10**7, *(round(1e4 * share) for share in amounts(20)), 5, 20],
    ],
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_several_records(read, name):
    samples = read(LAYOUTS[name])
    assert [sample.percentile(0.5) for sample in samples] == pytest.approx([2e-5, 4e-5], rel=0.002)
    assert [sample.name[0] for sample in samples] == ["A", "B"]
    assert not any(sample.warnings for sample in samples)


@pytest.mark.parametrize("name", SINGLES)
def test_one_record(read, name):
    (sample,) = read(SINGLES[name])
    assert sample.percentile(0.5) == pytest.approx(2e-5, rel=0.002)
    assert sample.basis == ("number" if name[1:3] == "PS" else "volume")
    assert not sample.warnings


def test_basis_chooses_among_columns(read):
    (sample,) = read(SINGLES["Beckman with channel numbers and three bases"], basis="number")
    assert sample.percentile(0.5) == pytest.approx(7e-6, rel=0.002)


@pytest.mark.parametrize(
    "head",
    [[["Distribution base", "Number"]], [["Result Units", "Number"]], [["Weight", "Number"]]],
)
def test_a_stated_basis_overrules_the_instruments(read, head):
    assert read(head + SINGLES["Horiba with q alone"])[0].basis == "number"


def test_the_printed_d50_overrules_a_convention_with_a_warning(read):
    (sample,) = read([["Dx (50)", 20], ["Size (µm)", "% Volume In"], *down(EDGES[1:], amounts(20))])
    assert sample.percentile(0.5) == pytest.approx(2e-5, rel=0.002)
    assert "usual class edge" in sample.warnings[0]


@pytest.mark.parametrize(("unit", "basis"), [("#/cm³", "number"), ("µg/m³", "mass")])
def test_an_fmps_log(read, unit, basis):
    head = [["Instrument Label:", "TSI Model 3091"], [f"Concentration [{unit}]"]]
    rows = [["Channel Size [nm]:", *MIDDLES], ["Elapsed [s]"]]
    rows += [[n, *amounts(20 * n), "", n, 988.3] for n in (1, 2)]
    samples = read(head + rows)
    assert [(s.basis, s.size_kind) for s in samples] == [(basis, "mobility")] * 2
    assert [s.percentile(0.5) for s in samples] == pytest.approx([20e-9, 40e-9], rel=0.002)


def elpi(moment, kind):
    stages = ["Stage1", "Stage 2", "Stage3"]
    return [
        ["D50values(um)=0.1", 1, 100, 1000],
        [f"CalculatedMoment={moment}"],
        [f"CalculatedType={kind}"],
        ["Date Time", "Channel1", "CAL", *stages, "CHARMEAS", *stages],
        ["[Data]"],
        ["09:00", 7, "CAL", 30, 10, 50, "CHARMEAS", 1, 1, 1],
    ]


@pytest.mark.parametrize(("kind", "below"), [("dW", (3 / 9, 4 / 9)), ("dW/dlogDp", (0.3, 0.5))])
def test_an_elpi_gives_its_calculated_stages(read, kind, below):
    (sample,) = read(elpi("Mass (mg/m³)", kind))
    assert (sample.basis, sample.undersize) == ("mass", pytest.approx((0, *below, 1)))


def test_an_elpis_currents_are_refused(read):
    with pytest.raises(InputError, match=r"the stages hold 'Current \(fA\)'"):
        read(elpi("Current (fA)", "dW"))


def test_a_grimms_cumulative_counts(read):
    head = ["Mode: Count (particle/litre)", "Calculation: Cumulative"]
    (sample,) = read([head, ["Time", "0.3 um", "0.5 um", "1 um"], ["09:00", 2000, 500, 20]])
    assert sample.undersize == pytest.approx((0, 0.75, 0.99))
