"""Call a worksheet function on NumPy columns, with no lists of cells in between. NaN is a missing value."""

from typing import Any

import numpy as np

from xlflow.udf.arguments import Number, Table
from xlflow.udf.cells import Cells
from xlflow.udf.registry import WorksheetFunction
from xlflow.udf.screening import Parameter


def _cells(parameter: Parameter, value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        return None if isinstance(value, float) and value != value else value
    if value.dtype.kind in "fiu" and value.ndim == 1 and value.size != 1 and isinstance(parameter.accepts, Number):
        return Cells(value.astype(float, copy=False), value.shape)
    cells = value.astype(object)
    cells[value != value] = None
    if isinstance(parameter.accepts, Table):
        return (cells if cells.ndim == 2 else cells.reshape(-1, 1)).tolist()
    return Cells(cells.tolist(), cells.shape)


def as_arguments(function: WorksheetFunction, values: list[Any]) -> list[Any]:
    """Return single values and flat arrays as the function's body takes them."""
    return [_cells(parameter, value) for parameter, value in zip(function.body.parameters, values, strict=True)]
