"""What the add-in asks for through xlwings' CallUDF.

Values cross unconverted, because xlwings would turn an error into None. COM spells an error as a
32-bit integer; every number from a cell is a float, so the VBA can tell them apart on the way back.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xlflow.hosts.common import serve_call
from xlflow.hosts.xlwings_functions import declare_all
from xlflow.udf import FUNCTIONS, CellError

OWN_FUNCTIONS = "own functions"  # a question of the add-in's; no worksheet function can have this name
_OMITTED = -2147352572  # DISP_E_PARAMNOTFOUND
_COM_ERROR = -2146828288  # 0x800A0000, to which Excel's error number is added
_NUMBERS = {
    CellError.NULL: 2000,
    CellError.DIV0: 2007,
    CellError.VALUE: 2015,
    CellError.REF: 2023,
    CellError.NAME: 2029,
    CellError.NUM: 2036,
    CellError.NA: 2042,
    CellError.SPILL: 2045,
    CellError.CALC: 2050,
}
_ERRORS = {_COM_ERROR + number: error for error, number in _NUMBERS.items()}


def _decode(cell: Any) -> Any:
    if cell == _OMITTED and type(cell) is int:
        return None
    is_error = type(cell) is int and 0 <= cell - _COM_ERROR < 2**16
    return _ERRORS.get(cell, CellError.VALUE) if is_error else cell


def _encode(error: CellError) -> int:
    return _COM_ERROR + _NUMBERS[error]


def answer(name: str, arguments: Sequence[Any]) -> Any:
    """Return one value, a row or rows, as xlwings does."""
    if name == OWN_FUNCTIONS:
        return _own_functions(Path(arguments[0]))
    if name not in FUNCTIONS:
        return _encode(CellError.NAME)
    rows = serve_call(FUNCTIONS[name], arguments, _decode, _encode)
    return rows if len(rows) > 1 else rows[0] if len(rows[0]) > 1 else rows[0][0]


def _own_functions(workbook: Path) -> str | int:
    from xlflow.vba.project import function_names_in

    try:
        return "|".join(function_names_in(workbook))
    except Exception:  # whatever the cause, the add-in must then leave the workbook alone
        return _encode(CellError.VALUE)


# So that a stock xlwings server gives the same answers.
globals().update(declare_all(__name__, _decode, _encode, reading={"convert": "raw"}, writing={"convert": "raw"}))
