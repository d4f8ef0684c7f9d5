"""Numbers and dates as people write them. What could be read in two ways stops the run.

A column comes back as floats, with NaN for a blank. If some cells are no numbers, it holds them too, as they are.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from xlflow.errors import XlflowError
from xlflow.tables.questions import Question, Unsure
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
_PLAIN = re.compile(r"[-+0-9eE\n.]*|[-+0-9eE\n,]*")
_TELLING = re.compile(r"^(?![-+]?[1-9]\d{0,2}[.,]\d{3}(?:[eE].*)?$).*[.,].*", re.M)  # its mark cannot group thousands


class PerCent(float):
    """A fraction that the file shows as a percentage, whatever the header says."""


def as_column(cells: Iterable, index: pd.Index) -> pd.Series:
    listed = list(cells)
    return pd.Series(listed, index, dtype=float if all(type(cell) in (float, int) for cell in listed) else object)


def only_numbers(column: pd.Series) -> pd.Series:
    """Return a column with NaN for whatever is no number."""
    return (
        column if column.dtype == float else column.map(lambda c: c if isinstance(c, float) else np.nan).astype(float)
    )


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


def _marks_shown(texts: Iterable[str]) -> set[str]:
    return {next(iter(found)) for found in map(_readings, texts) if len(found) == 1}


def _texts(cells: pd.Series) -> set[str]:
    return {cell for cell in cells.tolist() if isinstance(cell, str)}


def _joined_if_plain(cells: pd.Series) -> str | None:
    """Most columns are bare digits with one kind of mark, and need no look at each cell."""
    with suppress(TypeError):
        joined = "\n".join(cells.tolist())
        return joined if _PLAIN.fullmatch(joined) and joined.count("\n") < len(cells) else None
    return None


def numbers(columns: Mapping[str, pd.Series], delimiter: str, decimal: str | None) -> dict[str, pd.Series]:
    """Turn the columns' text into numbers where it is one.

    1,234 and 1.234 take the decimal mark that the other numbers of the file, or else of the column, show.
    Thousands are assumed only with `decimal`, or if the column has a number that can only be grouped.
    """
    result, shown = dict(columns), {}
    joined = {header: _joined_if_plain(cells) for header, cells in columns.items() if cells.dtype != float}
    for header, text in joined.items():
        with_marks = text if text and ("." in text or "," in text) else ""
        samples = _texts(columns[header]) if text is None else (found[0] for found in _TELLING.finditer(with_marks))
        shown[header] = (
            _marks_shown(samples) if text is None else next(filter(None, (_marks_shown([s]) for s in samples)), set())
        )
    in_file = set().union(*shown.values()) or ({"."} if delimiter == "," else set())
    for header, text in joined.items():
        marks = in_file if len(in_file) == 1 else shown[header]
        mark = decimal or (next(iter(marks)) if len(marks) == 1 else "")
        if text is not None and not any(sign in text for sign in _OTHER.get(mark, ".,")):
            with suppress(ValueError):
                texts = (
                    np.array(text.replace(",", ".").split("\n"), object) if "," in text else columns[header].to_numpy()
                )
                values = np.where(texts == "", np.nan, texts).astype(float)
                result[header] = pd.Series(values, columns[header].index)
                continue
        result[header] = _cell_by_cell(header, columns[header], mark, bool(decimal))
    return result


def numbers_of_texts(columns: Mapping[str, pd.Series], delimiter: str, decimal: str | None) -> dict[str, pd.Series]:
    """As `numbers`, for columns of text alone. Where a column repeats itself, each text is read once."""
    codes = {
        header: cells.factorize()[0]
        for header, cells in columns.items()
        if cells.head(20_000).duplicated().mean() > 0.2
    }
    firsts = {
        header: columns[header][np.diff(np.maximum.accumulate(found), prepend=-1) > 0]
        for header, found in codes.items()
    }
    read = numbers({**columns, **firsts}, delimiter, decimal)
    return read | {header: read[header].take(found).set_axis(columns[header].index) for header, found in codes.items()}


def _cell_by_cell(header: str, cells: pd.Series, mark: str, is_certain: bool) -> pd.Series:
    readings = {text: _readings(text) for text in _texts(cells)}
    grouped = is_certain or (mark and any(_OTHER[mark] in t and list(found) == [mark] for t, found in readings.items()))
    doubtful = [
        t for t, found in readings.items() if len(set(found.values())) > 1 and not (mark and (grouped or mark in t))
    ]
    for row, text in cells[cells.isin(doubtful)].items():
        low, high = sorted(readings[text].values())
        raise XlflowError(
            f"Column '{header}', row {row}: '{text}' could be {low:g} or {high:g}. "
            "Give the decimal mark: --decimal . or --decimal ,"
        )
    chosen = {text: found.get(mark, next(iter(found.values()), text or np.nan)) for text, found in readings.items()}
    return as_column(
        (chosen[c] if isinstance(c, str) else float(c) if type(c) is int else c for c in cells.tolist()), cells.index
    )


_CLOCK = r"(?i)[ T,]+(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]m)?)\s*(?:Z|UTC|[-+]\d\d:?\d\d)?$"
_FORMATS = {
    "ymd": ("%Y %m %d", "%Y %b %d"),
    "dmy": ("%d %m %Y", "%d %m %y", "%d %b %Y", "%d %b %y"),
    "mdy": ("%m %d %Y", "%m %d %y", "%b %d %Y", "%b %d %y"),
}


def day_numbers(moments: pd.Series) -> pd.Series:
    """Return dates as Excel counts them; one with a time zone keeps its own clock, and so its day."""
    return (pd.to_datetime(moments).dt.tz_localize(None) - EPOCH) / pd.Timedelta(days=1)


def _date_readings(texts: pd.Series) -> pd.DataFrame:
    """Return each text's day number in each order of year, month and day that fits it."""
    clock = texts.str.extract(_CLOCK)[0].fillna("0:00").str.replace(",", ".")
    times = pd.to_datetime("2000-01-01 " + clock, format="mixed", utc=True, errors="coerce")
    days = texts.str.replace(_CLOCK, "", regex=True).str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
    spaced = days.str.findall(r"\d+|(?<![^\W\d])[^\W\d]{1,3}").str.join(" ")
    found = pd.DataFrame(np.nan, texts.index, list(_FORMATS))
    for order, forms in _FORMATS.items():
        for form in forms:
            found[order] = found[order].fillna(day_numbers(pd.to_datetime(spaced, format=form, errors="coerce")))
    found.loc[days.str.match(r"\d+.*\."), "mdy"] = np.nan  # nobody writes the month first with dots
    found = found.add((times - pd.Timestamp("2000-01-01", tz="UTC")) / pd.Timedelta(days=1), axis=0)
    return found.fillna({"ymd": pd.to_numeric(texts.where(texts.str.fullmatch(r"\d{1,5}(\.\d+)?")))})


