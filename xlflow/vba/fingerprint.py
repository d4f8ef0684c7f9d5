"""Recognise the thesis's functions by the form of their arithmetic, without running or keeping their code.

A fingerprint ignores layout, case, comments, variable names, brackets that change nothing,
and the order of terms and factors. Any other change, and any branch or call, gives another.
"""

import hashlib
import json
import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from xlflow.vba.source import Procedure

_TOKEN = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|\w+|\S)#?")
_LONGEST_FORM = 20_000
_LONGEST_STATEMENT = 400  # tokens, which also bounds the depth of brackets


class _NotArithmetic(Exception):
    pass


class _Form(NamedTuple):
    """A sum or product of parts, each perhaps inverted; or, with no operator, one indivisible part."""

    operator: str
    parts: tuple[tuple[bool, str], ...]

    @classmethod
    def atom(cls, text: str) -> "_Form":
        if len(text) > _LONGEST_FORM:
            raise _NotArithmetic
        return cls("", ((False, text),))

    def parts_for(self, operator: str, inverted: bool) -> list[tuple[bool, str]]:
        parts = self.parts if self.operator == operator else self.atom(str(self)).parts
        if len(parts) > _LONGEST_STATEMENT:
            raise _NotArithmetic
        return [(inverse != inverted, text) for inverse, text in parts]

    def __str__(self) -> str:
        if not self.operator:
            return self.parts[0][1]
        return f"{self.operator}({','.join('~' * inverse + text for inverse, text in sorted(self.parts))})"


class _Reader:
    """Reads one expression with VBA's precedence, putting earlier assignments in place of their names."""

    def __init__(self, tokens: list[str], known: dict[str, _Form]) -> None:
        self.tokens, self.known = ["", *reversed(tokens)], known

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def chain(self, operators: str = "+-") -> _Form:
        def operand() -> _Form:
            return self.chain("*/") if operators == "+-" else self.signed()

        form = operand()
        while sign := self.take(*operators):
            parts = form.parts_for(operators[0], False) + operand().parts_for(operators[0], sign == operators[1])
            form = _Form(operators[0], tuple(parts))
        return form

    def signed(self, in_exponent: bool = False) -> _Form:
        if self.take("-"):
            return _Form("*", ((False, "-1.0"), *self.signed(in_exponent).parts_for("*", False)))
        form = self.primary()
        while not in_exponent and self.take("^"):
            form = _Form.atom(f"^({form},{self.signed(in_exponent=True)})")
        return form

    def primary(self) -> _Form:
        token = self.tokens.pop() if len(self.tokens) > 1 else ""
        if token == "(":
            form = self.chain()
            if self.take(")"):
                return form
        elif token in self.known:
            return self.known[token]
        elif token == "sqr" and self.tokens[-1] == "(":
            return _Form.atom(f"^({self.primary()},0.5)")
        elif re.fullmatch(r"[\d.]+(e[-+]?\d+)?", token) and token != ".":
            return _Form.atom(repr(float(token)))
        raise _NotArithmetic


def fingerprint(function: Procedure) -> str | None:
    """Return a hash of the function's result as one expression, or None if it is not plain arithmetic."""
    declarations = [function.header, *(s for s in function.statements if re.match(r"Dim\s", s, re.I))]
    if re.search(r"\bAs\s+(?!Double\b|Variant\b)\w|[%&!@$]|\bOptional\b|\bParamArray\b", " ".join(declarations), re.I):
        return None
    known = {name.lower(): _Form.atom(f"${place}") for place, name in enumerate(function.parameters)}
    try:
        for statement in function.statements:
            if statement in declarations:
                continue
            tokens = _TOKEN.findall(statement.lower())
            if tokens[1:2] != ["="] or len(tokens) > _LONGEST_STATEMENT:
                return None
            reader = _Reader(tokens[2:], known)
            known[tokens[0]] = reader.chain()
            if len(reader.tokens) > 1:
                return None
        form = f"{len(function.parameters)}:{known[function.name.lower()]}"
    except (_NotArithmetic, KeyError, ValueError, RecursionError):
        return None
    return hashlib.sha256(form.encode()).hexdigest()[:16]


@cache
def _thesis() -> dict[str, str]:
    listing = json.loads(files("xlflow").joinpath("data/vba_fingerprints.json").read_text("utf-8"))
    return {name.lower(): digest for name, digest in listing.items()}


def is_as_printed(function: Procedure) -> bool:
    """Tell whether this is one of the thesis's 28 functions, unedited."""
    return function.name.lower() in _thesis() and _thesis()[function.name.lower()] == fingerprint(function)
