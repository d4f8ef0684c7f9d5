"""The sheets of an xlsx, xls, xlsb or ods file, through calamine."""

import io
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd
import python_calamine as calamine

from xlflow.errors import XlflowError
from xlflow.tables.notation import PerCent
from xlflow.tables.text_file import MOST_CELLS
from xlflow.xlsx import cell_marks
from xlflow.xlsx.package import OtherFormat, Package
from xlflow.xlsx.worksheet import EPOCH


def plain(cell: Any) -> Any:
    """Return a date as Excel counts it, and a time of day or a duration as text."""
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return (moment.replace(tzinfo=None) - EPOCH) / timedelta(days=1)
    if isinstance(cell, timedelta):
        return "{}:{:02}".format(*divmod(round(cell / timedelta(minutes=1)), 60))
    return str(cell).strip(" \t\r\n\u00a0\u202f\u200b\ufeff") if isinstance(cell, str | time) else cell


def sheets(content: bytes, name: str, wanted: str | None) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the visible sheets, or the wanted one, by row number.

    Calamine tells neither errors nor per cent formats. They are read from an xlsx; other formats get `unformatted` set.
    """
    try:
        package = Package(content, name)
    except OtherFormat:
        package = None
    parts = cell_marks.sheet_parts(package) if package else {}
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet]
        visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == calamine.SheetVisibleEnum.Visible]
        chosen = [title for title in titles if (title.lower() == wanted.lower() if wanted else title in visible)]
        if wanted and not chosen:
            raise XlflowError(f"{name} has no sheet '{wanted}'. It has {', '.join(titles)}.")
        for title in chosen:
            if package and cell_marks.extent(package.parts[parts[title]]) > MOST_CELLS:
                raise XlflowError(f"The sheet {title} of {name} is too large: the limit is {MOST_CELLS:,} cells.")
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            cells = np.array([[cell if type(cell) is float else plain(cell) for cell in row] for row in rows], object)
            for (row, column), error in cell_marks.marked(package, parts[title]) if package else ():
                if row <= len(rows) and column <= len(rows[0]):
                    value = cells[row - 1, column - 1]
                    cells[row - 1, column - 1] = error or (PerCent(value) if type(value) is float else value)
            table = pd.DataFrame(cells, range(1, len(rows) + 1), dtype=object)
            table.attrs["unformatted"] = package is None
            yield title, table
    except calamine.PasswordError:
        raise XlflowError(f"{name} is encrypted. Remove its password and save a copy.") from None
    except calamine.CalamineError as error:
        raise XlflowError(f"{name} is damaged or is not a workbook ({error}).") from None
