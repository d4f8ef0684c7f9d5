"""Formulas as trees of calls and operands."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import formualizer

from xlflow.xlsx.references import moved

_DEEPEST = 100  # Excel allows 64 levels of calls
_SIGNS = frozenset([*"+-*/^%&=<>:,", "<=", ">=", "<>"])


class FormulaError(ValueError):
    """A formula that xlflow cannot read or evaluate. The message completes "it ..."."""


class Operand(NamedTuple):
    """A reference or a name."""

    text: str


class Constants(NamedTuple):
    """An array constant such as {1,2}."""

    text: str


class Call(NamedTuple):
    """A function call, or a bracket if `head` is empty. `head` may start with a workbook's name."""

    head: str
    arguments: tuple["Formula", ...]

    @property
    def name(self) -> str:
        name = self.head.rpartition("!")[2].upper()
        return name.removeprefix("_XLFN.").removeprefix("_XLWS.").removeprefix("_XLUDF.")

    @property
    def procedure(self) -> str:
        """The name without its VBA module, as in Module1.p_2."""
        return self.name.rpartition(".")[2]

    @property
    def origin(self) -> str:
        """The workbook that the function is said to be in, such as [1]."""
        return self.head.rpartition("!")[0]


Node: TypeAlias = str | Operand | Constants | Call
Formula: TypeAlias = tuple[Node, ...]


@lru_cache(maxsize=4096)
def parse(text: str) -> Formula:
    """Read a formula without its equals sign."""
    try:
        tokens = formualizer.tokenize("=" + text).tokens()
    except (formualizer.TokenizerError, ValueError):
        raise FormulaError("cannot be read") from None
    open_calls: list[tuple[str, list[list[Node]]]] = [("", [[]])]
    constants = ""
    for token in tokens:
        value, nodes = token.value, open_calls[-1][1][-1]
        if constants or value == "{":
            constants += value
            if value == "}":
                nodes.append(Constants(constants))
                constants = ""
        elif value[-1:] == "(":
            if nodes[-1:] == ["@"]:  # one value is what a call in an ordinary formula gives anyway
                nodes.pop()
            open_calls.append((value[:-1].removeprefix("@"), [[]]))
        elif value == ")" and len(open_calls) > 1:
            head, arguments = open_calls.pop()
            open_calls[-1][1][-1].append(Call(head, tuple(map(tuple, arguments))))
        elif value == "," and len(open_calls) > 1:
            open_calls[-1][1].append([])
        else:
            nodes.append(Operand(value) if token.subtype == formualizer.TokenSubType.Range else value)
        if len(open_calls) > _DEEPEST:
            raise FormulaError("is nested too deeply")
    if len(open_calls) > 1 or constants:
        raise FormulaError("cannot be read")
    return tuple(open_calls[0][1][0])


def render(formula: Formula) -> str:
    return "".join(
        node
        if isinstance(node, str)
        else f"{node.head}({','.join(map(render, node.arguments))})"
        if isinstance(node, Call)
        else node.text
        for node in formula
    )


def walk(formula: Formula) -> Iterator[Node]:
    """Yield every node, calls before their arguments."""
    for node in formula:
        yield node
        if isinstance(node, Call):
            for argument in node.arguments:
                yield from walk(argument)


def calls(formula: Formula) -> Iterator[Call]:
    return (node for node in walk(formula) if isinstance(node, Call) and node.head)


def rewrite(formula: Formula, change: Callable[[Node], Node]) -> Formula:
    """Return the formula with `change` applied to every node, arguments first."""
    return tuple(
        change(Call(node.head, tuple(rewrite(a, change) for a in node.arguments)) if isinstance(node, Call) else node)
        for node in formula
    )


def shift(formula: Formula, rows: int, columns: int) -> Formula:
    """Return the formula as it reads when copied by so many rows and columns."""
    return rewrite(
        formula, lambda node: Operand(moved(node.text, rows, columns)) if isinstance(node, Operand) else node
    )


def bare(formula: Formula) -> Formula:
    """Return the formula without the spaces and brackets around it."""
    nodes = without_spaces(formula)
    if len(nodes) == 1 and isinstance(nodes[0], Call) and not nodes[0].head and len(nodes[0].arguments) == 1:
        return bare(nodes[0].arguments[0])
    return nodes if len(nodes) <= 1 else formula


def without_spaces(formula: Formula) -> Formula:
    return tuple(node for node in formula if not (isinstance(node, str) and node.isspace()))


def literal(formula: Formula) -> float | str | None:
    """Return the number or text that a formula is, if it is no more."""
    nodes = bare(formula)
    text = nodes[0] if len(nodes) == 1 and isinstance(nodes[0], str) else ""
    if text.startswith('"'):
        return text[1:-1].replace('""', '"')
    return float(text) if re.fullmatch(r"[\d.]+(?:[eE][-+]?\d+)?", text) else None


def last_operation(formula: Formula) -> tuple[Formula, str, Formula] | None:
    """Split arithmetic at the operator that is applied last."""
    nodes = without_spaces(bare(formula))
    signs = {place: node for place, node in enumerate(nodes) if isinstance(node, str) and node in _SIGNS}
    if set(signs.values()) <= set("+-*/^"):
        for level in ("+-", "*/", "^"):
            for place in reversed(signs):
                if signs[place] in level and place and place - 1 not in signs:
                    return nodes[:place], signs[place], nodes[place + 1 :]
    return None
