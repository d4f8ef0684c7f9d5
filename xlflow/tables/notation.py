"""Numbers and dates as people write them. What could be read in two ways stops the run."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime

from xlflow.errors import XlflowError
from xlflow.tables.table_file import PerCent
from xlflow.udf.cells import Cell
from xlflow.xlsx.worksheet import EPOCH

_TIDY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_TIDY |= {0xFEE0 + code: code for code in range(0x21, 0x7F)}  # full-width forms
_INTEGER = re.compile(r"[-+]?\d+(?:[eE][-+]?\d+)?")
_OTHER = {".": ",", ",": "."}
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(?=[\d{mark}]*\d)(?:\d*|[1-9]\d{{0,2}}([ '{other}])\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER.items()
}


def _readings(text: str) -> dict[str, float]:
    """Return the number that a text is with each decimal mark that fits it."""
    text = text.translate(_TIDY).removeprefix("'")
    body = text.removesuffix("%").rstrip()
    if _INTEGER.fullmatch(body):
        found = dict.fromkeys(_OTHER, float(body))
    else:
        marks = (mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(body))
        found = {mark: float(re.sub(f"[ '{_OTHER[mark]}]", "", body).replace(",", ".")) for mark in marks}
    return {mark: PerCent(value / 100) for mark, value in found.items()} if body != text else found


def numbers(
    columns: Mapping[str, Sequence[Cell]], row_numbers: Sequence[int], delimiter: str, decimal: str | None
) -> dict[str, list[Cell]]:
    """Turn the columns' text into numbers where it is one; other text stays.

    1,234 and 1.234 take the decimal mark that the other numbers of the file, or else of the column, show.
    Thousands are assumed only with `decimal`, or if the column has a number that can only be grouped.
    """
    texts = {header: {cell for cell in cells if isinstance(cell, str)} for header, cells in columns.items()}
    readings = {text: _readings(text) for text in set().union(*texts.values())}

    def marks(among: set[str]) -> set[str]:
        return {next(iter(readings[text])) for text in among if len(readings[text]) == 1}

    in_file = marks(set(readings)) or ({"."} if delimiter == "," else set())
    result = {}
    for header, cells in columns.items():
        shown = in_file if len(in_file) == 1 else marks(texts[header])
        mark = decimal or (next(iter(shown)) if len(shown) == 1 else "")
        grouped = decimal or (mark and any(_OTHER[mark] in t and list(readings[t]) == [mark] for t in texts[header]))
        chosen: dict[Cell, Cell] = {}
        for row, cell in zip(row_numbers, cells, strict=True):
            if isinstance(cell, str) and cell not in chosen:
                found = readings[cell]
                if len(set(found.values())) > 1 and not (mark and (grouped or mark in cell)):
                    raise XlflowError(
                        f"Column '{header}', row {row}: '{cell}' could be {min(found.values()):g} or "
                        f"{max(found.values()):g}. Give the decimal mark: --decimal . or --decimal ,"
                    )
                chosen[cell] = found.get(mark, next(iter(found.values()), cell))
        result[header] = [chosen[cell] if isinstance(cell, str) else cell for cell in cells]
    return result


_TIME = re.compile(r"[ T,]+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(?:Z|UTC|([-+]\d\d):?(\d\d))?$", re.I)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


def _serial(text: str, order: str) -> float | None:
    """Return a date as Excel counts it, reading the year, month and day in this order."""
    clock = _TIME.search(text)
    days = 0.0
    if clock:
        hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
        zone = int(clock[5]) + int(clock[5][0] + clock[6]) / 60 if clock[5] else 0
        days = (hour - zone + int(clock[2]) / 60 + float((clock[3] or "0").replace(",", ".")) / 3600) / 24
        text = text[: clock.start()]
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    fields = dict(zip(order, parts, strict=True)) if len(parts) == 3 else {}
    try:
        year, month, day = fields["y"], fields["m"], fields["d"]
        if (
            len(year) not in ((4,) if order == "ymd" else (2, 4))
            or len(day) > 2
            or (order == "mdy" and "." in text and month.isdigit())
        ):
            return None
        full_year = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
        return (datetime(full_year, number, int(day)) - EPOCH).days + days
    except (KeyError, ValueError, OverflowError):
        return None


def dates(header: str, cells: Sequence[Cell], row_numbers: Sequence[int], order: str | None) -> list[Cell]:
    """Turn a column into Excel's day numbers; what is no date stays text."""
    readings: dict[str, dict[str, float]] = {}
    for text in {cell for cell in cells if isinstance(cell, str)}:
        found = {name: serial for name in ("ymd", "dmy", "mdy") if (serial := _serial(text, name)) is not None}
        readings[text] = found or ({"ymd": float(text)} if re.fullmatch(r"\d{1,5}(\.\d+)?", text) else {})
    shown = {
        next(iter(found))
        for text, found in readings.items()
        if len(found) == 1 and not re.search("[a-z]{3}", text, re.I)
    }
    shown -= {"ymd"}
    order = order or (shown.pop() if len(shown) == 1 else "")
    result: list[Cell] = []
    for row, cell in zip(row_numbers, cells, strict=True):
        found = readings[cell] if isinstance(cell, str) else {}
        if len(set(found.values())) > 1 and order not in found:
            raise XlflowError(
                f"Column '{header}', row {row}: '{cell}' could have the day or the month first. "
                "Give --dates dmy or --dates mdy."
            )
        result.append(found.get(order, next(iter(found.values()), cell)))
    return result
