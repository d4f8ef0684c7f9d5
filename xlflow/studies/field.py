"""A field's readings and tests, each as one table in SI units, by well and day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xlflow.errors import XlflowError
from xlflow.studies import sensors
from xlflow.tables import production, wells
from xlflow.tables.families import ARGUMENTS, RATES, TYPICAL
from xlflow.tables.notation import only_numbers
from xlflow.tables.questions import Question, Unsure
from xlflow.tables.readings import Readings
from xlflow.udf.arguments import Number
from xlflow.wording import in_a_line

MOST_TESTS = 50_000  # of one well
_NEAR = 3.0  # days for which a reading stands in for a test's own
FLUID = {"gas_gravity": 0.75, "API": 35.0, "salinity": 0.0, **TYPICAL}
_CLOSED = r"s[./]?i\.?|shut(?:[ -]?in)?|closed?"
_SENSORS = ("p1", "p_down", "T", "opening")
_USED = {*FLUID, *_SENSORS, *RATES, "dp", "d_choke", "d_pipe", "date", "well", "hours"}


@dataclass
class Field:
    """Both tables have `well` as a place in `names`, `day`, the sensors, the fluid, and `row` in their file.

    `opening` is the bore if that is known. `readings` is indexed by its rows' places in the file.
    """

    names: list[str]
    readings: pd.DataFrame
    tests: pd.DataFrame
    knows_bore: bool
    units: dict[str, str]
    remarks: list[str]


def assemble(readings: Readings, tests: Readings | None, other_questions: list[Question]) -> Field:
    tables = [readings, *([tests] if tests else [])]
    for table in tables:
        production.complete_hours(table)
        production.complete_rates(table)
    _check(readings, tests, other_questions)
    knows_bore = "d_choke" in readings
    labels = [pd.Series(t.frame.get("well", t.constants.get("well", "")), t.frame.index, object) for t in tables]
    if tests and ("well" in tests) != ("well" in readings):
        with_names, without = (tests, readings) if "well" in tests else (readings, tests)
        found = wells.numbered(labels[tables.index(with_names)])[1]
        if len(found) > 1:
            raise XlflowError(f"{with_names.name} has several wells, but {without.name} has no well column.")
        labels = [pd.Series(found[0], label.index, object) for label in labels]
    numbers, names = wells.numbered(pd.concat(labels))

    daily = _columns(readings, numbers[: len(readings.frame)], knows_bore)
    # Tests and readings must share an assumption, or the area would absorb the difference.
    assumed = {
        name: value for name, value in (FLUID | {"p_down": 0.0, "T": 333.15}).items() if not _has(readings, name)
    }
    assumed |= {} if "d_pipe" in readings else {"d_pipe": np.nan}
    daily = daily.assign(**assumed)
    if len(names) > 1 and "" in names:
        daily["fault"] = daily.fault.mask((daily.well == names.index("")) & (daily.fault == ""), "no well is named")
    daily = sensors.screened(daily.sort_values(["well", "day"], kind="stable"), "hours" in readings)
    parts = [daily[daily.has_rates].assign(source=readings.name, reading=lambda rows: rows.index)]
    if tests:
        own = _columns(tests, numbers[len(readings.frame) :], knows_bore)
        parts.append(_with_conditions(own[own.has_rates].assign(**assumed), daily).assign(source=tests.name))
    remarks = [remark for table in tables for remark in table.taken()] + _assumptions(readings)
    remarks += ["A test's rates are taken as the volumes of its hours."] * ("hours" in (tests or readings))
    every = pd.concat(parts, ignore_index=True).sort_values(["well", "day"], kind="stable")
    usable = _usable(every.assign(is_stranger=~every.well.isin(daily.well.unique())), remarks)
    unused = [name for t in tables for name in (*t.ignored, *t.frame, *t.constants) if name not in _USED | t.used]
    remarks += [f"Not used: {', '.join(dict.fromkeys(unused))}."] * bool(unused)
    source = tests or readings
    liquid = source.units.get("q_oil") or source.units.get("q_liquid") or "Sm3/d"
    units = {name: source.units.get(name) or liquid for name in RATES}
    if not source.units.get("q_gas"):
        units["q_gas"] = "Mscf/d" if "scf" in source.units.get("GOR", source.units.get("GLR", "")).lower() else "Sm3/d"
    return Field(names, daily, usable, knows_bore, units, remarks)


def _has(table: Readings, name: str) -> bool:
    return name in table or (name == "p_down" and "dp" in table)


def _check(readings: Readings, tests: Readings | None, other_questions: list[Question]) -> None:
    source = tests or readings
    needs = [(readings, "date"), (readings, "p1"), (source, "date"), *((source, name) for name in RATES)]
    needs += [(readings, "opening or d_choke")] * ("opening" not in readings and "d_choke" not in readings)
    for table in (readings, source):
        if missing := list(dict.fromkeys(name for owner, name in needs if owner is table and name not in table)):
            columns = f" Its other columns are {', '.join(table.ignored)}." * bool(len(table.ignored.columns))
            hint = " Tests are rows with rates, or come with --tests." * bool(set(missing) & set(RATES) and not tests)
            raise XlflowError(
                f"{table.name} lacks {', '.join(missing)}. Name each one's column with --map, or give a constant "
                f"with --set.{hint}{columns}"
            )
    for table in (readings, source):
        for name, value in table.constants.items():
            accepts = ARGUMENTS[name]
            if isinstance(accepts, Number) and not (isinstance(value, float) and accepts.allows(value)):
                raise XlflowError(f"--set {name}: it must be {accepts.domain()} {accepts.unit}".rstrip() + ".")
    asked = [q for table in (readings, source) for q in table.questions if q.name in _USED | table.used]
    if asked or other_questions:
        raise Unsure(asked + other_questions)


def _assumptions(readings: Readings) -> list[str]:
    typical = [f"{name} {value:g}" for name, value in (FLUID | {"T": 333.15}).items() if value and name not in readings]
    found = [f"Taken as typical: {', '.join(typical)}. The tests absorb most of their error; --set changes them."]
    critical = ["There is no p_down or dp, so the flow is taken as critical."]
    return found * bool(typical) + critical * (not _has(readings, "p_down"))


def _columns(table: Readings, numbers: np.ndarray, knows_bore: bool) -> pd.DataFrame:
    """Return plain numbers, with NaN for what is absent or that no well can have."""

    def column(name: str) -> pd.Series:
        if name not in table.frame:
            return pd.Series(table.constants.get(name, np.nan), table.frame.index, float)
        values, accepts = only_numbers(table.frame[name]), ARGUMENTS[name]
        assert isinstance(accepts, Number)
        return values.where(
            np.isfinite(values) & (name in RATES or accepts.allows(values) | (values == 0) & (name == "d_choke"))
        )

    frame = pd.DataFrame({name: column(name) for name in (*FLUID, *_SENSORS, *RATES, "d_pipe")}, copy=False)
    if knows_bore:
        frame["opening"] = column("d_choke")
    if (setting := table.frame.get("d_choke" if knows_bore else "opening")) is not None and setting.dtype != float:
        frame["opening"] = frame.opening.mask(setting.astype(str).str.fullmatch(_CLOSED, case=False), 0.0)
    if "p_down" not in table:
        frame["p_down"] = frame.p1 - column("dp")
    cells = table.frame[[name for name in RATES if name in table.frame]]
    extra = {
        "row": table.frame.index,
        "well": numbers,
        "day": column("date").where(lambda days: days.between(1, 120_000)),
        "share": production.share_of_day(table),
        "has_rates": (cells.notna() & (cells != "")).any(axis=1),
        "fault": table.faults.combine_first(production.unreadable_hours(table)).reindex(
            table.frame.index, fill_value=""
        ),
    }
    return frame.assign(**extra).reset_index(drop=True)


def _with_conditions(tests: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """Give tests the conditions that they lack, from their well's reading on that day or just before."""
    dated = tests.dropna(subset="day").sort_values("day", kind="stable")
    borrowed = [*FLUID, *_SENSORS, "d_pipe", "uptime"]
    flowing = daily.loc[daily.is_flowing, ["well", "day", *borrowed]].rename_axis("reading").reset_index()
    flowing = flowing.assign(read_on=flowing.day).sort_values("day", kind="stable")
    # A test dated to the day alone may take a reading of any time on that day.
    ends = dated[["well"]].assign(day=dated.day + (dated.day % 1 == 0) * (1 - 1e-6)).sort_values("day", kind="stable")
    near = pd.merge_asof(ends, flowing, on="day", by="well", tolerance=_NEAR + 1).set_axis(ends.index)
    filled = tests.assign(uptime=np.nan).fillna(near[borrowed])
    fluids = daily.groupby("well")[list(FLUID)].first().reindex(tests.well).set_axis(tests.index)
    same_day = np.floor(near.read_on) == np.floor(tests.day[near.index])
    same_choke = abs(filled.opening[near.index] / near.opening - 1) < 0.03
    return filled.fillna(fluids).assign(reading=near.reading.where(same_day & same_choke))


