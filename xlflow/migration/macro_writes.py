"""The cells that a macro may write to, as far as its text shows. Where it does not show, that is any cell."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from xlflow.formulas.resolve import plain_block
from xlflow.formulas.syntax import Operand
from xlflow.vba.source import Procedure
from xlflow.xlsx.references import LAST_ROW, Address, Area, column_number
from xlflow.xlsx.workbook import Book

_CELLS = r"\b(?:Range|Cells|ActiveCell|Selection|Offset|Value2?|Formula\w*)\b|\[[^\]]+\]"
_STATEMENT = re.compile(r"(?:(?:Else)?If\b.*\bThen\s+|Else\s+|Let\s+|Call\s+)?(.*)", re.I)
_ASSIGNED = re.compile(
    r"(?!(?:Set|If|ElseIf|For|While|Do|Loop|Case|Select|Const)\b)((?:\"[^\"]*\"|\([^=]*\)|[^\s=\"])+)\s*=", re.I
)
_FORMATTING = re.compile(
    r"\.(?:Font|Interior|Borders|NumberFormat|\w*Alignment|ColumnWidth|RowHeight|Hidden|Style)\b", re.I
)
_SOLVES = re.compile(r"\.GoalSeek\b|\bSolverOk\b", re.I)
_CHANGED = re.compile(r"(?:ChangingCell|ByChange)\s*:=\s*(.*?)(?:,\s*\w+\s*:=.*)?$|\.GoalSeek\s[^,(]*,(.*)", re.I)
_PASTED = re.compile(r"(.*)\.(?:PasteSpecial|Paste|ClearContents|Clear|FillDown|AutoFill)\b|\.Copy\s+(.+)", re.I)


class Write(NamedTuple):
    """None stands for any sheet, or any cell. `solves` says that it is Solver's or Goal Seek's."""

    macro: str
    sheet: str | None
    area: Area | None
    solves: bool

    def reaches(self, at: Address) -> bool:
        return self.sheet in (None, at.sheet) and (self.area is None or self.area.holds(*at[1:]))


def _place(book: Book, expression: str) -> tuple[str | None, Area | None]:
    named = re.search(r'sheets\("([^"]*)"\)', expression, re.I)
    sheet = book.sheet_named(named[1]) if named else None
    steps = re.findall(r"\b(?:Range|Cells|Offset|Resize|End|Rows|Columns|Entire\w+|CurrentRegion)\b", expression, re.I)
    whole = re.search(r'^\s*"([^"]+)"\s*$|Range\("([^"]+)"\)|\[([^\]]+)\]', expression, re.I)
    column = re.search(
        r'(?:^\s*|Range\()"\$?([A-Z]{1,3})\$?"\s*&[^"]*$|Cells\([^,]*,\s*(?:(\d+)|"([A-Z]+)")\s*\)', expression, re.I
    )
    if len(steps) > 1 or not (whole or column):
        return sheet, None
    if column:
        number = int(column[2]) if column[2] else column_number(column[1] or column[3])
        return sheet, Area(1, number, LAST_ROW, number)
    text = next(filter(None, whole.groups())) if whole else ""
    if area := Area.parse(text):
        return sheet, area
    return plain_block(book, (Operand(text),), Address(sheet or next(iter(book.sheets)), 1, 1)) or (sheet, None)


def writes(book: Book, procedure: Procedure) -> Iterator[Write]:
    strings, mentions = iter(procedure.strings), procedure.mentions()
    for code in procedure.statements:
        statement = _STATEMENT.sub(r"\1", re.sub('""', lambda _: next(strings, '""'), code), 1)
        if _SOLVES.search(statement):
            changed = _CHANGED.search(statement)
            yield Write(str(procedure), *_place(book, (changed[1] or changed[2] or "") if changed else ""), True)
        elif pasted := _PASTED.search(statement):
            yield Write(str(procedure), *_place(book, pasted[1] or pasted[2] or ""), False)
        elif (
            (assigned := _ASSIGNED.match(statement))
            and re.search(_CELLS, assigned[1], re.I)
            and not _FORMATTING.search(assigned[1])
        ):
            yield Write(str(procedure), *_place(book, assigned[1]), False)
    if "solversolve" in mentions and "solverok" not in mentions:
        yield Write(str(procedure), None, None, True)
