"""Recalculate a workbook with no spreadsheet program. Only saved values change."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from xlflow.errors import XlflowError
from xlflow.files import check_output, write_whole
from xlflow.formulas import syntax
from xlflow.formulas.engine import Engine, Unevaluated
from xlflow.formulas.graph import Graph
from xlflow.formulas.syntax import FormulaError
from xlflow.formulas.translate import Translator
from xlflow.progress import Progress, quiet
from xlflow.udf.cells import Cell, CellError
from xlflow.vba.project import VbaProject
from xlflow.xlsx.package import Package
from xlflow.xlsx.references import Address
from xlflow.xlsx.workbook import Book, filled_by
from xlflow.xlsx.worksheet import FormulaCell


class Recalculation(NamedTuple):
    """New values, and the formulas that keep their saved value, each with the reason."""

    values: dict[Address, Cell]
    kept: dict[Address, str]

    @property
    def errors(self) -> dict[Address, CellError]:
        return {address: value for address, value in self.values.items() if isinstance(value, CellError)}


def calculate(
    book: Book,
    foreign: Collection[str] = (),
    cells: Mapping[Address, FormulaCell] | None = None,
    overrides: Mapping[Address, Cell] | None = None,
) -> Recalculation:
    """Evaluate the workbook's formulas, or `cells` in their place. Calls to `foreign` functions are not made."""
    translate = Translator(book, foreign)
    live: dict[Address, tuple[str, FormulaCell]] = {}
    kept: dict[Address, str] = {}
    for address, cell in book.formula_cells() if cells is None else cells.items():
        try:
            if cell.is_data_table or not cell.text:
                raise FormulaError("is a what-if data table" if cell.is_data_table else "cannot be read")
            text = translate(syntax.parse(cell.text), address, cell.array is not None)
            if translate.reads_itself:  # the engine would refuse the whole workbook
                raise FormulaError("is part of a circular reference")
            live[address] = text, cell
        except FormulaError as error:
            kept[address] = str(error)

    # A second pass feeds the saved values of what the engine gave up on to the cells that use them.
    for _ in range(2):
        engine = Engine(book, overrides)
        targets = {address: filled_by(address, cell) for address, (_, cell) in live.items()}
        for address, (text, cell) in live.items():
            engine.put(targets[address], text, cell.array, cell.spills)
        engine.run()
        values: dict[Address, Cell] = {}
        given_up = {}
        for address, filled in targets.items():
            results = engine.values(filled)
            if reason := engine.doubted.get(address) or next((r for r in results if isinstance(r, Unevaluated)), None):
                given_up[address] = str(reason)
            else:
                values.update(zip(filled, results, strict=True))
        kept |= given_up
        if not given_up:
            break
        live = {address: formula for address, formula in live.items() if address not in given_up}
    if unknown := [address for address in kept if book.value(address) is None]:
        for address in sorted(Graph(book, ()).dependents(unknown) & values.keys()):
            del values[address]
            if address in live:
                kept[address] = "follows from a formula that xlflow cannot evaluate and that has no saved value"
    return Recalculation(values, kept)


def recalculate(package: Package, progress: Progress = quiet) -> Recalculation:
    """Put fresh values into the package."""
    progress("Reading the sheets")
    book = Book(package)
    if book.rounds_as_displayed:
        raise XlflowError(f"{package.name} uses 'precision as displayed', which xlflow cannot reproduce.")
    project = VbaProject.of(package)
    progress("Calculating")
    result = calculate(book, project.function_names() if project else ())
    progress("Storing the values")
    book.store(result.values)
    return result


def recalculate_file(source: Path, output: Path, progress: Progress = quiet) -> Recalculation:
    check_output(output, source)
    package = Package.open(source)
    if output.suffix.lower() != source.suffix.lower():
        raise XlflowError(f"The output must end in {source.suffix}, like the input: Excel checks the ending.")
    result = recalculate(package, progress)
    write_whole(output, package.to_bytes())
    return result
