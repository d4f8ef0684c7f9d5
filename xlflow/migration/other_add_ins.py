"""Calls of the thesis's functions in another file, as when a company keeps them in an add-in of its own."""

from collections import defaultdict
from collections.abc import Collection
from urllib.parse import unquote

from xlflow.errors import XlflowError
from xlflow.migration.uses import LEGACY, Usage
from xlflow.xlsx.links import ADD_IN, Links
from xlflow.xlsx.package import Package
from xlflow.xlsx.stored_formulas import edit_formulas, rename_calls
from xlflow.xlsx.workbook import Book


def _elsewhere(links: Links, origin: str, spelling: str) -> str | None:
    """Return the function, if this is such a call."""
    return LEGACY.get(spelling.upper().rpartition(".")[2]) if links.is_elsewhere(origin) else None


def adopt(package: Package) -> set[str]:
    """Point such calls at our add-in, and return their functions."""
    links, adopted = Links(package), set()

    def new_head(origin: str, spelling: str) -> str | None:
        if name := _elsewhere(links, origin, spelling):
            adopted.add(name)
        return name and f"{ADD_IN}!{name}"

    edit_formulas(package, lambda formula: rename_calls(formula, new_head))
    return adopted


def check(adopted: Collection[str], uses: dict[str, Usage]) -> None:
    """We cannot read the other add-in's code, so its saved results are the only evidence."""
    for name in sorted(adopted):
        for address, saved, fresh in uses[name].differing:
            raise XlflowError(
                f"--adopt: {name} in {address} saved {saved}, but xlflow gives {fresh}. That copy may be edited."
            )
        for place, reason in uses[name].unchecked.items():
            raise XlflowError(f"--adopt: {name} in {place} cannot be checked: {reason}.")


def warnings(book: Book) -> list[str]:
    found: dict[str, set[str]] = defaultdict(set)

    def note(origin: str, spelling: str) -> None:
        if name := _elsewhere(book.links, origin, spelling):
            found[origin].add(name)

    for text in (*(cell.text for _, cell in book.formula_cells()), *(name.text for name in book.names.values())):
        if "!" in text:
            rename_calls(text, note)
    paths = {
        f"[{number}]": unquote(path)
        for number, (_, part) in enumerate(book.links.parts, 1)
        for _, _, path in book.package.related(part)
    }
    return [
        f"{', '.join(sorted(names))}: called in {paths.get(origin, origin)}. --adopt points them at xlflow."
        for origin, names in found.items()
    ]
