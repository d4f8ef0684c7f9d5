"""Values between the VBA interpreter and COM, and the add-in's Python as the VBA sees it."""

from pyopenvba.interpreter import EMPTY, MISSING, VBAArray, VBAErrorValue, VBAInt, VBAObject, method
from pyopenvba.interpreter._values import error

from xlflow.udf import CellError

# Excel's own numbers for its errors, and what COM adds to them.
NUMBERS = {"#NULL!": 2000, "#DIV/0!": 2007, "#VALUE!": 2015, "#REF!": 2023, "#NAME?": 2029, "#NUM!": 2036}
NUMBERS |= {"#N/A": 2042, "#SPILL!": 2045, "#CALC!": 2050}
FACILITY, NOT_GIVEN = -2146828288, -2147352572


def to_com(value, as_error=int):
    if isinstance(value, VBAArray):
        spans = [range(low, high + 1) for low, high in value.bounds]
        if len(spans) == 1:
            return tuple(to_com(value.get([i]), as_error) for i in spans[0])
        return tuple(tuple(to_com(value.get([i, j]), as_error) for j in spans[1]) for i in spans[0])
    if isinstance(value, VBAErrorValue):
        return as_error(FACILITY + value.number)
    if value is MISSING or value is EMPTY:
        return as_error(NOT_GIVEN) if value is MISSING else None
    assert not isinstance(value, VBAObject), "a Range reached Python"
    return int(value) if isinstance(value, VBAInt) else value


def from_com(value):
    if not isinstance(value, list | tuple):
        assert type(value) in (float, int, str), f"COM cannot carry {type(value)}"
        return VBAInt(value, "Long") if type(value) is int else value
    nested = isinstance(value[0], list | tuple)
    array = VBAArray([(0, len(value) - 1), *([(0, len(value[0]) - 1)] if nested else [])])
    for i, item in enumerate(value):
        for j, cell in enumerate(item if nested else [item]):
            array.set([i, j] if nested else [i], from_com(cell))
    return array


def to_cells(value):
    if isinstance(value, list):
        return [to_cells(item) for item in value]
    if isinstance(value, VBAErrorValue):
        return next(CellError(name) for name, number in NUMBERS.items() if number == value.number)
    return value


class Server(VBAObject):
    """One Python process. `call` is its CallUDF, which raises OSError once it is dead; `sent` records the arguments."""

    def __init__(self, call, sent, as_error=int):
        self.call, self.sent, self.as_error = call, sent, as_error

    @method
    def CallUDF(self, module, name, arguments):
        self.sent.append(to_com(arguments))
        try:
            return from_com(self.call(module, name, to_com(arguments, self.as_error)))
        except OSError:
            raise error(462, "The remote server machine does not exist or is unavailable") from None
