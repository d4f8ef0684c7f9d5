"""Rows of a report that are not readings: totals, averages and the header again."""

import re
from collections.abc import Mapping

import pandas as pd

_WORD = r"(?:sub-?)?totals?|sums?|averages?|avg|mean|median|min(?:imum)?|max(?:imum)?|std\.? ?dev|count|cumulative"
_QUALIFIER = r"(?:grand|field|well|all|monthly|month|daily|period|weighted|overall)"
_ALONE = re.compile(rf"\W*(?:{_QUALIFIER} )*(?:{_WORD})(?: {_QUALIFIER})*\W*", re.I)
_AMONG_OTHERS = re.compile(rf"\b(?:{_WORD})\b", re.I)


def _matching(column: pd.Series, test: re.Pattern[str], whole: bool) -> pd.Series:
    find = test.fullmatch if whole else test.search
    # A label starts or ends with a letter; that spares a look at each of a million numbers.
    texts = (cell for cell in column.unique() if isinstance(cell, str) and not (cell[:1] + cell[-1:]).isdigit())
    found = [text for text in texts if find(text)]
    return column.isin(found) if found else pd.Series(False, column.index)


def find(cells: pd.DataFrame, header: list[str], places: Mapping[str, int]) -> dict[int, str]:
    """Return why each such row is skipped, by row number. `places` are the known columns."""
    labels = {0, *(places[name] for name in ("date", "well") if name in places)}
    is_summary = pd.concat([_matching(cells[place], _ALONE, True) for place in labels], axis=1).any(axis=1)
    if "date" in places:  # "A-1 total" is a well's name only on a row with a date
        dates = cells[places["date"]]
        is_summary |= _matching(dates, _AMONG_OTHERS, False)
        undated = cells[dates.to_numpy() == ""]
        for place in undated:
            is_summary |= _matching(undated[place], _AMONG_OTHERS, False).reindex(cells.index, fill_value=False) & (
                place in labels or not undated[list(range(place))].ne("").any(axis=None)
            )
    is_summary &= not is_summary.all()  # a table of the field's totals
    repeats = cells
    for place in places.values():
        repeats = repeats[repeats[place].to_numpy() == header[place]]
    found = dict.fromkeys(cells.index[is_summary], "a total or an average")
    return dict(sorted((found | dict.fromkeys(repeats.index, "the header again")).items()))
