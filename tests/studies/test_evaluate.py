import json
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from pytest import approx

from tests.support.cases import CHOKE_MODELS, random_chokes
from tests.support.workbooks import Opened, differences
from xlflow import udf
from xlflow.formulas.recalc import recalculate
from xlflow.xlsx.package import Package

# Made-up tests: modified Sachdeva at a CD of 0.7, with noise.
CASE = {name: np.array([float(f"{v:.5g}") for v in column]) for name, column in random_chokes(24, seed=4).items()}
FLOWS = np.array(udf.ModSachdeva_flow(**CASE))
TESTS = CASE | {"m_measured": np.round(FLOWS * 0.7 / 0.65 * np.random.default_rng(0).normal(1, 0.02, 24), 5)}
ERRORS = 100 * (FLOWS / TESTS["m_measured"] - 1)
EXPECTED = approx([24, ERRORS.mean(), abs(ERRORS).mean(), ERRORS.std()])


def as_csv(columns):
    rows = zip(
        *(np.broadcast_to(np.array(c, dtype=object), 24) if np.ndim(c) == 0 else c for c in columns.values()),
        strict=True,
    )
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]) + "\n"


CLEAN = as_csv(TESTS)


def headline(result):
    return [result[key] for key in ("rows", "mean_error_pct", "mean_abs_error_pct", "std_pct")]


@pytest.fixture
def evaluate(tmp_path, xlflow):
    """Return the JSON for a table, or the message that refuses it."""

    def run(table, *options, model="ModSachdeva"):
        path = tmp_path / "tests.csv"
        if hasattr(table, "suffix"):
            path = table
        else:
            text = as_csv(table) if isinstance(table, dict) else table
            path.write_bytes(text.encode() if isinstance(text, str) else text)
        code, printed, message = xlflow("evaluate", path, "--model", model, "--json", *options)
        if code:
            return message
        return json.loads(printed) if model == "all" else next(iter(json.loads(printed).values()))

    return run


def test_statistics_calibration_and_ranking(evaluate):
    results = evaluate(CLEAN, model="all")
    assert set(results) == set(CHOKE_MODELS)
    errors = [result["mean_abs_error_pct"] for result in results.values()]
    assert errors == sorted(errors)
    ours = results["ModSachdeva"]
    assert headline(ours) == EXPECTED and sum(regime["rows"] for regime in ours["by_regime"].values()) == 24
    low, high = ours["calibrated"]["CD"]["ci95"]
    assert low < 0.7 < high
    assert ours["calibrated"]["fitted"]["std_pct"] < ours["calibrated"]["cross_validated"]["std_pct"] < 3
    assert evaluate(CLEAN, "--fit-slip")["calibrated"]["slip_exponent"]["value"] == approx(0.17, abs=0.02)


EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
HEADER, BODY = CLEAN.split("\n", 1)


@pytest.mark.parametrize(
    "content",
    [
        EUROPEAN,
        "sep=;\r\n" + EUROPEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("rho_gas", "RHO_GAS (kg/m³)").encode("cp1252"),
        "Tests of well Å, 2024\nk,1.3\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
        CLEAN.replace(",", " , ").replace("\n", "\r"),
        "\n".join(",".join(f'"{cell}"' for cell in line.split(";")) for line in EUROPEAN.splitlines()),
        f"{HEADER}\nPa,Pa,m,m,-,kg/m3,kg/m3,-,J/(kg K),J/kg/K,kg/s\n{BODY}",
        as_csv(dict(reversed(TESTS.items())) | {"remark": "fine"}),
    ],
)
def test_files_as_people_save_them(evaluate, content):
    result = evaluate(content)
    assert headline(result) == EXPECTED and not result["left_out"]


