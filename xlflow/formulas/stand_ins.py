"""Python in place of what formualizer does differently from Excel, or cannot apply to a range."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from xlflow.udf.cells import Cell, CellError, Grid, as_grid, is_number


def _over_cells(function: Callable[[Cell], Cell]) -> Callable[[Any], Cell | Grid]:
    def apply(cells: Any) -> Cell | Grid:
        return (
            [[function(cell) for cell in row] for row in as_grid(cells)] if isinstance(cells, list) else function(cells)
        )

    return apply


def _arithmetic(function: Callable[[float], float]) -> Callable[[Cell], Cell]:
    def apply(cell: Cell) -> Cell:
        if isinstance(cell, CellError):
            return cell
        try:
            number = float(cell if cell is not None else 0)
        except ValueError:
            return CellError.VALUE
        try:
            return function(number)
        except (ValueError, OverflowError):
            return CellError.NUM

    return apply


def _compared(cell: Cell) -> Cell:
    return float(f"{cell:.15g}") if isinstance(cell, float) else cell.lower() if isinstance(cell, str) else cell


def _joined(cell: Cell) -> Cell:
    if not isinstance(cell, float):
        return cell
    text = f"{cell + 0.0:.15G}"
    plain = format(Decimal(text), "f")
    return plain if len(plain.lstrip("-")) <= 20 else text


def _cased(function: Callable[[str], str]) -> Callable[[Cell], Cell]:
    # Excel maps letter to letter, so ß stays.
    return lambda cell: (
        "".join(new if len(new := function(old)) == 1 else old for old in cell) if isinstance(cell, str) else cell
    )


CASED = {"UPPER": _cased(str.upper), "LOWER": _cased(str.lower)}
LIFTED: dict[str, Callable[[Cell], Cell]] = {
    "ABS": _arithmetic(abs),
    "SQRT": _arithmetic(math.sqrt),
    "LN": _arithmetic(math.log),
    "EXP": _arithmetic(math.exp),
    "ISNUMBER": is_number,
    "ISERROR": lambda cell: isinstance(cell, CellError),
    "ISTEXT": lambda cell: isinstance(cell, str),
    "ISBLANK": lambda cell: cell is None,
}
_OPERANDS: dict[str, Callable[[Cell], Cell]] = {
    "COMPARED": _compared,
    "JOINED": _joined,
    "NUMBERS": lambda cell: cell if isinstance(cell, float | CellError) else 0.0,
}
STAND_INS = {f"XLFLOW_{name}": _over_cells(function) for name, function in (LIFTED | CASED | _OPERANDS).items()}
