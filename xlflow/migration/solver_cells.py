"""The constants that Solver left, and the formula that can take each one's place."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache

from xlflow.formulas import syntax
from xlflow.formulas.calculation import parts_of_runs
from xlflow.formulas.peer import Unevaluated
from xlflow.formulas.runs import Run
from xlflow.formulas.syntax import Formula, FormulaError, Node, Operand
from xlflow.formulas.translate import Translator
from xlflow.legacy.catalogue import Boundary
from xlflow.migration.constants import Constants
from xlflow.migration.ratio_calls import RatioCall, Side, Survey
from xlflow.udf import FUNCTIONS
from xlflow.udf.cells import Cell
from xlflow.xlsx.references import Address, filler, quoted, split_sheet
from xlflow.xlsx.workbook import Book, same

CONVERGED = 1e-4  # relative distance from the root that Solver's default precision can leave
ROOT = "\0"  # stands for the drop-in's name in a formula
_SPELLING = str.maketrans("", "", "$ '")
_UNDO = {"+": "-", "-": "+", "*": "/", "/": "*"}


class _Obstacle(Exception):
    """Why a constant cannot be replaced."""


@dataclass(slots=True)
class SolverCell:
    """`obstacle` says why the constant cannot be replaced, if so. `inputs` are the drop-in's saved inputs."""

    address: Address
    constant: Cell
    sides: list[Side]
    boundary: Boundary
    formula: str = ""
    inputs: tuple[Cell, ...] = ()
    ratio: Cell = None
    ratio_2: tuple[Cell, ...] = ()  # VG2, vg1 and k, where a side takes VG2
    root: Cell = None
    obstacle: str = ""

    @property
    def evidence(self) -> str:
        return self.sides[0].evidence

    @property
    def is_root(self) -> bool:
        return isinstance(self.root, float) and same(self.ratio, self.root, CONVERGED)


def examine(
    constants: Constants, survey: Survey, trusted: Collection[str], foreign: Collection[str]
) -> list[SolverCell]:
    """Return the Solver cells, each with its formula and root, or its obstacle."""
    examiner = _Examiner(constants, survey, foreign)
    cells = []
    for address, sides in sorted(survey.sides.items()):
        boundary = sides[0].call.boundary
        assert boundary
        cells.append(cell := SolverCell(address, constants.book.value(address), sides, boundary))
        try:
            examiner.fill(cell, trusted)
        except _Obstacle as obstacle:
            cell.obstacle = str(obstacle)
        except FormulaError as error:
            cell.obstacle = f"an argument of its boundary {error}"
    for boundary in {cell.boundary for cell in cells}:
        _solve([cell for cell in cells if cell.boundary == boundary and cell.inputs], boundary)
    # A side may also be worked out at a measured ratio, to tell the regime.
    return [cell for cell in cells if cell.is_root or cell.evidence not in ("none", "rivals")]


def _solve(cells: list[SolverCell], boundary: Boundary) -> None:
    if not cells:
        return
    roots = FUNCTIONS[boundary.drop_in](*map(list, zip(*(cell.inputs for cell in cells), strict=True)))
    for cell, root in zip(cells, roots, strict=True):
        cell.root = root
    if with_volume := [cell for cell in cells if cell.ratio_2]:  # the drop-in takes VG2 to follow the ratio
        saved, inlet, k = map(list, zip(*(cell.ratio_2 for cell in with_volume), strict=True))
        expected = FUNCTIONS["VG_2"](inlet, [cell.ratio for cell in with_volume], k)
        for cell, a, b in zip(with_volume, saved, expected, strict=True):
            cell.obstacle = cell.obstacle or "its VG2 is not VG_2 of this ratio" * (not same(a, b, 1e-9))