def test_units_maps_and_constants(evaluate):
    table = {
        "P1 [barg]": TESTS["p1"] / 1e5 - 1.01325,
        "Choke drop": (TESTS["p1"] - TESTS["p_down"]) / 1e5,
        "d choke (64ths)": TESTS["d_choke"] / 0.0254 * 64,
        "x_gas (%)": TESTS["x_gas"] * 100,
        "m_measured [t/h]": TESTS["m_measured"] * 3.6,
    } | {name: TESTS[name] for name in ("d_pipe", "rho_gas", "rho_liquid", "k", "cv_gas", "c_liquid")}
    assert headline(evaluate(table, "--map", "dp [barg]=choke drop")) == EXPECTED
    del table["d_pipe"]
    assert "lacks p_down, d_pipe" in evaluate(table)
    wide = evaluate(table, "--map", "dp [bar]=Choke drop", "--set", "d_pipe=300 mm", "--set", "slip=Fauske")
    flows = udf.ModSachdeva_flow(**CASE | {"d_pipe": 0.3}, slip="Fauske")
    assert wide["mean_error_pct"] == approx(udf.Error_mean(flows, TESTS["m_measured"]))


def test_a_workbook_with_per_cent_cells(evaluate, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "tests.xlsx") as book:
        book.add_worksheet("Read me").write("A1", "p1")
        sheet, per_cent = book.add_worksheet("Data"), book.add_format({"num_format": "0.0%"})
        for column, (name, values) in enumerate(TESTS.items(), 2):
            sheet.write(3, column, name + " [%]" * (name == "x_gas"))
            sheet.write_column(4, column, values, per_cent if name == "x_gas" else None)
    assert headline(evaluate(tmp_path / "tests.xlsx")) == EXPECTED
    assert "no sheet" in evaluate(tmp_path / "tests.xlsx", "--sheet", "Other")


def with_cell(name, row, text):
    return TESTS | {name: [text if n == row else value for n, value in enumerate(TESTS[name])]}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (with_cell("cv_gas", 2, '"1,700"'), ("cv_gas", "row 4", "--decimal")),
        (EUROPEAN + "2000000;1500000;0,011;0,08;0,05;15,4;880;1,3;1.700;2800;1,1", ("cv_gas", "row 26", "1700")),
        (TESTS | {"date": "01/02/2024"}, ("date", "row 2", "--dates")),
        (CLEAN.replace("p1", "p1 [kg/s]"), ("p1", "not a unit of pressure")),
        (TESTS | {"P1 [bar]": 1}, ("both give p1",)),
        (with_cell("k", 3, '"1.3'), ("row 5", "quote")),
        (HEADER, ("no rows",)),
        ("", ("no header",)),
        (TESTS | {"x_gas": 5}, ("No row can be computed", "% typed")),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(evaluate, table, words):
    message = evaluate(table)
    assert isinstance(message, str) and all(word in message for word in words), message


def test_an_option_settles_the_ambiguity(evaluate):
    grouped = TESTS | {"p1": [f'"{p:,.0f}"' for p in TESTS["p1"]]}
    assert headline(evaluate(grouped)) == headline(evaluate(grouped, "--decimal", ".")) == EXPECTED
    dates = [f"{day:02}/{month:02}/2024" for month in (1, 2) for day in range(1, 13)]
    iso = [f"2024-{month:02}-{day:02}" for month in (1, 2) for day in range(1, 13)]
    assert evaluate(TESTS | {"date": dates}, "--dates", "dmy") == evaluate(TESTS | {"date": iso})
    assert evaluate(TESTS | {"date": iso})["calibrated"]["split"] == "time"


BAD_ROWS = (
    "2e6,3e6,0.011,0.08,0.05,15,880,1.3,1700,2800,1\n"
    "=1+1,1e6,0.011,0.08,0.05,15,880,1.3,1700,2800,1\n"
    "2e6,1e6,0.011,0.08,0,05,15,880,1.3,1700,2800,1\n"
    "2e6,1e6,0.011,0.08,0.05,15,880,1.3,1700,2800,\n"
    "2e6,1e6,0.011,0.08,,15,880,1.3,1700,2800,1\n"
)


def test_bad_rows_are_listed_and_spoil_nothing(evaluate):
    result = evaluate(CLEAN + BAD_ROWS)
    assert headline(result) == EXPECTED and result["calibrated"] == evaluate(CLEAN)["calibrated"]
    reasons = ["p_down is above p1", "p1 is not a number", "12 cells under 11", "m_measured is blank", "x_gas is blank"]
    assert [entry["row"] for entry in result["left_out"]] == [26, 27, 28, 29, 30] and result["rows_left_out"] == 5
    assert all(reason in entry["reason"] for reason, entry in zip(reasons, result["left_out"], strict=True))


