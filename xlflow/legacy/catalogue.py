"""Which legacy functions there are, which are defective, and which pairs Solver balanced."""

from collections.abc import Callable
from inspect import isfunction
from typing import NamedTuple

from xlflow.legacy import al_safran, modified_perkins, perkins, sachdeva
from xlflow.numerics import Array


class Boundary(NamedTuple):
    """Two sides, the name of their ratio argument, and the function that solves them."""

    lhs: str
    rhs: str
    ratio: str
    drop_in: str


BOUNDARIES = (
    Boundary("SachdevaLHS", "sachdevaRHS", "y", "Sachdeva_yc"),
    Boundary("julianymLHS", "julianymRHS", "y", "julianym_yc"),
    Boundary("perkins_LHS", "Perkins_RHS", "pr", "Perkins_prc"),
    Boundary("Al_SafranLHS", "Al_SafranRHS", "rc", "Al_Safran_rc"),
    Boundary("julieLHS", "julieRHS", "pr", "julie_prc"),
)

_LOST_WORK = "n/(n-1) is computed as 0, so the gas's expansion work is lost"
_WRONG_SIGN = "the gas term of the boundary has the wrong sign"
DEFECTS = {
    "P_3": "missing brackets lose Perry's pressure recovery",
    "Al_SafranLHS": _LOST_WORK,
    "Al_SafranRHS": _LOST_WORK,
    "Alsafran_massflowrate": _LOST_WORK,
    "Al_Safran_rc": _LOST_WORK,
    "julieLHS": _WRONG_SIGN,
    "julie_prc": _WRONG_SIGN,
}

FUNCTIONS: dict[str, Callable[..., Array]] = {
    name: function
    for module in (sachdeva, perkins, al_safran, modified_perkins)
    for name, function in vars(module).items()
    if isfunction(function) and function.__module__ == module.__name__ and not name.startswith("_")
}
DROP_INS = tuple(boundary.drop_in for boundary in BOUNDARIES)
VBA_FUNCTIONS = tuple(name for name in FUNCTIONS if name not in DROP_INS and not name.endswith("_corrected"))
FLOW_FUNCTIONS = tuple(name for name in VBA_FUNCTIONS if name.endswith(("massflowrate", "mass_flow_rate")))
# The argument at which a function on the way to a flow takes the throat's pressure ratio.
FLOW_RATIOS = {"Sachdeva_massflowrate": "y", "julianym_massflowrate": "y", "Alsafran_massflowrate": "R"}
FLOW_RATIOS |= {"julie_massflowrate": "pr", "velocity_2": "pr", "specificv2": "pr"}
