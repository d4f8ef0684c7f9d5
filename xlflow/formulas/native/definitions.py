"""The defined names of a function F.

F takes ranges apart into rows. xlflow.F.row screens one row and picks the model. The equations are in
xlflow.F.equations, or in a name for each model.
"""

import math
import re
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from xlflow.formulas.native.helpers import HELPERS
from xlflow.formulas.native.printing import Printer, as_stored, constant, nodes_in, variable
from xlflow.formulas.native.symbols import Node, NotNative, node
from xlflow.formulas.native.tracing import Variant, trace, unit_hints
from xlflow.udf import FUNCTIONS, WorksheetFunction
from xlflow.udf.arguments import Label, Name, Number, plain_name
from xlflow.udf.calls import NOTES
from xlflow.udf.screening import Parameter

LONGEST_FORMULA, LONGEST_COMMENT = 8192, 255  # characters, by Excel's specifications
_ROOM = 200  # for renamed variables


class Definition(NamedTuple):
    comment: str
    formula: str


def _lambda(parameters: Iterable[str], body: str) -> str:
    return f"LAMBDA({','.join([*parameters, body])})"


def _let(pairs: dict[str, str], body: str) -> str:
    return f"LET({','.join(f'{name},{text}' for name, text in pairs.items())},{body})" if pairs else body


def _code(parameter: Parameter, is_legacy: bool) -> str:
    """Return the formula for the rank of a cell's fault, as xlflow.screen gives it."""
    accepts, cell, choice = parameter.accepts, variable(parameter.name), variable(f"{parameter.name}_choice")
    if_blank = 200 if is_legacy else 900 if parameter.optional else 400
    if not isinstance(accepts, Number):
        return f"IF({choice}>0,900,IF(ISNUMBER({cell}),200,xlflow.screen({cell},TRUE,{if_blank})))"
    bounds = {">": accepts.above, ">=": accepts.least, "<": accepts.below, "<=": accepts.most}
    tests = [f"{cell}{sign}{constant(float(bound))}" for sign, bound in bounds.items() if math.isfinite(bound)]
    allowed = f"AND({','.join(tests)})" if len(tests) > 1 else "".join(tests) or "TRUE"
    code = f"xlflow.screen({cell},{allowed},{if_blank})"
    return f"IF({choice}>0,900,{code})" if accepts.choices else code


