"""Evaluate translated formulas in formualizer, with xlflow's functions."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import formualizer

from xlflow.errors import XlflowError
from xlflow.formulas.peer import Unevaluated
from xlflow.formulas.stand_ins import STAND_INS
from xlflow.formulas.translate import FIRST, OURS, SKIPPED, UNLESS
from xlflow.udf.cells import Cell, CellError, Grid, as_grid
from xlflow.xlsx.references import Address, Area, quoted
from xlflow.xlsx.workbook import Book

_KINDS = {
    "Null": CellError.NULL,
    "Div": CellError.DIV0,
    "Value": CellError.VALUE,
    "Ref": CellError.REF,
    "Name": CellError.NAME,
    "Num": CellError.NUM,
    "Na": CellError.NA,
    "Calc": CellError.CALC,
}
_ERRORS = {error: {"type": "Error", "kind": kind} for kind, error in _KINDS.items()}
_ERRORS[CellError.SPILL] = _ERRORS[CellError.VALUE]
_SCRATCH = "xlflow*scratch"  # no workbook can have a sheet of this name
_SCRATCH_ROWS = 1_000_000
_LARGEST_GAP = 200  # blank rows worth writing to keep a column in one batch


def _from_engine(value: Any) -> Any:
    if isinstance(value, list):
        return [_from_engine(item) for item in value]
    if isinstance(value, dict):
        kind = value.get("kind", "")
        cause = "is part of a circular reference" if kind == "Circ" else "is beyond xlflow's formula engine"
        return _KINDS.get(kind) or Unevaluated(cause)
    if type(value) is int:
        return float(value)
    return CellError.NUM if isinstance(value, float) and not math.isfinite(value) else value


def _to_engine(value: Any) -> Any:
    if isinstance(value, list):
        return [_to_engine(item) for item in value]
    if isinstance(value, Unevaluated):
        return {"type": "Error", "kind": "NImpl"}
    return _ERRORS[value] if isinstance(value, CellError) else value


def _callback(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments: _to_engine(function(*map(_from_engine, arguments)))


def _runs(cells: Mapping[tuple[int, int], Any], gap: int) -> Iterator[tuple[int, int, list[list[Any]]]]:
    """Yield stretches of columns. The engine is linear only when it is fed in batches."""
    run: list[list[Any]] = []
    top = left = 0
    for column, row in sorted((column, row) for row, column in cells):
        if run and (column != left or row - top - len(run) > gap):
            yield top, left, run
            run = []
        if not run:
            top, left = row, column
        run += [[None]] * (row - top - len(run))
        run.append([cells[row, column]])
    if run:
        yield top, left, run


class Engine:
    """One evaluation of a workbook: its saved values, with chosen cells turned back into formulas."""

    def __init__(self, book: Book, overrides: Mapping[Address, Cell] | None = None) -> None:
        self._book = book
        self._overrides = overrides or {}
        self._formulas: dict[str, dict[tuple[int, int], str]] = {name: {} for name in (*book.sheets, _SCRATCH)}
        self._arrays: dict[float, Grid] = {}
        self._scratch_cells = 0
        self._spills: dict[float, tuple[Address, Area]] = {}
        self.doubted: dict[Address, str] = {}  # apart from the values, where IFERROR cannot hide it

    def put(
        self, cells: Sequence[Address], text: str, array: Area | None = None, spills: Address | None = None
    ) -> None:
        """Make a cell live, or the cells of an array formula in row order. `spills` is a dynamic array's own cell."""
        texts = [text]
        if array is not None:
            if spills:
                self._spills[self._scratch_cells] = spills, array
            # The engine's own spilling stops at 10,000 cells and ignores the saved size.
            (anchor,) = self.probe(f"XLFLOW_KEEP({self._scratch_cells},{text})")
            handle = f"{quoted(_SCRATCH)}!{Area(*anchor[1:], *anchor[1:])}"
            rows, columns = array.shape
            texts = [f"XLFLOW_PART({handle},{row},{column})" for row in range(rows) for column in range(columns)]
        for cell, formula in zip(cells, texts, strict=True):
            self._formulas[cell.sheet][cell.row, cell.column] = "=" + formula

    def probe(self, text: str, array: Area | None = None, spills: Address | None = None) -> list[Address]:
        """Evaluate a formula on the side, leaving every cell as it is. Return where its results will be."""
        first = self._scratch_cells
        self._scratch_cells += math.prod(array.shape) if array else 1
        places = (divmod(number, _SCRATCH_ROWS) for number in range(first, self._scratch_cells))
        cells = [Address(_SCRATCH, row + 1, column + 1) for column, row in places]
        self.put(cells, text, array, spills)
        return cells

    def _keep(self, key: float, value: Any) -> float:
        grid = self._arrays[key] = as_grid(value)
        if key in self._spills and self._spills[key][1].shape != (len(grid), len(grid[0])):
            self.doubted[self._spills[key][0]] = "now spills over a range of another size"
        return key

    def _unless(self, has_errors: bool, sheet: str, row: float, column: float, value: Any) -> Any:
        if has_errors:
            self.doubted[Address(sheet, int(row), int(column))] = "totals by a criterion a range with errors in it"
        return value

    def _part(self, key: Any, row: float, column: float) -> Any:
        if isinstance(key, dict):
            return key
        grid = self._arrays[key]
        # Excel repeats a single row or column over the range, and fills the rest with #N/A.
        r, c = int(row) if len(grid) > 1 else 0, int(column) if len(grid[0]) > 1 else 0
        value = grid[r][c] if r < len(grid) and c < len(grid[0]) else _ERRORS[CellError.NA]
        return 0.0 if value is None else value

    def run(self) -> None:
        config = formualizer.EvaluationConfig()
        config.enable_parallel = False
        config.date_system = "1904" if self._book.from_1904 else "1900"
        mode = formualizer.WorkbookMode.Ephemeral
        engine = self._engine = formualizer.Workbook(config=formualizer.WorkbookConfig(mode=mode, eval_config=config))
        engine.set_temporal_egress("serial")
        callbacks = {name: _callback(function) for name, function in OURS.items()}
        callbacks |= {name: _callback(function) for name, function in STAND_INS.items()}
        callbacks |= {FIRST: lambda value: as_grid(value)[0][0], SKIPPED: lambda: None, UNLESS: self._unless}
        for name, callback in (callbacks | {"XLFLOW_KEEP": self._keep, "XLFLOW_PART": self._part}).items():
            engine.register_function(name, callback, max_args=255)
        try:
            for name in self._formulas:
                engine.add_sheet(name)
            for name, sheet in self._book.sheets.items():
                saved = sheet.values | {at[1:]: value for at, value in self._overrides.items() if at.sheet == name}
                constants = {p: _to_engine(value) for p, value in saved.items() if p not in self._formulas[name]}
                for top, left, run in _runs(constants, _LARGEST_GAP):
                    engine.set_values_batch(name, top, left, run)
            for name, cells in self._formulas.items():
                for top, left, run in _runs(cells, 0):
                    engine.set_formulas_batch(name, top, left, run)
            engine.evaluate_all()
        except (formualizer.ExcelEvaluationError, formualizer.FormualizerHostError, RuntimeError) as error:
            raise XlflowError(f"The formula engine failed on {self._book.package.name}: {error}") from None

    def values(self, addresses: Sequence[Address]) -> list[Cell]:
        found = (_from_engine(self._engine.get_value(*address)) for address in addresses)
        return [0.0 if value is None else value for value in found]
