"""A made-up oil field: nothing here was measured. Run this file to write examples/made_up_field again."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import xlflow

FLUID = 0.75, 35  # gas gravity and API
RATES = ["Oil (Sm3/d)", "Gas (Sm3/d)", "Water (Sm3/d)"]


class Field(NamedTuple):
    """`true_rates` and `tests` are on the readings' index."""

    readings: pd.DataFrame
    tests: pd.DataFrame
    totals: pd.DataFrame
    true_rates: pd.DataFrame


def make_field(wells=3, days=365, seed=1, test_every=14, test_noise=0.03):
    """Wells decline and water out, their chokes wear and are moved, and now and then they are shut in."""
    rng, shape, years = np.random.default_rng(seed), (wells, days), np.arange(days) / 365

    def each(low, high):
        return rng.uniform(low, high, (wells, 1))

    def wander(daily):
        return np.exp(np.cumsum(rng.normal(0, daily, shape), axis=1))

    moved = np.maximum.accumulate(np.arange(days) * (rng.random(shape) < 1 / 25), axis=1)
    opening = np.take_along_axis(rng.uniform(30, 55, shape), moved, axis=1).round()
    bar = (32 + each(40, 70) * np.exp(-0.3 * years) * (1.4 - opening / 100) * wander(0.004)).round(2)
    line, celsius = (
        rng.normal(24, 0.3, shape).round(2),
        (each(55, 70) + opening / 6 + rng.normal(0, 0.4, shape)).round(1),
    )
    gor, cut = each(110, 190) * wander(0.003), 0.9 - each(0.5, 0.85) * np.exp(-each(0.1, 0.4) * years)
    area = each(1.2e-4, 2.5e-4) * (opening / 40) ** each(1.4, 2.6) * wander(0.003)
    hours = rng.choice([24, 0, 9], shape, p=[0.96, 0.025, 0.015]).ravel()

    p1, p_down, gor, cut = 1e5 * bar.ravel(), 1e5 * line.ravel(), gor.ravel(), cut.ravel()
    stream = xlflow.BlackOil_details(p1, celsius.ravel() + 273.15, *FLUID, gor, cut)
    flux = xlflow.Choke_flux(
        "ModSachdeva", p1, p_down, stream.x_gas, stream.rho_gas, stream.rho_liquid, 1.3, 1700, 2800
    )
    rates = xlflow.Standard_rates(flux * area.ravel() * hours / 24, *FLUID, gor, cut)
    true_rates = pd.DataFrame(np.asarray(rates)[:, :3].astype(float), columns=RATES)

    dates = np.tile(pd.date_range("2025-01-01", periods=days).strftime("%Y-%m-%d"), wells)
    labels = pd.DataFrame({"Date": dates, "Well": np.repeat([f"Example-{n + 1}" for n in range(wells)], days)})
    sensors = {"Choke (%)": opening, "WHP (bara)": bar, "FLP (bara)": line, "WHT (degC)": celsius}
    readings = labels.assign(Hours=hours, **{name: values.ravel() for name, values in sensors.items()})
    is_due = (np.tile(np.arange(days), wells) % test_every == 0) & (hours == 24)
    tests = labels.join((true_rates * rng.normal(1, test_noise, true_rates.shape)).round(1))[is_due]
    return Field(readings, tests, true_rates.groupby(labels.Date).sum().round(1).reset_index(), true_rates)


if __name__ == "__main__":
    field = make_field()
    field.tests.loc[field.tests.index[9], RATES[0]] *= 10  # a typing error, for the run to find
    for name in ("readings", "tests", "totals"):
        getattr(field, name).round(2).to_csv(Path(__file__).parent / "made_up_field" / f"{name}.csv", index=False)
