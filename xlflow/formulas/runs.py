"""Cells that repeat one formula down a column, so that it is read once."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from xlflow.formulas import syntax
from xlflow.formulas.resolve import Block, plain_block, simplified, walk_through_names
from xlflow.formulas.syntax import Call, Formula, Operand
from xlflow.xlsx.references import Address, Area, filler
from xlflow.xlsx.workbook import Book
from xlflow.xlsx.worksheet import FormulaCell


class Moving(NamedTuple):
    """What a run's first cell reads, and how far its top and bottom move with each row."""

    block: Block
    top_step: int
    bottom_step: int

    @property
    def is_cell(self) -> bool:
        return self.block.area.is_cell and self.top_step == self.bottom_step

    def cell(self, offset: int) -> Address:
        return Address(self.block.sheet, self.block.area.top + offset * self.top_step, self.block.area.left)

    def at(self, offset: int) -> Block:
        top, left, bottom, right = self.block.area
        top, bottom = sorted((top + offset * self.top_step, bottom + offset * self.bottom_step))
        return Block(self.block.sheet, Area(top, left, bottom, right))


@dataclass(eq=False)
class Run:
    """`cell` is at `first`, and `size` cells have its formula."""

    book: Book
    first: Address
    cell: FormulaCell
    size: int = 1

    @cached_property
    def formula(self) -> Formula:
        return simplified(self.book, syntax.parse(self.cell.text), self.first)

    @cached_property
    def addresses(self) -> list[Address]:
        sheet, top, column = self.first
        return [Address(sheet, row, column) for row in range(top, top + self.size)]

    @cached_property
    def text_at(self) -> Callable[[int], str]:
        return filler(self.cell.text)

    def _second(self, formula: Formula) -> tuple[Formula, Address]:
        step = min(self.size - 1, 1)
        return syntax.shift(formula, step, 0), self.first._replace(row=self.first.row + step)

    def reference(self, formula: Formula) -> Moving | None:
        """Return the cells that a part of the formula is a plain reference to, as in B1 or +B1."""
        nodes = syntax.without_spaces(formula)
        nodes = nodes[1:] if nodes[:1] == ("+",) else nodes
        first = plain_block(self.book, nodes, self.first)
        second = first and plain_block(self.book, *self._second(nodes))
        return _moving(first, second) if first and second else None

    def named(self, formula: Formula) -> Formula:
        """Return what a part of the formula stands for, if it is the name of a formula or a number."""
        nodes = syntax.bare(formula)
        name = (
            self.book.name_in(self.first.sheet, nodes[0].text)
            if len(nodes) == 1 and isinstance(nodes[0], Operand)
            else None
        )
        return syntax.parse(name.text) if name else formula

    def calls(self) -> Iterator[Call]:
        """Yield the formula's calls, those inside the names that it uses too."""
        return (node for node in walk_through_names(self.book, self.formula, self.first) if isinstance(node, Call))

    def reads(self, formula: Formula) -> tuple[list[Moving], bool]:
        """Return the cells that a part of the formula reads, and whether it may read others at run time."""
        nodes = list(walk_through_names(self.book, formula, self.first))
        below = list(walk_through_names(self.book, *self._second(formula))) if self.size > 1 else nodes
        blocks, others = ([node for node in found if isinstance(node, Block)] for found in (nodes, below))
        is_open = len(blocks) != len(others) or any(
            node == ":"
            or (isinstance(node, Call) and node.name in ("INDIRECT", "OFFSET"))
            or (isinstance(node, Operand) and not node.text.lower().startswith(("[", "'[", "_xlpm.")))
            for node in nodes
        )
        return list(map(_moving, blocks, others)), is_open


def _moving(first: Block, second: Block) -> Moving:
    return Moving(first, second.area.top - first.area.top, second.area.bottom - first.area.bottom)


def find_runs(book: Book, cells: Iterable[tuple[Address, FormulaCell]]) -> list[Run]:
    """Group cells that come row by row."""
    runs: list[Run] = []
    latest: dict[tuple[str, int], Run] = {}
    for at, cell in cells:
        run = latest.get((at[0], at[2]))
        if (
            run
            and at[1] == run.first[1] + run.size
            and cell.text == run.text_at(run.size)
            and (cell.array is run.cell.array is None or (_is_one_cell(cell) and _is_one_cell(run.cell)))
        ):
            run.size += 1
        else:
            runs.append(run := Run(book, at, cell))
            latest[at[0], at[2]] = run
    return runs


def _is_one_cell(cell: FormulaCell) -> bool:
    return bool(cell.array and cell.array.is_cell and not cell.is_data_table and "ANCHORARRAY" not in cell.text)
