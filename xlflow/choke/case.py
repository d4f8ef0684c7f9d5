"""The readings that a choke model takes, and what it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

from xlflow.numerics import NAN, Array, Mask, circle_area


@dataclass(frozen=True)
class Choke:
    """A choke and its upstream fluid, in SI units. NaN for `CD` or `slip` means the model's own."""

    p1: Array
    p_down: Array
    d_choke: Array
    d_pipe: Array
    x_gas: Array
    rho_gas: Array
    rho_liquid: Array
    k: Array
    cv_gas: Array
    c_liquid: Array
    CD: Array = NAN
    slip: Array = NAN

    @property
    def area(self) -> Array:
        return circle_area(self.d_choke)

    @property
    def area_ratio(self) -> Array:
        return (self.d_choke / self.d_pipe) ** 2

    @property
    def gas_heat_share(self) -> Array:
        gas = self.x_gas * self.cv_gas
        return gas / (gas + (1 - self.x_gas) * self.c_liquid)

    @property
    def polytropic_exponent(self) -> Array:
        """Exponent of gas that expands in thermal contact with the liquid (eq. 46)."""
        return 1 + self.gas_heat_share * (self.k - 1)

    @property
    def momentum_factor(self) -> Array:
        """Second bracket of the momentum density (eq. 31)."""
        return self.x_gas + (1 - self.x_gas) / self.slip

    @property
    def throat_drop(self) -> Array:
        """Pressure drop to the throat over p1, before Perry's recovery (eq. 48)."""
        return (self.p1 - self.p_down) / self.p1 / (1 - (self.d_choke / self.d_pipe) ** 1.85)


class ChokeFlow(NamedTuple):
    """A model's result. Ratios are throat over upstream pressure."""

    mass_flow: Array
    is_critical: Mask
    critical_ratio: Array
    actual_ratio: Array
    throat_velocity: Array
