import numpy as np
import pytest
from iapws import IAPWS97
from pytest import approx

from tests.support.cases import NUM, VALUE, read_csv
from xlflow import udf

NAMES = ["N2", "CO2", "C1", "C2", "C3", "i-C4", "C4", "i-C5", "C5", "C6+", "H2O"]
FRACTIONS = [0.0156, 0.0079, 0.8304, 0.0763, 0.0238, 0.0052, 0.0141, 0.0041, 0.0048, 0.0044, 0.0134]
TABLE_3_1 = [list(pair) for pair in zip(NAMES, FRACTIONS, strict=True)]


def test_gerg_gives_the_check_values_of_table_3_1():
    state = [f(TABLE_3_1, 1e6, 323.15) for f in (udf.Gas_density, udf.Gas_Z, udf.Gas_k)]
    assert state == approx([7.535, 0.9797, 1.276], abs=5e-4)


def test_thin_argon_is_an_ideal_monatomic_gas():
    assert [f([["Ar", 1]], 100, 300) for f in (udf.Gas_k, udf.Gas_kappa)] == approx([5 / 3] * 2, rel=1e-4)
    assert udf.Gas_cv([["argon", 100]], 100, 300) == approx(1.5 * 8314.46 / 39.948, rel=1e-4)


def test_spellings_per_cent_and_layout_do_not_matter():
    words = [
        "Nitrogen",
        "carbon dioxide",
        "METHANE",
        "C₂H₆",
        "Propane",
        "Iso- Butane",
        "n-Butane",
        "isopentane",
        "nC5",
        "Hexanes+",
        "Water",
    ]
    across = [[*words, None], [100 * fraction for fraction in FRACTIONS] + [None]]
    assert udf.Gas_density(across, 5e6, 330) == approx(udf.Gas_density(TABLE_3_1, 5e6, 330), rel=1e-12)


@pytest.mark.parametrize(
    ("composition", "error", "words"),
    [
        ([["C1", 0.9], ["C30", 0.1]], VALUE, "C30"),
        ([["C1", 0.8], ["C2", 0.1]], NUM, "sums to 0.9"),
        ([["C1", 1.1], ["C2", -0.1]], NUM, "negative"),
        ([["C1", 0.5], ["c1", 0.5]], NUM, "twice"),
        ([["C1", "0,9"], ["C2", 0.1], ["C3", 0]], VALUE, "number"),
    ],
)
def test_a_bad_composition_is_explained(composition, error, words):
    density, *_, note = udf.Gas_details(composition, 1e6, 300)[0]
    assert density is error and words in note


def test_a_gas_row_does_not_depend_on_the_one_before():
    pressures = [3e7, 1e5, 1.5e7, 2e6]
    assert udf.Gas_density(TABLE_3_1, pressures, 350) == [udf.Gas_density(TABLE_3_1, p, 350) for p in pressures]


def test_the_thesis_heavy_end():
    assert (udf.API_density(43), udf.Cragoe_molar_mass(43)) == approx((810.89, 163.99), abs=0.005)


def test_black_oil_gas_is_near_gerg():
    lean = [["C1", 88], ["C2", 7], ["C3", 3.5], ["nC4", 1.5]]
    gravity = udf.Gas_details(lean, 1e5, 300, "molar_mass") / 28.9647
    pressures = [1e5, 2e6, 1e7, 2.5e7]
    assert udf.BlackOil_rho_gas(pressures, 350, gravity, 35, 100, 0) == approx(
        udf.Gas_density(lean, pressures, 350), rel=0.025
    )


def test_solution_gas_inverts_standings_bubble_point():
    # His equation is explicit in pressure: 350 scf/STB, gas gravity 0.75, 30 API and 200 F.
    bubble_psia = 18.2 * ((350 / 0.75) ** 0.83 * 10 ** (0.00091 * 200 - 0.0125 * 30) - 1.4)
    gor, bubble = udf.Unit_convert(350, "scf/STB", "Sm3/Sm3"), bubble_psia * 6894.757293
    below, at, above = udf.BlackOil_details([0.99 * bubble, bubble, 2 * bubble], 366.48333, 0.75, 30, gor, 0.2)
    assert below[0] > 1e-4 and at[0] == approx(0, abs=1e-7) and above[0] == 0
    assert above[6] == approx(gor) and at[7] == approx(1.22, abs=0.005) and above[7] < at[7]


