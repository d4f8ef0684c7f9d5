"""As much of Excel as the add-in's mending uses, after Microsoft's VBA reference.

How a name binds follows "VBA UDF names in Excel files" (DnaCalc): a bare call read from a file does
not reach an add-in until it is entered again, and a link binds only if its path is the add-in's.
Members that are not here raise, so the VBA cannot use one unnoticed.
"""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import (
    EMPTY,
    MISSING,
    NULL,
    HostBridge,
    Interpreter,
    VBACollection,
    VBAErrorValue,
    VBAInt,
    VBAObject,
    member,
    method,
    setter,
)
from pyopenvba.interpreter._runtime import UNRESOLVED
from pyopenvba.interpreter._values import error

from tests.support import vba_host
from tests.support.com_values import Server, from_com
from xlflow.hosts.excel.functions import answer
from xlflow.xlsx.references import Area

HERE = r"C:\Users\Łukasz\Roaming\Microsoft\Excel\XLSTART\xlflow.xlam"
AUTOMATIC, MANUAL, SEMIAUTOMATIC = -4105, -4135, 2
NAME_ERROR = VBAErrorValue(2029)


@dataclass
class Content:
    """`kind` is plain, dynamic, array or text. `provider` is what answers its call: bare, own, or a file's path."""

    text: str
    kind: str = "plain"
    provider: str = "bare"
    area: Area | None = None
    value: object = 1.0
    entries: int = 0


class Items(VBACollection):
    def __init__(self, items):
        self.items = items

    def vba_items(self):
        return list(self.items)

    def vba_lookup(self, index, items):
        if found := [item for item in items if item.name == index]:
            return found[0]
        raise error(1004)


def long(number):
    return VBAInt(number, "Long")


