"""The add-in's VBA mends workbooks as they open, in a model of Excel's objects."""

import os
from pathlib import Path

import pytest

from tests.support.excel_model import AUTOMATIC, HERE, MANUAL, NAME_ERROR, SEMIAUTOMATIC, Content, Excel, Window
from tests.support.workbooks import Opened, make
from xlflow.udf import FUNCTIONS
from xlflow.xlsx.references import Area

THEIRS = r"C:\Users\Ann\AppData\Roaming\Microsoft\Excel\XLSTART\XLFLOW.xlam"
CALL = "=p_2(RC[-1],4)"
LONG = "=p_2(RC[-1],4)" + "+1" * 200


def state(book):
    return [(content.text, content.kind) for content in book.contents()]


@pytest.mark.parametrize("mode", [AUTOMATIC, MANUAL, SEMIAUTOMATIC])
@pytest.mark.parametrize("saved", [True, False])
def test_bare_calls_are_entered_again_and_keep_their_kind(mode, saved):
    excel = Excel(mode=mode)
    cells = {
        "B1:B3": CALL,
        "C1": Content("=SACHDEVA_FLOW(R1C1:R9C1)", "dynamic"),
        "D1:E3": Content(CALL, "array"),
        "F1:F2": Content(LONG, "array"),
        "G5": "=IFERROR(1+vg_2(1,2,3),0)",
    }
    book = excel.book({"S": cells}, {"throat": "=p_2(S!R1C1,4)", "plain": "=S!R1C1"}, saved=saved)
    before = state(book)
    excel.fire("App_WorkbookOpen", book)
    assert state(book) == before and not excel.messages
    assert {(content.provider, content.entries, content.value) for content in book.contents()} == {(HERE, 1, 2)}
    assert [name.entries for name in book.names.values()] == [1, 0]
    assert set(book.changes) == {(False, MANUAL)}, "the owner's events must not fire"
    assert (excel.mode, excel.events, book.saved) == (mode, True, saved)


def test_excel_without_dynamic_arrays():
    excel = Excel(has_dynamic_arrays=False)
    content = excel.open({"S": {"A1": CALL}}).sheets["S"]["A1"]
    assert (content.provider, content.text, content.kind) == (HERE, CALL, "plain") and not excel.messages


@pytest.mark.parametrize("name", ["schuller", "choke", "geothermal", "wet_gas", "self_test"])
def test_every_call_in_the_first_releases_workbooks_is_mended(name):
    sheets, calling = {}, []
    for at, cell in Opened(Path(__file__).parents[1] / f"data/release_1/{name}.xlsx").formula_cells():
        if at.row < 40:
            place = str(cell.array or Area(*at[1:], *at[1:]))
            sheets.setdefault(at.sheet, {})[place] = Content("=" + cell.text, "array" if cell.array else "plain")
            if any(f"{function}(" in cell.text for function in FUNCTIONS):
                calling.append((at.sheet, place))
    excel = Excel()
    book = excel.open(sheets)
    entered = [(sheet, place) for sheet in sheets for place in sheets[sheet] if book.sheets[sheet][place].entries]
    assert calling and entered == calling and not excel.messages


def test_a_workbook_that_does_not_call_us_is_not_touched():
    excel = Excel()
    cells = {
        "A1": '=SUM(R1C2)&"p_2(1)"',
        "A3": "='p_2(x)'!R1C1+Tests[p_2(x)]+My_p_2(1)+Module1.p_2(1)+other.xlsm!p_2(1)+ép_2(1)",
    }
    book = excel.open({"S": cells, "Empty": {}, "Text": {"A1": Content("p_2(1,2)", "text")}}, {"n": "=S!R1C1"})
    assert not (book.changes or excel.settings or excel.calculated or excel.messages or excel.windows.started)


def test_text_that_looks_like_a_call_stays_text():
    book = Excel().open({"S": {"A1": CALL, "A2": Content(CALL, "text")}})
    assert [content.entries for content in book.contents()] == [1, 0]


def test_a_link_to_another_copy_is_pointed_here():
    excel = Excel()
    cells = {"A1:A3": Content(CALL, provider=THEIRS), "B1": Content("=Other(1)", provider=r"C:\not_xlflow.xlam")}
    book = excel.open({"S": cells})
    assert book.links == sorted([HERE, r"C:\not_xlflow.xlam"]) and book.saved and not excel.messages
    assert not any(content.entries for content in book.contents())


