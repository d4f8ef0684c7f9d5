"""Two-phase orifice metering of geothermal wells."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from xlflow.meters import geothermal, sizing
from xlflow.meters.geothermal import Correlation, Well
from xlflow.meters.iso5167 import Meter
from xlflow.numerics import NAN, Array, Flag
from xlflow.properties.steam import saturation
from xlflow.udf import glossary as g
from xlflow.udf.arguments import Name, Number
from xlflow.udf.calls import Report
from xlflow.udf.families.fluids import SATURATION_RANGE, Enthalpy
from xlflow.udf.families.orifices import FLANGE, NO_BORE, NO_DP
from xlflow.udf.glossary import UNSET
from xlflow.udf.registry import row_function

CATEGORY = "Geothermal"

Model = Annotated[Correlation, Name("Correlation", geothermal.MODELS)]
Reading = Annotated[
    Array,
    Number(
        "The ambiguous pressure exponent, dp in bar: 1 (default) D*sqrt(dp/D); 2 D^sqrt(dp/D); 3 D*dp^(1/D); 0 none",
        least=0,
        most=3,
    ),
]
SteamExponent = Annotated[Array, Number("Isentropic exponent of the steam; 1.3 by default", above=1, most=5)]
ThermalFactor = Annotated[
    Array,
    Number("Thermal factor; by default eq. 8 for a stainless plate in a steel pipe", least=0.9, most=1.1),
]
_AUDIT = "dryness steam_flow brine_flow C_liquid C_steam expansibility Fa reading_spread"


def _report(model: Correlation, well: Well) -> Report:
    flow = geothermal.mass_flow(model, well)

    def columns() -> tuple[Array, ...]:
        x = well.dryness
        factors = (*well.coefficients, well.expansibility, well.thermal_factor)
        if model is geothermal.mubarok:  # its fit stands in for these
            factors = (NAN, NAN, NAN, well.given_thermal_factor)
        return x, x * flow, (1 - x) * flow, *factors, geothermal.reading_spread(model, well)

    faults = [Flag(np.isnan(well.steam.temperature), SATURATION_RANGE), *well.faults()]
    faults.append(Flag(flow < 0, "the correlation is negative here, far outside its range"))
    return Report(flow, faults, columns, lambda: geothermal.notes(model, well))


# fmt: off
@row_function(CATEGORY, f"flow {_AUDIT}")
def Geothermal_flow(
    model: Model, p1: g.UpstreamPressure, dp: g.DifferentialPressure, h_kJkg: Enthalpy, d_bore: g.BoreDiameter,
    d_pipe: g.PipeDiameter, taps: g.TapPositions = FLANGE, reading: Reading = 1.0, k: SteamExponent = 1.3,
    Fa: ThermalFactor = UNSET,
) -> Report:
    """Total steam and brine flow through an orifice plate, kg/s (Mubarok et al. 2017).

    The pressure exponent of HelbigZarrouk and Mubarok is ambiguous in the paper: see `reading`.
    """
    meter = Meter(d_bore, d_pipe, taps)
    return _report(model, Well(meter, p1, dp, h_kJkg, saturation(p1), reading, k, Fa))


@row_function(CATEGORY, f"d_bore {_AUDIT}")
def Geothermal_bore(
    model: Model, m: g.MassFlow, p1: g.UpstreamPressure, dp: g.DifferentialPressure, h_kJkg: Enthalpy,
    d_pipe: g.PipeDiameter, taps: g.TapPositions = FLANGE, reading: Reading = 1.0, k: SteamExponent = 1.3,
    Fa: ThermalFactor = UNSET,
) -> Report:
    """Bore, m, that passes a well's total flow at a chosen differential pressure."""
    well = Well(Meter(NAN, d_pipe), p1, dp, h_kJkg, saturation(p1), reading, k, Fa)

    def at(d_bore: Array) -> Well:
        return replace(well, meter=Meter(d_bore, d_pipe, taps))

    bore = sizing.bore_for(lambda trial: geothermal.mass_flow(model, at(trial)), m, d_pipe)
    return replace(_report(model, at(bore)), value=bore, unsolved=NO_BORE)


@row_function(CATEGORY, f"dp {_AUDIT}")
def Geothermal_dp(
    model: Model, m: g.MassFlow, p1: g.UpstreamPressure, h_kJkg: Enthalpy, d_bore: g.BoreDiameter,
    d_pipe: g.PipeDiameter, taps: g.TapPositions = FLANGE, reading: Reading = 1.0, k: SteamExponent = 1.3,
    Fa: ThermalFactor = UNSET,
) -> Report:
    """The smallest differential pressure, Pa, at which a plate passes a well's total flow."""
    well = Well(Meter(d_bore, d_pipe, taps), p1, NAN, h_kJkg, saturation(p1), reading, k, Fa)
    dp = sizing.dp_for(lambda trial: geothermal.mass_flow(model, replace(well, dp=trial)), m, p1)
    return replace(_report(model, replace(well, dp=dp)), value=dp, unsolved=NO_DP)
# fmt: on


Geothermal_flow.with_details("Geothermal_details")
Geothermal_bore.with_details("Geothermal_bore_details")
Geothermal_dp.with_details("Geothermal_dp_details")
Geothermal_flow.for_model(
    "HelbigZarrouk_flow",
    "HelbigZarrouk",
    "Total steam and brine flow, kg/s, by Helbig and Zarrouk (2012). Its pressure exponent is ambiguous: see reading.",
)
