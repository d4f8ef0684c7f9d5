"""A real gas through an ideal nozzle: the greatest flux along its isentrope, down to the back pressure."""

from typing import NamedTuple

import numpy as np

from xlflow.numerics import Vector
from xlflow.properties.gas import Gas, State

_STEPS = 60


class Throat(NamedTuple):
    state: State
    velocity: Vector
    is_critical: np.ndarray

    @property
    def flux(self) -> Vector:
        return self.state.density * self.velocity


def throat(gas: Gas, inlet: State, p_down: Vector) -> Throat:
    """Expand from rest until the gas is sonic or at `p_down`. It stays one phase, even where that is metastable.

    Each Newton step moves the density towards the nearer of the two ends, and the temperature back onto the isentrope.
    """
    size = p_down.size
    table, velocity, is_critical = (
        np.full((len(State._fields), size), np.nan),
        np.full(size, np.nan),
        np.zeros(size, bool),
    )
    rows, state = np.arange(size), inlet
    steepening = np.clip((inlet.isentropic_exponent + 1) / 2, 1, 8)  # 1 + d ln(sound) / d ln(density)
    for _ in range(_STEPS):
        warming = (inlet.entropy[rows] - state.entropy) / state.cv * state.temperature
        pressure = state.pressure + state.dp_dt * warming
        work = inlet.enthalpy[rows] - state.enthalpy - (state.cv + state.dp_dt / state.density) * warming
        sound = np.where((state.dp_drho > 0) & (state.cv > 0), state.sound_squared, np.nan)
        to_sonic = (2 * work / sound - 1) / (2 * steepening)
        to_back = (p_down[rows] - pressure) / (state.density * sound)
        step = np.clip(np.maximum(to_sonic, to_back), -0.3, 0.3)
        is_there = (abs(step) < 1e-10) & (abs(warming) < 1e-8)
        done = rows[is_there]
        table[:, done], is_critical[done] = np.array(state)[:, is_there], (to_sonic > to_back)[is_there]
        velocity[done] = np.sqrt(2 * np.maximum(work - step * sound, 0))[is_there]
        going = ~is_there & ~np.isnan(step)
        if not going.any():
            break
        cooling = np.exp(step * state.dp_dt / (state.density * state.cv))
        following = gas.at_density(
            (state.density * np.exp(step))[going], ((state.temperature + warming) * cooling)[going]
        )
        measured = 1 + np.log(following.sound_squared / sound[going]) / (2 * step[going])
        steepening = np.where(abs(step[going]) > 0.02, np.clip(measured, 0.7, 8), steepening[going])
        rows, state = rows[going], following
    return Throat(State(*table), velocity, is_critical)
