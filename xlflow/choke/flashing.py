"""Water and steam through an ideal nozzle, at one velocity and in equilibrium (the homogeneous equilibrium model)."""

from functools import cache
from typing import NamedTuple

import numpy as np

from xlflow.numerics import NAN, Array, Mask, find_root, where
from xlflow.properties import steam

LOWEST, HIGHEST = 1e3, 210e5  # Pa, of the saturation line in the table
_CELLS = 8000
_WIDTH = np.log(HIGHEST / LOWEST) / _CELLS
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


@cache
def _table() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Return saturation properties and their steps at even intervals of log pressure, to be read many times a row."""
    pressures = LOWEST * np.exp(_WIDTH * np.arange(_CELLS + 1))
    v_liquid, v_steam, h_liquid, h_steam, s_liquid, s_steam = steam.scientific_line(pressures)
    columns = {
        "v_liquid": v_liquid,
        "s_liquid": s_liquid,
        "h_liquid": h_liquid,
        "swelling": (v_steam - v_liquid) / (s_steam - s_liquid),
        "s_boiling": s_steam - s_liquid,
        "h_boiling": h_steam - h_liquid,
    }
    return {name: (column, np.diff(column)) for name, column in columns.items()}


def _saturated(log_p: Array, *names: str) -> list[Array]:
    place = (log_p - np.log(LOWEST)) / _WIDTH
    cell = np.fmin(np.fmax(place, 0), _CELLS - 1).astype(int)
    within = place - cell
    return [values.take(cell) + within * steps.take(cell) for values, steps in map(_table().__getitem__, names)]


class FlashingFlow(NamedTuple):
    flux: Array
    is_critical: Mask
    critical_ratio: Array
    throat_pressure: Array
    throat_dryness: Array
    throat_velocity: Array
    inlet_dryness: Array  # below 0 for subcooled water, and NaN above the table


def _boiling_point(p1: Array, h_kjkg: Array, log_top: Array) -> Array:
    """Return the log pressure at which subcooled water starts to boil as it expands."""

    def excess(log_p: Array) -> Array:
        h_liquid, v_liquid = _saturated(log_p, "h_liquid", "v_liquid")
        return np.log((h_liquid + 1e-3 * v_liquid * (p1 - np.exp(log_p))) / h_kjkg)

    return find_root(excess, np.log(LOWEST), log_top, tolerance=1e-11)


def flow(p1: Array, p_down: Array, h_kjkg: Array) -> FlashingFlow:
    """Return the greatest flux along the isentrope from rest, down to `p_down`."""
    log_top = np.log(np.minimum(p1, HIGHEST))
    h_liquid, h_boiling = _saturated(log_top, "h_liquid", "h_boiling")
    inlet_dryness = where(p1 <= HIGHEST, (h_kjkg - h_liquid) / h_boiling, NAN)
    is_wet = inlet_dryness >= 0
    start = log_top if np.all(is_wet) else where(is_wet, log_top, _boiling_point(p1, h_kjkg, log_top))
    v_start, s_start, s_boiling = _saturated(start, "v_liquid", "s_liquid", "s_boiling")
    entropy = s_start + where(is_wet, inlet_dryness, 0.0) * s_boiling

    def volume(log_p: Array) -> Array:
        v_liquid, s_liquid, swelling = _saturated(log_p, "v_liquid", "s_liquid", "swelling")
        return v_liquid + np.maximum(entropy - s_liquid, 0) * swelling

    def work(log_p: Array) -> Array:
        """The integral of v dp, which unlike a difference of enthalpies stays exact for a small drop."""
        half = (start - log_p) / 2
        nodes = (log_p + half * (1 + node) for node in _NODES)
        return as_liquid + half * sum(w * volume(x) * np.exp(x) for w, x in zip(_WEIGHTS, nodes, strict=True))

    def excess_mach(log_p: Array) -> Array:
        upper, lower = volume(log_p), volume(log_p - _WIDTH)
        return np.log(0.5 + work(log_p) * (lower - upper) / (_WIDTH * np.exp(log_p) * upper**2))

    as_liquid = where(is_wet, 0.0, v_start * (p1 - np.exp(start)))
    # Well subcooled water is supersonic as soon as it boils.
    critical = where(excess_mach(start) >= 0, start, find_root(excess_mach, start - 0.75, start, tolerance=1e-7))
    is_critical = p_down <= np.exp(critical)
    log_throat = where(is_critical, critical, np.log(p_down)) + 0 * critical
    boils = log_throat < start
    velocity = np.sqrt(2 * where(boils, work(log_throat), v_start * np.maximum(p1 - np.exp(log_throat), 0)))
    s_liquid, s_boiling = _saturated(log_throat, "s_liquid", "s_boiling")
    return FlashingFlow(
        flux=where(p_down < p1, velocity / where(boils, volume(log_throat), v_start), 0.0),
        is_critical=is_critical,
        critical_ratio=np.exp(critical) / p1,
        throat_pressure=np.exp(log_throat),
        throat_dryness=where(boils | is_wet, (entropy - s_liquid) / s_boiling, 0.0),
        throat_velocity=velocity,
        inlet_dryness=inlet_dryness,
    )
