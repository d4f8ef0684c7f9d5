"""What the commands compute, for a DataFrame."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from xlflow.studies import summary
from xlflow.studies.rates import DEFAULT_MODEL, Rates
from xlflow.studies.study import Study
from xlflow.tables import readings
from xlflow.tables.notation import only_numbers
from xlflow.tables.readings import ReadOptions

Settings = Mapping[str, Any] | Iterable[str]
Source: TypeAlias = pd.DataFrame | str | PathLike[str]


class Evaluation(summary.Evaluation):
    """What `xlflow evaluate --json` prints, with the same as tables. `left_out` counts a DataFrame's rows from 0."""

    index: pd.Index

    @property
    def ranking(self) -> pd.DataFrame:
        """A row a model, best first."""
        figures = [
            {k: v for k, v in result.items() if k not in ("left_out", "notes", "predicted", "by_well")}
            for result in self.values()
        ]
        return pd.json_normalize(figures).set_axis(pd.Index(list(self), name="model"))

    @property
    def flows(self) -> pd.DataFrame:
        """Each model's flow at its default coefficients, and the measured one, on the table's index."""
        study = self.study
        names = [*self, *["m_measured"] * study.is_measured]
        return study.frame[names].apply(only_numbers).set_axis(self.index)


def _as_options(settings: Settings) -> list[str]:
    if isinstance(settings, Mapping):
        # A number from a script is never ambiguous, so it gets an exponent that rules out thousands.
        return [
            f"{name}={value:.17e}" if isinstance(value, float) else f"{name}={value}"
            for name, value in settings.items()
        ]
    return [settings] if isinstance(settings, str) else list(settings)


def _source(table: Source) -> pd.DataFrame | Path:
    return table if isinstance(table, pd.DataFrame) else Path(table)


def evaluate(
    table: Source,
    model: str = "all",
    *,
    map: Settings = (),
    set: Settings = (),
    fit_slip: bool = False,
    uncertainty: Settings = (),
    family: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    **constants: Any,
) -> Evaluation:
    """Run, rank and calibrate models on a DataFrame or a file, as `xlflow evaluate` does.

    The keywords are the command's options: `map={"p1 [barg]": "WHP"}`, `set={"d_pipe": "77.9 mm"}`. Any other
    keyword is a constant too, as in `k=1.3`. A table that cannot be used raises `XlflowError`.
    """
    options = ReadOptions(_as_options(map), _as_options(set) + _as_options(constants), sheet, encoding, decimal, dates)
    study = Study(readings.read(_source(table), options), model, family, fit_slip)
    study.run()
    result = Evaluation(study, _as_options(uncertainty))
    result.index = table.index[study.frame.index] if isinstance(table, pd.DataFrame) else study.frame.index
    return result


def rates(
    table: Source,
    tests: Source | None = None,
    totals: Source | None = None,
    model: str = DEFAULT_MODEL,
    *,
    map: Settings = (),
    set: Settings = (),
    sheet: str | None = None,
    tests_sheet: str | None = None,
    totals_sheet: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    encoding: str | None = None,
    **constants: Any,
) -> pd.DataFrame:
    """Return each reading's oil, gas and water with their 80 % intervals, as `xlflow rates` writes them.

    The result is on the table's index, and the keywords are as for `evaluate`. Its `attrs` hold the `remarks`, and
    the `wells` as records, with the one that most needs a test first.
    """
    options = ReadOptions(_as_options(map), _as_options(set) + _as_options(constants), None, encoding, decimal, dates)
    sources = [None if source is None else _source(source) for source in (table, tests, totals)]
    daily, tested, metered = readings.read_together(sources, (sheet, tests_sheet, totals_sheet), options)
    assert daily
    results = Rates(daily, tested, metered, model)
    frame = results.table.rename(columns=results.header)
    frame.index = table.index[daily.frame.index] if isinstance(table, pd.DataFrame) else daily.frame.index
    frame.attrs = {"remarks": results.remarks, "wells": results.wells.reset_index().to_dict("records")}
    return frame