def dates(header: str, cells: pd.Series, order: str | None) -> pd.Series:
    """Turn a column into Excel's day numbers."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    texts = [cell for cell in distinct if isinstance(cell, str)]
    found = _date_readings(pd.Series(texts, texts, dtype=object))
    telling = found[(found.count(axis=1) == 1) & ~found.index.astype(str).str.contains("[a-z]{3}", case=False)]
    shown = [name for name in ("dmy", "mdy") if telling[name].any()]
    order = order or (shown[0] if len(shown) == 1 else "")
    chosen = found.get(order, pd.Series(np.nan, found.index))
    doubtful = found.index[(found.max(axis=1) > found.min(axis=1)) & chosen.isna()]
    for row, text in cells[cells.isin(doubtful)].items() if len(doubtful) else ():
        why = (
            f"Column '{header}', row {row}: '{text}' could have the day or the month first: --dates dmy or --dates mdy."
        )
        raise Unsure([Question("date", why, "--dates", "dmy")])
    days = chosen.fillna(found.max(axis=1)).dropna().to_dict()
    read = (days.get(cell, cell) for cell in distinct.tolist())
    column = as_column(
        (float(d) if type(d) in (float, int) and d > 0 else str(d or "no date") if d == d else "no date" for d in read),
        pd.RangeIndex(len(distinct)),
    )
    return column.take(codes).set_axis(cells.index)
