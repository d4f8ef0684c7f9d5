"""The table of choke models, with each one's defaults."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from xlflow.choke import slip as slips
from xlflow.choke.al_safran import al_safran
from xlflow.choke.case import Choke, ChokeFlow
from xlflow.choke.chisholm import chisholm
from xlflow.choke.hydro import hydro_long, hydro_short
from xlflow.choke.perkins import modified_perkins, perkins
from xlflow.choke.sachdeva import sachdeva
from xlflow.numerics import NAN, Array, Flag, or_default, where
from xlflow.properties import possible


@dataclass(frozen=True)
class ChokeModel:
    """Equations with their default CD and slip, and the slip law that the user chose, if any."""

    equations: Callable[[Choke], ChokeFlow]
    default_cd: float
    slip_law: slips.SlipLaw | None
    cd_is_contraction: bool = False
    viscosity_ratio: Array = slips.OIL_VISCOSITY / slips.GAS_VISCOSITY

    def slip(self, choke: Choke) -> Array:
        """Return the slip in use: the choke's own number, or else the law's."""
        if self.slip_law is None:
            return choke.slip
        by_law = self.slip_law(choke.x_gas, choke.rho_liquid / choke.rho_gas, self.viscosity_ratio)
        # Slip cancels for a single phase, where some laws give 0 or infinity.
        return or_default(choke.slip, where((choke.x_gas > 0) & (choke.x_gas < 1), by_law, 1.0))

    def flow(self, choke: Choke) -> ChokeFlow:
        with np.errstate(all="ignore"):
            return self.equations(replace(choke, CD=or_default(choke.CD, self.default_cd), slip=self.slip(choke)))

    def faults(self, choke: Choke) -> Iterator[Flag]:
        """Yield the readings that contradict each other."""
        yield Flag(choke.p_down > choke.p1, "p_down is above p1")
        yield Flag(choke.d_choke >= choke.d_pipe, "d_choke is not smaller than d_pipe: mm typed for m?")
        yield Flag(choke.rho_gas > choke.rho_liquid, "rho_gas is above rho_liquid: are they swapped?")
        has_gas, has_liquid = choke.x_gas > 0, choke.x_gas < 1
        yield from possible.gas(choke.p1, choke.rho_gas, has_gas)
        yield possible.liquid(choke.rho_liquid, has_liquid)
        yield possible.heat_capacity(np.minimum(choke.cv_gas, choke.c_liquid), has_gas & has_liquid)
        if self.cd_is_contraction:
            yield Flag(choke.CD > 1, "CD is the contraction coefficient here and cannot exceed 1")

    def notes(self, choke: Choke, result: ChokeFlow) -> Iterator[Flag]:
        """Yield the reasons to doubt a result."""
        no_gas = (choke.x_gas == 0) & (result.actual_ratio <= 0)
        yield Flag(no_gas, "the throat pressure reaches zero: the liquid would flash, which no model here covers")
        yield Flag(self.slip(choke) < 1, "the slip is below 1: the liquid outruns the gas")
        is_dense = (choke.x_gas > 0.5) & (choke.p1 >= 7e6)
        yield Flag(is_dense, "with one exponent k, so dense a gas can be 2 to 24 % off: use GasChoke_flow")
        if result.critical_ratio is NAN:
            choked = MODELS["Sachdeva"].flow(choke).is_critical
            yield Flag(choked, "this model has no critical flow, but Sachdeva's boundary is crossed")


MODELS = {
    "Sachdeva": ChokeModel(sachdeva, 0.75, slips.LAWS["Homogeneous"]),
    "Perkins": ChokeModel(perkins, 0.826, slips.LAWS["Homogeneous"]),
    "AlSafran": ChokeModel(al_safran, 0.75, slips.LAWS["Simpson-VBA"]),
    "ModSachdeva": ChokeModel(sachdeva, 0.65, slips.LAWS["Simpson-VBA"]),
    "ModPerkins": ChokeModel(modified_perkins, 0.80, slips.LAWS["Simpson-VBA"]),
    "HydroShort": ChokeModel(hydro_short, 0.62, slips.selmer_olsen, cd_is_contraction=True),
    "HydroLong": ChokeModel(hydro_long, 0.42, slips.selmer_olsen, cd_is_contraction=True),
    "Chisholm": ChokeModel(chisholm, 0.62, None),
}
