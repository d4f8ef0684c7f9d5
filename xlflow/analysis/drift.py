"""A Kalman filter for quantities that drift with time and move with the readings, for many wells at once.

The state is each quantity's level at the last test, and its slope against each reading. A slope starts from what
physics expects, is learnt from the tests, and fades back.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlflow.numerics import Vector

UNKNOWN = 1e4  # the variance of a level before its first test
_SLOPE_MEMORY = 1000.0  # days


class Beliefs(NamedTuple):
    """What is expected before any test: a row a quantity, and for slopes a column a reading. Spreads are 1 sigma.

    `roughness` is the error, per unit change of a reading, that no slope can learn.
    """

    monthly_drift: Vector
    test_noise: Vector
    slope: Vector
    slope_spread: Vector
    roughness: Vector

    def unexplained(self, days: Vector, changes: Vector) -> Vector:
        """Return the variance that each level gains over these days and changes of the readings."""
        return days[:, None] / 30 * self.monthly_drift**2 + changes**2 @ self.roughness.T**2


class Filter:
    """`mean` is indexed by well, quantity and term; term 0 is the level."""

    def __init__(self, beliefs: Beliefs, wells: int) -> None:
        self.beliefs = beliefs
        self._usual = np.pad(beliefs.slope, ((0, 0), (1, 0)))
        self._doubt = np.pad(beliefs.slope_spread**2, ((0, 0), (1, 0)))[..., None] * np.eye(self._usual.shape[1])
        self.mean = np.tile(self._usual, (wells, 1, 1))
        self.covariance = np.tile(self._doubt, (wells, 1, 1, 1))
        self.covariance[..., 0, 0] = UNKNOWN

    def advance(self, wells: NDArray[np.intp], days: Vector, changes: Vector) -> tuple[Vector, Vector]:
        """Move these wells on to their next test, and return the levels expected there with their variances."""
        mean, covariance = self.mean[wells], self.covariance[wells]
        move = np.column_stack([np.ones(wells.size), changes])
        mean[..., 0] = np.einsum("wqt,wt->wq", mean, move)
        with_level = np.einsum("wqst,wt->wqs", covariance, move)
        covariance[..., 0, :] = covariance[..., :, 0] = with_level
        covariance[..., 0, 0] = np.einsum("wqt,wt->wq", with_level, move) + self.beliefs.unexplained(days, changes)

        kept = np.ones_like(mean[:, :1])
        kept[..., 1:] = np.exp(-days / _SLOPE_MEMORY)[:, None, None]
        both = kept[..., None] * kept[..., None, :]
        self.mean[wells] = self._usual + (mean - self._usual) * kept
        self.covariance[wells] = self._doubt + (covariance - self._doubt) * both
        return mean[..., 0], covariance[..., 0, 0]

    def measure(
        self, wells: NDArray[np.intp], surprise: Vector, noise: Vector, believed: Vector, doubt: Vector
    ) -> None:
        """Take in a test as far as it is `believed`, from 0 to 1, and add `doubt` to the levels' variance."""
        covariance = self.covariance[wells]
        gain = covariance[..., 0] * (believed / (covariance[..., 0, 0] + noise))[..., None]
        self.mean[wells] += gain * surprise[..., None]
        covariance -= gain[..., None] * covariance[..., None, 0, :]
        covariance[..., 0, 0] += doubt
        self.covariance[wells] = covariance


def fading_sum(values: Vector, clock: Vector, wells: NDArray[np.intp]) -> Vector:
    """Return each row's sum of its well's values so far, each fading as exp(-clock). Rows are by well, then clock."""
    steps = np.diff(clock, prepend=clock[:1])
    elapsed = np.cumsum(np.where(np.diff(wells, prepend=wells[:1]) == 0, np.minimum(steps, 50), 50))
    with np.errstate(divide="ignore"):
        return np.exp(np.logaddexp.accumulate(np.log(values) + elapsed) - elapsed)
