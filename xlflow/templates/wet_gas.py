"""Wet-gas meters side by side, and the figures of Moore (1987)."""

from collections.abc import Sequence

from xlflow.meters.iso5167 import TAPS
from xlflow.meters.over_reading import MODELS, ORIFICE, VENTURI
from xlflow.templates import parts, rustad
from xlflow.templates.layout import charts, comparison
from xlflow.templates.layout.charts import Series
from xlflow.templates.layout.sheets import Column, Field, Table, Writer
from xlflow.templates.parts import converted, detail, result
from xlflow.xlsx.target import Target

_READINGS = (
    (60, 500, 60, 100, 66.667, 50, 800, 1.3),
    (60, 300, 60, 100, 90, 50, 800, 1.3),
    (90, 700, 60, 100, 80, 78, 760, 1.3),
    (40, 200, 60, 100, 95, 32, 820, 1.3),
    (120, 450, 75, 150, 85, 105, 720, 1.3),
    (75, 900, 75, 150, 98, 63, 780, 1.3),
)
# Moore's table 1: gas density, liquid density, the ratio of coefficients, and f(1).
_MOORE = {
    "Gas/distillate, 62 bar": (50.18, 758, 0.907, 0.706),
    "Air/water, 1 bar": (1.20, 1000, 0.980, 0.957),
    "Air/oil, 8 bar": (7.64, 760, 0.900, 0.886),
}


def build(target: Target) -> bytes:
    book = Writer("Wet-gas metering")
    start = book.start_sheet(
        "Wet-gas metering", "True gas flow from a Venturi or an orifice plate that carries liquid."
    )
    start.prose(
        "What to do",
        "1. Type readings on Venturi or on Orifice, whichever your meter is. Each sheet runs the models made for it.",
        "2. With reference gas flows, the errors sheet beside it gives each model's statistics.",
        "3. Moore shows what a little liquid does to an orifice plate. Rustad finds formation water from conductivity.",
        parts.EXAMPLES + " We have no measured wet-gas rows.",
        parts.NEEDS_ADD_IN,
    )
    start.prose("Limits", "Notes names each published limit that a row crosses. " + parts.ARRAYS, parts.MORE_ROWS)
    start.prose(
        "Credit",
        "A. Moore, The effects of liquids on orifice plates metering gas, North Sea Flow Metering Workshop (1987).",
        "R. Rustad and A. C. Baker, A new approach to measuring the gas and formation water flow rates in wet gas, "
        "North Sea Flow Measurement Workshop (2016).",
    )
    book.sheet("Set-up", "Set-up").fields(
        "For all rows",
        parts.PRESSURE_UNIT,
        Field("Venturi's dry C", 0.995, "ISO11583-Venturi sets its own", "Dry_C"),
        Field("Liquid factor H", 1, "1 hydrocarbon, 1.35 water, 0.79 wet steam", "Liquid_H"),
        Field("Gas viscosity", 1.2e-5, "Pa s, for the orifice's C", "mu_gas"),
        Field("Orifice taps", "flange", "", "Taps", choices=list(TAPS)),
    )
    meters = []
    for kind in (VENTURI, ORIFICE):
        names = [name for name, model in MODELS.items() if model.meter == kind or model.any_meter]
        tests = _readings(book, kind, names)
        errors = book.sheet(f"{kind.capitalize()} errors", f"The {kind} models against a reference gas flow")
        comparison.against_reference(errors, kind.capitalize(), tests, names)
        meters.append((errors, tests, names))
    _moore(book)
    rustad.add(book)
    data = comparison.data_sheet(errors)
    for errors, tests, names in meters:
        points = comparison.chart_points(data, tests, "reference", {name: name for name in names})
        comparison.parity(errors, *points, names, "Reference")
    return book.finish(target)