class Block(VBAObject):
    def __init__(self, sheet, area):
        self.sheet, self.area, self.excel = sheet, area, sheet.book.excel

    def places(self):
        top, left, bottom, right = self.area
        return [(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]

    @property
    def content(self):
        return self.sheet.cells.get(self.area[:2], Content("", "text"))

    def vba_iterate(self):
        return (Block(self.sheet, Area(*place, *place)) for place in self.places())

    @member
    def Cells(self, row=MISSING, column=MISSING):
        if row is MISSING:
            return self
        place = self.area.top + int(row) - 1, self.area.left + int(column) - 1
        return Block(self.sheet, Area(*place, *place))

    @member
    def Resize(self, rows, columns):
        top, left, _, _ = self.area
        return Block(self.sheet, Area(top, left, top + int(rows) - 1, left + int(columns) - 1))

    Worksheet = member(lambda self: self.sheet, name="Worksheet")
    Areas = member(lambda self: Items([self]), name="Areas")
    Rows = member(lambda self: Items(range(self.area.shape[0])), name="Rows")
    Columns = member(lambda self: Items(range(self.area.shape[1])), name="Columns")
    Row = member(lambda self: long(self.area.top), name="Row")
    Column = member(lambda self: long(self.area.left), name="Column")
    HasArray = member(lambda self: self.content.kind == "array", name="HasArray")
    CurrentArray = member(lambda self: Block(self.sheet, self.content.area), name="CurrentArray")
    Value2 = member(lambda self: self.content.value, name="Value2")

    @setter("Value2")
    def put(self, value):
        self.content.value = value

    @member
    def HasFormula(self):
        kinds = {cell.content.kind != "text" for cell in self.vba_iterate()}
        return kinds.pop() if len(kinds) == 1 else NULL

    @method
    def SpecialCells(self, kind):
        self.sheet.refuse_if_protected()
        return Areas(
            [Block(self.sheet, area) for area in self.sheet.areas if Block(self.sheet, area).HasFormula() is True]
        )

    def _shown(self):
        """Excel shows the path of an add-in that is not open."""
        content = self.content
        if content.provider in ("bare", "own", *self.excel.add_ins):
            return content.text
        return f"='{content.provider}'!{content.text[1:]}"

    @member
    def FormulaR1C1(self):
        texts, width = [cell._shown() for cell in self.vba_iterate()], self.area.shape[1]
        if len(texts) == 1:
            return texts[0]
        array = from_com([texts[start : start + width] for start in range(0, len(texts), width)])
        array.bounds = [(1, self.area.shape[0]), (1, width)]
        return array

    Formula = member(lambda self: self._shown(), name="Formula")
    FormulaArray = member(lambda self: self._shown(), name="FormulaArray")

    @member
    def Formula2(self):
        if not self.excel.has_dynamic_arrays:
            raise error(438)
        return self._shown() if self.content.kind == "dynamic" else f"=@{self._shown()[1:]}"

    @setter("Formula")
    def enter_formula(self, text):
        self._enter(text, "plain")

    @setter("Formula2")
    def enter_formula2(self, text):
        self._enter(text.replace("=@", "=", 1), "plain" if text.startswith("=@") else "dynamic")

    @setter("FormulaArray")
    def enter_array(self, text):
        if len(text) > 255:
            raise error(1004)
        self._enter(text, "array")

    @method
    def Replace(self, What, Replacement, LookAt):
        if What in self.content.text:
            self._enter(self.content.text.replace(What, Replacement), self.content.kind)

    def _enter(self, text, kind):
        content, book = self.content, self.sheet.book
        self.sheet.refuse_if_protected()
        if content.kind == "array" and (kind != "array" or self.area != content.area):
            raise error(1004, "You can't change part of an array.")
        content.text, content.kind, content.entries = text, kind, content.entries + 1
        if content.provider != "own":
            content.provider = HERE
            book.links = sorted({*book.links, HERE})
        book.changed()
        self.Calculate()

    @method
    def Calculate(self):
        content = self.content
        self.excel.calculated += 1
        if content.provider == HERE:
            content.value = self.excel.vba.run("p_2", [0.5, 4.0])
        elif content.provider not in ("own", *self.excel.add_ins):
            content.value = 0.0 if "IFERROR" in content.text else NAME_ERROR


class Areas(VBAObject):
    def __init__(self, blocks):
        self.blocks = blocks

    Areas = member(lambda self: Items(self.blocks), name="Areas")


class Sheet(VBAObject):
    """`cells` maps an address to a formula or a Content. Over a range, a formula is repeated unless it is an array."""

    def __init__(self, book, name, cells):
        self.book, self.name, self.is_protected = book, name, False
        self.cells, self.areas = {}, [Area.parse(address) for address in cells]
        for area, given in zip(self.areas, cells.values(), strict=True):
            given = Content(given) if isinstance(given, str) else given
            given.area = area
            for place in Block(self, area).places():
                self.cells[place] = given if given.kind == "array" else Content(**vars(given))

    def __getitem__(self, address):
        return self.cells[Area.parse(address)[:2]]

    def refuse_if_protected(self):
        if self.is_protected:
            raise error(1004, "The cell is on a protected sheet.")

    Name = member(lambda self: self.name, name="Name")
    ProtectContents = member(lambda self: self.is_protected, name="ProtectContents")

    @member
    def UsedRange(self):
        rows, columns = zip(*self.cells or [(1, 1)], strict=True)
        return Block(self, Area(min(rows), min(columns), max(rows), max(columns)))


class DefinedName(VBAObject):
    def __init__(self, book, name, text):
        self.book, self.name, self.text, self.entries = book, name, text, 0

    Name = member(lambda self: self.name, name="Name")
    RefersToR1C1 = member(lambda self: self.text, name="RefersToR1C1")

    @setter("RefersToR1C1")
    def enter(self, text):
        self.text, self.entries = text, self.entries + 1
        self.book.changed()

    @member
    def RefersToRange(self):
        sheet, address = self.text[1:].split("!")
        return Block(self.book.sheets[sheet], Area.parse(address))


class Book(VBAObject):
    """`file` is the workbook on disk, if it has VBA. `full_name` is where Excel says that it is."""

    def __init__(self, excel, sheets, names=(), file=None, full_name=None, saved=True):
        self.excel, self.file, self.saved, self.changes = excel, file, saved, []
        self.full_name = full_name or str(file or r"D:\wells.xlsx")
        self.sheets = {name: Sheet(self, name, cells) for name, cells in sheets.items()}
        self.names = {name: DefinedName(self, name, text) for name, text in dict(names).items()}
        self.links = sorted({content.provider for content in self.contents()} - {"bare", "own"})

    def contents(self):
        return [content for sheet in self.sheets.values() for content in sheet.cells.values()]

    def changed(self):
        self.saved = False
        self.changes.append((self.excel.events, self.excel.mode))

    Name = member(lambda self: re.split(r"[\\/]", self.full_name)[-1], name="Name")
    FullName = member(lambda self: self.full_name, name="FullName")
    IsAddin = member(lambda self: self.full_name.endswith(".xlam"), name="IsAddin")
    HasVBProject = member(lambda self: self.file is not None, name="HasVBProject")
    Worksheets = member(lambda self: Items(self.sheets.values()), name="Worksheets")
    Names = member(lambda self: Items(self.names.values()), name="Names")
    Saved = member(lambda self: self.saved, name="Saved")

    @setter("Saved")
    def set_saved(self, value):
        self.saved = value
        self.excel.settings += 1

    @method
    def LinkSources(self, kind):
        return from_com(self.links) if self.links else EMPTY

    @method
    def ChangeLink(self, old, new, kind):
        for sheet in self.sheets.values():
            sheet.refuse_if_protected()
        self.links = sorted({new if link == old else link for link in self.links})
        for content in self.contents():
            content.provider = new if content.provider == old else content.provider
        self.changed()

    @method
    def SaveCopyAs(self, path):
        self.excel.copies.append(Path(path))
        shutil.copy(self.file, path)


class Window(VBAObject):
    def __init__(self, full_name):
        self.folder, _, self.name = full_name.rpartition("\\")

    SourceName = member(lambda self: self.name, name="SourceName")
    SourcePath = member(lambda self: self.folder, name="SourcePath")


class Excel(VBAObject):
    """The application, with the add-in loaded."""

    def __init__(self, has_dynamic_arrays=True, mode=AUTOMATIC, replace=()):
        self.has_dynamic_arrays, self.mode, self.events = has_dynamic_arrays, mode, True
        self.books, self.protected_views, self.add_ins, self.copies, self.sent = [], [], [HERE], [], []
        self.calculated = self.settings = 0
        self.windows = vba_host.ImaginedWindows(lambda: Server(lambda _, *call: answer(*call), self.sent))
        self.vba = Interpreter(Host(self))
        vba_host.load(self.vba, self.windows, replace)
        self.add_in = Book(self, {}, full_name=HERE)
        self.vba.bind_document("ThisWorkbook", self.add_in)

    def fire(self, event, *arguments):
        self.vba.run(event, arguments, module="ThisWorkbook")

    def book(self, *arguments, **options):
        self.books.append(Book(self, *arguments, **options))
        return self.books[-1]

    def open(self, *arguments, **options):
        book = self.book(*arguments, **options)
        self.fire("App_WorkbookOpen", book)
        return book

    @property
    def messages(self):
        return [prompt for _, prompt, _, _ in self.vba.dialogs]

    Workbooks = member(lambda self: Items(self.books), name="Workbooks")
    ProtectedViewWindows = member(lambda self: Items(self.protected_views), name="ProtectedViewWindows")
    Calculation = member(lambda self: long(self.mode), name="Calculation")
    EnableEvents = member(lambda self: self.events, name="EnableEvents")

    @method
    def CommandBars(self, name):
        return vba_host.Toolbar(self.windows)

    @setter("Calculation")
    def set_mode(self, mode):
        self.mode, self.settings = int(mode), self.settings + 1

    @setter("EnableEvents")
    def set_events(self, events):
        self.events, self.settings = events, self.settings + 1


class Host(HostBridge):
    def __init__(self, excel):
        self.excel, self.constant = excel, ExcelApplication().interpreter.host.constant

    def global_object(self, name):
        excel = self.excel
        known = {"application": excel, "thisworkbook": excel.add_in, "activeworkbook": (excel.add_in, *excel.books)[-1]}
        return known.get(name, UNRESOLVED)
