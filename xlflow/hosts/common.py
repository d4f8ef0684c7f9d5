"""What every host does around a worksheet function."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

from xlflow.udf import FUNCTIONS, WorksheetFunction
from xlflow.udf.cells import CellError, as_grid


def serve_call(
    function: WorksheetFunction,
    arguments: Sequence[Any],
    decode: Callable[[Any], Any],
    encode: Callable[[CellError], Any],
) -> list[list[Any]]:
    """Call with a host's values and return rows of them. `decode` sees every cell that is not a float."""

    def read(value: Any) -> Any:
        if type(value) is float:
            return value
        if not isinstance(value, list | tuple):
            return decode(value)
        return [[cell if type(cell) is float else decode(cell) for cell in row] for row in _rows(value)]

    try:
        result = function(*map(read, arguments))
    except Exception:  # a cell must show an error, never a traceback or a stale number
        logging.getLogger(__name__).exception("%s failed", function.name)
        result = CellError.VALUE
    return [[encode(cell) if type(cell) is CellError else cell for cell in row] for row in as_grid(result)]


def _rows(value: Sequence[Any]) -> Sequence[Any]:
    return value if value and isinstance(value[0], list | tuple) else [value]


def basic_wrappers(
    all_optional: bool = False, attributes: Callable[[WorksheetFunction], list[str]] | None = None
) -> str:
    """Return one short function per worksheet function, in the Basic that VBA and LibreOffice share."""
    lines = []
    for name, function in FUNCTIONS.items():
        declared = ", ".join(("Optional " if p.optional or all_optional else "") + p.name for p in function.parameters)
        passed = ", ".join(p.name for p in function.parameters)
        lines += [
            f"Public Function {name}({declared})",
            *(attributes(function) if attributes else ()),
            f'    {name} = XlflowCall("{name}", Array({passed}))',
            "End Function",
            "",
        ]
    return "\n".join(lines)
