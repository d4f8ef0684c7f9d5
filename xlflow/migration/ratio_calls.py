"""Every call that takes a pressure ratio, and what each constant behind that ratio is."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from xlflow.formulas.runs import Run
from xlflow.formulas.syntax import Formula, FormulaError
from xlflow.legacy.catalogue import BOUNDARIES, FLOW_RATIOS, Boundary
from xlflow.migration.constants import Constants
from xlflow.migration.uses import LEGACY
from xlflow.udf import FUNCTIONS
from xlflow.xlsx.references import REFERENCE, Address, Area
from xlflow.xlsx.workbook import Book

_BOUNDARY_OF = {name: boundary for boundary in BOUNDARIES for name in (boundary.lhs, boundary.rhs)}
_RATIOS = FLOW_RATIOS | {name: boundary.ratio for name, boundary in _BOUNDARY_OF.items()}
_TYPED_DIGITS = 5  # a person types no more; Solver leaves more


@dataclass(eq=False)
class RatioCall:
    """One call in a run of cells, by argument name. A side of a boundary has its `boundary`."""

    run: Run
    function: str
    arguments: dict[str, Formula]
    ratio: Formula
    boundary: Boundary | None


class Side(NamedTuple):
    """A call in one row. `evidence` for its constant being Solver's: direct, saved model, digits, rivals, or none."""

    call: RatioCall
    offset: int
    evidence: str

    @property
    def at(self) -> Address:
        return self.call.run.addresses[self.offset]


@dataclass
class Survey:
    """`sides` are by the constant that Solver would have changed. `listed` have their reasons."""

    sides: dict[Address, list[Side]] = field(default_factory=lambda: defaultdict(list))
    listed: dict[Address, str] = field(default_factory=dict)
    ordinary: set[Address] = field(default_factory=set)


def _ratio_calls(runs: list[Run]) -> Iterator[RatioCall]:
    for run in runs:
        with suppress(FormulaError):  # the check of its function says that it cannot be read
            for call in (call for call in run.calls() if call.procedure in LEGACY):
                name = LEGACY[call.procedure]
                parameters = [parameter.name for parameter in FUNCTIONS[name].parameters]
                if (ratio := _RATIOS.get(name.removesuffix("_corrected"))) and len(call.arguments) == len(parameters):
                    arguments = dict(zip(parameters, call.arguments, strict=True))
                    boundary = None if run.book.links.is_elsewhere(call.origin) else _BOUNDARY_OF.get(name)
                    yield RatioCall(run, name, arguments, arguments[ratio], boundary)


def _saved_model(book: Book) -> set[Address]:
    """Return the cells that each sheet's saved Solver model changes."""
    found = set()
    for name in book.names.values():
        if name.sheet in book.sheets and re.fullmatch(r"solver_adj\d*", name.name, re.I):
            for area in filter(None, (Area.parse(match[1] or "") for match in REFERENCE.finditer(name.text))):
                found |= {Address(name.sheet, *at) for at in book.sheets[name.sheet].values if area.holds(*at)}
    return found


def _is_long(value: object) -> bool:
    return float(f"{value:.{_TYPED_DIGITS}g}") != value


def survey(constants: Constants, runs: list[Run]) -> Survey:
    book, found = constants.book, Survey()
    adjusted = set(filter(constants.is_typed, _saved_model(book)))
    columns = {(at.sheet, at.column) for at in adjusted}  # the model is that of the last row solved

    def list_typed(at: Address, value: object, user: Address) -> None:
        found.listed.setdefault(
            at, f"holds the ratio {value} of {user}, and no boundary that xlflow can solve gives it"
        )

    for call in _ratio_calls(runs):
        reference = call.run.reference(call.ratio)
        for offset, at in enumerate(call.run.addresses):
            ratio = constants.origin(reference.cell(offset)) if reference and reference.is_cell else None
            if call.boundary and ratio and constants.is_typed(ratio):
                found.sides[ratio].append(Side(call, offset, "direct"))
                continue
            typed, literal, is_open, is_solved = constants.behind(call.run, call.ratio, offset)
            has_boundary = is_solved or any(typed.values())
            for source, is_unchanged in typed.items():
                if is_unchanged and 0 < book.value(source) < 1:  # type: ignore[operator]
                    list_typed(source, book.value(source), at)
                elif (source.sheet, source.column) in columns:
                    found.listed.setdefault(
                        source, f"is behind the ratio of {at}, and the saved Solver model changes its column"
                    )
                elif not has_boundary and not call.boundary and _is_long(book.value(source)):
                    found.listed.setdefault(
                        source, f"has the many digits of a Solver result, and gives the ratio of {at}"
                    )
                else:
                    found.ordinary.add(source)
            for source, value in literal.items():
                list_typed(source, value, at)
            if is_open:
                found.listed.setdefault(at, "has a ratio that xlflow cannot follow back to its constants")
            if call.boundary and typed and not is_open and not has_boundary:
                unknown, evidence = _solvers_choice(constants, call, offset, list(typed), columns)
                found.sides[unknown].append(Side(call, offset, evidence))
    for at in adjusted:
        found.listed.setdefault(at, "is changed by the sheet's saved Solver model, which xlflow does not recognise")
    return found


def _solvers_choice(
    constants: Constants, call: RatioCall, offset: int, typed: list[Address], columns: set[tuple[str, int]]
) -> tuple[Address, str]:
    """Return which of a ratio's constants Solver would have changed, as p2 of p2/p1, and the evidence."""
    if saved := [at for at in typed if (at.sheet, at.column) in columns]:
        return saved[0], "saved model" if len(saved) == 1 else "rivals"
    others = (part for name, part in call.arguments.items() if part is not call.ratio and name != "VG2")
    inputs = {at for part in others for at in constants.behind(call.run, part, offset).typed}
    long = [at for at in typed if _is_long(constants.book.value(at))]
    free = [at for at in long or typed if at not in inputs] or long or typed
    return free[0], "rivals" if len(free) > 1 else "digits" if long else "none"