class _Writer:
    def __init__(self, function: WorksheetFunction) -> None:
        self.function, self.prefix = function, f"xlflow.{function.name}"
        self.parameters = [p for p in function.parameters if not (function.is_details and p.name == "item")]
        self.cells = [variable(p.name) for p in self.parameters]
        self.variants, self.names = trace(function)
        self.found: dict[str, Definition] = {}
        self._written: dict[Any, str] = {}

    def _equations(self, label: str, result: Any) -> str:
        """Define a name for a traced result, and return the call of it."""
        if not isinstance(result, Node):
            return constant(result)
        if result not in self._written:
            inputs = [n.parts[0] for n in nodes_in(result, set()) if n.op == "input"]
            order = [name for p in self.parameters for name in (p.name, f"{p.name}_choice")]
            inputs = [name for name in (*order, "item") if name in inputs]
            optional = {p.name for p in self.parameters if p.optional}
            body = Printer(result, self.names, inputs, optional, {}).text
            name = f"{self.prefix}.{re.sub(r'[^A-Za-z0-9_.]', '_', label)}"
            self.found[name] = Definition(
                f"The equations of {self.function.name}.", _lambda(map(variable, inputs), body)
            )
            given = (f"{variable(name)}_value" if name in self._defaults() else variable(name) for name in inputs)
            self._written[result] = f"{name}({','.join(given)})"
        return self._written[result]

    def _defaults(self) -> dict[str, str]:
        numbers = (p for p in self.parameters if p.optional and isinstance(p.accepts, Number))
        return {p.name: constant(float(p.omitted.values)) for p in numbers}

    def _dispatch(self, variants: list[Variant], names: list[str], notes: bool) -> str:
        if not names:
            (variant,) = variants
            label = ".".join(filter(None, [*(option.label for option in variant.options.values()), NOTES * notes]))
            items = node("CHOOSE", node("input", "item"), *variant.items) if variant.items[1:] else variant.items[0]
            return self._equations(label or "equations", variant.notes if notes else items)
        name, branches = names[0], {}
        for places in dict.fromkeys(variant.options[name].places for variant in variants):
            branches[places] = self._dispatch(
                [v for v in variants if v.options[name].places == places], names[1:], notes
            )
        *tested, last = branches
        text = branches[last]
        for places in reversed(tested):  # only the last option has several places
            if branches[places] != text:
                text = f"IF({variable(name + '_choice')}={places[0]},{branches[places]},{text})"
        return text

    def _screened(self, good: str, outcomes: str) -> str:
        """Return a row's formula. `outcomes` are its results by rank: error, type, empty row, blank, range."""
        pairs, codes = {}, ["IF(§is_empty,301,900)"]
        for place, p in enumerate(self.parameters, 1):
            if isinstance(p.accepts, Name) and p.accepts.choices:
                cell = variable(p.name)
                if isinstance(p.default, str):
                    cell = f"IF(xlflow.is_blank({cell}),{constant(p.default)},{cell})"
                pairs[variable(f"{p.name}_choice")] = (
                    f"xlflow.choice({cell},{constant(tuple(map(plain_name, p.accepts.choices)))})"
                )
            if not isinstance(p.accepts, Label):
                codes.append(f"{_code(p, self.function.body.legacy)}+{place}")
        pairs["§fault"] = f"MIN({','.join(codes)})"
        for name, default in self._defaults().items() if not self.function.reduces else ():
            pairs[f"{variable(name)}_value"] = f"IF(ISNUMBER({variable(name)}),{variable(name)},{default})"
        return _let(pairs, f"IF(§fault<900,CHOOSE(INT(§fault/100),{outcomes}),{good})")

    def _rows(self) -> None:
        function, choosers = self.function, list(self.variants[0].options)
        first_error, inputs = f"CHOOSE(§fault-100,{','.join(self.cells)})", ["§is_empty", *self.cells]
        outcomes = f'{first_error},#VALUE!,"",{chr(34) * 2 if function.reduces else "#N/A"},#NUM!'
        good = "1" if function.reduces else self._dispatch(self.variants, choosers, False)
        row = _lambda(["§item"] * function.is_details + inputs, self._screened(good, outcomes))
        self.found[f"{self.prefix}.row"] = Definition(f"Screens one row of {function.name}.", row)
        if function.is_details:
            which = f"CHOOSE(MOD(§fault,100),{','.join(constant(p.name) for p in self.parameters)})"
            ends = (" is an error", " is not valid", None, " is blank", " is out of range")
            reasons = ",".join(f"{which}&{constant(end)}" if end else '""' for end in ends)
            found = (
                f"{self._dispatch(self.variants, choosers, True)}&{self._equations('unit_hints', unit_hints(function))}"
            )
            notes = _lambda(inputs, self._screened(f"MID({found},3,9999)", reasons))
            self.found[f"{self.prefix}.row_notes"] = Definition(f"The notes on one row of {function.name}.", notes)

    def _row_arguments(self, n: str) -> str:
        function = self.function
        required = [variable(p.name) for p in self.parameters if not p.optional and isinstance(p.accepts, Number)]
        is_empty = "+".join(f"xlflow.filled({cell},{n},§longest)" for cell in required) + "=0"
        cells = (
            f"xlflow.cell_or({cell},{n},0)" if function.body.legacy else f"xlflow.cell({cell},{n})"
            for cell in self._given()
        )
        return ",".join(["FALSE" if function.body.legacy or function.reduces or not required else is_empty, *cells])

    def _given(self) -> list[str]:
        return [variable(p.name) + "_given" * p.optional for p in self.parameters]

    def _summary(self) -> str:
        function, (variant,) = self.function, self.variants
        screen = f"{self.prefix}.row({self._row_arguments('§nth')})"
        self.found[f"{self.prefix}.screened"] = Definition(
            "1 for a row that counts.", _lambda(["§nth", *self._given()], screen)
        )
        inputs, calls = [p.name for p in self.parameters], []
        special = {"screened": f"{self.prefix}.screened({{}},{','.join(self.cells)})"}
        for item, result in zip(function.body.items, variant.items, strict=True):
            body = Printer(result, self.names, inputs, set(), special).text
            name = f"{self.prefix}.{item if variant.items[1:] else 'equations'}"
            self.found[name] = Definition(f"The equations of {function.name}.", _lambda(["§cases", *self.cells], body))
            calls.append(f"{name}(§cases,{','.join(self._given())})")
        result = (
            calls[0]
            if len(calls) == 1
            else f"MAKEARRAY(1,{len(calls)},LAMBDA(§down,§across,CHOOSE(§across,{','.join(calls)})))"
        )
        screened = f"{self.prefix}.screened(§nth,{','.join(self._given())})"
        if not function.body.skips_errors:
            result = f"IF(REDUCE(0,SEQUENCE(§cases),LAMBDA(§total,§nth,§total+LEN({screened})))>=0,{result})"
        # A single value that is unusable spoils every row.
        required = [variable(p.name) for p in self.parameters if not p.optional]
        lone = ",".join(f"IF(xlflow.size({cell})=1,NOT(ISNUMBER(xlflow.cell({cell},1))),FALSE)" for cell in required)
        return f"IF(OR({lone}),#N/A,{result})"

    def _details(self) -> str:
        items = (*self.function.body.items, NOTES)
        arguments = self._row_arguments("§nth")
        one = f"IF(§item={len(items)},{self.prefix}.row_notes({arguments}),{self.prefix}.row(§item,{arguments}))"
        shared = ["§longest", *self._given()]
        self.found[f"{self.prefix}.item"] = Definition("One item of one row.", _lambda(["§item", "§nth", *shared], one))

        def grid(height: str, width: str, item: str, n: str) -> str:
            return (
                f"MAKEARRAY({height},{width},LAMBDA(§down,§across,{self.prefix}.item({item},{n},{','.join(shared)})))"
            )

        whole = (
            f"IF(§width=1,{grid('§height', str(len(items)), '§across', '§down')},"
            f"IF(§height=1,{grid(str(len(items)), '§width', '§down', '§across')},#VALUE!))"
        )
        picked = grid("§height", "§width", "§place", "(§down-1)*§width+§across")
        pairs = {"§wanted": 'IF(ISOMITTED(§item),"",xlflow.cell(§item,1))'}
        pairs["§place"] = f"xlflow.choice(§wanted,{constant(tuple(map(plain_name, items)))})"
        return _let(pairs, f"IF(xlflow.is_blank(§wanted),{whole},IF(§place=0,#VALUE!,{picked}))")

    def write(self) -> dict[str, Definition]:
        function, given = self.function, self._given()
        self._rows()
        pairs = {
            f"{variable(p.name)}_given": f'IF(ISOMITTED({variable(p.name)}),"",{variable(p.name)})'
            for p in self.parameters
            if p.optional
        }
        pairs["§height"], pairs["§width"] = (
            f"MAX({','.join(f'{side}({cell})' for cell in given)})" for side in ("xlflow.height", "xlflow.width")
        )
        pairs["§cases"] = "§height*§width"
        required = [variable(p.name) for p in self.parameters if not p.optional and isinstance(p.accepts, Number)]
        if not function.body.legacy and not function.reduces:
            pairs["§longest"] = f"MAX(1,{','.join(f'xlflow.size({cell})' for cell in required)})"
        if function.reduces or function.is_details:
            body = self._summary() if function.reduces else self._details()
        else:
            row = f"{self.prefix}.row({self._row_arguments('§nth')})"
            each = f"LAMBDA(§down,§across,LET(§nth,(§down-1)*§width+§across,{row}))"
            body = f"IF(§cases=1,{self.prefix}.row({self._row_arguments('1')}),MAKEARRAY(§height,§width,{each}))"
        fits = ",".join(f"xlflow.fits({cell},§height,§width)" for cell in given)
        declared = (variable(p.name).replace("§", "¿" if p.optional else "§") for p in function.parameters)
        whole = _lambda(declared, _let(pairs, f"IF(AND({fits}),{body},#VALUE!)"))
        return {function.name: Definition(function.summary[:LONGEST_COMMENT], whole)} | self.found