def test_the_first_releases_json_is_still_given(evaluate):
    def flat(result, path=()):
        items = result.items() if isinstance(result, dict) else enumerate(result) if isinstance(result, list) else None
        return (
            {path: result}
            if items is None
            else {k: v for key, item in items for k, v in flat(item, (*path, key)).items()}
        )

    released = flat(json.loads((Path(__file__).parents[1] / "data/release_1/evaluate.json").read_text()))
    found = flat(evaluate(CLEAN + BAD_ROWS, "--uncertainty", "p1=1%", model="all"))
    assert {key: found[key] for key in released} == {
        key: approx(value, rel=1e-6) if type(value) is float else value for key, value in released.items()
    }


def test_oil_that_flashes_in_the_choke_is_named(evaluate):
    well = {"p1": np.linspace(9e6, 1.1e7, 24), "p_down": 2e6, "d_choke": 0.01, "d_pipe": 0.1, "T": 350, "water_cut": 0}
    for gor, count in ((50, 24), (400, 0)):
        notes = evaluate(well | {"GOR [Sm3/Sm3]": gor, "gas_gravity": 0.7, "API": 35})["notes"]
        assert sum(rows for note, rows in notes.items() if "flashes in the choke" in note) == count


def test_without_measured_flow_it_predicts(evaluate, tmp_path, xlflow):
    result = evaluate(CASE, "-o", tmp_path / "report.xlsx")
    assert result["predicted"] == approx(FLOWS) and headline(result) == [24, None, None, None]
    report = Opened(tmp_path / "report.xlsx")
    assert report.value(report.under("Tests", "ModSachdeva [kg/s]")) == approx(FLOWS[0])
    assert f"{FLOWS[-1]:.6g}" in xlflow("evaluate", tmp_path / "tests.csv", "--model", "mod sachdeva")[1]


def test_a_report_for_excel_links_its_calls(evaluate, tmp_path):
    evaluate(CLEAN, "-o", tmp_path / "report.xlsx", "--for", "excel")
    report = Opened(tmp_path / "report.xlsx")
    assert report.formula_at(report.under("Tests", "ModSachdeva [kg/s]")).text.startswith("[1]!Choke_flow(")
    assert report.row("Ranking", "ModSachdeva", 4) == EXPECTED


def test_the_report_is_live_and_text_stays_text(evaluate, calc, tmp_path):
    hostile = ["=1+1", "{=A1}", "@SUM(1)", "<r>x</r>", "{k}", "http://example.invalid"] * 4
    table = as_csv({"=label": hostile} | TESTS) + "".join(f"x,{line}\n" for line in BAD_ROWS.splitlines())
    options = ("-o", tmp_path / "report.xlsx", "--uncertainty", "p1=1%", "--uncertainty", "d_choke=2 mm")
    results = evaluate(table, *options, model="all")
    report, best = Opened(tmp_path / "report.xlsx"), next(iter(results))
    assert report.row("Ranking", "ModSachdeva", 4) == EXPECTED and report.row("Ranking", best, 7)[-1] == 1
    assert [report.value(report.under("Tests", "=label", n)).strip() for n in range(1, 7)] == hostile[:6]
    assert not any(at.sheet == "Tests" and at.column < 14 for at, _ in report.formula_cells())
    assert (
        results[best]["uncertainty"]["largest"]
        == report.value(report.under("Uncertainty", "Largest contributor"))
        == "d_choke"
    )
    values = recalculate(Package.open(tmp_path / "report.xlsx")).values
    assert not differences(values, report), "the saved values are not what the formulas give"
    assert not differences(values, Opened(calc.recalculate(tmp_path / "report.xlsx")), 1e-6)

    edited = report.typed({report.under("Tests", "m_measured [kg/s]"): 1e3}, tmp_path / "edited.xlsx")
    assert Opened(calc.recalculate(edited)).row("Ranking", "ModSachdeva", 4) != EXPECTED


