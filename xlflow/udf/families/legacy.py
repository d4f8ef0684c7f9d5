"""The thesis's functions as worksheet functions. They accept any number, as the VBA does."""

import inspect

from xlflow.legacy import catalogue
from xlflow.udf.arguments import Number
from xlflow.udf.calls import Body
from xlflow.udf.registry import declare
from xlflow.udf.screening import Parameter

_MEANINGS = {
    "x_1 x1 xg fg": "Gas mass fraction, 0 to 1",
    "fo": "Oil mass fraction of the total, 0 to 1",
    "fw": "Water mass fraction of the total, 0 to 1",
    "Cvg": "Gas heat capacity at constant volume, J/(kg K)",
    "Cvo": "Oil heat capacity, J/(kg K)",
    "cvw": "Water heat capacity, J/(kg K)",
    "Cv1": "Liquid heat capacity, J/(kg K)",
    "k julie_k": "The gas's cp/cv",
    "n Alsafran_n julie_n": "Polytropic exponent",
    "vg1 v1": "Gas specific volume upstream, m³/kg",
    "VG2 specificvol2": "Gas specific volume at the throat, m³/kg",
    "vL liquid_specificV": "Liquid specific volume, m³/kg",
    "y pr rc": "Throat pressure over upstream pressure",
    "density_liquid": "Liquid density, kg/m³",
    "density_gas": "Gas density, kg/m³",
    "density_oil": "Oil density, kg/m³",
    "density_water": "Water density, kg/m³",
    "CD": "Discharge coefficient",
    "p1 P_1": "Upstream pressure, Pa absolute",
    "pressure_drop": "Upstream less recovered pressure, Pa",
    "choke_diameter": "Choke diameter, m",
    "pipe_diameter": "Pipe diameter, m",
    "M": "Gas molar mass, kg/kmol",
    "Z": "Gas compressibility factor",
    "R": "Gas constant, 8314 J/(kmol K) with heat capacities in J/(kg K)",
    "area2": "Choke area, m²",
    "area1": "Pipe area, m²",
    "VelocityV2": "Throat velocity, m/s",
    "slip_R slip_ratio": "Gas velocity over liquid velocity",
    "Alpha_coefficient alpha_coeff": "Slip times the liquid's volume over the gas's",
}
_HELP = {name: meaning for names, meaning in _MEANINGS.items() for name in names.split()}
_OF_THE_LIQUID = {
    "fo": "Oil mass fraction of the LIQUID, 0 to 1",
    "fw": "Water mass fraction of the LIQUID, 0 to 1",
}
_OWN_HELP = {
    "Sachdeva_n": _OF_THE_LIQUID,
    "julianym_n": _OF_THE_LIQUID,
    "Alsafran_massflowrate": {"R": _HELP["y"]},
}

for _name, _function in catalogue.FUNCTIONS.items():
    _original = _name.removesuffix("_corrected")
    _help = _HELP | _OWN_HELP.get(_original, {})
    _parameters = tuple(Parameter(name, Number(_help[name])) for name in inspect.signature(_function).parameters)
    declare(Body(_function, _parameters, legacy=True, strict=_original not in catalogue.DROP_INS), "Thesis VBA")
