"""Fit a model's coefficients to tests, with confidence intervals and a cross-validated error."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlflow.analysis.statistics import Errors, best_factor
from xlflow.numerics import Vector

Rows = NDArray[np.intp]
FEWEST_TESTS = 3


class Calibration(NamedTuple):
    """Coefficients with the half-widths of their 95 % intervals; NaN where the tests cannot tell."""

    coefficients: Vector
    half_widths: Vector
    fitted: Errors
    cross_validated: Errors


def outliers(predicted: Vector, measured: Vector) -> NDArray[np.bool_]:
    """Mark the tests whose ratio to the prediction is far from the median ratio.

    Far is five robust standard deviations, but never under a factor of 1.25, and always over a factor of 3.
    """
    with np.errstate(all="ignore"):
        ratios = np.log(predicted / measured)
    usable = np.isfinite(ratios)
    if usable.sum() < FEWEST_TESTS:
        return np.zeros(ratios.size, bool)
    distance = abs(ratios - np.quantile(ratios[usable], 0.5, method="lower"))
    return usable & (distance > np.clip(5 * 1.4826 * np.median(distance[usable]), np.log(1.25), np.log(3)))


def splits(size: int, dates: Vector | None, folds: int = 5) -> Iterator[tuple[Rows, Rows]]:
    """Yield the rows to fit on and the rows to predict.

    With dates, each period is predicted from the earlier ones alone, and a day is never
    split. Without, every `folds`-th row is held out in turn.
    """
    rows = np.arange(size)
    if dates is None:
        pairs = ((rows[rows % folds != fold], rows[fold::folds]) for fold in range(folds))
    else:
        starts = np.unique(np.sort(dates)[np.linspace(0, size, folds + 1, endpoint=False, dtype=int)[1:]])
        ends = [*starts[1:], np.inf]
        pairs = ((rows[dates < a], rows[(dates >= a) & (dates < b)]) for a, b in zip(starts, ends, strict=True))
    yield from ((train, test) for train, test in pairs if train.size >= FEWEST_TESTS - 1 and test.size)


def fit_factor(predicted: Vector, measured: Vector, dates: Vector | None) -> Calibration:
    """Calibrate a factor on the predictions."""
    return _calibrate(
        lambda rows: np.array([best_factor(predicted[rows], measured[rows])]),
        lambda factor, rows: factor[0] * predicted[rows],
        measured,
        dates,
    )


def fit_coefficients(
    predict: Callable[[Vector, Rows], Vector],
    start: Sequence[float],
    bounds: tuple[Sequence[float], Sequence[float]],
    measured: Vector,
    dates: Vector | None,
) -> Calibration:
    """Calibrate coefficients that the flow is not proportional to, by least squares on relative errors."""
    from scipy.optimize import least_squares

    def fit(rows: Rows) -> Vector:
        def errors(trial: Vector) -> Vector:
            return np.clip(np.nan_to_num(predict(trial, rows) / measured[rows] - 1, nan=1e6), -1e6, 1e6)

        return least_squares(errors, start, bounds=bounds, xtol=1e-12, ftol=1e-12, gtol=1e-12, max_nfev=60).x

    result = _calibrate(fit, predict, measured, dates)
    on_a_bound = np.isclose(result.coefficients, bounds, atol=1e-6).any(axis=0)
    return result._replace(half_widths=np.where(on_a_bound, np.nan, result.half_widths))


def _calibrate(
    fit: Callable[[Rows], Vector],
    predict: Callable[[Vector, Rows], Vector],
    measured: Vector,
    dates: Vector | None,
) -> Calibration:
    from scipy.special import stdtrit

    rows = np.arange(measured.size)
    coefficients = fit(rows)
    fitted = predict(coefficients, rows)
    held_out = np.full(measured.size, np.nan)
    for train, test in splits(measured.size, dates):
        held_out[test] = predict(fit(train), test)

    steps = -1e-6 * np.eye(coefficients.size)
    slopes = np.array([(fitted - predict(coefficients + step, rows)) / 1e-6 / measured for step in steps])
    information, freedom = slopes @ slopes.T, measured.size - coefficients.size
    half_widths = np.full(coefficients.size, np.nan)
    if freedom > 0 and np.isfinite(information).all() and np.linalg.cond(information) < 1e12:
        variance = ((fitted / measured - 1) ** 2).sum() / freedom
        half_widths = stdtrit(freedom, 0.975) * np.sqrt(variance * np.diag(np.linalg.inv(information)))
    return Calibration(coefficients, half_widths, Errors.of(fitted, measured), Errors.of(held_out, measured))
