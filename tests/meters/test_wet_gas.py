import fluids
import numpy as np
import pytest
from pvtlib.metering import differential_pressure_flowmeters as pvtlib
from pytest import approx

from tests.support.cases import NUM, without
from xlflow import udf

ANNEX = {
    "p1": 6e6,
    "dp": 5e4,
    "d_bore": 0.06,
    "d_pipe": 0.1,
    "x_gas": 2 / 3,
    "rho_gas": 50,
    "rho_liquid": 800,
    "k": 1.3,
}
ORIFICE_MODELS = ["ISO11583-orifice", "Murdock", "Chisholm", "Lin"]


def test_the_two_examples_of_iso_tr_11583():
    flow, liquid, martinelli, _, over_reading, coefficient, *_, notes = udf.WetGas_details("ISO11583-Venturi", **ANNEX)[
        0
    ]
    assert (flow, over_reading, coefficient) == approx((5.31926, 1.235513, 0.975418), abs=5e-6)
    assert (liquid, martinelli, notes) == (approx(flow / 2), approx(0.125), "")
    assert udf.WetGas_loss_flow(6e6, 5e4, 12500, 0.06, 0.1, 50, 1000, 1.3, 1.35) == approx(6.3820, abs=1e-4)
    assert udf.deLeeuw_flow(**ANNEX) == approx(5.2446, abs=5e-5)


def test_the_ends_of_the_pressure_loss_route():
    dry, saturated = udf.WetGas_loss_details(6e6, 5e4, [1000, 40000], 0.06, 0.1, 50, 1000, 1.3)
    assert dry[2] == 0 and "taken as dry" in dry[-1]
    assert saturated[0] is NUM and "above any" in saturated[-1]


def test_the_pressure_loss_route_names_its_own_limits():
    assert "Fr/H is above 5.5" in udf.WetGas_loss_details(6e6, 2e5, 4e4, 0.06, 0.1, 50, 800, 1.3, item="notes")
    assert "density ratio is above" in udf.WetGas_loss_details(12e6, 5e4, 7e3, 0.06, 0.1, 100, 800, 1.3, item="notes")


def test_a_drop_beyond_the_equations_gives_no_number():
    assert udf.deLeeuw_flow(**ANNEX | {"dp": 5e6}) is NUM
    assert udf.WetGas_flow("Murdock", **ANNEX | {"dp": 5.9e6, "d_bore": 0.097}, C=0.6) is NUM
    assert "C is unusual" in udf.WetGas_details("Murdock", **ANNEX, C=0.995, item="notes")


def test_without_condensation_formation_water_has_no_bound():
    *_, most, note = udf.Rustad_details(100e5, 5e4, 0.06, 0.1, 350, 80, 1.3, 0.65, 300e5, 365, 0, 0.067)[0]
    assert most == "" and "cannot see formation water" in note


def test_agrees_with_pvtlib():
    draw = np.random.default_rng(0).uniform
    for _ in range(200):
        pipe, p1, dp, x, gas, liquid = (
            draw(0.05, 0.3),
            draw(2e6, 2e7),
            draw(2e3, 2e5),
            draw(0.5, 1),
            draw(20, 150),
            draw(600, 1050),
        )
        bore, h = pipe * draw(0.4, 0.75), draw(0.79, 1.35)
        theirs = pvtlib.calculate_flow_wetgas_venturi_ReaderHarrisGraham(
            pipe, bore, p1 / 1e5, dp / 100, gas, liquid, GMF=x, H=h, kappa=1.3
        )
        ours = udf.WetGas_flow("ISO11583-Venturi", p1, dp, bore, pipe, x, gas, liquid, 1.3, H=h)
        assert ours == approx(theirs["MassFlow_gas_corrected"] / 3600, rel=5e-5)


