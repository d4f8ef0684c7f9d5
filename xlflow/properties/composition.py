"""GERG-2008's components, and compositions as laboratories print them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlflow.numerics import Vector


class Component(NamedTuple):
    """Critical temperature (K), pressure (bar) and density (mol/l), acentric factor, and g/mol."""

    t_critical: float
    p_critical: float
    d_critical: float
    acentric: float
    molar_mass: float
    spellings: str


# The constants are those that CoolProp 8 gives. Rings count as the alkane with as many carbons.
COMPONENTS = {
    "methane": Component(190.6, 45.99, 10.14, 0.01142, 16.04, "C1 CH4"),
    "ethane": Component(305.3, 48.72, 6.857, 0.099, 30.07, "C2 C2H6"),
    "propane": Component(369.9, 42.51, 5, 0.1521, 44.1, "C3 C3H8"),
    "isobutane": Component(407.8, 36.29, 3.88, 0.1835, 58.12, "iC4 iC4H10 ibutane isoC4 methylpropane"),
    "n_butane": Component(425.1, 37.96, 3.923, 0.2008, 58.12, "C4 nC4 nC4H10 butane"),
    "isopentane": Component(460.3, 33.78, 3.271, 0.2274, 72.15, "iC5 iC5H12 ipentane isoC5 neopentane neoC5"),
    "n_pentane": Component(469.7, 33.68, 3.21, 0.251, 72.15, "C5 nC5 nC5H12 pentane cyclopentane"),
    "hexane": Component(507.8, 30.44, 2.706, 0.3003, 86.18, "C6 nC6 C6H14 nC6H14 nhexane hexanes cyclohexane benzene"),
    "heptane": Component(541.2, 27.74, 2.244, 0.349, 100.2, "C7 nC7 C7H16 nheptane heptanes toluene"),
    "octane": Component(568.7, 24.84, 2.031, 0.3975, 114.2, "C8 nC8 C8H18 noctane octanes xylenes"),
    "nonane": Component(594.5, 22.82, 1.81, 0.4433, 128.3, "C9 nC9 C9H20 nnonane nonanes"),
    "decane": Component(
        617.7, 21.01, 1.64, 0.4884, 142.3, "C10 nC10 C10H22 ndecane decanes C11 C12 undecanes dodecanes"
    ),
    "nitrogen": Component(126.2, 33.96, 11.18, 0.0372, 28.01, "N2"),
    "carbon_dioxide": Component(304.1, 73.77, 10.62, 0.2239, 44.01, "CO2"),
    "carbon_monoxide": Component(132.9, 34.98, 10.85, 0.0497, 28.01, "CO"),
    "hydrogen_sulfide": Component(373.1, 89.99, 10.19, 0.1005, 34.08, "H2S hydrogensulphide"),
    "hydrogen": Component(33.14, 12.96, 15.5, -0.219, 2.016, "H2"),
    "oxygen": Component(154.6, 50.46, 13.34, 0.0222, 32, "O2"),
    "water": Component(647.1, 220.6, 17.87, 0.3443, 18.02, "H2O"),
    "helium": Component(5.195, 2.283, 17.38, -0.3835, 4.003, "He"),
    "argon": Component(150.7, 48.63, 13.41, -0.00219, 39.95, "Ar"),
}
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_PLUS = re.compile(r"(\+|plus|andheavier)$")


def _plain(name: str) -> str:
    return re.sub(r"[\s_.\-\u2010-\u2015]", "", name.translate(_SUBSCRIPTS)).lower()


_KEYS = {_plain(name): key for key, component in COMPONENTS.items() for name in [key, *component.spellings.split()]}


class CompositionError(ValueError):
    """Amounts that are no mixture."""


class UnknownComponent(CompositionError):
    """A name that is none of GERG-2008's components."""


@dataclass(frozen=True)
class Mixture:
    """Mole fractions above 0, by component. `has_plus` tells that a plus fraction stands among them."""

    fractions: dict[str, float]
    has_plus: bool = False

    @property
    def moles(self) -> Vector:
        return np.array(list(self.fractions.values()))

    def each(self, constant: str) -> Vector:
        return np.array([getattr(COMPONENTS[key], constant) for key in self.fractions])

    def mean(self, constant: str) -> float:
        return float(self.moles @ self.each(constant))

    def share(self, *keys: str) -> float:
        return sum(self.fractions.get(key, 0.0) for key in keys)


def _component(name: str) -> str:
    """Read C1, Methane, or both as in "Methane (C1)". A plus fraction counts as its lightest normal alkane."""
    spellings = [_plain(part) for part in re.split(r"[(),/]", name) if part.strip()]
    keys = {_KEYS.get(_PLUS.sub("", spelling)) for spelling in spellings}
    if len(keys) != 1 or not (key := keys.pop()):
        raise UnknownComponent(f"component '{name}' is not one of GERG-2008's")
    return key


def mixture(amounts: Iterable[tuple[str, float]]) -> Mixture:
    """Normalise named fractions or percentages. A row named Total is left out."""
    totals: dict[str, float] = {}
    seen: set[str] = set()
    has_plus = False
    for name, amount in amounts:
        if _plain(name) in ("total", "totals", "sum"):
            continue
        key = _component(name)
        if amount < 0:
            raise CompositionError(f"component '{name}' has a negative amount")
        if _plain(name) in seen:
            raise CompositionError(f"component '{name}' is listed twice")
        seen.add(_plain(name))
        totals[key] = totals.get(key, 0.0) + amount
        has_plus |= amount > 0 and bool(_PLUS.search(_plain(name).rstrip(")")))
    total = sum(totals.values())
    if not (0.99 <= total <= 1.01 or 99 <= total <= 101):
        raise CompositionError(f"the composition sums to {total:g}, not to 1 or 100 within 1 %")
    return Mixture({key: amount / total for key, amount in totals.items() if amount > 1e-15 * total}, has_plus)
