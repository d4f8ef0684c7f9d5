"""Selmer-Olsen's Hydro models (eqs. 30 to 36). `CD` is the contraction coefficient.

The pipe is the same on both sides. The thesis gives no law for the gas, so we
infer the polytrope of eq. 46, with the slip held at its upstream value.
"""

import numpy as np

from xlflow.choke.case import Choke, ChokeFlow
from xlflow.choke.nozzle import VACUUM, Nozzle
from xlflow.numerics import Array, find_root, where


def hydro_short(choke: Choke) -> ChokeFlow:
    """Return the flow through an orifice-type choke: the jet leaves at its vena contracta."""
    return _hydro(choke, velocity_heads=1 / choke.CD**2, jet_contraction=choke.CD)


def hydro_long(choke: Choke) -> ChokeFlow:
    """Return the flow through a cage-type choke: the jet fills the throat again before it leaves."""
    return _hydro(choke, velocity_heads=(1 / choke.CD - 1) ** 2 + 1, jet_contraction=1.0)


def _hydro(choke: Choke, velocity_heads: Array, jet_contraction: Array) -> ChokeFlow:
    throating = choke.area_ratio
    nozzle = Nozzle.of(choke, choke.polytropic_exponent, approach=throating**2 / velocity_heads)
    drop = (choke.p1 - choke.p_down) / choke.p1
    log_recovered = where(drop < 1, np.log1p(-drop), VACUUM)

    def excess_drop(log_ratio: Array) -> Array:
        # The outlet is never below the throat, which keeps us off the supersonic branch.
        outlet = nozzle.volume(np.maximum(log_recovered, log_ratio))
        momentum = throating * (nozzle.volume(log_ratio) / jet_contraction - throating * outlet)
        recovery = nozzle.flux_squared(log_ratio) / velocity_heads * momentum
        return (-np.expm1(log_ratio) - recovery) / drop - 1

    critical = nozzle.critical_log_ratio()
    is_critical = excess_drop(critical) <= 0
    subcritical = where(drop > 0, find_root(excess_drop, critical, 0.0), 0.0)
    log_ratio = where(is_critical, critical, subcritical)
    volume = nozzle.inlet_volume * choke.momentum_factor
    flux = np.sqrt(nozzle.flux_squared(log_ratio) / velocity_heads * choke.p1 / volume)
    critical_ratio = where(critical == VACUUM, 0.0, np.exp(critical))
    return ChokeFlow(
        mass_flow=choke.area * flux,
        is_critical=is_critical,
        critical_ratio=critical_ratio,
        actual_ratio=where(is_critical, critical_ratio, np.exp(log_ratio)),
        throat_velocity=flux / jet_contraction * volume * nozzle.volume(log_ratio),
    )
