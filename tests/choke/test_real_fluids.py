"""Real gas and flashing water through a choke, and James's lip pressure."""

import numpy as np
import pytest
from CoolProp import CoolProp
from pytest import approx

import xlflow
from tests.support.cases import CHOKE
from tests.support.nozzles import NATURAL_GAS, coolprop_state, gas_flux, water_flux

BORE = (4 / np.pi) ** 0.5  # of one m², so that a flow is a flux
METHANE = {"Methane": 1.0}


@pytest.mark.parametrize(
    ("celsius", "fluxes"), [(40, [9189, 19472, 43268, 67661, 89999]), (80, [8462, 17511, 37264, 57873, 77768])]
)
def test_the_critical_flux_of_a_natural_gas(celsius, fluxes):
    p1 = np.array([50, 100, 200, 300, 400]) * 1e5
    assert xlflow.GasChoke_flow(NATURAL_GAS, p1, 1e5, celsius + 273.15, BORE) == approx(fluxes, abs=0.6)


@pytest.mark.parametrize("name", ["Methane", "Nitrogen", "Hydrogen"])
def test_a_gas_against_coolprop(name):
    draw, state = np.random.default_rng(0).uniform, coolprop_state({name: 1})
    p1, T, ratio = draw(2e6, 4e7, 60), draw(275, 420, 60), draw(0.05, 0.999, 60)
    expected = [gas_flux(state, *row) for row in zip(p1, p1 * ratio, T, strict=True)]
    assert xlflow.GasChoke_flow({name: 1}, p1, p1 * ratio, T, BORE) == approx(expected, rel=2e-3)


def test_the_details_and_limits_of_a_gas():
    thin = xlflow.GasChoke_details({"Ar": 1}, 1e4, [0, 9e3, 1e4, 1e4 - 1e-3], 300, 0.01, 0.8)
    assert list(thin.critical_ratio) == approx([0.75**2.5] * 4, rel=1e-3) and thin.throat_T[0] == approx(225, rel=1e-3)
    assert (
        list(thin.regime[:2]) == ["critical", "subcritical"] and thin.throat_p[1] == approx(9e3) and thin.flow[2] == 0
    )
    assert thin.flow[3] == approx(0.8 * np.pi / 4e4 * (2e-3 * thin.throat_density[3]) ** 0.5, rel=1e-4)
    assert thin.q_gas[0] == approx(thin.flow[0] * 86400 / 1.6895, rel=1e-4)


def test_a_throat_that_condenses_is_flagged_and_one_that_boils_is_refused():
    rich = {"C1": 92, "C2": 4, "C3": 2, "nC4": 1.5, "C6+": 0.5}
    assert "condensed or boiled in the throat" in xlflow.GasChoke_details(rich, 80e5, 20e5, 320, 0.01).notes[0]
    dense = xlflow.GasChoke_details({"CO2": 1}, [100e5, 100e5, 45e5], [20e5, 90e5, 10e5], [290, 290, 300], 0.01)
    assert np.isnan(dense.flow[0]) and "throat" in dense.notes[0] and "in the throat" in dense.notes[2]
    assert dense.flow[1] == approx(gas_flux(coolprop_state({"CO2": 1}), 100e5, 90e5, 290) * np.pi / 4e4, rel=2e-3)


def test_the_frozen_models_point_to_the_real_gas():
    dense = CHOKE | {"p1": 2e7, "x_gas": 1, "rho_gas": 150}
    assert "GasChoke_flow" in xlflow.Choke_details("Sachdeva", **dense).notes[0]


def test_flashing_water_against_coolprop():
    draw, state = np.random.default_rng(1).uniform, coolprop_state({"Water": 1})
    p1, ratio, dryness = 10 ** draw(5.2, 7.25, 150), draw(0.05, 0.995, 150), draw(-0.2, 1, 150) ** 3
    liquid, steam = (CoolProp.PropsSI("H", "P", p1, "Q", x, "Water") / 1e3 for x in (0, 1))
    h = np.where(np.arange(150) % 4, liquid + dryness * (steam - liquid), liquid * draw(0.3, 1, 150))
    expected = [water_flux(state, *row) for row in zip(p1, p1 * ratio, h, strict=True)]
    assert xlflow.Flashing_flow(p1, p1 * ratio, h, BORE) == approx(expected, rel=0.006)


def test_flashing_check_values_and_limits():
    details = xlflow.Flashing_details(
        [10e5, 30e5, 10e5, 10e5, 10e5], [1e5, 1e5, 9e5, 10e5, 1e5], [1165.6, 1008.4, 100, 1200, 3000], BORE
    )
    assert list(details.flow) == approx([2858, 14630, (2e5 * 997.5) ** 0.5, 0, np.nan], rel=1e-3, nan_ok=True)
    assert details.critical_ratio[0] == approx(0.635, abs=0.001) and "short nozzle" in details.notes[1]


def test_lip_pressure_in_jamess_own_units_and_back():
    psia, btu, feet = 30, 600, 0.5
    pounds = 11400 * psia**0.96 / btu**1.102 * np.pi / 4 * feet**2
    assert xlflow.Lip_flow(psia * 6894.757, feet * 0.3048, btu * 2.326) == approx(pounds * 0.45359237, rel=1e-3)
    h = np.random.default_rng(2).uniform(500, 2650, 30)
    liquid, steam = (CoolProp.PropsSI("H", "P", 9e4, "Q", x, "Water") / 1e3 for x in (0, 1))
    water = xlflow.Lip_flow(2e5, 0.2, h) * (steam - h) / (steam - liquid)
    assert xlflow.Lip_enthalpy(2e5, 0.2, water, 9e4) == approx(h, rel=2e-4)
    assert np.isnan(xlflow.Lip_enthalpy([2e5, 1e5], 0.2, [500, 10])).all()


def test_helbig_zarrouk_on_near_dry_steam_is_flagged():
    notes = xlflow.Geothermal_details("HelbigZarrouk", 30e5, 0.5e5, [2750, 1400], 0.28, 0.4).notes
    assert "near-dry steam" in notes[0] and "near-dry" not in notes[1]
