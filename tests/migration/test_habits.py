"""Workbooks as people build them: no constant that stands for a boundary goes unreported."""

import numpy as np
import pytest
import xlsxwriter
from pytest import approx

from tests.migration.test_migration import LEFT, RIGHT, THROAT, N, boundary_row, migrate, vba_of  # noqa: F401
from tests.support.workbooks import Opened, address, linked_to
from xlflow import udf
from xlflow.formulas.recalc import recalculate_file

VBA = {"M": LEFT + RIGHT}
SPELLINGS = ["{}", "M.{}", "[0]!{}", "[0]!M.{}", "_xlfn.SINGLE({})", "+{}", "_xlfn.LET(_xlpm.s,{},_xlpm.s)"]
# How the ratio in B arises: B's formula, and the constant in K for a ratio, with 2E6 in P.
RATIOS = {
    "=K#/P#": lambda y: y * 2e6,
    "=(P#-K#)/P#": lambda y: 2e6 * (1 - y),
    "=1-K#*100000/P#": lambda y: 20 * (1 - y),
    "=K#": lambda y: y,
    "=K#/100": lambda y: 100 * y,
}
HARD = {"=SQRT(K#)": lambda y: y * y, "=MAX(K#,0.01)": lambda y: y, "=INDEX(K#:L#,1)": lambda y: y}


def follows(path, tmp_path, changes):
    """Return a migrated workbook, recalculated after some inputs change."""
    edited = Opened(path).typed({address(at): value for at, value in changes.items()}, tmp_path / "edited.xlsm")
    recalculate_file(edited, tmp_path / "again.xlsm")
    return Opened(tmp_path / "again.xlsm")


@pytest.mark.parametrize("seed", range(12))
def test_every_constant_is_replaced_or_listed(seed, migrate, tmp_path):  # noqa: F811
    rng, cells, expected = np.random.default_rng(seed), {}, {}

    def pick(choices):
        return list(choices)[rng.integers(len(choices))]

    for top in (1, 6, 11):  # blocks of rows in one habit, as when filled down
        ratio, spelling = pick(["", "typed", *RATIOS, *HARD]), pick(SPELLINGS)
        dropped, is_stale = pick(["", "", "", "C", "D", "CD"]), rng.random() < 0.2
        for row in range(top, top + int(rng.integers(1, 6))):
            alpha = round(rng.uniform(1.2, 3), 2)
            y = udf.Al_Safran_rc(alpha, N) * (1.1 if is_stale else 1 + 1e-7)
            found = boundary_row(row, alpha, y)
            for column in "CDE":
                text, value = found[f"{column}{row}"]
                found[f"{column}{row}"] = ("=" + spelling.format(text[1:]), value) if column not in dropped else value
            if ratio == "typed":
                found[f"B{row}"] = (f"={y!r}", y)
            elif ratio:
                found |= {
                    f"B{row}": (ratio.replace("#", str(row)), y),
                    f"K{row}": (RATIOS | HARD)[ratio](y),
                    f"P{row}": 2e6,
                }
            cells |= found
            expected[row] = "BK"[ratio.startswith("=")], not is_stale and dropped != "CD" and ratio not in HARD
    book, report = migrate({"S": cells}, vba=VBA)
    after = follows(tmp_path / "new.xlsm", tmp_path, {f"A{row}": 4.0 for row in expected})
    assert not vba_of(book)
    for row, (column, is_replaced) in expected.items():
        if is_replaced:
            assert after[f"B{row}"] == approx(udf.Al_Safran_rc(4.0, N), rel=1e-10), report
        else:
            assert f"\n  S!{column}{row} " in report.partition("\nOrdinary inputs")[0], report
    assert ("do NOT follow" in report.splitlines()[2]) == (not all(done for _, done in expected.values()))


@pytest.mark.parametrize("name", ["solver_changes_p2", "constant_as_formula", "module_prefix", "own_book_prefix"])
def test_the_cases(name, shared, tmp_path, xlflow):
    source = shared.parent / "cases/workbooks" / f"{name}.xlsm"
    _, printed, _ = xlflow("migrate", source, "-o", tmp_path / "new.xlsm", "--for", "excel")
    sheet = next(iter(Opened(source).sheets))
    after = follows(tmp_path / "new.xlsm", tmp_path, {f"{sheet}!B2": Opened(source)[f"{sheet}!B2"] * 1.5})
    assert " 0 kept" in printed and "5 replaced, 0 left" in printed
    assert after[f"{sheet}!I2"] == approx(after[f"{sheet}!J2"], rel=1e-9) != Opened(source)[f"{sheet}!I2"]


