"""A user's table as named columns in the functions' units."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from xlflow.errors import XlflowError
from xlflow.properties.units import UNITS, find_unit
from xlflow.tables import notation, table_file
from xlflow.tables.families import ARGUMENTS, MEASURED, measured_unit
from xlflow.tables.table_file import PerCent, RawTable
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
    """`faults` are rows that could not be split into columns, by their place in `row_numbers`."""

    row_numbers: list[int]
    columns: dict[str, list[Cell]] = field(default_factory=dict)
    constants: dict[str, Cell] = field(default_factory=dict)
    ignored: dict[str, list[Cell]] = field(default_factory=dict)
    faults: dict[int, str] = field(default_factory=dict)

    def __contains__(self, name: object) -> bool:
        return name in self.columns or name in self.constants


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


def read(path: Path, options: ReadOptions) -> Readings:
    mapped = _mappings(options.maps)
    table = table_file.read(
        path,
        lambda text: _squeezed(text) in mapped or split_header(text)[0] is not None,
        options.sheet,
        options.encoding,
    )
    places, units = _identify(table, mapped)
    if not table.rows:
        raise XlflowError(f"{path.name} has a header but no rows.")
    readings = Readings([number for number, _ in table.rows])
    readings.faults = _shifted_rows(table) if table.delimiter else {}

    def column(place: int) -> list[Cell]:
        return [cells[place] if place < len(cells) else None for _, cells in table.rows]

    raw = {name: column(place) for name, place in places.items()}
    for cells in raw.values():
        for place in readings.faults:
            cells[place] = "unreadable row"
    headers = {name: table.header[place] for name, place in places.items()}
    numeric = {
        headers[name]: cells for name, cells in raw.items() if isinstance(ARGUMENTS[name], Number) and name != "date"
    }
    parsed = notation.numbers(numeric, readings.row_numbers, table.delimiter, options.decimal)
    for name, cells in raw.items():
        readings.columns[name] = parsed.get(headers[name], cells)
    if "date" in raw:
        days = notation.dates(headers["date"], raw["date"], readings.row_numbers, options.date_order)
        readings.columns["date"] = [
            day if isinstance(day, float) and day > 0 else str(day or "no date") for day in days
        ]
        if not any(raw["date"]):
            del readings.columns["date"]
    readings.ignored = {text: column(n) for n, text in enumerate(table.header) if text and n not in places.values()}

    for text in options.constants:
        name, value, units[name] = parse_setting("--set", text, options.decimal)
        if name in readings or name == MEASURED:
            raise XlflowError(
                f"--set {text}: {name} " + ("is given twice." if name in readings else "must be a column.")
            )
        readings.constants[name] = value
    for name, cells in readings.columns.items():
        readings.columns[name] = to_function_unit(name, cells, units[name], f"Column '{headers[name]}'", readings)
    for name, value in readings.constants.items():
        (readings.constants[name],) = to_function_unit(name, [value], units[name], f"--set {name}", readings)
    return readings


def _shifted_rows(table: RawTable) -> dict[int, str]:
    """Return the rows whose cells may have moved sideways, as they do at an unquoted or a lost comma."""
    width = len(table.header)
    lengths = Counter(len(cells) for _, cells in table.rows)
    # Some programs leave out the empty cells at the end of a row, so short rows count only where they are rare.
    mostly_full = lengths[width] > 0.8 * len(table.rows)
    return {
        place: f"it has {len(cells)} cells under {width} headers"
        for place, (_, cells) in enumerate(table.rows)
        if any(cell is not None for cell in cells[width:]) or (mostly_full and not width - 1 <= len(cells) <= width)
    }


def _identify(table: RawTable, mapped: Mapping[str, tuple[str, str, str]]) -> tuple[dict[str, int], dict[str, str]]:
    """Return each argument's column and unit. A row of units under the header is taken off the rows."""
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

    first = table.rows[0][1] if table.rows else []
    below = {
        name: str(first[p]).strip("[]() ") for name, p in places.items() if p < len(first) and first[p] is not None
    }
    quantities = [text for name, text in below.items() if getattr(ARGUMENTS[name], "unit", "")]
    if any(find_unit(text) and text not in ("1", "-") for text in quantities) and not any(
        re.fullmatch(r"[-+\d.,eE]*\d", text) for text in quantities if text != "1"
    ):
        units = {name: unit or below.get(name, "") for name, unit in units.items()}
        del table.rows[0]
    return places, units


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
    cell = notation.numbers({text: [number[1]]}, [1], ",", decimal)[text][0] if number else None
    if not number or not isinstance(cell, float):
        raise XlflowError(f"{option} {text}: '{value}' is not a number.")
    return name, cell, number[2] or unit


def to_function_unit(
    name: str,
    cells: Sequence[Cell],
    unit_text: str,
    where: str,
    readings: Readings,
    is_difference: bool = False,
) -> list[Cell]:
    """Convert to the unit that the functions take."""
    accepts = ARGUMENTS[name]
    if not isinstance(accepts, Number):
        return list(cells)
    if name in _ANY_UNIT:
        return [100 * cell if isinstance(cell, PerCent) else cell for cell in cells]
    wanted_text = measured_unit(readings) if name == MEASURED else accepts.unit or "fraction"
    wanted = UNITS[wanted_text]
    unit = find_unit(unit_text) if unit_text else wanted
    if name in ("q_oil", "q_water", "q_gas"):
        wanted = wanted._replace(phase="gas" if name == "q_gas" else "liquid")
    if unit is None or not unit.fits(wanted):
        known = ", ".join(text for text, other in UNITS.items() if other.fits(wanted))
        raise XlflowError(f"{where}: '{unit_text}' is not a unit of {wanted.quantity}. Use one of {known}.")
    if is_difference or name in _DIFFERENCES:
        unit, wanted = unit._replace(offset=0.0), wanted._replace(offset=0.0)

    def convert(cell: Cell) -> Cell:
        if isinstance(cell, PerCent):
            return float(cell) if wanted.quantity == "ratio" else f"{100 * cell:g}%"
        return float(unit.convert(cell, wanted)) if isinstance(cell, float) and unit != wanted else cell

    return [convert(cell) for cell in cells]