def test_a_linked_workbook_is_sampled_and_only_its_bare_calls_are_entered():
    excel = Excel()
    cells = {"A1:A300": Content(CALL, provider=HERE), "A301": Content(CALL, value=NAME_ERROR)}
    cells |= {"B1": Content(CALL, provider=HERE), "B2:B30": CALL, "C1": "=IFERROR(p_2(1,2),0)"}
    book = excel.open({"S": cells})
    assert sum(content.entries for content in book.contents()) == 31 and excel.calculated < 100
    assert {content.provider for content in book.contents()} == {HERE}


def test_another_add_ins_function_of_the_same_name_is_left_to_it():
    excel = Excel()
    excel.add_ins.append(r"C:\thesis.xla")
    sheet = excel.open({"S": {"A1": Content(CALL, provider=r"C:\thesis.xla"), "B1": "=VG_2(1,2,3)"}}).sheets["S"]
    assert (sheet["A1"].provider, sheet["B1"].provider) == (r"C:\thesis.xla", HERE)


@pytest.mark.parametrize("full_name", [None, "https://example.invalid/wells.xlsm"])
def test_names_that_the_workbook_has_itself_are_left(tmp_path, full_name):
    file = make(tmp_path / "own.xlsm", {"S": {}}, vba={"M": "Private Function P_2(a, b)\nEnd Function"})
    excel = Excel(replace=[('"\\" & XlflowFiles', f'"{os.sep}" & XlflowFiles')])
    excel.windows.variables["TEMP"] = str(tmp_path)
    cells = {"A1": Content(CALL, provider="own"), "A2": Content("=VG_2(1,2,3)", provider="own"), "A3": "=P_3(1,2,3,4)"}
    book = excel.open({"S": cells}, {"S!vg_2": "=LAMBDA(a,b,c,a)"}, file=file, full_name=full_name)
    assert [content.entries for content in book.contents()] == [0, 0, 1] and not excel.messages
    assert len(excel.copies) == bool(full_name) and not any(copy.exists() for copy in excel.copies)


def test_a_workbook_whose_vba_cannot_be_read_is_left_with_a_message(tmp_path):
    (tmp_path / "encrypted.xlsm").write_bytes(b"secret")
    excel = Excel()
    book = excel.open({"S": {"A1": CALL}}, file=tmp_path / "encrypted.xlsm")
    assert not book.changes and "VBA cannot be read" in excel.messages[0]


def test_a_protected_sheet_gets_one_message_and_the_macro_finishes_the_job():
    excel = Excel()
    book = excel.book(
        {"Locked": {"A1:A3": CALL, "C1": CALL}, "Open": {"A1": CALL, "B1": Content(CALL, provider=THEIRS)}}
    )
    book.sheets["Locked"].is_protected = True
    excel.fire("App_WorkbookOpen", book)
    (message,) = excel.messages
    assert message.count("The sheet Locked is protected") == 1 and THEIRS in message
    assert book.sheets["Open"]["A1"].entries == 1 and (excel.mode, excel.events, book.saved) == (AUTOMATIC, True, True)

    book.sheets["Locked"].is_protected = False
    excel.vba.run("XlflowReenterFormulas")
    assert {content.provider for content in book.contents()} == {HERE}
    book.sheets["Locked"].is_protected = True
    excel.fire("App_WorkbookOpen", book)
    assert len(excel.messages) == 1


def test_books_that_are_open_already_and_one_that_leaves_protected_view():
    excel = Excel()
    early = excel.book({"S": {"A1": CALL}})
    excel.fire("Workbook_Open")
    assert early.sheets["S"]["A1"].entries == 1

    excel.protected_views.append(Window(r"D:\mail.xlsx"))
    late = excel.open({"S": {"A1": CALL}}, full_name=r"D:\mail.xlsx")
    excel.fire("App_WorkbookActivate", early)
    assert not late.changes
    excel.protected_views.clear()
    for _ in range(2):
        excel.fire("App_WorkbookActivate", late)
    assert len(late.changes) == len(early.changes) == 1


def test_the_self_test_is_told_what_was_mended():
    cells = {"A1": Content(CALL, provider=HERE), "A2": "=VG_2(1,4,2)", "B1": Content("", "text")}
    book = Excel().open({"S": cells}, {"Xlflow_mended": "=S!B1"})
    assert book.sheets["S"]["B1"].value == "0 link(s) redirected, 1 formula(s) entered again"
