"""Oil, gas and water rates from whichever rates and ratios a table has."""

import numpy as np
import pandas as pd

from xlflow.tables.families import MEASURED, RATES, VOLUME_RATES
from xlflow.tables.notation import only_numbers
from xlflow.tables.readings import Readings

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
