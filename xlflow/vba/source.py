"""VBA read as text: its procedures and the names that they mention. Nothing is run."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\n]|"")*")|'.*|(?:^|(?<=:))\s*Rem\b.*""", re.I)
_HEADER = re.compile(
    r"(?:(?:Public|Private|Friend|Static)\s+)*(Function|Sub|Property\s+\w+)\s+(\w+)[%&!#@$]?\s*(?:\((.*)\))?",
    re.I,
)
_DECLARED = re.compile(r"(?:(?:Public|Private)\s+)?Declare\s+(?:PtrSafe\s+)?Function\s+(\w+)", re.I)
_END = re.compile(r"End\s+(?:Function|Sub|Property)$", re.I)
_LOCALS = re.compile(r"(?:Dim|Static|Const)\s+(.*)", re.I)
_VARIABLE = re.compile(r"(?:^|,)\s*(?:(?:Optional|ByVal|ByRef|ParamArray)\s+)*(\w+)", re.I)
_WORD = re.compile(r"[^\W\d]\w*")


@dataclass
class Procedure:
    """Lines `first` to `last` of a module, from 0. Code outside any procedure has no name."""

    module: str
    name: str = ""
    is_function: bool = False
    parameter_text: str = ""
    header: str = ""
    first: int = 0
    last: int = 0
    statements: list[str] = field(default_factory=list)
    strings: list[str] = field(default_factory=list)
    has_own_lines: bool = True  # false if it shares a line with other code, or lies inside an #If

    @property
    def parameters(self) -> list[str]:
        return _VARIABLE.findall(self.parameter_text)

    def mentions(self) -> set[str]:
        """Return, in lower case, the names that it may call: directly, or as text for Run and Evaluate."""
        own = {self.name, *self.parameters}
        for statement in self.statements:
            if declaration := _LOCALS.match(statement):
                own.update(_VARIABLE.findall(re.sub(r"\([^)]*\)", "", declaration[1])))
        code = " ".join(self.statements).lower()
        qualified = set(re.findall(r"\.(\w+)", code)) - {self.name.lower()}
        in_text = set(_WORD.findall(" ".join(self.strings).lower()))
        return set(_WORD.findall(code)) - {name.lower() for name in own} | qualified | in_text

    def __str__(self) -> str:
        return f"{self.module}.{self.name}" if self.name else self.module


def lines_of(source: str) -> list[str]:
    """Split at line ends only, keeping them."""
    return re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", source)


def _logical_lines(source: str) -> Iterator[tuple[int, int, list[str], list[str]]]:
    """Yield each line's first and last number, its statements and its strings, continuations joined."""
    first, joined = 0, ""
    for number, line in enumerate([*lines_of(source), ""]):
        text = line.rstrip()
        if text.endswith((" _", "\t_")):
            joined += text[:-1]
            continue
        joined += text
        strings = [match[1] for match in _STRING_OR_COMMENT.finditer(joined) if match[1]]
        code = _STRING_OR_COMMENT.sub(lambda match: '""' if match[1] else "", joined)
        yield first, number, [part.strip() for part in re.split(r":(?!=)", code) if part.strip()], strings
        first, joined = number + 1, ""


def procedures(module: str, source: str) -> list[Procedure]:
    """Return the module's declarations, as a procedure with no name, and then its procedures."""
    found = [Procedure(module)]
    current, conditions = found[0], 0
    for first, last, statements, strings in _logical_lines(source):
        if statements and re.match(r"Attribute\s", statements[0]):
            continue
        current.strings += strings
        for place, statement in enumerate(statements):
            conditions += bool(re.match(r"#If\b", statement, re.I)) - bool(re.match(r"#End\s*If", statement, re.I))
            if header := _HEADER.match(statement):
                is_function = header[1].lower() == "function"
                current = Procedure(module, header[2], is_function, header[3] or "", statement, first, first)
                current.has_own_lines = place == 0 and not conditions
                found.append(current)
            elif _END.match(statement) and current.name:
                current.last = last
                current.has_own_lines &= place == len(statements) - 1
                current = found[0]
            elif declared := _DECLARED.match(statement):
                found.append(Procedure(module, declared[1], True, has_own_lines=False))
                current.statements.append("Declare")
            else:
                current.statements.append(statement)
    current.has_own_lines = False  # the declarations, or a procedure with no end
    return found
