"""A day's oil, gas and water from whichever rates, ratios and hours a table has."""

import re

import numpy as np
import pandas as pd

from xlflow.tables.families import MEASURED, RATES, VOLUME_RATES
from xlflow.tables.notation import as_column, only_numbers
from xlflow.tables.questions import Question
from xlflow.tables.readings import Readings
from xlflow.udf.cells import Cell

LONGEST_DAY = 25  # hours, when the clocks go back


def complete_rates(readings: Readings) -> None:
    """Work out the rates that the table has no column for."""
    frame = readings.frame
    if MEASURED in frame and "GOR" in readings or not any(name in frame for name in VOLUME_RATES):
        return

    def column(name: str) -> pd.Series:
        return only_numbers(pd.Series(frame.get(name, readings.constants.get(name)), frame.index))

    rules = (
        ("q_oil", ("q_liquid", "q_water"), lambda liquid, water: liquid - water),
        ("q_oil", ("q_liquid", "water_cut"), lambda liquid, cut: liquid * (1 - cut)),
        ("q_water", ("q_liquid", "q_oil"), lambda liquid, oil: liquid - oil),
        ("q_water", ("q_oil", "water_cut"), lambda oil, cut: (oil * cut / (1 - cut)).where(cut < 1)),
        ("q_gas", ("q_oil", "GOR"), lambda oil, ratio: oil * ratio),
        ("q_gas", ("q_oil", "q_water", "GLR"), lambda oil, water, ratio: (oil + water) * ratio),
    )
    for name, sources, rule in rules:
        if name not in readings and all(source in readings for source in sources):
            frame[name] = rule(*map(column, sources))
            readings.used.update(sources)
            readings.remarks.append(f"{name} is worked out from {' and '.join(sources)}.")


def _as_hours(column: pd.Series, unit: str) -> pd.Series:
    """Read times such as 12:30, and shares of the day, as hours."""
    scale = {"%": 0.24, "min": 1 / 60, "mins": 1 / 60, "minutes": 1 / 60, "d": 24, "days": 24}.get(unit.lower(), 1)

    def hours(cell: Cell) -> Cell:
        if clock := isinstance(cell, str) and re.fullmatch(r"(\d\d?):(\d\d)(?::\d\d)?", cell):
            return int(clock[1]) + int(clock[2]) / 60
        return cell * scale if isinstance(cell, float) else cell

    return column * scale if column.dtype == float else as_column(map(hours, column), column.index)


def complete_hours(readings: Readings) -> None:
    """Give the table its hours on stream as numbers, and ask about a column that may be them."""
    frame = readings.frame
    if "hours" in frame:
        frame["hours"] = _as_hours(frame.hours, readings.units["hours"])
    elif "downtime" in frame and "hours" not in readings:
        down = _as_hours(frame.downtime, readings.units["downtime"])
        frame["hours"] = (24 - only_numbers(down.fillna(0.0))).astype(down.dtype).fillna(down)
        readings.used.add("downtime")
        readings.remarks.append("The hours on stream are 24 less the downtime.")
    # A volume is a day's, unless it was gathered in a shorter test.
    are_volumes = any(
        not re.search(r"(?i)[/p]d|day|fd\b", readings.by_field_name[name])
        for name in VOLUME_RATES
        if name in readings.by_field_name
    )
    for header in readings.ignored if are_volumes and "hours" not in readings else ():
        if re.search(r"(?i)duration|test.*(?:h(?:ou)?rs|length)", header):
            text = (
                f"The volumes of {readings.name} may be those of '{header}'. If they are a whole day's, --set hours=24."
            )
            readings.questions.append(Question("hours", text, "--map", f"hours={header}"))


def unreadable_hours(readings: Readings) -> pd.Series:
    """Return the fault of each row whose hours are neither blank nor a day's."""
    hours = readings.frame.get("hours", pd.Series(dtype=float))
    rows = hours.index[hours.notna() & ~only_numbers(hours).between(0, LONGEST_DAY)]
    return pd.Series(f"hours is not a number from 0 to {LONGEST_DAY}", rows, object)


def share_of_day(readings: Readings) -> pd.Series:
    """Return each row's hours over 24, and NaN where they are no number that a day can have."""
    hours = only_numbers(
        pd.Series(readings.frame.get("hours", readings.constants.get("hours", 24.0)), readings.frame.index)
    )
    return hours.where(hours.between(0, LONGEST_DAY)) / 24


def to_full_days(readings: Readings) -> None:
    """Turn the volumes of part days into rates."""
    names = [name for name in RATES if name in readings.frame]
    if "hours" not in readings or not names:
        return
    share = share_of_day(readings)
    for name in names:
        readings.frame[name] = only_numbers(readings.frame[name]) / share.where(share > 0)
    faults = np.where(share == 0, "the well is shut in", f"hours is not a number from 0 to {LONGEST_DAY}")
    readings.faults = readings.faults.combine_first(pd.Series(faults, share.index, object)[~(share > 0)])
    readings.used.add("hours")
    readings.remarks.append("Each row's volumes are scaled from its hours to 24.")
