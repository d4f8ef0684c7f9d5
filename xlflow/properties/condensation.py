"""How much of a mixture splits off as a second phase, by Peng and Robinson's (1976) equation.

It is a check, not a property: good to a few kelvin in the dew point. Water is judged by its content at saturation.
"""

import numpy as np

from xlflow.numerics import Vector, find_root
from xlflow.properties import water_in_gas
from xlflow.properties.composition import Mixture
from xlflow.properties.constants import WATER_MOLAR_MASS

# Typical interaction coefficients of these gases with a hydrocarbon.
_INTERACTION = {"carbon_dioxide": 0.12, "nitrogen": 0.06, "hydrogen_sulfide": 0.07}
_STEPS = 80


class _Cubic:
    """Rows of pressures and temperatures. Compositions have a row for each, and a column a component."""

    def __init__(self, mixture: Mixture, pressure: Vector, temperature: Vector) -> None:
        acentric = mixture.each("acentric")
        t, p = temperature[:, None] / mixture.each("t_critical"), pressure[:, None] / 1e5 / mixture.each("p_critical")
        alpha_root = 1 + (0.37464 + 1.54226 * acentric - 0.26992 * acentric**2) * (1 - np.sqrt(t))
        self.a_root, self.b = np.sqrt(0.45724 * p) / t * abs(alpha_root), 0.0778 * p / t
        self.log_wilson = 5.373 * (1 + acentric) * (1 - 1 / t) - np.log(p)
        own = np.array([_INTERACTION.get(key, 0.0) for key in mixture.fractions])
        # Between hydrocarbons, the coefficient grows with their difference in size (Chueh and Prausnitz 1967).
        size = np.cbrt(mixture.each("d_critical"))
        by_size = (2 * np.sqrt(size[:, None] * size) / (size[:, None] + size)) ** 1.2
        self.attraction = np.where(own[:, None] == own, by_size, 1 - abs(own[:, None] - own))

    def log_fugacity(self, x: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Return each component's log fugacity coefficient, in the phase with less Gibbs energy."""
        a_root, b_each = self.a_root[rows], self.b[rows]
        pulls = a_root * ((x * a_root) @ self.attraction)
        a, b = (x * pulls).sum(1, keepdims=True), (x * b_each).sum(1, keepdims=True)
        c2, c1, c0 = b - 1, a - 3 * b**2 - 2 * b, b**3 + b**2 - a * b
        q, r = (c2**2 - 3 * c1) / 9, (2 * c2**3 - 9 * c2 * c1 + 27 * c0) / 54
        lone, angle = -np.cbrt(r + np.copysign(np.sqrt(r**2 - q**3), r)), np.arccos(r / np.sqrt(q**3)) / 3
        outer = -2 * np.sqrt(q) * np.cos(angle + np.array([0, 2 * np.pi / 3]))
        z = np.where(r**2 > q**3, lone + q / lone, outer) - c2 / 3
        free, bound = np.log(z - b), a / (8**0.5 * b) * np.log((z + (1 + 2**0.5) * b) / (z + (1 - 2**0.5) * b))
        gibbs = z - free - bound
        z, free, bound = (np.where(gibbs[:, :1] < gibbs[:, 1:], v[:, :1], v[:, 1:]) for v in (z, free, bound))
        return b_each / b * (z - 1) - free - bound * (2 * pulls / a - b_each / b)


def _unstable_towards(cubic: _Cubic, feed: Vector, log_k: np.ndarray) -> np.ndarray:
    """Return the log K of a new phase that would lower the Gibbs energy (Michelsen 1982), or NaN."""
    rows = np.arange(len(log_k))
    in_feed, found = cubic.log_fugacity(np.broadcast_to(feed, log_k.shape), rows), np.full(log_k.shape, np.nan)
    for _ in range(_STEPS):
        amounts = feed * np.exp(log_k)
        following = in_feed[rows] - cubic.log_fugacity(amounts / amounts.sum(1, keepdims=True), rows)
        splits = 1 + (amounts * (log_k - following - 1)).sum(1) < -1e-8
        found[rows[splits]] = following[splits]
        going = ~splits & (abs(following - log_k).max(1) > 1e-5) & (abs(following).max(1) > 1e-2)
        rows, log_k = rows[going], following[going]
        if not rows.size:
            break
    return found


def _lesser_phase(mixture: Mixture, pressure: Vector, temperature: Vector) -> Vector:
    cubic, feed, result = _Cubic(mixture, pressure, temperature), mixture.moles, np.zeros(pressure.size)
    heavier, lighter = (_unstable_towards(cubic, feed, sign * cubic.log_wilson) for sign in (-1, 1))
    rows = np.flatnonzero(~np.isnan(heavier[:, 0]) | ~np.isnan(lighter[:, 0]))
    log_k = (np.nan_to_num(lighter) - np.nan_to_num(heavier))[rows]
    for _ in range(_STEPS):
        if not rows.size:
            break
        excess = np.expm1(log_k)

        def imbalance(share: Vector, excess: np.ndarray = excess) -> Vector:
            return np.arcsinh((feed * excess / (1 + np.reshape(share, (-1, 1)) * excess)).sum(1))

        vapour = find_root(imbalance, 0.0, 1 - 1e-12, tolerance=1e-9)
        vapour = np.where(np.isnan(vapour), imbalance(np.zeros(1)) > 0, vapour)[:, None]
        x = feed / (1 + vapour * excess)
        x, y = (phase / phase.sum(1, keepdims=True) for phase in (x, x * (1 + excess)))
        by_mass = vapour[:, 0] * (y @ mixture.each("molar_mass")) / mixture.mean("molar_mass")
        result[rows] = np.fmax(np.minimum(by_mass, 1 - by_mass), 1e-9)
        following = cubic.log_fugacity(x, rows) - cubic.log_fugacity(y, rows)
        going = abs(following - log_k).max(1) > 1e-4
        rows, log_k = rows[going], following[going]
    return result


def second_phase(mixture: Mixture, pressure: Vector, temperature: Vector) -> Vector:
    """Return the mass fraction that is not in the main phase at equilibrium; 0 for one phase."""
    water, result = mixture.share("water"), np.zeros(pressure.size)
    dry = Mixture({key: share / (1 - water) for key, share in mixture.fractions.items() if key != "water"})
    if len(dry.fractions) > 1:
        rows = np.flatnonzero(temperature < dry.each("t_critical").max())
        result[rows] = _lesser_phase(dry, pressure[rows], temperature[rows])
    if water and dry.fractions:
        saturated = water_in_gas.real_mole_fraction(pressure, temperature)
        result += (
            np.fmax((water - saturated) / (1 - saturated), 0) * 1e3 * WATER_MOLAR_MASS / mixture.mean("molar_mass")
        )
    return result
