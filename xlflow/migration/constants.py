"""Follow a part of a formula back to the numbers that someone typed."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from xlflow.formulas import syntax
from xlflow.formulas.runs import Moving, Run
from xlflow.formulas.syntax import Call, Formula, FormulaError, Node
from xlflow.legacy.catalogue import DROP_INS
from xlflow.xlsx.references import Address
from xlflow.xlsx.workbook import Book, filled_by

_DEEPEST = 60  # cells, one behind another
_SOLVED = {name.upper() + end for name in DROP_INS for end in ("", "_CORRECTED")}
# The arguments, from a place on, that these functions hand on unchanged.
_HANDS_ON = {"": 0, "MAX": 0, "MIN": 0, "IF": 1, "IFERROR": 0, "CHOOSE": 1, "SINGLE": 0, "ROUND": 0, "INDEX": 0}
_HANDS_ON |= {"VLOOKUP": 1, "HLOOKUP": 1, "XLOOKUP": 2, "LOOKUP": 1}


class Sources(NamedTuple):
    """`typed` says of each constant whether it may arrive unchanged.

    `literal` are cells whose formula holds such a fraction itself. With `is_open`, more may be found at run time.
    `is_solved` says that a formula on the way solves a boundary.
    """

    typed: dict[Address, bool]
    literal: dict[Address, float]
    is_open: bool
    is_solved: bool = False


class _Reads(NamedTuple):
    blocks: list[tuple[Moving, bool]]
    fraction: float | None
    is_open: bool
    is_solved: bool = False


def _handed_on(formula: Formula) -> Iterator[Formula]:
    nodes = syntax.without_spaces(formula)
    nodes = nodes[1:] if nodes[:1] == ("+",) else nodes
    if len(nodes) == 1 and isinstance(nodes[0], Call) and nodes[0].name in _HANDS_ON:
        for argument in nodes[0].arguments[_HANDS_ON[nodes[0].name] :]:
            yield from _handed_on(argument)
    else:
        yield nodes


def _unsolved(node: Node) -> Node:
    return "1" if isinstance(node, Call) and node.procedure in _SOLVED else node


class Constants:
    """A formula that reads no cell, such as =0.57, counts as typed. Nothing behind a solved boundary does."""

    def __init__(self, book: Book, runs: list[Run]) -> None:
        self.book = book
        self.run_of = {at: run for run in runs for at in run.addresses}
        self._in_arrays = {at: run.first for run in runs if run.cell.array for at in filled_by(run.first, run.cell)[1:]}
        self._reads, self._copy_of = cache(self._find_reads), cache(self._find_copy)
        self._behind: dict[Address, Sources] = {}

    def _find_reads(self, run: Run, part: Formula | None) -> _Reads:
        try:
            whole = run.formula if part is None else part
            formula = syntax.rewrite(whole, _unsolved)
            blocks, is_open = run.reads(formula)
            ends = list(_handed_on(formula))
            unchanged = {run.reference(end) for end in ends}
            values = (syntax.literal(run.named(end)) for end in ends)
        except FormulaError:
            return _Reads([], None, True)
        fraction = next((value for value in values if isinstance(value, float) and 0 < value < 1), None)
        return _Reads([(block, block in unchanged) for block in blocks], fraction, is_open, formula != whole)

    def _find_copy(self, run: Run) -> Moving | None:
        try:
            reference = run.reference(run.formula)
        except FormulaError:
            return None
        return reference if reference and reference.is_cell else None

    def is_typed(self, at: Address) -> bool:
        if at in self._in_arrays or not isinstance(self.book.value(at), float):
            return False
        run = self.run_of.get(at)
        return (
            not run
            or (not run.cell.array or run.cell.array.is_cell)
            and not any(map(str.isalpha, run.cell.text.upper().replace("E-", "")))
        )

    def origin(self, at: Address) -> Address:
        """Follow cells that only repeat another, such as =I2."""
        for _ in range(_DEEPEST):
            if not (run := self.run_of.get(at)) or not (source := self._copy_of(run)):
                break
            at = source.cell(at.row - run.first.row)
        return at

    def behind(self, run: Run, part: Formula | None, offset: int, depth: int = 0) -> Sources:
        """Return the constants behind a part of a run's formula, or all of it, in one row."""
        blocks, fraction, is_open, is_solved = self._reads(run, part)
        typed: dict[Address, bool] = {}
        literal = {} if fraction is None else {run.addresses[offset]: fraction}
        for block, is_unchanged in blocks:
            for at in [block.cell(offset)] if block.is_cell else self._cells_in(block, offset):
                found = self._of_cell(at, depth)
                typed |= {c: (is_unchanged and same) or typed.get(c, False) for c, same in found.typed.items()}
                literal |= found.literal if is_unchanged else {}
                is_open, is_solved = is_open or found.is_open, is_solved or found.is_solved
        return Sources(typed, literal, is_open, is_solved)

    def _cells_in(self, moving: Moving, offset: int) -> list[Address]:
        name, (top, left, bottom, right) = moving.at(offset)
        sheet = self.book.sheets[name]
        rows, columns = range(top, min(bottom, sheet.last_used[0]) + 1), range(left, min(right, sheet.last_used[1]) + 1)
        return [Address(name, row, column) for row in rows for column in columns if (row, column) in sheet.values]

    def _of_cell(self, at: Address, depth: int) -> Sources:
        if self.is_typed(at):
            return Sources({at: True}, {}, False)
        at = self._in_arrays.get(at, at)
        if not (run := self.run_of.get(at)) or depth > _DEEPEST:
            return Sources({}, {}, bool(run))
        if at not in self._behind:
            self._behind[at] = Sources({}, {}, True)  # what a circular reference finds
            self._behind[at] = self.behind(run, None, at.row - run.first.row, depth + 1)
        return self._behind[at]
