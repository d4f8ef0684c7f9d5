"""A user's table as named columns in the functions' units."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from xlflow.errors import XlflowError
from xlflow.properties.units import UNITS, find_unit
from xlflow.tables import columns, not_data, notation, table_file
from xlflow.tables.families import ARGUMENTS, MEASURED, VOLUME_RATES, measured_unit
from xlflow.tables.headers import own_name, recognise
from xlflow.tables.notation import PerCent
from xlflow.tables.questions import Question, Unsure
from xlflow.tables.table_file import RawTable
from xlflow.tables.unstated import Units
from xlflow.udf.arguments import Number
from xlflow.udf.cells import Cell
from xlflow.wording import in_a_line

_ANY_UNIT = ("opening", "API", "gas_gravity", "date", "well", "hours", "downtime")  # no conversion applies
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
    """`frame` has the known columns and `ignored` the others, by row number. `faults` say why a row is unreadable.

    Where there are `questions`, the columns are read by our guesses: no result may leave before they are answered.
    """

    name: str
    frame: pd.DataFrame
    ignored: pd.DataFrame
    faults: pd.Series
    headers: list[str]
    constants: dict[str, Cell] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    by_field_name: dict[str, str] = field(default_factory=dict)  # the header of each column that we recognised
    used: set[str] = field(default_factory=set)

    def __contains__(self, name: object) -> bool:
        return name in self.frame or name in self.constants

    def drop(self, names: Container[str]) -> None:
        """Leave out recognised columns, and what was in doubt about them."""
        for name in [name for name in self.by_field_name if name in names]:
            self.ignored[self.by_field_name.pop(name)] = self.frame.pop(name)
        self.questions = [question for question in self.questions if question.name in self or question.name == "hours"]

    def taken(self) -> list[str]:
        """Return what was taken for what."""
        units = {name: f" [{unit}]" for name, unit in self.units.items() if unit}
        pairs = [f"'{header}' as {name}{units.get(name, '')}" for name, header in self.by_field_name.items()]
        return [f"Read {', '.join(pairs)}."] * bool(pairs) + self.remarks


def read(source: Path | pd.DataFrame, options: ReadOptions, beside: bool = False) -> Readings:
    """Read a table. `beside` others, its own columns go before the constants, and a map may be for another table."""
    if options.decimal not in (None, ".", ","):
        raise XlflowError("--decimal must be . or ,")
    mapped = columns.mappings(options.maps)

    def is_known(text: str) -> bool:
        return columns.squeezed(text) in mapped or recognise(text).name is not None

    is_file = isinstance(source, Path)
    table = (
        table_file.read(source, is_known, options.sheet, options.encoding) if is_file else table_file.of_frame(source)
    )
    if not beside:
        columns.check_mapped(options.maps, table.header)
    settings = [(text, *parse_setting("--set", text, options.decimal)) for text in options.constants]
    found, cells, questions = columns.identify(table, mapped, {name for _, name, _, _ in settings})
    skipped = not_data.find(cells, table.header, {name: column.place for name, column in found.items()})
    cells = cells.drop(list(skipped)) if skipped else cells
    if cells.empty:
        raise XlflowError(f"{table.name} has a header but no rows.")

    faults = _shifted_rows(table, cells)
    values = _parsed(table, cells, found, faults, options, questions)
    places = {column.place for column in found.values()}
    ignored = {text: cells[n] for n, text in enumerate(table.header) if text and n not in places}
    frames = pd.DataFrame(values, cells.index), pd.DataFrame(ignored, cells.index)
    readings = Readings(table.name, *frames, faults, table.header, questions=questions)
    readings.units = {name: found[name].unit for name in values}
    readings.by_field_name = {name: found[name].header for name in values if not found[name].is_ours}
    for reason in dict.fromkeys(skipped.values()):
        rows = [row for row, why in skipped.items() if why == reason]
        readings.remarks.append(f"Skipped row {in_a_line(rows, 10)}: {reason}.")

    texts = {}
    for text, name, value, unit in settings:
        if beside and name in readings.frame:
            continue
        if name in readings or name == MEASURED:
            raise XlflowError(
                f"--set {text}: {name} " + ("is given twice." if name in readings else "must be a column.")
            )
        readings.constants[name], readings.units[name], texts[name] = value, unit, text
        values[name] = notation.as_column([value], cells.index[:1])
    _settle_units(readings, values, {name: column.header for name, column in found.items()}, texts)

    for name, column in values.items():
        unit, where = readings.units[name], f"--set {name}" if name in texts else f"Column '{found[name].header}'"
        is_unformatted = name not in texts and cells.attrs.get("unformatted") and find_unit(unit) == UNITS["%"]
        if is_unformatted and notation.only_numbers(column).max() <= 1:
            raise XlflowError(f"{where}: its cells may hold fractions shown in per cent. Save it as .xlsx.")
        converted = to_function_unit(name, column, unit, where, readings)
        if name in texts:
            readings.constants[name] = converted.item()
        else:
            readings.frame[name] = converted
    return readings


def read_together(
    sources: Sequence[Path | pd.DataFrame | None], sheets: Sequence[str | None], options: ReadOptions
) -> list[Readings | None]:
    """Read those of several tables that are given, with one set of options. A sheet alone is of the first file."""
    sources = [
        sources[0] if source is None and sheet else source for source, sheet in zip(sources, sheets, strict=True)
    ]
    tables = [
        None if source is None else read(source, options._replace(sheet=sheet), beside=True)
        for source, sheet in zip(sources, sheets, strict=True)
    ]
    given = [table for table in tables if table]
    columns.check_mapped(options.maps, [header for table in given for header in table.headers])
    for text in options.constants:
        if (name := parse_setting("--set", text, options.decimal)[0]) in given[0].frame:
            raise XlflowError(f"--set {text}: {name} is given twice.")
    return tables


def _parsed(
    table: RawTable,
    cells: pd.DataFrame,
    found: dict[str, columns.Found],
    faults: pd.Series,
    options: ReadOptions,
    questions: list[Question],
) -> dict[str, pd.Series]:
    """Return the known columns with their numbers and dates read."""
    raw = {name: cells[column.place] for name, column in found.items()}
    if len(faults):
        raw = {name: column.mask(cells.index.isin(faults.index), "unreadable row") for name, column in raw.items()}
    numeric = {found[name].header: raw[name] for name in raw if isinstance(ARGUMENTS[name], Number) and name != "date"}
    parsed = (notation.numbers if table.lengths is None else notation.numbers_of_texts)(
        numeric, table.delimiter, options.decimal
    )
    values = {name: parsed.get(found[name].header, column) for name, column in raw.items()}
    if "date" in raw:
        try:
            values["date"] = notation.dates(found["date"].header, raw["date"], options.date_order)
        except Unsure as unsure:
            questions += unsure.questions
            values["date"] = notation.dates(found["date"].header, raw["date"], unsure.questions[0].value)
        if values["date"].dtype != float and (values["date"] == "no date").all():
            del values["date"]
    return values


def _settle_units(
    readings: Readings, values: dict[str, pd.Series], headers: dict[str, str], settings: dict[str, str]
) -> None:
    """Give each quantity without a unit the one that the table shows, or a guess and a question."""
    units = Units(values, dict(readings.units), [name for name in values if name not in readings.by_field_name])
    assumed = []
    for name in values:
        if readings.units[name] or not (verdict := units.verdict(name)):
            continue
        readings.units[name] = verdict.unit
        if verdict.reason:
            assumed.append(f"{name} in {verdict.unit} ({verdict.reason})")
        elif name in settings:
            text, answer = f"--set {settings[name]} states no unit.", f"{settings[name]} {verdict.unit}"
            readings.questions.append(Question(name, text, "--set", answer, settings[name]))
        else:
            text = f"Column '{headers[name]}' of {readings.name} is taken for {name}, but it states no unit."
            readings.questions.append(Question(name, text, "--map", f"{name} [{verdict.unit}]={headers[name]}"))
    if assumed:
        readings.remarks.append(f"With no unit stated: {', '.join(assumed)}.")


def _shifted_rows(table: RawTable, cells: pd.DataFrame) -> pd.Series:
    """Return the rows whose cells may have moved sideways, as they do at an unquoted or a lost comma."""
    if table.lengths is None:
        return pd.Series([], dtype=object)
    width, lengths = len(table.header), table.lengths[cells.index]
    # Some programs leave out the empty cells at the end of a row, so short rows count only where they are rare.
    is_odd = ~lengths.between(width - 1, width) & ((lengths == width).mean() > 0.8)
    shifted = lengths[is_odd | (cells.iloc[:, width:] != "").any(axis=1)]
    return shifted.map(lambda count: f"it has {count} cells under {width} headers").astype(object)


def parse_setting(option: str, text: str, decimal: str | None) -> tuple[str, Cell, str]:
    """Read NAME=VALUE, with a unit after either, into the argument, the value and the unit."""
    target, _, value = (part.strip() for part in text.partition("="))
    name, unit, _ = own_name(target)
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
    if name in VOLUME_RATES:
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
