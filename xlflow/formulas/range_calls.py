"""Compute a run of arithmetic and calls of our functions on whole columns. Anything else is left to the engine."""

from collections.abc import Callable
from typing import Any

import numpy as np

from xlflow.formulas import syntax
from xlflow.formulas.runs import Moving, Run
from xlflow.formulas.syntax import Call, Formula, FormulaError
from xlflow.formulas.translate import Translator
from xlflow.udf.arguments import Table
from xlflow.udf.cells import Cell

_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_FUNCTIONS = {"MAX": np.max, "MIN": np.min}


class NotByColumns(Exception):
    """The run needs the engine, or inputs that are not known yet."""


def evaluate(
    run: Run, formula: Formula, translate: Translator, column: Callable[[Moving, int], list[Cell]]
) -> list[Cell]:
    """Return a part of a run's formula for each of its rows. `column` gives the cells that it reads."""

    def cells(part: Formula) -> list[Cell]:
        if split := syntax.last_operation(part):
            left, sign, right = split
            return finite(_OPERATORS[sign](numbers(left), numbers(right)))
        nodes = syntax.bare(part)
        if (reference := run.reference(nodes)) and reference.is_cell:
            return column(reference, run.size)
        if len(nodes) > 1 and (nodes := syntax.without_spaces(nodes))[0] in ("+", "-"):
            return cells(nodes[1:]) if nodes[0] == "+" else finite(-numbers(nodes[1:]))
        if len(nodes) == 1 and isinstance(nodes[0], Call):
            return called(nodes[0])
        if (value := syntax.literal(nodes)) is None and nodes:
            raise NotByColumns
        return [value] * run.size

    def numbers(part: Formula) -> Any:
        values = cells(part)
        if set(map(type, values)) != {float}:
            raise NotByColumns
        return np.array(values)

    def finite(values: Any) -> list[Cell]:
        if not np.isfinite(values).all():
            raise NotByColumns
        return list((values + 0.0).tolist())

    def called(call: Call) -> list[Cell]:
        if call.head in _FUNCTIONS:
            return finite(_FUNCTIONS[call.head]([numbers(argument) for argument in call.arguments], axis=0))
        function = translate.ours(call, run.first)
        if not function or function.reduces or not function.required <= len(call.arguments) <= len(function.parameters):
            raise NotByColumns
        if function.returns_table or any(isinstance(parameter.accepts, Table) for parameter in function.parameters):
            raise NotByColumns
        arguments = [cells(argument) for argument in call.arguments]
        results = function(*arguments)
        if not isinstance(results, list):
            raise NotByColumns
        # A row of blanks is skipped in a range, but is a call like any other in a cell of its own.
        return [
            function(*(a[row] for a in arguments)) if result == "" else result for row, result in enumerate(results)
        ]

    try:
        with np.errstate(all="ignore"):
            return cells(formula)
    except (FormulaError, RecursionError):
        raise NotByColumns from None
