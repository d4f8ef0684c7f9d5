"""Reconcile wells' estimates to a metered total."""

import numpy as np
from numpy.typing import NDArray

from xlflow.numerics import Vector


def reconcile(rate: Vector, spread: Vector, group: NDArray[np.intp], totals: Vector) -> tuple[Vector, Vector]:
    """Return rates that sum to each group's total, and their standard deviations.

    The difference is shared in proportion to the variances, which is the least-squares answer for independent
    errors and an exact total. A well that would fall below 0 stops there, and the others share the rest.
    """
    variance = spread**2
    sharing = variance > 0
    while True:
        pooled = np.bincount(group, variance * sharing, totals.size)[group]
        share = np.divide(variance, pooled, out=np.zeros_like(variance), where=sharing)
        start = np.where(sharing | (variance == 0), rate, 0)
        result = start + share * (totals - np.bincount(group, start, totals.size))[group]
        if not (result < 0).any():
            return result, spread * np.sqrt(1 - share)
        sharing &= result >= 0