def _usable(tests: pd.DataFrame, remarks: list[str]) -> pd.DataFrame:
    """Return the tests that can be used, with full days' rates, and remark on the others."""
    rates = tests[list(RATES)]
    # An allocation leaves a dry well a little water below 0.
    rates = rates.assign(q_water=rates.q_water.mask(rates.q_water.between(-0.1 * rates.q_oil, 0), 0.0))
    is_idle = tests.is_shut.eq(True) & (rates.fillna(0) == 0).all(axis=1) | (tests.share == 0)
    is_bare = tests.p1.isna() | tests.opening.isna()
    problems = {
        "no reading has its well's name": tests.is_stranger,
        "it has no date": tests.day.isna(),
        "its row cannot be read": tests.fault != "",
        "its hours are not a number from 0 to 25": tests.share.isna(),
        "it lacks a rate, or has one below 0": ~(rates >= 0).all(axis=1),
        "it has neither oil nor gas": rates.q_oil + rates.q_gas == 0,
        "its fluid properties are out of range": tests[list(FLUID)].isna().any(axis=1),
        # It would break the chain of areas. A well with no better test holds it, with a note.
        "it has no pressure or choke setting, nor has a reading within 3 days": is_bare
        & (~is_bare).groupby(tests.well).cummax(),
    }
    left_out = is_idle
    for reason, rows in problems.items():
        for source, found in tests[rows & ~left_out].groupby("source"):
            remarks.append(f"Row {in_a_line(sorted(found.row), 10)} of {source} is not used as a test: {reason}.")
        left_out = left_out | rows
    usable = tests.assign(**rates.div(tests.share, axis=0))[~left_out]
    if usable.empty:
        raise XlflowError(" ".join(["No row is a usable test.", *(r for r in remarks if "not used as a test" in r)]))
    if is_bare[usable.index].all():
        raise XlflowError(
            "No test has a pressure and a choke setting. Add them to the tests, or give those days' readings too."
        )
    # The same test may stand in both files.
    usable = usable.drop_duplicates(["well", "day", *RATES]).sort_values(["well", "day"], kind="stable")
    if usable.well.value_counts().max() > MOST_TESTS:
        raise XlflowError(f"A well has more than {MOST_TESTS:,} tests, which is the limit. Average them by day.")
    return usable.reset_index(drop=True)
