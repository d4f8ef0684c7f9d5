"""The flux of an ideal nozzle by CoolProp, a row at a time: the reference for the tests and the benchmark."""

import math

from CoolProp import CoolProp
from scipy.optimize import minimize_scalar

NATURAL_GAS = {"Methane": 0.9, "Ethane": 0.05, "Propane": 0.02, "Nitrogen": 0.01, "CO2": 0.02}


def coolprop_state(mixture, as_gas=True):
    state = CoolProp.AbstractState("HEOS", "&".join(mixture))
    if len(mixture) > 1:
        state.set_mole_fractions(list(mixture.values()))
        if as_gas:
            state.specify_phase(CoolProp.iphase_gas)
    return state


def greatest_flux(state, p_down, lowest_ratio=0.3):
    """Expand `state` along its isentrope."""
    p1, enthalpy, entropy = state.p(), state.hmass(), state.smass()

    def flux(pressure):
        state.update(CoolProp.PSmass_INPUTS, pressure, entropy)
        return state.rhomass() * math.sqrt(max(2 * (enthalpy - state.hmass()), 0))

    lowest = max(p_down, lowest_ratio * p1)
    best = minimize_scalar(lambda p: -flux(p), bounds=(lowest, p1), method="bounded", options={"xatol": 1e-4 * p1})
    return max(-best.fun, flux(lowest))


def gas_flux(state, p1, p_down, T):
    state.update(CoolProp.PT_INPUTS, p1, T)
    return greatest_flux(state, p_down)


def water_flux(state, p1, p_down, h_kjkg):
    state.update(CoolProp.HmassP_INPUTS, 1e3 * h_kjkg, p1)
    return greatest_flux(state, p_down, 0)
