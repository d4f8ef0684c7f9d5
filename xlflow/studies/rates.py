"""Each well's oil, gas and water for each reading, from its sensors and its tests so far."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from xlflow.analysis.virtual_meter import Conditions, Rows, Settings, VirtualMeter, interval
from xlflow.choke.case import Choke
from xlflow.choke.models import MODELS, ChokeModel
from xlflow.errors import XlflowError
from xlflow.numerics import Array, Vector
from xlflow.progress import Progress, quiet
from xlflow.properties.black_oil import BlackOil
from xlflow.properties.units import find_unit
from xlflow.studies import field, sensors, totals
from xlflow.tables.families import FAMILIES, RATES
from xlflow.tables.readings import Readings
from xlflow.xlsx.worksheet import EPOCH

DEFAULT_MODEL = "ModSachdeva"
_OLD_TEST = 60  # days
_AT_ONCE = 8_000  # rows; larger arrays leave the processor's cache
_NOTES = sensors.FLAGS | {
    "is_untested": "the well has no test yet",
    "is_test": "a test",
    "is_held": "the last test has no pressure or choke setting, so it is only held",
    "is_doubted": "the last test is far from the estimate, and is set aside until another confirms it",
    "is_beyond": "the opening is outside those tested",
    "is_old": f"the last test is over {_OLD_TEST} days old",
}


class _Rows:
    """Some rows of the readings or tests, as the arrays that the virtual meter takes."""

    def __init__(self, columns: Mapping[str, Any], model: ChokeModel, knows_bore: bool) -> None:
        self._columns, self._model, self._knows_bore = columns, model, knows_bore
        self.conditions = Conditions(*(columns[name] for name in Conditions._fields))
        self.densities = np.column_stack(self._fluid(0.0, 0.0).standard_densities())

    def _fluid(self, gor: Array, water_cut: Array) -> BlackOil:
        return BlackOil(self._columns["gas_gravity"], self._columns["API"], gor, water_cut, self._columns["salinity"])

    def capacity(self, masses: Vector) -> Vector:
        """Return the model's flow at each row, for oil, gas and water in these proportions."""
        c = self._columns
        oil, gas, water = (masses / self.densities).T
        oil = np.maximum(oil, 1e-9 * gas)
        state = self._fluid(gas / oil, water / (oil + water)).at(c["p1"], c["T"])
        bore, pipe = (c["opening"], np.nan_to_num(c["d_pipe"], nan=1e9)) if self._knows_bore else (1.0, 1e9)
        fluid = state.x_gas, state.rho_gas, state.rho_liquid, c["k"], c["cv_gas"], c["c_liquid"]
        flow = np.asarray(self._model.flow(Choke(c["p1"], c["p_down"], bore, pipe, *fluid)).mass_flow)
        return np.where((flow > 0) & (c["p1"] > c["p_down"]) & (bore < pipe), flow, np.nan)


def _arrays(table: pd.DataFrame) -> dict[str, Any]:
    return {name: table[name].to_numpy() for name in (*Conditions._fields, *field.FLUID, "p_down", "d_pipe")}


def _dates(days: pd.Series) -> pd.Series:
    return EPOCH + pd.to_timedelta((days * 86400).round(), unit="s")


def _notes(flags: Mapping[str, Any]) -> Vector:
    """Return each row's notes, joined once for each combination that occurs."""
    codes, combinations = pd.factorize(
        sum(np.asarray(rows, np.int64) << bit for bit, rows in enumerate(flags.values()))
    )
    texts = ["; ".join(text for bit, text in enumerate(flags) if code >> bit & 1) for code in combinations]
    return np.array(texts, object)[codes]


