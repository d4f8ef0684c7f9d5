"""Python in place of what formualizer does differently from Excel."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from xlflow.formulas import peer
from xlflow.udf.cells import Cell, CellError, Grid, as_grid


def _over_cells(function: Callable[[Cell], Cell]) -> Callable[[Any], Cell | Grid]:
    def apply(cells: Any) -> Cell | Grid:
        return (
            [[function(cell) for cell in row] for row in as_grid(cells)] if isinstance(cells, list) else function(cells)
        )

    return apply


def _compared(cell: Cell) -> Cell:
    return float(f"{cell:.15g}") if isinstance(cell, float) else cell.lower() if isinstance(cell, str) else cell


def _joined(cell: Cell) -> Cell:
    if not isinstance(cell, float):
        return cell
    text = f"{cell + 0.0:.15G}"
    plain = format(Decimal(text), "f")
    return plain if len(plain.lstrip("-")) <= 20 else text


def _without(cells: Any, places: str) -> Grid:
    """Return a range with some cells blank, as SUBTOTAL sees it. `places` count in row order."""
    grid, hidden = as_grid(cells), set(map(int, places.split()))
    return [[None if r * len(row) + c in hidden else cell for c, cell in enumerate(row)] for r, row in enumerate(grid)]


STAND_INS: dict[str, Callable[..., Any]] = {
    "XLFLOW_COMPARED": _over_cells(_compared),
    "XLFLOW_JOINED": _over_cells(_joined),
    "XLFLOW_NUMBERS": _over_cells(lambda cell: cell if isinstance(cell, float | CellError) else 0.0),
    "XLFLOW_WITHOUT": _without,
    "XLFLOW_PEER": peer.call,
    "XLFLOW_EACH": peer.each,
}
