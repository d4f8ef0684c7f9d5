"""Where a workbook calls the 28 functions, and whether xlflow gives the results that it saved."""

import html
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from xlflow.formulas import syntax
from xlflow.formulas.engine import Engine, Unevaluated
from xlflow.formulas.resolve import walk_through_names
from xlflow.formulas.syntax import Call, FormulaError
from xlflow.formulas.translate import Translator
from xlflow.legacy.catalogue import FUNCTIONS, VBA_FUNCTIONS
from xlflow.udf.cells import Cell, CellError
from xlflow.xlsx.references import Address
from xlflow.xlsx.workbook import Book, filled_by, same

TOLERANCE = 1e-10  # relative; the VBA's and our arithmetic differ in the last digits
NOTICEABLE = 1e-3  # relative; ten times what an exact root in place of Solver's moves
LEGACY = {name.upper(): name for name in FUNCTIONS}
_MENTION = re.compile(rf"(?<!\w)({'|'.join(FUNCTIONS)})\(", re.I)
_RULE = re.compile(r"<(?:\w+:)?(?:formula[12]?|xm:f)>([^<]*)<")


@dataclass
class Usage:
    """One function's calls. `unchecked` maps a place to why its call could not be checked."""

    cells: list[Address] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    agreeing: int = 0
    largest_difference: float = 0.0
    differing: list[tuple[Address, Cell, Cell]] = field(default_factory=list)
    unchecked: dict[str, str] = field(default_factory=dict)
    qualified: list[str] = field(default_factory=list)  # as Module1.p_2, which only the VBA can answer


def mentioned(text: str) -> set[str]:
    """Return the legacy functions that a formula's text may call."""
    return {LEGACY[name.upper()] for name in _MENTION.findall(text)}


def legacy_calls(book: Book, text: str, at: Address) -> list[Call]:
    """Return a formula's calls of legacy functions, those inside the names that it uses too."""
    nodes = walk_through_names(book, syntax.parse(text), at)
    return [node for node in nodes if isinstance(node, Call) and node.procedure in LEGACY]


def find_uses(book: Book) -> dict[str, Usage]:
    """Return the calls in cells, defined names, conditional formats and validation rules."""
    uses: dict[str, Usage] = defaultdict(Usage)
    for defined in book.names.values():
        for name in mentioned(defined.text):
            uses[name].names.append(defined.name)
            if re.search(rf"(?:\.|\[0\]!){name}\(", defined.text, re.I):
                uses[name].qualified.append(defined.name)
    through_names = bool(uses)
    for address, cell in book.formula_cells():
        direct = mentioned(cell.text)
        try:
            calls = legacy_calls(book, cell.text, address) if direct or through_names else []
        except FormulaError as error:
            for name in direct:
                uses[name].unchecked[str(address)] = f"its formula {error}"
            continue
        for name in {LEGACY[call.procedure] for call in calls}:
            uses[name].cells.append(address)
        for call in calls:
            if ("." in call.name or call.origin) and not book.links.is_add_in(call.origin):
                uses[LEGACY[call.procedure]].qualified.append(str(address))
    for sheet in book.sheets.values():
        for rule in _RULE.findall(sheet.xml, max(sheet.xml.rfind("sheetData"), 0)):
            for name in mentioned(html.unescape(rule)):
                uses[name].unchecked[sheet.name] = "a formatting or validation rule calls it, and saves no result"
    return uses


def check_results(book: Book, uses: dict[str, Usage], own_functions: Collection[str], edited: Collection[str]) -> None:
    """Recompute each calling cell from its saved inputs, and record in `uses` how it compares."""
    callers: dict[Address, list[str]] = defaultdict(list)
    for name in VBA_FUNCTIONS:
        for address in uses[name].cells:
            callers[address].append(name)
    translate, engine = Translator(book, own_functions), Engine(book)
    probes: dict[Address, tuple[list[Address], list[Address]]] = {}

    def give_up(address: Address, reason: str) -> None:
        for name in callers[address]:
            uses[name].unchecked[str(address)] = reason

    for address in callers:
        cell = book.formula_at(address)
        try:
            result = engine.probe(translate(syntax.parse(cell.text), address, cell.array is not None), cell.array)
            # A difference of two calls, such as LHS-RHS, is only as exact as they are.
            terms = (
                [] if cell.array or not _subtracts(syntax.parse(cell.text)) else legacy_calls(book, cell.text, address)
            )
            probes[address] = result, [engine.probe(translate((call,), address))[0] for call in terms]
        except FormulaError as error:
            give_up(address, f"its formula {error}")
    engine.run()

    for address, (results, terms_at) in probes.items():
        saved = [book.value(at) for at in filled_by(address, book.formula_at(address))]
        fresh = engine.values(results)
        floor = 0.01 * max((abs(term) for term in engine.values(terms_at) if isinstance(term, float)), default=0.0)
        if any(isinstance(value, Unevaluated) for value in fresh):
            give_up(address, "its formula is beyond xlflow's formula engine")
        elif None in saved or CellError.NAME in saved:
            give_up(address, "it has no saved result; recalculate and save the workbook with its macros on")
        else:
            gap, old, new = max(
                ((_gap(a, b, floor), a, b) for a, b in zip(saved, fresh, strict=True)), key=lambda t: t[0]
            )
            suspects = [name for name in callers[address] if name in edited] or callers[address]
            for name in callers[address]:
                if gap <= TOLERANCE:
                    uses[name].agreeing += 1
                    uses[name].largest_difference = max(uses[name].largest_difference, gap)
                elif name in suspects:
                    uses[name].differing.append((address, old, new))
                else:
                    uses[name].unchecked[str(address)] = f"it also calls the edited {suspects[0]}"


def unexplained(
    book: Book, fresh: Mapping[Address, Cell], uses: dict[str, Usage], foreign: Collection[str]
) -> dict[Address, str]:
    """Return the other formulas that move noticeably and whose saved inputs do not give their saved value."""
    checked = {address for name in VBA_FUNCTIONS for address in uses[name].cells}
    translate, engine = Translator(book, foreign), Engine(book)
    probes = {}
    for address, cell in book.formula_cells():
        saved = book.value(address)
        if address not in checked and saved is not None and not same(saved, fresh.get(address, saved), NOTICEABLE):
            with suppress(FormulaError):
                probes[address] = engine.probe(
                    translate(syntax.parse(cell.text), address, bool(cell.array)), cell.array
                )[0]
    if not probes:
        return {}
    engine.run()
    return {
        address: f"saved {book.value(address)}, but its saved inputs give {value} in xlflow"
        for address, value in zip(probes, engine.values(list(probes.values())), strict=True)
        if _gap(book.value(address), value, 1e-6) > 1e-6
    }


def _subtracts(formula: syntax.Formula) -> bool:
    """Tell whether there is a minus outside the legacy calls' own arguments."""
    return any(
        node == "-" or (isinstance(node, Call) and node.name not in LEGACY and any(map(_subtracts, node.arguments)))
        for node in formula
    )


def _gap(saved: Cell, fresh: Cell, floor: float) -> float:
    if isinstance(saved, float) and isinstance(fresh, float):
        return abs(saved - fresh) / (max(abs(saved), abs(fresh), floor) or 1.0)
    # Any failure in VBA shows as #VALUE!, where xlflow names the cause.
    both_fail = isinstance(saved, CellError) and isinstance(fresh, CellError)
    return 0.0 if both_fail or same(saved, fresh, 0) else float("inf")