@cache
def _own(name: str) -> dict[str, Definition] | str:
    try:
        found = _Writer(FUNCTIONS[name]).write()
    except NotNative as reason:
        return str(reason)
    if any(len(as_stored(formula)) > LONGEST_FORMULA - _ROOM for _, formula in found.values()):
        return "its formula would be longer than Excel allows"
    return found


def obstacle(name: str) -> str:
    """Return why a function has no native form, if so."""
    return reason if isinstance(reason := _own(name), str) else ""


def _apart_from(taken: set[str], formula: str) -> str:
    """Rename the variables that the workbook has as names too. Excel would tell them apart; ironcalc does not."""
    own = {name.lower() for name in re.findall(r"[§¿](\w+)", formula)}

    def free(found: re.Match[str]) -> str:
        name = found[0]
        while name.lower() in taken or (name != found[0] and name.lower() in own):
            name += "_"
        return name

    return re.sub(r"(?<=[§¿])\w+", free, formula)


def definitions(names: Iterable[str], other_names: Iterable[str] = ()) -> dict[str, Definition]:
    """Return the names that these functions need, as a file stores them."""
    taken = {name.lower() for name in (*FUNCTIONS, *other_names)}
    found: dict[str, Definition] = {}
    for name in names:
        own = _own(name)
        assert not isinstance(own, str), own
        found |= own
    while needed := (HELPERS.keys() - found.keys()) & {
        n for _, text in found.values() for n in re.findall(r"xlflow\.\w+", text)
    }:
        found |= {name: Definition(*HELPERS[name]) for name in needed}
    return {
        name: Definition(comment, as_stored(_apart_from(taken, formula)))
        for name, (comment, formula) in sorted(found.items())
    }