def test_with_no_liquid_each_model_is_its_dry_meter():
    dry = ANNEX | {"x_gas": 1}
    nozzle = fluids.flow_meter_discharge(
        0.1, 0.06, 6e6, 5.95e6, 50, 1, fluids.nozzle_expansibility(0.1, 0.06, 6e6, 5.95e6, 1.3)
    )
    assert udf.WetGas_flow(["deLeeuw", "homogeneous", "ISO11583-Venturi"], **dry) == approx(
        np.array([0.995, 0.995, 1]) * nozzle
    )
    plate = fluids.differential_pressure_meter_solver(
        D=0.1, D2=0.06, P1=6e6, P2=5.95e6, rho=50, mu=1.2e-5, k=1.3, meter_type="ISO 5167 orifice", taps="flange"
    )
    assert udf.WetGas_flow([*ORIFICE_MODELS, "homogeneous"], **dry, meter="orifice") == approx([plate] * 5, rel=1e-8)
    assert udf.WetGas_flow(["deLeeuw", *ORIFICE_MODELS], **ANNEX | {"dp": 0}) == [0] * 5


def test_over_readings():
    x, gas, liquid = 0.8, 50, 800
    martinelli = udf.Lockhart_Martinelli(x, gas, liquid)
    mixture = 1 / (x / gas + (1 - x) / liquid)
    assert udf.WetGas_overreading("homogeneous", martinelli, gas, liquid) == approx(np.sqrt(gas / mixture) / x)
    assert udf.WetGas_overreading("Murdock", 0.1, gas, liquid) == approx(1.126)
    assert udf.WetGas_overreading("Chisholm", 0.1, gas, liquid) == approx(np.sqrt(1 + 2.5 * 0.1 + 0.01))
    assert udf.WetGas_overreading("ISO11583-orifice", 0.1, gas, liquid, [1, 9]) == approx(
        [np.sqrt(1.01 + 0.1 * (16**n + 16**-n)) for n in (0.214, (0.5**0.5 - 0.1) ** 2)]
    )
    assert udf.WetGas_overreading(["deLeeuw", "ISO11583-Venturi"], 0.1, gas, liquid) == [NUM, NUM]  # no Fr
    assert udf.WetGas_overreading("Lin", 0.1, 600, liquid) is NUM  # his polynomial is negative there
    velocity = 5 / 50 / (np.pi / 4 * 0.01)
    assert udf.Gas_Froude(5, 0.1, gas, liquid) == approx(velocity / np.sqrt(0.981) * np.sqrt(50 / 750))


@pytest.mark.parametrize(("model", "dp"), [("deLeeuw", (7500, 8800)), ("ISO11583-orifice", (18000, 22000))])
def test_the_iteration_ends_across_the_step_at_froude_1_5(model, dp):
    rows = udf.WetGas_details(model, **ANNEX | {"dp": np.linspace(*dp, 4000)})
    flow, froude, over_reading = (np.array([row[n] for row in rows], float) for n in (0, 3, 4))
    assert froude[0] < 1.5 < froude[-1] and (np.diff(flow) > 0).all()
    assert udf.Gas_Froude(flow, 0.1, 50, 800) == approx(froude, rel=1e-9)
    assert udf.WetGas_overreading(model, 0.125, 50, 800, froude) == approx(over_reading, rel=1e-12)


def test_each_limit_that_is_crossed_is_named():
    case = ANNEX | {"d_pipe": 0.04, "d_bore": 0.032, "x_gas": 0.2, "rho_gas": 10, "dp": 300}
    notes = udf.WetGas_details("ISO11583-Venturi", **case, item="notes")
    assert all(limit in notes for limit in ("X is above 0.3", "beta", "throat's Fr", "density ratio", "d_pipe"))
    assert "Venturi only" in udf.WetGas_details("deLeeuw", **ANNEX, meter="orifice", item="notes")
    assert udf.WetGas_flow("ISO11583-Venturi", **ANNEX, C=0.99) is NUM


def test_dp_inverts_the_flow():
    models = ["deLeeuw", "ISO11583-Venturi", *ORIFICE_MODELS]
    assert udf.WetGas_dp(models, udf.WetGas_flow(models, **ANNEX), **without(ANNEX, "dp")) == approx(
        [5e4] * 6, rel=1e-8
    )


