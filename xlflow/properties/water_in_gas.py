"""The water that a sweet gas holds, and the temperature at which it forms hydrates."""

from collections.abc import Iterator

import numpy as np

from xlflow.numerics import NAN, Array, Flag, outside, where
from xlflow.properties import brine
from xlflow.properties.constants import MOLES_PER_SM3, POUND, PSI, SM3_PER_SCF, WATER_MOLAR_MASS, ZERO_CELSIUS

VAPOUR_PER_SM3 = WATER_MOLAR_MASS * MOLES_PER_SM3  # kg, of pure vapour


def ideal_mole_fraction(pressure: Array, temperature: Array) -> Array:
    """Return the share of water in a saturated ideal gas; NaN if the water would boil."""
    fraction = brine.vapour_pressure(temperature) / pressure
    return where(fraction < 1, fraction, NAN)


def real_mole_fraction(pressure: Array, temperature: Array) -> Array:
    """Return the share of water in a saturated sweet gas, by Bukacek (1955): the ideal gas's, and a dissolved part."""
    pounds_per_mmscf = 10 ** (6.69449 - 3083.87 / (1.8 * temperature))
    fraction = ideal_mole_fraction(pressure, temperature) + pounds_per_mmscf * POUND / (
        1e6 * SM3_PER_SCF * VAPOUR_PER_SM3
    )
    return np.minimum(fraction, 1.0)


def salinity_factor(salinity: Array) -> Array:
    """Return the water in gas over brine, as a share of that over fresh water (as in Danesh 1998)."""
    return 1 - 0.492 * salinity - 1.7672 * salinity**2


def limits(pressure: Array, temperature: Array) -> Iterator[Flag]:
    yield outside(pressure / 1e5, 1, 690, "Bukacek: p in bar")
    yield outside(temperature - ZERO_CELSIUS, 15, 238, "Bukacek: T in °C")


def hydrate_temperature(pressure: Array, gas_gravity: Array) -> Array:
    """Return the temperature below which a sweet gas and fresh water form hydrates (Towler and Mokhatab 2005)."""
    log_psia, log_gravity = np.log(pressure / PSI), np.log(gas_gravity)
    fahrenheit = 13.47 * log_psia + 34.27 * log_gravity - 1.675 * log_psia * log_gravity - 20.35
    return (fahrenheit + 459.67) / 1.8


def hydrate_limits(pressure: Array, gas_gravity: Array) -> Iterator[Flag]:
    """Yield the edges of Katz's gravity chart, to which the correlation was fitted."""
    yield Flag(gas_gravity > 1, "hydrates: the gas gravity is above 1")
    yield Flag(gas_gravity < 0.58, "hydrates: for nearly pure methane this is up to 8 K too warm")
    yield Flag(pressure > 4000 * PSI, "hydrates: p is above 276 bar")
    yield Flag(hydrate_temperature(pressure, gas_gravity) < ZERO_CELSIUS, "hydrates: below 0 °C, where ice forms too")
