"""Condensed and formation water in a gas well's stream, by Rustad and Baker (2016).

The paper's vapour is an ideal gas, which holds too little water at depth. Salinity is by mass, which eq. 8 needs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlflow.numerics import NAN, Array, Flag, where
from xlflow.properties import brine, water_in_gas
from xlflow.properties.constants import WATER_MOLAR_MASS

# The mole fraction of water in saturated gas, from pressure and temperature.
Vapour = Callable[[Array, Array], Array]
VAPOURS: dict[str, Vapour] = {"ideal": water_in_gas.ideal_mole_fraction, "real": water_in_gas.real_mole_fraction}


def condensed_per_mole(
    vapour: Vapour, p_reservoir: Array, t_reservoir: Array, pressure: Array, temperature: Array
) -> Array:
    """Return kg of water that a mole of gas drops between reservoir and meter (eqs. 1, 4 and 6), at least 0."""
    return WATER_MOLAR_MASS * np.maximum(vapour(p_reservoir, t_reservoir) - vapour(pressure, temperature), 0.0)


def far_from_real(used: Array, real: Array) -> Flag:
    return Flag(
        np.abs(used - real) > 0.1 * real, 'the ideal gas is over 10 % off in its water here: set vapour to "real"'
    )


def formation_water(condensed: Array, salinity: Array, formation_salinity: Array) -> Array:
    """Return the formation water that brings `condensed` water to the measured salinity (eq. 9)."""
    return where(salinity < formation_salinity, condensed * salinity / (formation_salinity - salinity), NAN)


def mixed_salinity(condensed: Array, formation: Array, formation_salinity: Array) -> Array:
    """Return the salinity at the meter (eq. 8)."""
    return formation_salinity * formation / (formation + condensed)


class Liquids(NamedTuple):
    """Masses per kg of gas, and the density of their mixture."""

    condensed: Array
    formation: Array
    condensate: Array
    density: Array

    @property
    def x_gas(self) -> Array:
        return 1 / (1 + self.condensed + self.formation + self.condensate)


@dataclass(frozen=True)
class GasWell:
    """A well at its meter. `condensed` water and `condensate` are kg per kg of gas."""

    pressure: Array
    temperature: Array
    condensed: Array
    formation_salinity: Array
    condensate: Array
    rho_condensate: Array

    def liquids(self, conductivity: Array) -> Liquids:
        """Return the liquids that a measured conductivity implies; their volumes add (eq. 20)."""
        salinity = brine.salinity_from_conductivity(conductivity, self.temperature)
        # Compared as conductivities, so that rounding in the inverse cannot slip under the limit.
        limit = brine.conductivity(self.formation_salinity, self.temperature) * (1 - 1e-12)
        # With no condensed water to dilute it, any salt at all means an unknown amount of brine.
        salinity = where((conductivity < limit) & ((self.condensed > 0) | (conductivity == 0)), salinity, NAN)
        formation = formation_water(self.condensed, salinity, self.formation_salinity)
        fresh = brine.density(0.0, self.pressure, self.temperature)
        volume = (
            self.condensed / fresh
            + formation / brine.density(self.formation_salinity, self.pressure, self.temperature)
            + where(self.condensate > 0, self.condensate / self.rho_condensate, 0.0)
        )
        mass = self.condensed + formation + self.condensate
        return Liquids(self.condensed, formation, self.condensate, where(mass == 0, fresh, mass / volume))
