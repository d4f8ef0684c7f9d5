"""Units that a table does not state: shown by its other columns, safe to assume, or a guess to ask about."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from xlflow.properties.units import UNITS, find_unit
from xlflow.tables.families import ARGUMENTS, RATES, VOLUME_RATES
from xlflow.tables.notation import PerCent, only_numbers

_FIELD_UNITS = {UNITS[name] for name in ("psi", "psig", "degF", "STB/d", "scf/d", "Mscf/d", "MMscf/d", "scf/STB")}
_RATIOS = {"GOR": ("Sm3/Sm3", "scf/STB", "Mscf/STB"), "water_cut": ("fraction", "%")}
_RATIOS["GLR"] = _RATIOS["GOR"]
_NOT_SI = {"p1": (0, 2e4), "T": (-100, 200), "d_choke": (1.5, np.inf)}  # medians that no choke has in Pa, K and m
_LARGEST_USUAL_GOR = 300  # Sm3/Sm3; a larger number is as likely to be scf/STB


class Verdict(NamedTuple):
    """`reason` says why the unit is sure; without one it is a guess."""

    unit: str
    reason: str = ""


class Units:
    """`ours` are the columns under an argument's own name."""

    def __init__(self, columns: Mapping[str, pd.Series], stated: Mapping[str, str], ours: Collection[str]) -> None:
        self._columns, self._stated, self._ours = columns, stated, ours
        self._is_field = any(find_unit(unit) in _FIELD_UNITS for unit in stated.values() if unit)
        self._is_si = "p1" in ours and not stated.get("p1") and self._median("p1") >= 2e4

    def _median(self, name: str) -> float:
        values = only_numbers(self._columns[name]) if name in self._columns else pd.Series(dtype=float)
        values = values[values != 0].dropna()
        return float(values.median()) if len(values) else np.nan

    def verdict(self, name: str) -> Verdict | None:
        """Return the unit of a column that states none, or None if it is the function's own or makes no difference."""
        if not getattr(ARGUMENTS[name], "unit", "") or np.isnan(median := self._median(name)):
            return None
        column = self._columns[name]
        if name in _RATIOS:
            is_shown = column.dtype != float and all(
                isinstance(c, PerCent) for c in column if type(c) is not str and c == c
            )
            return None if is_shown else self._ratio(name)
        if name in VOLUME_RATES:
            if name in self._ours and (self._is_si or not self._is_field) and not self._gas_looks_small():
                return Verdict("Sm3/d", "the function's unit")
            return Verdict(self._guess(name))
        low, high = _NOT_SI.get(name, (0, 0))
        follows_p1 = name in ("p_down", "dp") and not self._stated.get("p1") and self._median("p1") < 2e4
        return Verdict(self._guess(name)) if name not in self._ours or low < median < high or follows_p1 else None

    def _gas_looks_small(self) -> bool:
        """Gas in Mscf beside oil in barrels gives a ratio near 1, where Sm³ give 20 or more."""
        is_unstated = not self._stated.get("q_gas") and not self._stated.get("q_oil")
        return is_unstated and self._median("q_gas") < 10 * self._median("q_oil")

    def _guess(self, name: str) -> str:
        is_field = self._is_field or self._gas_looks_small() or 400 < self._median("p1") < 2e4
        median = self._median(name)
        if name == "q_gas":
            return ("MMscf/d" if median < 30 else "Mscf/d") if is_field else "Sm3/d"
        if name in VOLUME_RATES:
            return "STB/d" if is_field else "Sm3/d"
        if name == "T":
            return "K" if median > 273 else "degF" if is_field or median > 130 else "degC"
        if name == "d_choke":
            return "m" if median < 0.2 else "in" if median < 4 else "64ths"
        if name in ("p1", "p_down", "dp"):
            return "Pa" if self._median("p1") >= 2e4 else ("psi" if is_field else "bar") + "g" * (name != "dp")
        return str(getattr(ARGUMENTS[name], "unit", ""))

    def _from_rates(self, name: str) -> pd.Series | None:
        """Return the ratio that the rates give, where they are there."""
        rates = {}
        for rate in RATES:
            unit = find_unit(self._stated.get(rate) or "Sm3/d")
            if rate in self._columns and unit:
                rates[rate] = only_numbers(self._columns[rate]) * unit.scale
        oil, gas, water = (rates.get(rate, np.nan) for rate in RATES)
        ratio = {"GOR": gas / oil, "GLR": gas / (oil + water), "water_cut": water / (oil + water)}[name]
        return ratio if isinstance(ratio, pd.Series) else None

    def _ratio(self, name: str) -> Verdict:
        values, units = only_numbers(self._columns[name]), _RATIOS[name]
        expected = self._from_rates(name)
        scales = (
            pd.Series(dtype=float) if expected is None else (expected / values).replace([0, np.inf], np.nan).dropna()
        )
        if len(scales):
            misfits = {unit: abs(np.log(abs(scales.median()) / UNITS[unit].scale)) for unit in units}
            best = min(misfits, key=misfits.__getitem__)
            return Verdict(best, "the rates show it" * bool(misfits[best] < 0.3))
        if name == "water_cut":
            above_one = (values > 1).sum() / (values > 0).sum()
            if above_one > 0.5:
                return Verdict("%", "its values are above 1")
            if name in self._ours and above_one < 0.1:
                return Verdict("fraction", "the function's unit")
            return Verdict("%")
        is_small = self._median(name) <= _LARGEST_USUAL_GOR
        if name in self._ours and (self._is_si or (is_small and not self._is_field)):
            return Verdict("Sm3/Sm3", "the function's unit")
        return Verdict("Sm3/Sm3" if is_small and not self._is_field else "scf/STB")
