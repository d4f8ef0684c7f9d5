"""The one declaration of each worksheet function, from which every host and the reference derive."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from xlflow.udf import calls
from xlflow.udf.arguments import Name
from xlflow.udf.calls import NOTES, Body
from xlflow.udf.cells import CellError, Cells, Grid, Refusal, is_blank
from xlflow.udf.screening import REQUIRED, Parameter


class WorksheetFunction:
    """Callable with numbers, text and nested lists; returns the same, with `CellError` for errors."""

    def __init__(
        self,
        name: str,
        doc: str,
        category: str,
        body: Body,
        run: Callable[[Sequence[Any]], Any],
        parameters: Sequence[Parameter] | None = None,
    ) -> None:
        self.__name__ = self.name = name
        self.__doc__ = self.doc = inspect.cleandoc(doc)
        self.category = category
        self.body = body
        self.parameters = tuple(body.parameters if parameters is None else parameters)
        self.required = sum(not parameter.optional for parameter in self.parameters)
        self.details: WorksheetFunction | None = None
        self.reduces = False  # one result for all rows
        self.returns_table = False  # several cells, even for single values
        self._run = run
        if name.lower() in map(str.lower, FUNCTIONS):
            raise ValueError(f"{name} is declared twice")
        FUNCTIONS[name] = self

    @property
    def __signature__(self) -> inspect.Signature:
        kind, empty = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
        return inspect.Signature(
            [inspect.Parameter(p.name, kind, default=None if p.optional else empty) for p in self.parameters]
        )

    @property
    def summary(self) -> str:
        """The first paragraph of the help, on one line."""
        return " ".join(self.doc.split("\n\n")[0].split())

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or not self.required <= len(arguments) <= len(self.parameters):
            bound = self.__signature__.bind(*arguments, **named)
            bound.apply_defaults()
            arguments = bound.args
        return self._run(arguments + (None,) * (len(self.parameters) - len(arguments)))

    def __repr__(self) -> str:
        names = (f"[{p.name}]" if p.optional else p.name for p in self.parameters)
        return f"{self.name}({', '.join(names)})"

    def for_model(self, name: str, model: str, doc: str, without: Sequence[str] = ()) -> "WorksheetFunction":
        """Declare this function with its first argument fixed, and `without` some optional ones."""
        kept = [p for p in self.parameters[1:] if p.name not in without]

        def run(arguments: Sequence[Any]) -> Any:
            if not without:
                return self._run((model, *arguments))
            cells = iter(arguments)
            return self._run([model, *(None if p.name in without else next(cells) for p in self.parameters[1:])])

        return WorksheetFunction(name, doc, self.category, self.body, run, kept)

    def for_item(self, name: str, item: str, doc: str) -> "WorksheetFunction":
        """Declare a function that returns one column of this one's details."""
        return WorksheetFunction(name, doc, self.category, self.body, lambda a: calls.by_row(self.body, a, item))

    def with_details(self, name: str) -> "WorksheetFunction":
        """Declare the function that returns this one's Report, or one item of it."""
        items = (*self.body.items, NOTES)
        accepts = Name("One column only", {item: item for item in items})

        def run(arguments: Sequence[Any]) -> Any:
            try:
                wanted, *more = Cells.of(arguments[-1]).flat()
            except Refusal as refusal:
                return refusal.error
            if is_blank(wanted) and not more:
                return calls.details(self.body, arguments[:-1])
            item = accepts.find(wanted) if isinstance(wanted, str) and not more else None
            if item is None:
                return wanted if isinstance(wanted, CellError) else CellError.VALUE
            return calls.by_row(self.body, arguments[:-1], item)

        doc = f"{self.name} in a row of cells, saying why it fails: {', '.join(items)}."
        parameters = (*self.parameters, Parameter("item", accepts, None))
        self.details = WorksheetFunction(name, doc, self.category, self.body, run, parameters)
        self.details.returns_table = True
        return self.details


FUNCTIONS: dict[str, WorksheetFunction] = {}
Declaration = Callable[[Callable[..., Any]], WorksheetFunction]


def find(name: str) -> WorksheetFunction | None:
    """Look a function up as a spreadsheet does, whatever its case."""
    if name in FUNCTIONS:
        return FUNCTIONS[name]
    return next((function for key, function in FUNCTIONS.items() if key.lower() == name.lower()), None)


def _body(compute: Callable[..., Any]) -> Body:
    parameters = tuple(
        Parameter(p.name, p.annotation.__metadata__[0], REQUIRED if p.default is p.empty else p.default)
        for p in inspect.signature(compute).parameters.values()
    )
    return Body(compute, parameters)


def declare(body: Body, category: str) -> WorksheetFunction:
    """Register a function that works row by row."""
    name, doc = body.compute.__name__, body.compute.__doc__ or ""
    return WorksheetFunction(name, doc, category, body, lambda arguments: calls.by_row(body, arguments))


def row_function(category: str, items: str = "") -> Declaration:
    """Declare a function of arrays. With `items`, it returns a Report with those columns."""
    return lambda compute: declare(replace(_body(compute), items=tuple(items.split())), category)


def summary_function(category: str, skip_errors: bool = False) -> Declaration:
    """Declare a function that reduces its rows to one cell or one small table."""

    def register(compute: Callable[..., Any]) -> WorksheetFunction:
        body = _body(compute)
        name, doc = compute.__name__, compute.__doc__ or ""
        function = WorksheetFunction(name, doc, category, body, lambda a: calls.summary(body, a, skip_errors))
        function.reduces = True
        function.returns_table = compute.__annotations__["return"] == Grid
        return function

    return register
