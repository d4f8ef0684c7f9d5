"""The calculation as worksheet-function calls, which run in Python and also print as the report's formulas."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from xlflow.udf import FUNCTIONS
from xlflow.udf.cells import BLANK, Cell, as_grid
from xlflow.udf.examples import literal


class Text(NamedTuple):
    """An argument that is this very text. A plain string names a column or a constant."""

    text: str


class Step(NamedTuple):
    """One call, with its arguments by parameter name."""

    function: str
    arguments: Mapping[str, str | Text]

    def run(self, values: Mapping[str, Any]) -> Any:
        cells = {name: key.text if isinstance(key, Text) else values[key] for name, key in self.arguments.items()}
        return FUNCTIONS[self.function](**cells)

    def formula(self, refer: Callable[[str], str]) -> str:
        """Return the call. An argument left out in the middle is empty text, which every host reads as blank."""
        keys = [self.arguments.get(parameter.name) for parameter in FUNCTIONS[self.function].parameters]
        while keys[-1] is None:
            keys.pop()
        texts = (refer(key) if isinstance(key, str) else literal(key.text if key else "") for key in keys)
        return f"{self.function}({','.join(texts)})"

    def item(self, name: str) -> "Step":
        """Return the call for one item of this function's details."""
        details = FUNCTIONS[self.function].details
        return Step(details.name if details else self.function, {**self.arguments, "item": Text(name)})


class Product(NamedTuple):
    """One column times, or over, another; blank unless both are numbers and the second is above 0."""

    left: str
    operator: str
    right: str

    def run(self, values: Mapping[str, Any]) -> list[list[Cell]]:
        return [[self._cell(a, b)] for (a,), (b,) in zip(values[self.left], values[self.right], strict=True)]

    def _cell(self, left: Cell, right: Cell) -> Cell:
        if not (isinstance(left, float) and isinstance(right, float) and right > 0):
            return BLANK
        return left * right if self.operator == "*" else left / right

    def formula(self, refer: Callable[[str], str]) -> str:
        left, right = refer(self.left), refer(self.right)
        return f'IF(COUNT({left},{right})=2,IF({right}>0,{left}{self.operator}{right},""),"")'


def as_column(result: Any, rows: int) -> list[list[Cell]]:
    """Return a result as a column; one that depends on constants alone is repeated."""
    grid = as_grid(result)
    return grid if len(grid) == rows else [list(grid[0]) for _ in range(rows)]