class Rates:
    """The results in the tests' units.

    `table` has a row a reading, `tests` a row a test with its back-test, `wells` a row a well, most in need of a test
    first, and `totals` a row a metered day.
    """

    def __init__(
        self,
        readings: Readings,
        tests: Readings | None = None,
        metered: Readings | None = None,
        model: str = DEFAULT_MODEL,
        progress: Progress = quiet,
        settings: Settings = Settings(),  # noqa: B008
    ) -> None:
        if not (name := FAMILIES[0].model_named(model)):
            raise XlflowError(f"There is no choke model '{model}'. Use one of {', '.join(MODELS)}.")
        self._field = found = field.assemble(readings, tests, totals.questions(metered) if metered else [])
        self.units, self.remarks = found.units, found.remarks
        self._scale = np.array([getattr(find_unit(self.units[rate]), "scale", 1.0) for rate in RATES])
        self._rows = partial(_Rows, model=MODELS[name], knows_bore=found.knows_bore)
        with np.errstate(all="ignore"):
            progress("Following the tests")
            at = self._at_tests = self._rows(_arrays(found.tests))
            masses, shares = (
                found.tests[list(RATES)].to_numpy() * at.densities,
                found.tests.share.clip(upper=1).to_numpy(),
            )
            self._meter = VirtualMeter(at.conditions, masses, shares, at.capacity, found.knows_bore, settings)
            daily = found.readings.assign(last=self._last_tests())
            rate, spread, trust = self._estimate(daily, progress)
        flags = self._flags(daily)
        self.tests = self._back_test()
        self.wells = self._wells(daily.assign(trust=trust), rate, spread)
        places, own = self._own_tests(daily)
        rate[places] = found.tests[list(RATES)].to_numpy()[own]
        rate, spread = (
            np.where(daily[["is_shut"]], 0, part * daily[["share"]].fillna(1).to_numpy()) for part in (rate, spread)
        )

        factors, self.totals = {}, pd.DataFrame()
        if metered:
            result = totals.reconcile(metered, daily, rate, spread)
            rate, spread, factors, flags = result.rate, result.spread, result.factors, flags | result.flags
            self.remarks = list(dict.fromkeys(self.remarks + result.remarks))
            self.totals = self._in_units(result.days.assign(date=_dates(result.days.date)))
        low, high = interval(rate, spread)
        columns = {"date": _dates(daily.day), "well": np.array(found.names, object)[daily.well]}
        columns |= {name: rate[:, place] for place, name in enumerate(RATES)}
        for place, name in enumerate(RATES):
            columns |= {f"{name}_low": low[:, place], f"{name}_high": high[:, place]}
        notes = daily.fault.mask(daily.is_readable, _notes(flags))
        self.table = self._in_units(pd.DataFrame(columns | factors | {"notes": notes}, daily.index).sort_index())

    def header(self, name: str) -> str:
        """Return a column's name with its unit, if it is a rate."""
        return next((f"{name} [{unit}]" for rate, unit in self.units.items() if name.startswith(rate)), name)

    def _in_units(self, table: pd.DataFrame) -> pd.DataFrame:
        scales = {
            name: scale
            for rate, scale in zip(RATES, self._scale, strict=True)
            for name in table
            if name.startswith(rate)
        }
        return table.assign(**{name: table[name] / scale for name, scale in scales.items()})

    def _last_tests(self) -> Vector:
        """Return each reading's last test up to its date, or -1."""
        daily, tests = self._field.readings, self._field.tests
        span = 1e6  # days; more than any date
        moments = daily.day + (daily.day % 1 == 0) * (1 - 1e-5)  # a date alone is its whole day
        last = np.searchsorted(tests.well * span + tests.day, daily.well * span + moments.fillna(0) + 1e-6, "right") - 1
        return np.where((last >= 0) & (tests.well.to_numpy()[last] == daily.well), last, -1)

    def _estimate(self, daily: pd.DataFrame, progress: Progress) -> tuple[Vector, Vector, Vector]:
        (rate, spread), trust = np.full((2, len(daily), 3), np.nan), np.full(len(daily), np.nan)
        wanted = np.flatnonzero(daily.is_flowing & (daily["last"] >= 0))
        columns, last = _arrays(daily), daily["last"].to_numpy()
        for name in field.FLUID:  # a reading whose own fluid is unreadable takes that of its test
            columns[name] = np.where(np.isnan(columns[name]), self._field.tests[name].to_numpy()[last], columns[name])
        for start in range(0, wanted.size, _AT_ONCE):
            progress("Estimating the rates", start / wanted.size)
            rows = wanted[start : start + _AT_ONCE]
            at = self._rows({name: column[rows] for name, column in columns.items()})
            found = self._meter.estimate(at.conditions, last[rows], at.capacity)
            rate[rows], spread[rows], trust[rows] = found.rate / at.densities, found.spread / at.densities, found.trust
        return rate, spread, trust

    def _own_tests(self, daily: pd.DataFrame) -> tuple[Rows, Rows]:
        """Return the places of the readings that were taken at a test, and those tests."""
        own = self._field.tests.reading.dropna().drop_duplicates(keep="last").astype(int)
        own = own[~self._meter.set_aside[own.index] & daily.is_flowing[own].to_numpy()]
        return daily.index.get_indexer(own), own.index.to_numpy()

    def _flags(self, daily: pd.DataFrame) -> dict[str, Any]:
        tests, last = self._field.tests, daily["last"].to_numpy()
        is_estimated = daily.is_flowing & (last >= 0)
        tested = tests.opening.groupby(tests.well)
        least, most = (end.groupby(tests.well).ffill().to_numpy()[last] for end in (tested.cummin(), tested.cummax()))
        is_test = np.isin(np.arange(len(daily)), self._own_tests(daily)[0])
        flags = {name: daily[name] for name in sensors.FLAGS} | {
            "is_untested": daily.is_flowing & (last < 0) & ~is_test,
            "is_test": is_test,
            "is_held": is_estimated & (tests.p1.isna() | tests.opening.isna()).to_numpy()[last],
            "is_doubted": is_estimated & self._meter.set_aside[last],
            "is_beyond": is_estimated & ((daily.opening < 0.97 * least) | (daily.opening > 1.03 * most)),
            "is_old": is_estimated & (daily.day - tests.day.to_numpy()[last] > _OLD_TEST),
        }
        return {_NOTES[name]: rows for name, rows in flags.items()}

    def _back_test(self) -> pd.DataFrame:
        """Return each test beside its estimate from the earlier ones, and beside the last test held."""
        tests, densities = self._field.tests, self._at_tests.densities
        rate, spread = self._meter.back_test.rate / densities, self._meter.back_test.spread / densities
        low, high = interval(rate, spread)
        columns = {"date": _dates(tests.day), "well": np.array(self._field.names, object)[tests.well]}
        believed = tests[list(RATES)][~self._meter.set_aside].reindex(tests.index).groupby(tests.well).ffill()
        for place, name in enumerate(RATES):
            columns |= {name: tests[name], f"{name}_estimate": rate[:, place]}
            columns |= {f"{name}_low": low[:, place], f"{name}_high": high[:, place]}
            columns[f"{name}_held"] = believed[name].groupby(tests.well).shift()
        return self._in_units(pd.DataFrame(columns | {"set_aside": self._meter.set_aside}))

    def _wells(self, daily: pd.DataFrame, rate: Vector, spread: Vector) -> pd.DataFrame:
        """Rank the wells by the oil equivalent in doubt at their last flowing reading; an untested well comes first."""
        names, tests = self._field.names, self.tests
        doubt = np.hypot(spread[:, 0], spread[:, 1] / 1000)
        flowing = daily[["well", "day", "last", "trust"]].assign(
            doubt=doubt, share=doubt / (rate[:, 0] + rate[:, 1] / 1000)
        )
        latest = flowing[daily.is_flowing].drop_duplicates("well", keep="last").set_index("well")
        latest = latest.reindex(daily.well[daily.is_readable].unique()).rename(index=names.__getitem__)
        has_oil = (
            (tests.q_oil * self._scale[0] * 1e4 > tests.q_gas * self._scale[1]).groupby(tests.well).transform("any")
        )
        main = {end: tests[f"q_oil{end}"].where(has_oil, tests[f"q_gas{end}"]) for end in ("", "_estimate", "_held")}
        scored = main["_estimate"].notna() & ~tests.set_aside
        sums = (
            pd.DataFrame({end: abs(column - main[""] * bool(end)) for end, column in main.items()})[scored]
            .groupby(tests.well)
            .sum()
        )
        by_well = tests.groupby("well")
        table = pd.DataFrame(
            {
                "phase": has_oil.groupby(tests.well).first().map({True: "oil", False: "gas"}),
                "tests": by_well.size().reindex(latest.index, fill_value=0),
                "set_aside": by_well.set_aside.sum().reindex(latest.index, fill_value=0),
                "last_test": by_well.date.max(),
                "error_pct": 100 * sums["_estimate"] / sums[""],
                "holding_error_pct": 100 * sums["_held"] / sums[""],
                "choke_weight": latest.trust,
                "interval_pct": 128 * latest.share,
            },
            latest.index,
        )
        is_producing = latest.day >= daily.day.max() - _OLD_TEST
        need = latest.doubt.fillna(np.inf).where(is_producing, -1)
        return table.loc[need.sort_values(ascending=False, kind="stable").index].rename_axis("well")
