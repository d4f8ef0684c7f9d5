"""Natural gas from its composition, by GERG-2008 through pyaga8. No phase split is made."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from xlflow.numerics import Array

_SPELLINGS = {
    "methane": "C1 CH4",
    "ethane": "C2 C2H6",
    "propane": "C3 C3H8",
    "isobutane": "iC4 iC4H10 ibutane isoC4",
    "n_butane": "C4 nC4 nC4H10 butane",
    "isopentane": "iC5 iC5H12 ipentane isoC5",
    "n_pentane": "C5 nC5 nC5H12 pentane",
    "hexane": "C6 nC6 C6H14 nC6H14 nhexane hexanes C6+ C6plus hexane+ hexanes+ hexanesplus",
    "heptane": "C7 nC7 C7H16 nheptane heptanes",
    "octane": "C8 nC8 C8H18 noctane octanes",
    "nonane": "C9 nC9 C9H20 nnonane nonanes",
    "decane": "C10 nC10 C10H22 ndecane decanes",
    "nitrogen": "N2",
    "carbon_dioxide": "CO2",
    "carbon_monoxide": "CO",
    "hydrogen_sulfide": "H2S hydrogensulphide",
    "hydrogen": "H2",
    "oxygen": "O2",
    "water": "H2O",
    "helium": "He",
    "argon": "Ar",
}
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.translate(_SUBSCRIPTS)).lower()


_COMPONENTS = {_plain(name): key for key, names in _SPELLINGS.items() for name in [key, *names.split()]}


class CompositionError(ValueError):
    """Amounts that are no mixture."""


class UnknownComponent(CompositionError):
    """A name that is none of GERG-2008's components."""


class GasState(NamedTuple):
    """kg/m³, Z, cp/cv, J/(kg K), g/mol and the isentropic exponent."""

    density: Array
    z: Array
    heat_capacity_ratio: Array
    cv: Array
    molar_mass: Array
    isentropic_exponent: Array


def mole_fractions(amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
    """Normalise named fractions or percentages. C6+ counts as hexane."""
    totals: dict[str, float] = {}
    seen = set()
    for name, amount in amounts:
        if _plain(name) not in _COMPONENTS:
            raise UnknownComponent(f"component '{name}' is not one of GERG-2008's")
        if amount < 0:
            raise CompositionError(f"component '{name}' has a negative amount")
        if _plain(name) in seen:
            raise CompositionError(f"component '{name}' is listed twice")
        seen.add(_plain(name))
        component = _COMPONENTS[_plain(name)]
        totals[component] = totals.get(component, 0.0) + amount
    total = sum(totals.values())
    if not (0.99 <= total <= 1.01 or 99 <= total <= 101):
        raise CompositionError(f"the composition sums to {total:g}, not to 1 or 100 within 1 %")
    return {component: amount / total for component, amount in totals.items()}


def gerg2008(fractions: dict[str, float], pressure: Array, temperature: Array) -> GasState:
    """Return the single-phase state, or NaN where no stable density is found."""
    import pyaga8

    composition = pyaga8.Composition()
    for component, fraction in fractions.items():
        setattr(composition, component, fraction)
    gas = pyaga8.Gerg2008()
    gas.set_composition(composition)
    pressures, temperatures = np.broadcast_arrays(pressure, temperature)
    states = np.full((len(GasState._fields), pressures.size), np.nan)
    for row, (p, t) in enumerate(zip(pressures.flat, temperatures.flat, strict=True)):
        gas.pressure, gas.temperature, gas.d = p / 1e3, t, 0.0
        try:
            gas.calc_density(1)
        except (RuntimeError, ValueError):
            continue
        gas.calc_properties()
        if gas.cv > 0 and gas.dp_dd > 0:
            states[:, row] = gas.d * gas.mm, gas.z, gas.cp / gas.cv, 1e3 * gas.cv / gas.mm, gas.mm, gas.kappa
    return GasState(*states.reshape(-1, *pressures.shape))
