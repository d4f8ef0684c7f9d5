"""What an operand of a formula stands for: cells, or another formula."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from xlflow.formulas import syntax
from xlflow.formulas.syntax import Call, Formula, FormulaError, Node, Operand
from xlflow.xlsx.references import Address, Area, quoted, split_sheet
from xlflow.xlsx.workbook import Book, DefinedName, column_key

_TABLE = re.compile(r"([^\[\]!]*)\[(.*)\]", re.S)
_SPECIFIER = re.compile(r"\[((?:'.|[^\[\]'])*)\]")
_DEEPEST_NAMES = 16
_MOST_NODES = 20_000
THIS_BOOK = "[0]"


class Block(NamedTuple):
    """Cells on one sheet."""

    sheet: str
    area: Area

    def __str__(self) -> str:
        return f"{quoted(self.sheet)}!{self.area}"

    @property
    def corner(self) -> Address:
        return Address(self.sheet, self.area.top, self.area.left)


def resolve(book: Book, operand: str, at: Address) -> Block | Formula:
    """Return the cells that a reference covers, or the formula that a name stands for."""
    sheet_text, rest = split_sheet(operand) if not _TABLE.fullmatch(operand) else (None, operand)
    sheet = at.sheet if sheet_text in (None, THIS_BOOK) else book.sheet_named(sheet_text or "")
    if rest == "#REF!" or operand.endswith("#REF!"):
        return ("#REF!",)
    if sheet is None:
        raise FormulaError(f"refers to {operand}, in another workbook or across sheets")
    if area := Area.parse(rest):
        return Block(sheet, area)
    if name := book.name_in(None if sheet_text == THIS_BOOK else sheet, rest):
        # A name's relative references are stored as seen from A1.
        return syntax.shift(_bound(book, name), at.row - 1, at.column - 1)
    table = _TABLE.fullmatch(rest)
    if (table[1] if table else rest).lower() in book.tables:
        return _table_block(book, table[1] if table else rest, table[2] if table else "", at)
    raise FormulaError(f"uses {operand}, which xlflow cannot resolve")


def _bound(book: Book, name: DefinedName) -> Formula:
    """Return a name's formula with the names in it tied to its own scope, not to the calling sheet's."""

    def bind(node: Node) -> Node:
        if not isinstance(node, Operand) or not any((sheet, node.text.lower()) in book.names for sheet in book.sheets):
            return node
        if inner := book.name_in(name.sheet, node.text):
            return Operand(f"{quoted(inner.sheet) if inner.sheet else THIS_BOOK}!{node.text}")
        return node

    return syntax.rewrite(syntax.parse(name.text), bind)


def _table_block(book: Book, name: str, inside: str, at: Address) -> Block:
    table = book.tables[name.lower()]
    area = table.body
    listed = inside if inside.lstrip().startswith("[") else f"[{inside}]"
    if _SPECIFIER.sub("", listed).strip(" ,:"):
        raise FormulaError(f"uses the table reference {name}[{inside}]")
    specifiers = [text.lower() for text in _SPECIFIER.findall(listed) if text]
    places = []
    for text in specifiers:
        column = column_key(re.sub(r"'(.)", r"\1", text))
        if text == "#this row" and area.top <= at.row <= area.bottom:
            area = area._replace(top=at.row, bottom=at.row)
        elif column in table.columns and not text.startswith("#"):
            places.append(table.body.left + table.columns.index(column))
        elif text != "#data":
            raise FormulaError(f"uses the table reference {name}[{inside}]")
    return Block(table.sheet, area._replace(left=min(places), right=max(places)) if places else area)


def walk_through_names(book: Book, formula: Formula, at: Address, depth: int = 0) -> Iterator[Node | Block]:
    """Yield a formula's nodes with its references as Blocks, and the nodes of the names that it uses."""
    check_depth(depth)
    for node in syntax.walk(formula):
        if not isinstance(node, Operand):
            yield node
            continue
        try:
            target = resolve(book, node.text, at)
        except FormulaError:
            yield node
            continue
        if isinstance(target, Block):
            yield target
        else:
            yield from walk_through_names(book, target, at, depth + 1)


def check_depth(depth: int) -> None:
    if depth > _DEEPEST_NAMES:
        raise FormulaError("uses names that refer to each other")


def simplified(book: Book, formula: Formula, at: Address) -> Formula:
    """Return a formula with LET written out, and with a spill reference as the range that it was saved with."""

    def simplify(node: Node) -> Node:
        if isinstance(node, Call) and node.name == "LET" and len(node.arguments) % 2:
            *pairs, body = node.arguments
            for name, value in reversed(list(zip(pairs[::2], pairs[1::2], strict=True))):
                body = _substituted(body, syntax.render(name).strip().lower(), value)
            return Call("", (body,))
        if isinstance(node, Call) and node.name == "SINGLE" and len(node.arguments) == 1:
            block = plain_block(book, node.arguments[0], at)
            return Call("", node.arguments) if block and block.area.is_cell else node
        if isinstance(node, Call) and node.name == "ANCHORARRAY":
            anchor = plain_block(book, node.arguments[0], at)
            cell = anchor and book.sheets[anchor.sheet].formulas.get(anchor.corner[1:])
            if not (anchor and cell and cell.array):
                raise FormulaError("refers to a spill that the file does not hold")
            return Operand(re.sub(r"([A-Z]+)(\d+)(?=:|$)", r"$\1$\2", str(Block(anchor.sheet, cell.array))))
        return node

    is_plain = not any(call.name in ("LET", "ANCHORARRAY", "SINGLE") for call in syntax.calls(formula))
    return formula if is_plain else syntax.rewrite(formula, simplify)


def _substituted(body: Formula, name: str, value: Formula) -> Formula:
    inside = Call("", (value,))
    result = syntax.rewrite(
        body, lambda node: inside if isinstance(node, Operand) and node.text.lower() == name else node
    )
    if next(islice(syntax.walk(result), _MOST_NODES, None), None) is not None:
        raise FormulaError("is too long with its names written out")
    return result


def plain_block(book: Book, formula: Formula, at: Address, depth: int = 0) -> Block | None:
    """Return the cells that a formula is a plain reference to, directly or through names."""
    nodes = syntax.bare(formula)
    if len(nodes) != 1 or not isinstance(nodes[0], Operand) or depth > _DEEPEST_NAMES:
        return None
    try:
        target = resolve(book, nodes[0].text, at)
    except FormulaError:
        return None
    return target if isinstance(target, Block) else plain_block(book, target, at, depth + 1)