def test_black_oil_conserves_mass():
    x_gas, _, rho_liquid, rho_oil, rho_water, x_water, dissolved, *_ = udf.BlackOil_details(
        4e6, 340, 0.8, 35, 150, 0.4
    )[0]
    oil, gas, water, _ = udf.Standard_rates(10, 0.8, 35, 150, 0.4)[0]
    assert (gas / oil, water / (oil + water)) == approx((150, 0.4))
    assert udf.Standard_mass_flow(oil, gas, water, 0.8, 35) == approx(10)
    assert x_gas * 10 * 86400 == approx((gas - dissolved * oil) * 0.8 * 1.2250, rel=1e-4)  # air at 15 C
    assert x_water * (1 - x_gas) * 10 * 86400 == approx(water * 999.1, rel=1.5e-3)
    assert 1 / rho_liquid == approx(x_water / rho_water + (1 - x_water) / rho_oil)
    assert udf.BlackOil_x_gas(4e6, 340, 0.8, 35, [0, 150], [0.3, 1]) == [0, 0]


def test_a_volatile_oil_is_flagged_or_refused():
    volatile, impossible = udf.BlackOil_details([300e5, 450e5], 330, 0.85, [45, 58], [400, 3000], 0)
    assert "Rs" in volatile[-1] and impossible[0] is NUM


def test_steam_is_within_1e_7_of_iapws():
    pressures = [*np.exp(np.random.default_rng(0).uniform(np.log(700), np.log(160e5), 60)), 1e3, 160e5, 161e5, 220e5]
    for pressure, ours in zip(pressures, udf.Steam_details(pressures), strict=True):
        water, steam = (IAPWS97(P=pressure / 1e6, x=x) for x in (0, 1))
        assert ours[:-1] == approx([water.T, water.rho, steam.rho, water.h, steam.h, water.mu, steam.mu], rel=1e-7)
    assert udf.Steam_temperature([500, 230e5]) == [NUM, NUM]
    assert udf.Steam_dryness(1e6, [IAPWS97(P=1, x=0.3).h, 500, 3000]) == [approx(0.3), NUM, NUM]


def test_vapour_pressure_follows_iapws():
    kelvins = [280.0, 373.15, 413.15, 600.0]
    assert udf.Water_vapour_pressure(kelvins) == approx([IAPWS97(T=t, x=0).P * 1e6 for t in kelvins], rel=3e-4)


def test_brine_density_against_measurements(shared):
    molality, bar, kelvin, measured = read_csv(shared / "nacl_density.csv").values()
    salinity = molality * 0.058443 / (1 + molality * 0.058443)
    errors = 100 * abs(udf.Brine_density(salinity, 1e5 * bar, kelvin) / (1000 * measured) - 1)
    assert (errors.mean(), errors.max()) == approx((0.33, 1.06), abs=0.01)


def test_conductivity_and_salinity():
    assert udf.Brine_conductivity(0.00058443 / 1.00058443, 298.15) == approx(0.117822, abs=1e-6)
    salinities = [0, 1e-6, 0.035, 0.26]
    for kelvin in (293.15, 388.15, 473.15):
        assert udf.Brine_salinity(udf.Brine_conductivity(salinities, kelvin), kelvin) == approx(salinities, rel=1e-11)
    assert udf.Salinity_from_gl(udf.Salinity_to_gl(salinities)) == approx(salinities, rel=1e-11)
    assert udf.Brine_salinity(500, 300) is NUM


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (10, "barg", "Pa", 1101325),
        (0, "psig", "psia", 14.695949),
        (32, "64ths", "mm", 12.7),
        (1000, "STB/d", "Sm³/d", 158.987295),
        (1, "MMscf/d", "sm3/d", 28316.846592 * 288.15 / 288.705556),
        (36, "t/h", "kg/s", 10),
        (212, "°F", "degC", 100),
        (5, "%", "fraction", 0.05),
        (1, "MPa", "mPa", 1e9),
    ],
)
def test_units(value, source, target, expected):
    assert udf.Unit_convert(value, source, target) == approx(expected, rel=1e-7)
    assert udf.Unit_convert(expected, target, source) == approx(value, abs=1e-4)


def test_units_of_different_things_are_refused():
    assert udf.Unit_convert(1, ["bar", "STB/d", "furlong", "m"], ["m", "MMscf/d", "m", "mm"]) == [VALUE] * 3 + [1000]