def test_moores_table_and_conclusions():
    f = udf.Moore_f([50.18, 1.2, 7.64], [758, 1000, 760], [0.907, 0.98, 0.9])
    assert f == approx([0.706, 0.957, 0.886], abs=5e-4)
    assert 1 - udf.Moore_gas_ratio(0.05, f[0]) == approx(0.015, abs=5e-4)
    assert 1 - 1 / udf.Moore_total_ratio(0.05, f[0]) == approx(0.035, abs=5e-4)
    assert udf.Moore_hydrocarbon_ratio(0.05, f[0], f[0]) == approx(1)
    assert udf.Gas_Froude(udf.Moore_threshold(0.2, 50, 800) * 50 * np.pi * 0.01, 0.2, 50, 800) ** 2 == approx(0.15)
    assert udf.Moore_quality(fluids.Zivi(0.7, 800, 50), 50, 800, 16 ** (1 / 3)) == approx(0.7)


RATE = udf.Unit_convert(50, "MMscf/d", "Sm3/d")
CONDENSED = udf.Condensed_water(RATE, 250e5, 413.15, 220e5, 388.15)
GAS = udf.Standard_mass_flow(
    0, RATE, 0, 0.554, 35
)  # the paper names no gas; this is ideal methane, 109 kg/m³ at the meter
SALTY = udf.Salinity_from_gl(70)


def rustads_well(formation, condensate=0.0):
    """Return what the meter would read with this much formation water and condensate, in kg/s."""
    densities = np.array([*udf.Brine_density([0, SALTY], 220e5, 388.15), 700])
    liquids = np.array([CONDENSED, formation, condensate])
    x_gas, density = GAS / (GAS + liquids.sum()), liquids.sum() / (liquids / densities).sum()
    dp = udf.WetGas_dp("deLeeuw", GAS, 220e5, 0.06, 0.1, x_gas, 109, density, 1.5)
    conductivity = udf.Brine_conductivity(udf.Mixed_salinity(CONDENSED, formation, SALTY), 388.15)
    return [220e5, dp, 0.06, 0.1, 388.15, 109, 1.5, 0.554, 250e5, 413.15, conductivity, SALTY]


def test_rustads_example():
    leaving = 3600 * udf.Water_vapour_flow(RATE, 250e5, 413.15)
    assert (leaving, 3600 * CONDENSED) == approx((627, 295), rel=0.05)
    assert (leaving, 3600 * CONDENSED) == approx((649, 304), abs=1)
    barrels_550 = udf.Unit_convert(550, "bbl/d", "Sm3/s") * udf.Brine_density(SALTY, 101325, 288.15)
    dry, wet = (udf.Rustad_details(*rustads_well(water))[0] for water in (0, barrels_550))
    assert dry[7] - 1 == approx(0.005, abs=5e-4) and wet[7] - 1 == approx(0.07, abs=5e-3)
    assert wet[5] == approx(0.0342, rel=0.05)


@pytest.mark.parametrize(("formation", "condensate"), [(0, 0), (1e-3, 0), (0.3, 0.2), (1.1, 0)])
def test_forward_then_inverse_closes(formation, condensate):
    result = udf.Rustad_details(*rustads_well(formation, condensate), condensate / GAS, 700)[0]
    assert result[:4] == approx([GAS, CONDENSED, formation, condensate], rel=1e-6)
    assert udf.Formation_water(CONDENSED, result[4], SALTY) == approx(formation, rel=1e-6)


def test_salinity_at_or_near_the_formations():
    readings = rustads_well(1.1)
    flow, _, water, *_, low, high, least, most, note = udf.Rustad_details(*readings)[0]
    assert low < flow < high and least < water < most and "near the formation" in note
    assert flow - low > high - flow  # too high a conductivity costs more, as the paper notes
    assert udf.Rustad_details(*rustads_well(0.05), item="notes", vapour="real") == ""
    assert "ideal gas" in udf.Rustad_details(*rustads_well(0.05)[:12], None, None, None, None, "notes")
    limit = udf.Brine_conductivity(SALTY, 388.15)
    readings[10] = [limit, limit + 1, limit - 0.1]
    at, above, under = udf.Rustad_details(*readings)
    assert at[0] is above[0] is NUM and "at or above" in at[-1]
    assert under[12] == "" and "no upper bound" in under[-1]
    assert udf.Formation_water(0.1, [0.07, 0.08], 0.07) == [NUM, NUM]
