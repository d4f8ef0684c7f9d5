"""Rewrite formulas wherever a workbook stores them, leaving every other byte alone."""

import html
import re
from collections.abc import Callable, Iterator
from xml.sax.saxutils import escape

from xlflow.xlsx.package import Package

# Cells, names, formats, validations, their newer forms in extLst, and what tables keep for new rows.
_ELEMENT = re.compile(
    r"(<(?:\w+:)?(?:f|formula[12]?|definedName|calculatedColumnFormula|totalsRowFormula)(?:\s[^>]*)?(?<!/)>)([^<]+)"
)
_THRESHOLD = re.compile(r'(<(?:\w+:)?cfvo\s[^>]*?\bval=")([^"]+)')
_QUOTED = r"'(?:[^']|'')*'"
# Only the second branch is a call. The others step over text, sheet names and table columns.
_CALL = re.compile(
    rf""""(?:[^"]|"")*"|(?:({_QUOTED}|\[\d+\]|[\w.]+)!)?([\w.]+)\(|{_QUOTED}|\[(?:'.|[^\]'])*\]|[\w.]+"""
)


def _parts_with_formulas(package: Package) -> Iterator[str]:
    yield package.workbook_part
    for _, kind, sheet in package.related(package.workbook_part):
        if kind == "worksheet":
            yield sheet
            yield from (table for _, its_kind, table in package.related(sheet) if its_kind == "table")


def edit_formulas(package: Package, change: Callable[[str], str]) -> int:
    """Apply `change` to the text of every formula, and return how many it altered."""
    altered = 0

    def edit(match: re.Match[str]) -> str:
        nonlocal altered
        old = html.unescape(match[2])
        if (new := change(old)) == old:
            return match[0]
        altered += 1
        return match[1] + escape(new, {'"': "&quot;"} if match.re is _THRESHOLD else {})

    for part in _parts_with_formulas(package):
        before = altered
        xml = _THRESHOLD.sub(edit, _ELEMENT.sub(edit, package.text(part)))
        if altered > before:
            package.parts[part] = xml.encode()
    return altered


def rename_calls(formula: str, new_head: Callable[[str, str], str | None]) -> str:
    """Return a formula with other heads on its calls. `new_head` gets the workbook that is named, and the function."""

    def rename(match: re.Match[str]) -> str:
        head = new_head(match[1] or "", match[2]) if match[2] else None
        return match[0] if head is None else f"{head}("

    return _CALL.sub(rename, formula) if "(" in formula else formula


def calls_in(package: Package) -> set[tuple[str, str]]:
    """Return the workbook that is named, and the function, of every call."""
    found: set[tuple[str, str]] = set()
    edit_formulas(package, lambda formula: rename_calls(formula, lambda *call: found.add(call)))
    return found