def test_a_measured_ratio_is_an_ordinary_input_unless_the_saved_solver_model_changes_it(migrate):  # noqa: F811
    cells = boundary_row(1, ratio=0.4) | {"B1": ("=K1/P1", 0.4), "K1": 8e5, "P1": 2e6}
    book, report = migrate({"S": cells}, "--solve-all")
    assert book.formula("K1") is None and "every pressure ratio" in report and "pressures\n  S!K1\n  S!P1" in report
    _, report = migrate({"S": cells}, names={"S!solver_adj": "=S!$P$1"})
    assert "do NOT follow their inputs: S!P1" in report
    book, _ = migrate({"S": cells}, "--solve-all", names={"S!solver_adj": "=S!$P$1"})
    assert book.formula("P1") == f"K1/Al_Safran_rc(A1,{N})"


def test_a_ratio_typed_into_a_call_is_listed(migrate):  # noqa: F811
    text, value = boundary_row(1, ratio=0.4)["E1"]
    assert "S!E1 holds the ratio 0.4" in migrate({"S": {"A1": 1.5, "E1": (text.replace("B1", "0.4"), value)}})[1]


@pytest.mark.parametrize(
    ("statement", "left"),
    [
        ('Range("C" & r).GoalSeek Goal:=0, ChangingCell:=Range("B" & r)', "12"),
        ("Cells(r, 3).GoalSeek 0, Cells(r, 2)", "12"),
        ('SolverOk SetCell:="$C$1", MaxMinVal:=3, ByChange:="$B$2", Engine:=1', "2"),
        ('If r > 0 Then Worksheets("S").Range("B1").Value = 0.5', "1"),
        ("Target.Offset(0, 1) = 0.5", "12"),
        ("[B1] = 0.5", "1"),
        ('Range("H1").GoalSeek Goal:=0, ChangingCell:=Range("H2")', ""),
        ('Cells(r, "H").Value = Range("B1").Value', ""),
        ('Range("B1").Font.Bold = True', ""),
        ('x = Range("B1").Value', ""),
    ],
)
def test_a_cell_that_a_macro_may_write_to_stays_unless_asked(statement, left, migrate):  # noqa: F811
    vba, sheets = VBA | {"Own": f"Sub Again(r)\n{statement}\nEnd Sub"}, {"S": boundary_row(1) | boundary_row(2)}
    book, report = migrate(sheets, vba=vba)
    assert "".join(row for row in "12" if not book.formula(f"B{row}")) == left and ("Own.Again" in report) == bool(left)
    assert ("no longer needed" in report) == (bool(left) and ("Seek" in statement or "Solver" in statement))
    assert "2 replaced" in migrate(sheets, "--despite-macros", vba=vba)[1]


def test_calls_of_another_add_in_are_named_and_adopted_on_request(migrate):  # noqa: F811
    cells = {at: ("=[1]!" + c[0][1:], c[1]) if isinstance(c, tuple) else c for at, c in boundary_row(1).items()}
    link = linked_to("Choke%20tools.xlam")
    book, report = migrate({"S": cells}, changes=link)
    assert "Choke tools.xlam. --adopt" in report and "do NOT follow" in report and book.formula("C1").startswith("[1]!")
    book, _ = migrate({"S": cells}, "--adopt", changes=link)
    assert book.formula("B1") and book.formula("C1").startswith("Al_SafranLHS(")
    assert "may be edited" in migrate({"S": cells | {"C1": (cells["C1"][0], 1)}}, "--adopt", changes=link)[1]


def test_one_cell_arrays_and_a_table_header_with_a_line_break(tmp_path, xlflow):
    row = boundary_row(2)
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as workbook:
        sheet = workbook.add_worksheet("S")
        columns = [{"header": "alpha\n[-]"}, {"header": "critical\nratio"}]
        sheet.add_table("A1:B2", {"name": "T", "data": [[row["A2"], row["B2"]]], "columns": columns})
        for place, name in (("C2", "Al_SafranLHS"), ("D2", "Al_SafranRHS")):
            text = f"={name}(T[[#This Row],[alpha\n'[-']]],T[[#This Row],[critical\nratio]],{N})"
            sheet.write_dynamic_array_formula(place, text, None, row[place][1])
    assert "1 replaced" in xlflow("migrate", tmp_path / "a.xlsx", "-o", tmp_path / "b.xlsx")[1]
