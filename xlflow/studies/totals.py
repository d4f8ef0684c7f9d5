"""Reconcile the wells of each day to the field's metered totals."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from xlflow.analysis import allocation
from xlflow.errors import XlflowError
from xlflow.numerics import Vector
from xlflow.tables.families import RATES
from xlflow.tables.notation import only_numbers
from xlflow.tables.questions import Question
from xlflow.tables.readings import Readings

_WIDEST_FACTOR = 3.0  # of oil or gas; beyond it the total is of something else


class Reconciled(NamedTuple):
    """`factors` are columns for the readings, `flags` their rows by note, and `days` has a row a metered day."""

    rate: Vector
    spread: Vector
    factors: dict[str, Vector]
    flags: dict[str, Any]
    days: pd.DataFrame
    remarks: list[str]


def questions(totals: Readings) -> list[Question]:
    if "date" not in totals.frame or not any(name in totals.frame for name in RATES):
        raise XlflowError(f"{totals.name} needs a date column, and at least one of {', '.join(RATES)}.")
    return [question for question in totals.questions if question.name in ("date", *RATES)]


def _by_day(totals: Readings) -> pd.DataFrame:
    numbers = totals.frame[["date", *(name for name in RATES if name in totals.frame)]].apply(only_numbers)
    days = numbers.assign(date=np.floor(numbers.date)).dropna(subset="date").drop_duplicates()
    for row in days.index[days.date.duplicated()]:
        raise XlflowError(f"Row {row} of {totals.name} repeats a date. Give one total a day, for the whole field.")
    return days.set_index("date").where(lambda rates: np.isfinite(rates) & (rates >= 0))


def reconcile(totals: Readings, daily: pd.DataFrame, rate: Vector, spread: Vector) -> Reconciled:
    """A well with several readings on a day counts by their mean."""
    dates = np.floor(daily.day.fillna(0).to_numpy())
    group, days = pd.factorize(dates, sort=True)
    weight = 1 / daily.groupby([daily.well, dates]).well.transform("size").to_numpy()
    metered = _by_day(totals).reindex(days)
    if metered.isna().all(axis=None):
        raise XlflowError(f"{totals.name} has no total on any day of the readings.")
    rate, spread, factors, table = rate.copy(), spread.copy(), {}, {"date": days}
    is_absent, is_incomplete, is_far = np.zeros((3, days.size), bool)
    for name, total in metered.items():
        place, phase = RATES.index(name), name.removeprefix("q_")
        estimated = np.bincount(group, weight * rate[:, place])
        factor = (total / estimated).where(total.ne(0) | (estimated != 0), 1.0).to_numpy()
        is_near = (factor <= _WIDEST_FACTOR) & (factor >= 1 / _WIDEST_FACTOR)
        if phase == "water":  # a little may well be new
            is_near |= abs(total.to_numpy() - estimated) < 0.2 * np.bincount(group, weight * rate[:, 0])
        elif np.isfinite(factor).any() and is_near.sum() < np.isfinite(factor).sum() / 2:
            raise XlflowError(
                f"The {phase} totals of {totals.name} are {np.nanmedian(factor):.3g} times the wells' sum. "
                "Check their unit, that each is one day's, and that the readings cover all of the meter's wells."
            )
        is_absent |= total.isna().to_numpy()
        is_incomplete |= np.isnan(estimated) & total.notna().to_numpy()
        is_far |= ~np.isnan(factor) & ~is_near
        rows = is_near[group]
        own_rate, own_spread = (weight[rows] * part[rows, place] for part in (rate, spread))
        results = allocation.reconcile(own_rate, own_spread, group[rows], total.fillna(0).to_numpy())
        rate[rows, place], spread[rows, place] = (part / weight[rows] for part in results)
        factor = np.where(np.isfinite(factor), factor, np.nan)
        factors[f"allocation_factor_{phase}"] = factor[group]
        table |= {f"{name}_metered": total.to_numpy(), f"{name}_wells": estimated, f"allocation_factor_{phase}": factor}
    flags = {
        "not reconciled: a total is missing": is_absent[group],
        "not reconciled: a well has no estimate on this day": is_incomplete[group],
        "not reconciled: a total is far from the wells' sum": is_far[group],
    }
    summary = pd.DataFrame(table)[metered.notna().any(axis=1).to_numpy()]
    return Reconciled(rate, spread, factors, flags, summary, totals.taken())
