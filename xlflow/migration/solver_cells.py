"""Find the constants that Solver left, and the drop-in that can take each one's place."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from xlflow.formulas import syntax
from xlflow.formulas.engine import Engine
from xlflow.formulas.graph import Graph
from xlflow.formulas.resolve import single_cell
from xlflow.formulas.syntax import Call, Formula, FormulaError, Node, Operand
from xlflow.formulas.translate import Translator
from xlflow.legacy.catalogue import BOUNDARIES, Boundary
from xlflow.migration.uses import Usage, legacy_calls
from xlflow.udf import FUNCTIONS
from xlflow.udf.cells import Cell
from xlflow.xlsx.references import Address, quoted, split_sheet
from xlflow.xlsx.workbook import Book, same

CONVERGED = 1e-4  # relative distance from the root that Solver's default precision can leave


@dataclass
class Side:
    """A call of one side of a boundary, by argument name."""

    boundary: Boundary
    function: str
    at: Address
    arguments: dict[str, Formula]
    values: dict[str, Cell] = field(default_factory=dict)
    origins: dict[str, Address | str] = field(default_factory=dict)  # the cell or expression behind each value


@dataclass
class SolverCell:
    """`obstacle` says why the constant cannot be replaced, if so. `inputs` are the drop-in's saved inputs."""

    address: Address
    constant: float
    sides: list[Side]
    arguments: tuple[Formula, ...] = ()
    inputs: tuple[Cell, ...] = ()
    root: Cell = None
    obstacle: str = ""

    @property
    def boundary(self) -> Boundary:
        return self.sides[0].boundary

    @property
    def is_root(self) -> bool:
        return same(self.constant, self.root, CONVERGED)


def find(book: Book, uses: dict[str, Usage]) -> list[SolverCell]:
    """Return the constants that are the ratio argument of both sides of a boundary."""
    sides: dict[Address, list[Side]] = defaultdict(list)
    for boundary in BOUNDARIES:
        for name in (boundary.lhs, boundary.rhs):
            parameters = [parameter.name for parameter in FUNCTIONS[name].parameters]
            for at in uses[name].cells:
                for call in legacy_calls(book, book.formula_at(at).text, at):
                    if call.name == name.upper() and len(call.arguments) == len(parameters):
                        arguments = dict(zip(parameters, call.arguments, strict=True))
                        if ratio := single_cell(book, arguments[boundary.ratio], at):
                            sides[_origin(book, ratio)].append(Side(boundary, name, at, arguments))
    arrays = [(at.sheet, cell.array) for at, cell in book.formula_cells() if cell.array and not cell.array.is_cell]
    found = []
    for address, calls in sorted(sides.items()):
        value, functions = book.value(address), {side.function for side in calls}
        is_typed = address[1:] not in book.sheets[address.sheet].formulas and not any(
            sheet == address.sheet and area.holds(*address[1:]) for sheet, area in arrays
        )
        if is_typed and isinstance(value, float) and any({b.lhs, b.rhs} <= functions for b in BOUNDARIES):
            found.append(SolverCell(address, value, calls))
    return found


def _origin(book: Book, address: Address) -> Address:
    """Follow cells that only repeat another, such as =I2."""
    for _ in range(8):
        cell = book.sheets[address.sheet].formulas.get(address[1:])
        try:
            source = single_cell(book, syntax.parse(cell.text), address) if cell and not cell.array else None
        except FormulaError:
            break
        address = source or address
    return address


def examine(
    book: Book, cells: list[SolverCell], graph: Graph, trusted: Collection[str], foreign: Collection[str]
) -> None:
    """Give each cell its drop-in's arguments and its root, or the obstacle."""
    translate, engine = Translator(book, foreign), Engine(book)
    probes: list[tuple[Side, str, Address]] = []
    for cell in cells:
        boundary = cell.boundary
        if any(side.boundary != boundary for side in cell.sides):
            cell.obstacle = "the boundaries of two models share it"
        elif doubted := {boundary.lhs, boundary.rhs} - set(trusted):
            cell.obstacle = f"{min(doubted)} is not being moved"
        else:
            try:
                cell.arguments = _drop_in_arguments(cell, translate)
                for side in cell.sides:
                    for name, argument in side.arguments.items():
                        if source := single_cell(book, argument, side.at):
                            side.values[name], side.origins[name] = book.value(source), _origin(book, source)
                        else:
                            text = side.origins[name] = translate(argument, side.at) or "0"
                            probes.append((side, name, engine.probe(text)[0]))
            except FormulaError as error:
                cell.obstacle = f"an argument of its boundary {error}"
    if probes:
        engine.run()
        for (side, name, _), value in zip(probes, engine.values([probe[2] for probe in probes]), strict=True):
            side.values[name] = value

    candidates = [cell for cell in cells if not cell.obstacle]
    for cell in candidates:
        _solve(cell, graph)
    sources = {cell.address: graph.sources((Call("", cell.arguments),), cell.address) for cell in candidates}
    looped = graph.circular(sources) if sources else set()
    for cell in candidates:
        if cell.address in looped:
            cell.obstacle = "its boundary's inputs depend on it, or may, so a formula here would be circular"


def _drop_in_arguments(cell: SolverCell, translate: Translator) -> tuple[Formula, ...]:
    """Return the sides' arguments as they must be written in the Solver cell to mean the same."""
    arguments = []
    for parameter in FUNCTIONS[cell.boundary.drop_in].parameters:
        side = next(side for side in cell.sides if parameter.name in side.arguments)
        original = side.arguments[parameter.name]
        meaning = translate(original, side.at)
        for candidate in (original, _qualified(original, side.at.sheet, translate.book)):
            try:
                if translate(candidate, cell.address) == meaning:
                    arguments.append(candidate)
                    break
            except FormulaError:
                continue
        else:
            raise FormulaError("would mean something else in this cell")
    return tuple(arguments)


def _qualified(formula: Formula, sheet: str, book: Book) -> Formula:
    def qualify(node: Node) -> Node:
        if not isinstance(node, Operand) or split_sheet(node.text)[0] or "[" in node.text:
            return node
        name = book.name_in(sheet, node.text)
        return node if name and name.sheet is None else Operand(f"{quoted(sheet)}!{node.text}")

    return syntax.rewrite(formula, qualify)


def _solve(cell: SolverCell, graph: Graph) -> None:
    values: dict[str, Cell] = {}
    origins: dict[str, Address | str] = {}
    for side in cell.sides:
        for name, value in side.values.items():
            if not same(values.setdefault(name, value), value, 1e-9):
                cell.obstacle = f"the calls that use it disagree on {name}"
                return
            if name != "VG2" and origins.setdefault(name, side.origins[name]) != side.origins[name]:
                cell.obstacle = f"the calls that use it take {name} from different places, and a formula follows one"
                return
    if "VG2" in values:  # the drop-in takes it to follow the ratio, so the workbook's must
        side = next(side for side in cell.sides if "VG2" in side.arguments)
        sources = graph.sources(side.arguments["VG2"], side.at)
        expected = FUNCTIONS["VG_2"](values["vg1"], cell.constant, values["k"])
        if not same(values["VG2"], expected, 1e-9) or not sources & graph.dependents([cell.address], limit=1000):
            cell.obstacle = "its VG2 is not VG_2 of this ratio"
            return
    drop_in = FUNCTIONS[cell.boundary.drop_in]
    cell.inputs = tuple(values[parameter.name] for parameter in drop_in.parameters)
    cell.root = drop_in(*cell.inputs)