def _readings(book: Writer, kind: str, names: Sequence[str]) -> Table:
    sheet = book.sheet(kind.capitalize(), f"{kind.capitalize()} readings: true gas flow by each model", parts.EXAMPLES)

    def arguments(name: str) -> str:
        dry = "Dry_C" if kind == VENTURI and not MODELS[name].own_coefficient else ""
        readings = "{p1},{dp},{d_bore},{d_pipe},{x_gas},{rho_gas},{rho_liquid},{k}"
        return f'"{name}",{readings},{dry},Liquid_H,mu_gas,Taps,"{kind}"'

    iso = f"ISO11583-{kind}"
    audit = f"WetGas_details({arguments(iso)}"
    columns = [
        *parts.typed(
            _READINGS,
            ("p", "Pressure [pressure unit]"),
            ("mbar", "dp [mbar]"),
            ("bore", "Bore [mm]"),
            ("pipe", "Pipe [mm]"),
            ("percent", "Gas by mass [%]"),
            ("rho_gas", "Gas density [kg/m³]"),
            ("rho_liquid", "Liquid density [kg/m³]"),
            ("k", "Isentropic exponent"),
            ("measured", "Measured gas [kg/s]"),
        ),
        *(result(name, f"{name} [kg/s]", f"WetGas_flow({arguments(name)})") for name in names),
        detail(audit, 0, "X", "X"),
        detail(audit, 0, "Fr", "Fr, by ISO", "0.00"),
        detail(audit, 0, "over_reading", "Over-reading, by ISO"),
        detail(audit, 0, "liquid_flow", "Liquid, by ISO [kg/s]"),
        detail(audit, 0, "notes", f"Notes, by {iso}"),
        converted("p1", "p", "Pressure_unit", "Pa"),
        converted("dp", "mbar", '"mbar"', "Pa"),
        converted("d_bore", "bore", '"mm"', "m", "0.000"),
        converted("d_pipe", "pipe", '"mm"', "m", "0.000"),
        converted("x_gas", "percent", '"%"', "fraction", "0.0000"),
        comparison.reference_column(kind.capitalize(), names),
    ]
    table = sheet.table(parts.ROWS, columns, freeze=True)
    parts.show_units(sheet, table, p="Pressure_unit")
    return table


def _moore(book: Writer) -> None:
    sheet = book.sheet("Moore", "A little liquid in an orifice gas meter", "Table 1 and the curves of Moore (1987).")
    headers = {
        "rho_gas": "Gas density [kg/m³]",
        "rho_liquid": "Liquid density [kg/m³]",
        "ratio": "ε·C gas / C liquid",
    }
    cases = sheet.table(
        len(_MOORE),
        [
            Column("case", "Mixture", list(_MOORE), size=22),
            *(
                Column(key, header, [row[n] for row in _MOORE.values()], style="input")
                for n, (key, header) in enumerate(headers.items())
            ),
            result("f", "f(1), ours", "Moore_f({rho_gas},{rho_liquid},{ratio})"),
            Column("printed", "f(1), printed", [row[3] for row in _MOORE.values()]),
            result("gas", "At 5 % liquid: gas below reading", "1-Moore_gas_ratio(0.05,{f})", "0.0%"),
            Column("gas_printed", "Printed", [0.015], number_format="0.0%"),
            result("total", "At 5 % liquid: reading below total", "1-1/Moore_total_ratio(0.05,{f})", "0.0%"),
            Column("total_printed", "Printed", [0.035], number_format="0.0%"),
        ],
    )
    places = charts.tiles(sheet, 3)
    distillate, cuts = cases.cell("f", 0), (0, 0.4, 0.8, 1)
    ratios = sheet.table(
        11,
        [
            Column("y", "Liquid mass fraction", [step / 200 for step in range(11)]),
            *(
                result(name, f"Gas: {name}", f"Moore_gas_ratio({{y}},{cases.cell('f', row)})", "0.0000")
                for row, name in enumerate(_MOORE)
            ),
            *(
                result(
                    f"cut {n}",
                    f"Hydrocarbon, water cut {cut:g}",
                    f"Moore_hydrocarbon_ratio({{y}},{distillate},{cut})",
                    "0.0000",
                )
                for n, cut in enumerate(cuts)
            ),
        ],
    )
    pipes = (100, 300, 600)
    thresholds = sheet.table(
        10,
        [
            Column(
                "ratio",
                "Gas over liquid density",
                [0.005, 0.01, 0.02, 0.035, 0.05, 0.1, 0.15, 0.2, 0.28, 0.35],
            ),
            Column("rho", "Gas at 1000 kg/m³ of liquid", each="1000*{ratio}", style="working"),
            *(
                result(f"{d} mm", f"Threshold, {d} mm [m/s]", f"Moore_threshold({d / 1000},{{rho}},1000)", "0.00")
                for d in pipes
            ),
        ],
    )
    figures = {
        ("True over inferred gas (fig. 7)", "Liquid mass fraction", "Ratio"): [
            Series(name, ratios["y"], ratios[name]) for name in _MOORE
        ],
        ("Hydrocarbon over inferred, 62 bar (figs. 8b, 9b)", "Liquid mass fraction", "Ratio"): [
            Series(f"Water cut {cut:g}", ratios["y"], ratios[f"cut {n}"]) for n, cut in enumerate(cuts)
        ],
        ("No liquid gathers above (fig. 3)", "Gas over liquid density", "Gas velocity [m/s]"): [
            Series(f"{d} mm pipe", thresholds["ratio"], thresholds[f"{d} mm"]) for d in pipes
        ],
    }
    for (titles, series), place in zip(figures.items(), places, strict=True):
        charts.scatter(sheet, titles=titles, series=series, **place)
