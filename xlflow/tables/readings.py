"""A user's table as named columns in the functions' units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from xlflow.errors import XlflowError
from xlflow.properties.units import UNITS, find_unit
from xlflow.tables import notation, table_file
from xlflow.tables.families import ARGUMENTS, MEASURED, measured_unit
from xlflow.tables.notation import PerCent
from xlflow.tables.table_file import RawTable
from xlflow.udf.arguments import Number, plain_name
from xlflow.udf.cells import Cell

_HEADER = re.compile(r"\s*(.*?)\s*(?:\[(.*)\]|\((.*)\))?\s*", re.S)
_NAMES = {plain_name(name): name for name in ARGUMENTS}
_ANY_UNIT = ("opening", "API", "gas_gravity", "date", "well")  # no conversion applies
_DIFFERENCES = ("dp",)


class ReadOptions(NamedTuple):
    """`maps` are "NAME [unit]=HEADER" and `constants` "NAME=VALUE unit"."""

    maps: Sequence[str] = ()
    constants: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None


@dataclass
class Readings:
    """`frame` has the known columns and `ignored` the others, by row number. `faults` say why a row is unreadable."""

    frame: pd.DataFrame
    ignored: pd.DataFrame
    faults: pd.Series
    constants: dict[str, Cell] = field(default_factory=dict)

    def __contains__(self, name: object) -> bool:
        return name in self.frame or name in self.constants


def split_header(header: str) -> tuple[str | None, str]:
    """Return the argument that a header names, if any, and its unit."""
    match = _HEADER.fullmatch(header)
    assert match
    return _NAMES.get(plain_name(match[1].lstrip("#"))), (match[2] or match[3] or "").strip()


def _squeezed(header: str) -> str:
    return "".join(header.split()).casefold()


def _mappings(maps: Sequence[str]) -> dict[str, tuple[str, str, str]]:
    """Return, by header, its argument, its unit and the header as typed."""
    found = {}
    for text in maps:
        target, _, header = text.partition("=")
        if split_header(target)[0] is None:
            header, _, target = text.rpartition("=")
        name, unit = split_header(target)
        if name is None or not header.strip():
            raise XlflowError(f"--map {text}: write it as NAME=HEADER, where NAME is one of {', '.join(ARGUMENTS)}.")
        found[_squeezed(header)] = name, unit, header
    return found


def read(source: Path | pd.DataFrame, options: ReadOptions) -> Readings:
    if options.decimal not in (None, ".", ","):
        raise XlflowError("--decimal must be . or ,")
    mapped = _mappings(options.maps)

    def is_known(text: str) -> bool:
        return _squeezed(text) in mapped or split_header(text)[0] is not None

    is_file = isinstance(source, Path)
    table = (
        table_file.read(source, is_known, options.sheet, options.encoding) if is_file else table_file.of_frame(source)
    )
    places, units, cells = _identify(table, mapped)
    if cells.empty:
        raise XlflowError(f"{table.name} has a header but no rows.")
    faults = _shifted_rows(table, cells)
    headers = {name: table.header[place] for name, place in places.items()}
    raw = {name: cells[place].mask(cells.index.isin(faults.index), "unreadable row") for name, place in places.items()}
    numeric = {headers[name]: raw[name] for name in raw if isinstance(ARGUMENTS[name], Number) and name != "date"}
    parsed = notation.numbers(numeric, table.delimiter, options.decimal)
    columns = {name: parsed.get(headers[name], column) for name, column in raw.items()}
    if "date" in raw:
        columns["date"] = notation.dates(headers["date"], raw["date"], options.date_order)
        if (columns["date"] == "no date").all():
            del columns["date"]
    ignored = {text: cells[n] for n, text in enumerate(table.header) if text and n not in places.values()}
    readings = Readings(pd.DataFrame(columns, cells.index), pd.DataFrame(ignored, cells.index), faults)

    for text in options.constants:
        name, value, units[name] = parse_setting("--set", text, options.decimal)
        if name in readings or name == MEASURED:
            raise XlflowError(
                f"--set {text}: {name} " + ("is given twice." if name in readings else "must be a column.")
            )
        readings.constants[name] = value
    for name, column in columns.items():
        where = f"Column '{headers[name]}'"
        if (
            cells.attrs.get("unformatted")
            and find_unit(units[name]) == UNITS["%"]
            and notation.only_numbers(column).max() <= 1
        ):
            raise XlflowError(f"{where}: its cells may hold fractions shown in per cent. Save it as .xlsx.")
        readings.frame[name] = to_function_unit(name, column, units[name], where, readings)
    for name, value in readings.constants.items():
        readings.constants[name] = to_function_unit(
            name, pd.Series([value]), units[name], f"--set {name}", readings
        ).item()
    return readings


def _shifted_rows(table: RawTable, cells: pd.DataFrame) -> pd.Series:
    """Return the rows whose cells may have moved sideways, as they do at an unquoted or a lost comma."""
    if table.lengths is None:
        return pd.Series([], dtype=object)
    width, lengths = len(table.header), table.lengths[cells.index]
    # Some programs leave out the empty cells at the end of a row, so short rows count only where they are rare.
    is_odd = ~lengths.between(width - 1, width) & ((lengths == width).mean() > 0.8)
    shifted = lengths[is_odd | (cells.iloc[:, width:] != "").any(axis=1)]
    return shifted.map(lambda count: f"it has {count} cells under {width} headers").astype(object)


def _identify(
    table: RawTable, mapped: Mapping[str, tuple[str, str, str]]
) -> tuple[dict[str, int], dict[str, str], pd.DataFrame]:
    """Return each argument's column and unit, and the rows without a row of units under the header."""
    for key, (_, _, header) in mapped.items():
        if key not in map(_squeezed, table.header):
            raise XlflowError(f"--map: there is no column '{header}'. The columns are {', '.join(table.header)}.")
    claimed = {name for name, _, _ in mapped.values()}
    places: dict[str, int] = {}
    units = {}
    for place, header in enumerate(table.header):
        name, unit = split_header(header)
        if _squeezed(header) in mapped:
            name, unit = mapped[_squeezed(header)][0], mapped[_squeezed(header)][1] or unit
        elif name in claimed:
            continue
        if name in places:
            raise XlflowError(f"The columns '{table.header[places[name]]}' and '{header}' both give {name}.")
        if name:
            places[name], units[name] = place, unit

    below = {
        name: str(cell).strip("[]() ") for name, p in places.items() for cell in table.cells[p].head(1) if cell != ""
    }
    quantities = [text for name, text in below.items() if getattr(ARGUMENTS[name], "unit", "")]
    if any(find_unit(text) and text not in ("1", "-") for text in quantities) and not any(
        re.fullmatch(r"[-+\d.,eE]*\d", text) for text in quantities if text != "1"
    ):
        return places, {name: unit or below.get(name, "") for name, unit in units.items()}, table.cells.iloc[1:]
    return places, units, table.cells