def test_a_table_too_long_for_its_report_is_refused_before_the_models_run(evaluate, tmp_path, monkeypatch):
    monkeypatch.setattr("xlflow.templates.evaluation.MOST_CELLS", 24 * 15)
    monkeypatch.setattr("xlflow.studies.study.Study.run", None)
    assert "leave out -o" in evaluate(CLEAN, "-o", tmp_path / "report.xlsx")


def test_the_family_follows_from_the_columns(evaluate):
    dp = np.linspace(1e4, 5e4, 24)
    well = {"p1": 12e5, "dp": dp, "h_kJkg": 1200, "d_bore": 0.28, "d_pipe": 0.4}
    results = evaluate(well | {"m_measured": 1.1 * np.array(udf.Geothermal_flow("Murdock", **well))}, model="all")
    assert len(results) == 6 and results["Murdock"]["calibrated"]["factor"]["value"] == approx(1.1)
    wet = {"p1": 6e6, "dp": dp, "d_bore": 0.06, "d_pipe": 0.1, "x_gas": 0.8, "rho_gas": 50, "rho_liquid": 800, "k": 1.3}
    wet["m_measured"] = udf.WetGas_flow("Murdock", **wet)
    assert evaluate(wet, model="Murdock")["mean_abs_error_pct"] == approx(0, abs=1e-8)
    assert len(evaluate(wet, model="all")) == 7 and len(evaluate(wet, "--set", "meter=venturi", model="all")) == 3
    assert "--family" in evaluate(wet | {"h_kJkg": 1200}, model="Lin")
    assert "There is no model" in evaluate(wet, model="Nobody")


def test_the_gilbert_field_tests(shared, evaluate):
    maps = [
        "p_psig [psig]=P(psi)",
        "GLR_scf_stb [scf/STB]=GLR(SCF/D)",
        "size_64ths=D (1/64) in",
        "m_measured=Qliq,exp(STB/D)",
    ]
    result = evaluate(shared / "dabiri_choke_tests.csv", *(part for m in maps for part in ("--map", m)), model="Ros")
    assert result["rows"] == 565 and result["mean_abs_error_pct"] == approx(21.32, abs=0.005)


def test_standard_rates_and_an_area_curve_per_well(evaluate, calc, tmp_path):
    draw = np.random.default_rng(0).uniform
    p1, opening, wells = draw(4e6, 8e6, 24), draw(10, 60, 24), np.array(['A "1"', "B"] * 12)
    fluid = (0.75, 35, 140, 0.3)
    x_gas, rho_gas, rho_liquid = np.array(udf.BlackOil_details(p1, 340, *fluid))[:, :3].astype(float).T
    flux = np.array(udf.Choke_flux("ModSachdeva", p1, 2.5e6, x_gas, rho_gas, rho_liquid, 1.3, 1700, 2800))
    flow = flux * np.where(wells == "B", 1e-6 * opening**1.5, 4e-6 * opening)
    oil, gas, water = np.array(udf.Standard_rates(flow, *fluid))[:, :3].astype(float).T
    table = {"date": [f"2024-03-{day:02}" for day in range(1, 25)], "well": wells, "opening [%]": opening, "p1": p1}
    table |= {"p_down": 2.5e6, "T [°C]": 66.85, "q_oil": oil, "q_gas": gas, "q_water [STB/d]": water / 0.158987294928}
    table["m_measured"] = [*flow[:-2], "", ""]
    result = evaluate(table, "--set", "gas_gravity=0.75", "--set", "API=35", "-o", tmp_path / "report.xlsx")
    assert result["predicted"] == approx(flow, rel=2e-3) and result["mean_abs_error_pct"] is None
    assert result["area_curve"]["cross_validated"]["mean_abs_error_pct"] < 0.5
    values = recalculate(Package.open(tmp_path / "report.xlsx")).values
    assert not differences(values, Opened(tmp_path / "report.xlsx"), 1e-6)
    flows = {at: value for at, value in values.items() if at.sheet == "Tests"}
    assert not differences(flows, Opened(calc.recalculate(tmp_path / "report.xlsx")), 1e-6)
    del table["m_measured"]
    assert evaluate(table, "--set", "gas_gravity=0.75", "--set", "API=35")["area_curve"]["fitted"]["rows"] == 24
