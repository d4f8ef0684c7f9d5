"""James's (1962) discharge test: critical flow of steam and water from the lip of an open pipe."""

from collections.abc import Iterator

import numpy as np

from xlflow.numerics import Array, Flag, circle_area, find_root, outside
from xlflow.properties.constants import ATMOSPHERE
from xlflow.properties.steam import Saturation


def mass_flow(p_lip: Array, d_lip: Array, h_kjkg: Array) -> Array:
    """Return the total flow. James's constant is 11,400 in lb/(ft² s), Btu/lb and psia."""
    return circle_area(d_lip) * 1.839e6 * (p_lip / 1e5) ** 0.96 / h_kjkg**1.102


def enthalpy(p_lip: Array, d_lip: Array, m_water: Array, silencer: Saturation) -> Array:
    """Return the enthalpy at which the discharge, flashed in the silencer, leaves this much water for the weir."""

    def excess_water(h_kjkg: Array) -> Array:
        return np.arcsinh(1 - silencer.dryness(h_kjkg) - m_water / mass_flow(p_lip, d_lip, h_kjkg))

    return find_root(excess_water, silencer.h_liquid, silencer.h_steam)


def limits(p_lip: Array, h_kjkg: Array) -> Iterator[Flag]:
    yield Flag(p_lip <= ATMOSPHERE, "p_lip is not above 1 atm: it must be absolute, and the discharge critical")
    yield Flag(p_lip > 4.4e5, "James: p_lip is above 4.4 bar")
    yield outside(h_kjkg, 535, 2790, "James: the enthalpy in kJ/kg")
