"""The frozen two-phase nozzle behind Sachdeva, Perkins, Al-Safran and Hydro, and its flow boundary.

The papers divide by the gas fraction. Here both phases are shares of the inlet
volume, so pure gas and pure liquid need no special equations. The unknown is
the logarithm of the pressure ratio, which keeps small drops and small ratios exact.
"""

from dataclasses import dataclass

import numpy as np

from xlflow.choke.case import Choke, ChokeFlow
from xlflow.numerics import Array, find_root, not_one, where

VACUUM = -230.0  # logarithm of a pressure ratio that is zero for every purpose


@dataclass(frozen=True)
class Nozzle:
    """Gas on a polytrope, with incompressible liquid.

    `exponent` sets the gas's expansion and `sound_exponent` the boundary; where they
    are equal, the boundary is the flow's maximum. `gas_work` scales the gas's
    expansion work. `approach` is the squared ratio of throat to pipe area, or 0.
    """

    inlet_volume: Array
    gas: Array
    liquid: Array
    exponent: Array
    sound_exponent: Array
    gas_work: Array
    approach: Array

    @classmethod
    def of(
        cls,
        choke: Choke,
        exponent: Array,
        sound_exponent: Array | None = None,
        gas_work: Array = 1.0,
        approach: Array = 0.0,
    ) -> "Nozzle":
        gas = choke.x_gas / choke.rho_gas
        liquid = choke.slip * (1 - choke.x_gas) / choke.rho_liquid
        volume = gas + liquid
        sound = exponent if sound_exponent is None else sound_exponent
        return cls(volume, gas / volume, liquid / volume, not_one(exponent), sound, gas_work, approach)

    def volume(self, log_ratio: Array) -> Array:
        """Return the mixture's volume over its inlet volume."""
        return self.gas * np.exp(-log_ratio / self.exponent) + self.liquid

    def work(self, log_ratio: Array) -> Array:
        """Return the integral of v dp from the throat to the inlet, over p1 v1."""
        power = (self.exponent - 1) / self.exponent
        gas = self.gas * self.gas_work / power * np.expm1(power * log_ratio)
        return 0.0 - gas - self.liquid * np.expm1(log_ratio)

    def flux_squared(self, log_ratio: Array) -> Array:
        """Return the squared mass flux, times v1 / p1."""
        return 2 * self.work(log_ratio) / (self.volume(log_ratio) ** 2 - self.approach)

    def critical_log_ratio(self) -> Array:
        """Solve the boundary: eqs. 12, 18, 26, 33, 36, 45 and E-33 are all this one equation."""
        power = (self.exponent - 1) / self.exponent
        work_scale = self.gas * self.gas_work / power

        def excess_mach(log_ratio: Array) -> Array:
            ratio = np.exp(log_ratio)
            cooling = np.expm1(power * log_ratio)
            gas = self.gas * (1 + cooling) / ratio
            volume = gas + self.liquid
            work = self.liquid * (1 - ratio) - work_scale * cooling
            stiffness = self.sound_exponent * ratio * (self.gas_work * gas + self.liquid)
            half_mach_squared = work * volume * gas / (stiffness * (volume * volume - self.approach))
            return np.log(0.5 + half_mach_squared)  # nearly linear in the unknown

        has_gas = self.gas > 1e-90
        lowest = np.log(where(has_gas, self.gas, 1.0) / (2 + 2 * self.sound_exponent))
        # Only a fast approach or an exponent below 1 lifts the ratio above 2/3, and a close bracket saves steps.
        highest = where((self.approach < 0.01) & (self.exponent >= 1), np.log(0.7), 0.0)
        return where(has_gas, find_root(excess_mach, lowest, highest), VACUUM)


def flow_with_recovery(choke: Choke, nozzle: Nozzle, volume_factor: Array) -> ChokeFlow:
    """Return the flow at the larger of the critical ratio and Perry's ratio.

    `volume_factor` turns the nozzle's inlet volume into the model's mixture volume.
    """
    critical = nozzle.critical_log_ratio()
    critical_ratio = where(critical == VACUUM, 0.0, np.exp(critical))
    drop = choke.throat_drop
    is_critical = 1 - drop <= critical_ratio
    log_ratio = where(is_critical, critical, np.log1p(-where(is_critical, 0.0, drop)))
    volume = nozzle.inlet_volume * volume_factor
    flux = np.sqrt(nozzle.flux_squared(log_ratio) * choke.p1 / volume)
    return ChokeFlow(
        mass_flow=choke.CD * choke.area * flux + 0 * critical,  # no boundary, no flow
        is_critical=is_critical,
        critical_ratio=critical_ratio,
        actual_ratio=where(drop < 1, 1 - drop, 0.0),
        throat_velocity=flux * volume * nozzle.volume(log_ratio),
    )
