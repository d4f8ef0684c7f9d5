"""A CSV or xlsx file as numbered rows of cells, with its header found."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from xlflow.errors import XlflowError
from xlflow.files import read_limited
from xlflow.udf.cells import Cell
from xlflow.xlsx.package import LARGEST_FILE, Package
from xlflow.xlsx.workbook import Book
from xlflow.xlsx.worksheet import Worksheet

MOST_ROWS = 500_000
MOST_COLUMNS = 1000
_HEADER_WITHIN = 200  # rows that are not empty
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
Row = tuple[int, list[Cell]]


class PerCent(float):
    """A fraction that the file shows as a percentage, whatever the header says."""


class RawTable(NamedTuple):
    """Rows carry their number in the file. `delimiter` is empty for a workbook."""

    header: list[str]
    rows: list[Row]
    delimiter: str


def read(
    path: Path, is_known: Callable[[str], bool], sheet: str | None = None, encoding: str | None = None
) -> RawTable:
    """Return the table under the row that has most of the headers that we know."""
    content = read_limited(path, LARGEST_FILE)
    candidates: list[tuple[str, Iterator[Row]]]
    if content.startswith((b"PK", b"\xd0\xcf")) or path.suffix.lower().startswith(".xls"):
        candidates = list(_sheets(Book(Package(content, path.name)), sheet))
        is_text = False
    else:
        text = _decoded(content, path.name, encoding)
        candidates = [(delimiter, _records(text, delimiter, path.name)) for delimiter in ",;\t|"]
        is_text = True

    scored = []
    for name, rows in candidates:
        top: list[Row] = []
        try:
            top += islice(rows, _HEADER_WITHIN)
        except XlflowError as error:
            rows = _failing(error)
        scores = [len({cell for cell in cells if isinstance(cell, str) and is_known(cell)}) for _, cells in top]
        if any(scores):
            place = scores.index(max(scores))
            scored.append((max(scores), name, top[place][1], chain(top[place + 1 :], rows)))
    if not scored:
        raise XlflowError(
            f"{path.name} has no header row that xlflow knows. Name the columns as the function's arguments "
            "(p1, p_down, ...), or give --map."
        )
    score, name, header, body = max(scored, key=lambda entry: entry[0])
    if not is_text and len(equals := [entry[1] for entry in scored if entry[0] == score]) > 1:
        raise XlflowError(f"{path.name} has tables on several sheets ({', '.join(equals)}). Choose one with --sheet.")
    data = list(islice(body, MOST_ROWS + 1))
    if len(data) > MOST_ROWS or len(header) > MOST_COLUMNS:
        raise XlflowError(f"{path.name} is too large: the limits are {MOST_ROWS:,} rows and {MOST_COLUMNS} columns.")
    return RawTable(["" if cell is None else str(cell) for cell in header], data, name if is_text else "")


def _failing(error: XlflowError) -> Iterator[Row]:
    """Put an error off until these rows are wanted: with the wrong delimiter, they never are."""
    raise error
    yield


def _tidy(cells: Iterable[Cell]) -> list[Cell]:
    return [
        (cell.strip(" \t\r\n\u00a0\u202f\u200b\ufeff\x1a") or None) if isinstance(cell, str) else cell for cell in cells
    ]


def _decoded(content: bytes, name: str, encoding: str | None) -> str:
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    start = content[:400]
    if not marked and start.count(0) > len(start) // 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        if encoding or marked:
            return content.decode(encoding or marked or "")
        try:
            return content.decode("utf-8")
        except UnicodeDecodeError:
            # Digits are the same in every code page, and a misread unit is refused by name.
            return content.decode("cp1252", "replace")
    except (UnicodeError, LookupError) as error:
        raise XlflowError(f"{name} cannot be decoded ({error}). Give its encoding with --encoding.") from None


def _records(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            # A quote that never closes would swallow the rows below it.
            if any(cell.count("\n") and cell.count(delimiter) >= 4 * cell.count("\n") for cell in record):
                raise csv.Error("a quote is opened and not closed")
            cells = _tidy(record)
            if any(cell is not None for cell in cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise XlflowError(f"{name} cannot be read at row {line}: {error}.") from None


def _sheets(book: Book, wanted: str | None) -> Iterator[tuple[str, Iterator[Row]]]:
    if wanted is not None and book.sheet_named(wanted) is None:
        raise XlflowError(f"{book.package.name} has no sheet '{wanted}'. It has {', '.join(book.sheets)}.")
    styles = _per_cent_styles(book.package)
    for name, sheet in book.sheets.items():
        if name == book.sheet_named(wanted) if wanted else name not in book.hidden:
            yield name, _sheet_rows(sheet, styles)


def _per_cent_styles(package: Package) -> set[str]:
    part = package.find("styles")
    if part is None:
        return set()
    styles = package.tree(part)
    codes = {f.get("numFmtId"): re.sub(r'"[^"]*"|[\\_*].', "", f.get("formatCode", "")) for f in styles.iter("numFmt")}
    per_cent = {"9", "10", *(number for number, code in codes.items() if "%" in code)}
    return {str(place) for place, style in enumerate(styles.findall("cellXfs/xf")) if style.get("numFmtId") in per_cent}


def _sheet_rows(sheet: Worksheet, per_cent_styles: set[str]) -> Iterator[Row]:
    shown_as_per_cent = sheet.cells_with_styles(per_cent_styles)
    rows: dict[int, dict[int, Cell]] = {}
    for (row, column), value in sheet.values.items():
        if column <= MOST_COLUMNS:
            is_per_cent = isinstance(value, float) and (row, column) in shown_as_per_cent
            rows.setdefault(row, {})[column] = PerCent(value) if is_per_cent else value  # type: ignore[arg-type]
    for number, row_cells in sorted(rows.items()):
        cells = _tidy(row_cells.get(column) for column in range(1, max(row_cells) + 1))
        if any(cell is not None for cell in cells):
            yield number, cells
