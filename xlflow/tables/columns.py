"""Which column of a table gives which argument."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from xlflow.errors import XlflowError
from xlflow.properties.units import find_unit
from xlflow.tables.families import ARGUMENTS
from xlflow.tables.headers import CHOKE, Header, as_unit, own_name, recognise
from xlflow.tables.questions import Question
from xlflow.tables.table_file import RawTable

# A field name gives way to a column of ours that says the same.
_SIZES, _DOWNSTREAM = ("opening", "d_choke", CHOKE), ("p_down", "dp")
_SAYS_THE_SAME = {name: names for names in (_SIZES, _DOWNSTREAM) for name in names}


class Found(NamedTuple):
    place: int
    header: str
    unit: str
    is_ours: bool


def squeezed(header: str) -> str:
    return "".join(header.split()).casefold()


def _mapping(text: str) -> tuple[str, Header]:
    target, _, header = text.partition("=")
    if own_name(target).name is None:
        header, _, target = text.rpartition("=")
    if own_name(target).name is None or not header.strip():
        raise XlflowError(f"--map {text}: write it as NAME=HEADER, where NAME is one of {', '.join(ARGUMENTS)}.")
    return header, own_name(target)


def mappings(maps: Sequence[str]) -> dict[str, Header]:
    """Return what each mapped header gives. The last word on a header counts."""
    return {squeezed(header): meaning for header, meaning in map(_mapping, maps)}


def check_mapped(maps: Sequence[str], headers: Sequence[str]) -> None:
    for header, _ in map(_mapping, maps):
        if squeezed(header) not in map(squeezed, headers):
            raise XlflowError(f"--map: there is no column '{header}'. The columns are {', '.join(headers)}.")


def identify(
    table: RawTable, mapped: Mapping[str, Header], constants: Collection[str]
) -> tuple[dict[str, Found], pd.DataFrame, list[Question]]:
    """Return each argument's column, the rows without any rows of units, and what is in doubt."""
    claimed = {mapped[key].name for key in map(squeezed, table.header) if key in mapped}
    found: dict[str, Found] = {}
    others: list[tuple[str, Found]] = []
    for place, header in enumerate(table.header):
        name, unit, is_ours = recognise(header)
        if meaning := mapped.get(squeezed(header)):
            name, is_ours = meaning.name, True
            unit = as_unit(name or "", meaning.unit or unit)
        elif name in claimed:
            continue
        if name and is_ours and name in found:
            raise XlflowError(f"The columns '{found[name].header}' and '{header}' both give {name}.")
        if name and is_ours:
            found[name] = Found(place, header, unit, True)
        elif name:
            others.append((name, Found(place, header, unit, False)))

    given, questions = {*found, *constants}, []
    for name, column in others:
        if given & {name, *_SAYS_THE_SAME.get(name, ())}:
            continue
        if name not in found:
            found[name] = column
        elif name not in ("date", "well", CHOKE):
            first = found[name]
            text = f"The columns '{first.header}' and '{column.header}' could both give {name}."
            questions.append(Question(name, text, "--map", f"{name}={first.header}"))
    found, cells = _units_below(found, table.cells)
    if choke := found.pop(CHOKE, None):
        questions += _take_choke(choke, found)
    return found, cells, questions


def _take_choke(choke: Found, found: dict[str, Found]) -> list[Question]:
    """Take a column of choke sizes as a bore or an opening, if neither has a plainer column."""
    if found.keys() & {"opening", "d_choke"}:
        return []
    is_length = getattr(find_unit(choke.unit), "quantity", "") == "length"
    if choke.unit:
        found["d_choke" if is_length else "opening"] = choke
        return []
    name, unit = ("d_choke", "64ths") if "bean" in choke.header.lower() else ("opening", "%")
    found[name] = choke._replace(unit=unit)
    text = f"Column '{choke.header}' could be an opening [%] or a bore, d_choke [64ths]."
    return [Question(name, text, "--map", f"{name} [{unit}]={choke.header}")]


def _units_below(found: dict[str, Found], cells: pd.DataFrame) -> tuple[dict[str, Found], pd.DataFrame]:
    """Take the units from a row of them under the header, and drop that row wherever it recurs."""
    below = {
        name: str(cell).strip("[]() ") for name, c in found.items() for cell in cells[c.place].head(1) if cell != ""
    }
    below = {name: as_unit(name, text) for name, text in below.items()}
    quantities = [text for name, text in below.items() if getattr(ARGUMENTS.get(name), "unit", "")]
    if not any(find_unit(text) and text not in ("1", "-") for text in quantities) or any(
        re.fullmatch(r"[-+\d.,eE]*\d", text) for text in quantities if text != "1"
    ):
        return found, cells
    repeats = cells
    for column in found.values():
        repeats = repeats[repeats[column.place] == cells[column.place].iloc[0]]
    found = {name: column._replace(unit=column.unit or below.get(name, "")) for name, column in found.items()}
    return found, cells.drop(repeats.index.union(cells.index[:1]))