def parse_setting(option: str, text: str, decimal: str | None) -> tuple[str, Cell, str]:
    """Read NAME=VALUE, with a unit after either, into the argument, the value and the unit."""
    target, _, value = (part.strip() for part in text.partition("="))
    name, unit = split_header(target)
    if name is None or not value:
        raise XlflowError(f"{option} {text}: write it as NAME=VALUE, where NAME is one of {', '.join(ARGUMENTS)}.")
    accepts = ARGUMENTS[name]
    number = re.fullmatch(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*\[?(.*?)\]?", value)
    if not isinstance(accepts, Number) or (not number and accepts.find(value)):
        return name, value, ""
    cell = notation.numbers({text: pd.Series([number[1]], [1], object)}, ",", decimal)[text].item() if number else None
    if not number or not isinstance(cell, float):
        raise XlflowError(f"{option} {text}: '{value}' is not a number.")
    return name, cell, number[2] or unit


def to_function_unit(
    name: str, column: pd.Series, unit_text: str, where: str, readings: Readings, is_difference: bool = False
) -> pd.Series:
    """Convert to the unit that the functions take."""
    accepts = ARGUMENTS[name]
    if not isinstance(accepts, Number) or (name in _ANY_UNIT and column.dtype == float):
        return column
    if name in _ANY_UNIT:
        return notation.as_column((100 * cell if isinstance(cell, PerCent) else cell for cell in column), column.index)
    wanted_text = measured_unit(readings) if name == MEASURED else accepts.unit or "fraction"
    wanted = UNITS[wanted_text]
    unit = find_unit(unit_text) if unit_text else wanted
    if name in ("q_oil", "q_water", "q_gas"):
        wanted = wanted._replace(phase="gas" if name == "q_gas" else "liquid")
    if unit is None or not unit.fits(wanted):
        known = ", ".join(text for text, other in UNITS.items() if other.fits(wanted))
        case = " Case matters: m is milli and M mega." * unit_text.lower().startswith(("mpa", "mbar"))
        raise XlflowError(f"{where}: '{unit_text}' is not a unit of {wanted.quantity}.{case} Use one of {known}.")
    if is_difference or name in _DIFFERENCES:
        unit, wanted = unit._replace(offset=0.0), wanted._replace(offset=0.0)

    def convert(cell: Cell) -> Cell:
        if isinstance(cell, PerCent):
            return float(cell) if wanted.quantity == "ratio" else f"{100 * cell:g}%"
        return float(unit.convert(cell, wanted)) if isinstance(cell, float) and unit != wanted else cell

    if column.dtype == float:
        return column if unit == wanted else unit.convert(column, wanted)
    return notation.as_column(map(convert, column), column.index)
