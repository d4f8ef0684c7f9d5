"""Which readings are of a flowing well, and which sensors look broken."""

import numpy as np
import pandas as pd

from xlflow.analysis.drift import fading_sum
from xlflow.properties.constants import ATMOSPHERE

_RESTART = 6.0  # days over which a well forgets a shut-in
_JUMP = 4.0  # times the recent pressure
_STUCK = 5  # equal readings in a row
# What a reading's note can say, in the order said.
FLAGS = {
    "is_shut": "shut in",
    "is_contradictory": "the choke is closed though the well has hours on stream",
    "lacks_hours": "hours is blank, so a full day is assumed",
    "is_broken": "a sensor is likely broken or missing, so the choke model is not used",
    "is_stuck": "a pressure sensor is likely stuck",
    "lacks_T": "the temperature sensor is likely broken or missing, so its last value is used",
}


def _jumps(pressure: pd.Series, well: pd.Series) -> pd.Series:
    """Mark the readings far from the median of the three before, or from the first one."""
    known = pressure.dropna()
    by_well = known.groupby(well)
    a, b, c = (by_well.shift(back) for back in (1, 2, 3))
    b, c = b.fillna(a), c.fillna(b).fillna(a)
    ratio = known / (a + b + c - np.maximum(np.maximum(a, b), c) - np.minimum(np.minimum(a, b), c))
    return ((ratio > _JUMP) | (ratio < 1 / _JUMP)).reindex(pressure.index, fill_value=False)


def _stuck(values: pd.Series, well: pd.Series) -> pd.Series:
    """Mark a run of equal readings from a sensor that until then seldom repeated itself."""
    known = values.dropna()
    wells, rows = well[known.index].to_numpy(), np.arange(len(known))
    is_new_well = np.diff(wells, prepend=-1) != 0
    moved = (np.diff(known.to_numpy(), prepend=np.nan) != 0) | is_new_well
    start, first = (np.maximum.accumulate(rows * marks) for marks in (moved, is_new_well))
    moves = np.cumsum(moved)
    was_lively = (start - first >= _STUCK) & (moves[start] - moves[first] > 0.7 * (start - first))
    return pd.Series((rows - start + 1 >= _STUCK) & was_lively, known.index).reindex(values.index, fill_value=False)


def screened(daily: pd.DataFrame, has_hours: bool) -> pd.DataFrame:
    """Add the FLAGS, `is_readable`, `is_flowing` and `uptime` to rows by well and day. A broken sensor is held."""
    daily = daily.copy(deep=False)
    is_on, has_pressure = (daily.share > 0) & has_hours, daily.p1 > 1.5 * ATMOSPHERE
    has_no_drop = has_pressure & (daily.p1 <= daily.p_down) & ~is_on
    if has_no_drop.any():  # a line pressure that leaps is a typing error
        has_no_drop &= ~_jumps(daily.p_down.where(daily.p_down > 0), daily.well)
    is_shut = (daily.share == 0) | (daily.opening == 0) | has_no_drop
    # With no pressure, only hours on stream or a test can say that the well flowed.
    is_silent = daily.p1.isna() & ~is_on & ~is_shut & ~daily.has_rates
    faults = daily.fault.to_numpy(object, copy=True)
    is_readable = faults == ""
    for text, rows in {"the date cannot be read": daily.day.isna(), "p1 is missing": is_silent}.items():
        faults[is_readable & rows] = text
        is_readable &= ~rows.to_numpy()
    daily["fault"], daily["is_readable"] = pd.Series(faults, daily.index, object), is_readable
    flowing = daily["is_flowing"] = ~is_shut & is_readable
    daily["is_shut"], daily["is_contradictory"] = is_shut & is_readable, is_shut & is_on
    daily["lacks_hours"] = flowing & daily.share.isna()

    p1 = daily.p1.where(flowing & (daily.p1 > 1.05 * ATMOSPHERE) & ~(daily.p1 <= daily.p_down))
    p1 = p1.mask(_jumps(p1, daily.well))
    daily["is_stuck"] = _stuck(p1, daily.well) | _stuck(daily.p_down.where(flowing & (daily.p_down > 0)), daily.well)
    is_sound = p1.notna() & (daily.p_down >= 0) & (daily.opening > 0)
    # A dead transmitter reads 0 °C or 0 °F.
    temperature = daily["T"].where(flowing & (abs(daily["T"] - 273.15) > 1e-6) & (abs(daily["T"] - 255.372) > 1e-2))
    daily["is_broken"], daily["lacks_T"] = flowing & ~is_sound, flowing & temperature.isna()
    held = pd.DataFrame({"p1": p1, "T": temperature, "opening": daily.opening.where(flowing & (daily.opening > 0))})
    daily[list(held)] = held.groupby(daily.well).ffill()
    daily["p_down"] = daily.p_down.where(is_sound)
    daily["uptime"] = _uptime(daily[["well", "day", "share", "is_flowing"]].dropna(subset="day"))
    return daily


def _uptime(daily: pd.DataFrame) -> pd.Series:
    """Return the fading mean of the time on stream. A day with no row counts as shut in."""
    step = daily.day.groupby(daily.well).diff()
    on_stream = daily.share.fillna(1).clip(upper=1) * daily.is_flowing * -np.expm1(-step.clip(upper=1) / _RESTART)
    faded = fading_sum(on_stream.fillna(1).to_numpy(), daily.day.to_numpy() / _RESTART, daily.well.to_numpy())
    return pd.Series(faded, daily.index)