class _Examiner:
    def __init__(self, constants: Constants, survey: Survey, foreign: Collection[str]) -> None:
        self.constants, self.translate = constants, Translator(constants.book, foreign)
        calls = {side.call for sides in survey.sides.values() for side in sides}
        parts = [(call, name) for call in calls for name in call.arguments]
        found = parts_of_runs(constants.book, foreign, [(call.run, call.arguments[name]) for call, name in parts])
        self.values = dict(zip(parts, found, strict=True))
        self.origins = {part: self._origins(*part) for part in parts}
        self._writers: dict[tuple[Run, Formula, str, int, int], tuple[Callable[[int], str], int]] = {}
        self._parameters = cache(lambda name: [parameter.name for parameter in FUNCTIONS[name].parameters])

    def _origins(self, call: RatioCall, name: str) -> Callable[[int], object]:
        """Return what gives the cell or the expression behind an argument in each row."""
        run, argument = call.run, syntax.bare(call.arguments[name])
        if (reference := run.reference(argument)) and reference.is_cell:
            return lambda offset: self.constants.origin(reference.cell(offset))
        if (value := syntax.literal(run.named(argument))) is not None:
            return lambda _: value
        text = filler(syntax.render(_qualified(argument, run.first.sheet, run.book)))
        return lambda offset: text(offset).translate(_SPELLING).upper()

    def fill(self, cell: SolverCell, trusted: Collection[str]) -> None:
        boundary = cell.boundary
        values: dict[str, Cell] = {}
        origins: dict[str, object] = {}
        givers: dict[str, Side] = {}
        for side in cell.sides:
            if side.call.boundary != boundary:
                raise _Obstacle("the boundaries of two models share it")
            for name in side.call.arguments:
                value = self.values[side.call, name][side.offset]
                if isinstance(value, Unevaluated):
                    raise FormulaError(value)
                givers.setdefault(name, side)
                if values.setdefault(name, value) != value and not same(values[name], value, 1e-9):
                    raise _Obstacle(f"the calls that use it disagree on {name}")
                origin = self.origins[side.call, name](side.offset)
                if origins.setdefault(name, origin) != origin and name != "VG2":
                    raise _Obstacle(
                        f"the calls that use it take {name} from different places, and a formula follows one"
                    )
        wanted = self._parameters(boundary.drop_in)
        if missing := [name for name in wanted if name not in values]:
            raise _Obstacle(f"only one side of its boundary is a call, which does not give {', '.join(missing)}")
        cell.ratio, cell.inputs = values[boundary.ratio], tuple(values[name] for name in wanted)
        if doubted := [side.call.function for side in cell.sides if side.call.function not in trusted]:
            raise _Obstacle(f"{min(doubted)} is not being moved")
        if cell.evidence == "rivals":
            raise _Obstacle("its ratio is a root, but Solver may have changed another of the constants behind it")
        if side_2 := givers.get("VG2"):
            cell.ratio_2 = values["VG2"], values["vg1"], values["k"]
            if (
                cell.address
                not in self.constants.behind(side_2.call.run, side_2.call.arguments["VG2"], side_2.offset).typed
            ):
                raise _Obstacle("its VG2 is not VG_2 of this ratio")
        texts = (
            self._written(givers[n].call.run, givers[n].call.arguments[n], givers[n].offset, cell.address)
            for n in wanted
        )
        call, offset, evidence = cell.sides[0]
        cell.formula = f"{ROOT}({','.join(texts)})"
        if evidence != "direct":
            cell.formula = self._inverted(call.run, call.ratio, offset, cell.address, cell.formula)

    def _written(self, run: Run, part: Formula, offset: int, at: Address) -> str:
        """Return a part of a formula as it must be written in another cell to mean the same."""
        key = run, part, at.sheet, at.row - offset, at.column
        if key not in self._writers:
            original = syntax.shift(syntax.bare(part), offset, 0)
            meaning = self.translate(original, run.addresses[offset])
            for candidate in (original, _qualified(original, run.first.sheet, run.book)):
                try:
                    if self.translate(candidate, at) == meaning:
                        break
                except FormulaError:
                    continue
            else:
                raise FormulaError("would mean something else in this cell")
            self._writers[key] = filler(syntax.render(candidate)), offset
        write, first = self._writers[key]
        return write(offset - first)

    def _inverted(self, run: Run, part: Formula, offset: int, unknown: Address, wanted: str) -> str:
        """Return what the unknown must be for a part of a formula to equal `wanted`."""
        if (reference := run.reference(part)) and reference.is_cell:
            at = reference.cell(offset)
            if at == unknown:
                return wanted
            if inner := self.constants.run_of.get(at):
                return self._inverted(inner, inner.formula, at.row - inner.first.row, unknown, wanted)
        left, sign, right = syntax.last_operation(part) or ((), "", ())
        in_left, in_right = (unknown in self.constants.behind(run, half, offset).typed for half in (left, right))
        if sign not in _UNDO or in_left == in_right:
            raise _Obstacle("the way from it to the ratio is more than + - * / and cannot be undone")
        inside, other = (left, right) if in_left else (right, left)
        known = self._written(run, other, offset, unknown)
        terms = [f"({text})" if len(syntax.parse(text.replace(ROOT, "F"))) > 1 else text for text in (wanted, known)]
        undone = sign.join(terms[::-1]) if in_right and sign in "-/" else _UNDO[sign].join(terms)
        return self._inverted(run, inside, offset, unknown, undone)


def _qualified(formula: Formula, sheet: str, book: Book) -> Formula:
    def qualify(node: Node) -> Node:
        if not isinstance(node, Operand) or split_sheet(node.text)[0] or "[" in node.text:
            return node
        name = book.name_in(sheet, node.text)
        return node if name and name.sheet is None else Operand(f"{quoted(sheet)}!{node.text}")

    return syntax.rewrite(formula, qualify)
