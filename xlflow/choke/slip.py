"""Slip ratios: gas velocity over liquid velocity."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xlflow.numerics import Array, Mask

# Arguments: gas mass fraction, then density and viscosity as liquid over gas.
SlipLaw = Callable[[Array, Array, Array], Array]

# Table 3-1, in Pa s. Its gas value is printed ten times smaller, which we infer to be a slip.
OIL_VISCOSITY = 1.31e-3
GAS_VISCOSITY = 1.2e-5


@dataclass(frozen=True)
class GrolmesLeung:
    """A row of table 4-1, for eq. 47."""

    a0: float
    a1: float
    a2: float
    a3: float

    def __call__(self, x_gas: Array, density_ratio: Array, viscosity_ratio: Array) -> Array:
        slip = self.a0 * density_ratio ** (self.a2 + 1) * viscosity_ratio**self.a3
        return slip if self.a1 == 1 else slip * ((1 - x_gas) / x_gas) ** (self.a1 - 1)


def selmer_olsen(x_gas: Array, density_ratio: Array, viscosity_ratio: Array) -> Array:
    """Return the slip of the Hydro models (eq. 37)."""
    return np.sqrt(1 + x_gas * (density_ratio - 1)) * (1 + 0.6 * np.exp(-5 * x_gas))


# Table 4-1's constant slip is a number in place of a name.
LAWS: dict[str, SlipLaw] = {
    "Homogeneous": GrolmesLeung(1, 1, -1, 0),
    "Fauske": GrolmesLeung(1, 1, -1 / 2, 0),
    "Moody": GrolmesLeung(1, 1, -2 / 3, 0),
    "Simpson": GrolmesLeung(1, 1, -5 / 6, 0),
    "Simpson-VBA": GrolmesLeung(1, 1, -0.83, 0),
    "Thom": GrolmesLeung(1, 1, -0.89, 0.18),
    "Baroczy": GrolmesLeung(1, 0.74, -0.65, 0.13),
    "Lockhart-Martinelli": GrolmesLeung(0.28, 0.64, -0.36, 0.07),
    "Selmer-Olsen": selmer_olsen,
}


def needs_viscosity(law: SlipLaw | None) -> Mask:
    """Tell whether a slip depends on the viscosity ratio."""
    return law is not None and law(0.5, 10.0, 1.0) != law(0.5, 10.0, 2.0)
