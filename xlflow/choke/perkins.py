"""Perkins (1993), and its modification with slip (Mwalyepelo 2015, appendix E)."""

from xlflow.choke.case import Choke, ChokeFlow
from xlflow.choke.nozzle import Nozzle, flow_with_recovery


def perkins(choke: Choke) -> ChokeFlow:
    """Return the flow by eqs. 18 to 25, with the approach velocity.

    Perkins has no slip. If one is given, it enters through the momentum density (eq. 31).
    """
    nozzle = Nozzle.of(choke, choke.polytropic_exponent, approach=choke.area_ratio**2)
    return flow_with_recovery(choke, nozzle, choke.momentum_factor)


def modified_perkins(choke: Choke) -> ChokeFlow:
    """Return the flow by eq. E-30 without the approach term; the boundary is its maximum."""
    n = choke.polytropic_exponent
    nozzle = Nozzle.of(choke, n, gas_work=choke.k * choke.gas_heat_share / n)  # k/(k-1) times (n-1)/n
    return flow_with_recovery(choke, nozzle, 1 / (choke.x_gas + (1 - choke.x_gas) * choke.slip))
