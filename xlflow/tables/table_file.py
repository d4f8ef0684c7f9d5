"""A CSV file or a workbook as numbered rows of cells, with its header found."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from xlflow.errors import XlflowError
from xlflow.files import read_limited
from xlflow.tables import sheet_file, text_file
from xlflow.xlsx.package import LARGEST_FILE

MOST_ROWS = 1_000_000
MOST_COLUMNS = 1000
_HEADER_WITHIN = 200  # rows that are not empty


class RawTable(NamedTuple):
    """`cells` has the file's row numbers, and "" for an empty cell. A text file has `lengths` and a `delimiter`."""

    name: str
    header: list[str]
    cells: pd.DataFrame
    lengths: pd.Series | None = None
    delimiter: str = ""


def _filled(cells: pd.DataFrame) -> pd.DataFrame:
    empty = cells
    for place in cells:
        empty = empty[empty[place].to_numpy() == ""]
    return cells.drop(empty.index)


def _header_row(cells: pd.DataFrame, is_known: Callable[[str], bool]) -> tuple[int, int]:
    """Return the most headers that we know in one row, and that row's number."""
    rows = _filled(cells.head(10 * _HEADER_WITHIN)).head(_HEADER_WITHIN).itertuples()
    scores = {row: len({c for c in texts if isinstance(c, str) and c and is_known(c)}) for row, *texts in rows}
    return max(((score, row) for row, score in scores.items()), key=lambda found: found[0], default=(0, 0))


def read(path: Path, is_known: Callable[[str], bool], sheet: str | None, encoding: str | None) -> RawTable:
    """Return the table under the row that has most of the headers that we know."""
    content, lengths = read_limited(path, LARGEST_FILE), None
    is_text = not (content.startswith((b"PK", b"\xd0\xcf")) or path.suffix.lower().startswith((".xls", ".ods")))
    if is_text:
        text, candidates = text_file.decoded(content, path.name, encoding), {}
        for delimiter in ",;\t|":
            with suppress(XlflowError):  # the wrong delimiter may make nonsense of the quotes
                candidates[delimiter] = text_file.records(text, delimiter, path.name, is_whole=False)[0]
    else:
        candidates = dict(sheet_file.sheets(content, path.name, sheet))
    headers = {name: _header_row(cells, is_known) for name, cells in candidates.items()}
    best = max((score for score, _ in headers.values()), default=0)
    if not best:
        raise XlflowError(
            f"{path.name} has no header row that xlflow knows. Name the columns as the function's arguments "
            "(p1, p_down, ...), or give --map."
        )
    name, *equals = (name for name, (score, _) in headers.items() if score == best)
    cells, top = candidates[name], headers[name][1]
    if is_text:
        cells, lengths = text_file.records(text, name, path.name)
    elif equals:
        raise XlflowError(
            f"{path.name} has tables on several sheets ({', '.join([name, *equals])}). Choose one with --sheet."
        )
    header = [str(cell) for cell in cells.loc[top]][: None if lengths is None else lengths[top]]
    body = _filled(cells.loc[top + 1 :])
    if len(body) > MOST_ROWS or len(header) > MOST_COLUMNS:
        raise XlflowError(f"{path.name} is too large: the limits are {MOST_ROWS:,} rows and {MOST_COLUMNS} columns.")
    return RawTable(path.name, header, body, None if lengths is None else lengths[body.index], name * is_text)


def of_frame(frame: pd.DataFrame) -> RawTable:
    """Return a script's table, with its rows numbered from 0."""
    cells = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(drop=True)
    for place, column in cells.items():
        if not pd.api.types.is_any_real_numeric_dtype(column):
            plain = column.astype(object).where(column.notna(), "")
            cells[place] = plain.map(sheet_file.plain).astype(object)
        else:
            cells[place] = column.to_numpy(float, na_value=float("nan"))
    return RawTable("The table", [str(header) for header in frame.columns], cells, None, ",")
