"""Two-phase orifice metering of geothermal wells (Mubarok et al. 2017)."""

from dataclasses import replace

from xlflow.meters.geothermal import MODELS
from xlflow.meters.iso5167 import TAPS
from xlflow.templates import parts
from xlflow.templates.layout import comparison
from xlflow.templates.layout.charts import Series, scatter
from xlflow.templates.layout.sheets import Column, Field, Formula, Table, Writer
from xlflow.templates.parts import converted, detail, result
from xlflow.xlsx.target import Target

# Table 2's mean error in per cent, and figure 2's R². The paper prints no R² for its own form.
_PUBLISHED = {
    "HelbigZarrouk": (9, 0.9448),
    "Mubarok": (9, "not printed"),
    "Murdock": (13, 0.9344),
    "James": (11, 0.8832),
    "Lin": (11, 0.9317),
    "Zhang": (19, 0.933),
}
_TESTS = (
    (12, 0.3, 1200, 280, 400),
    (9, 0.2, 1050, 250, 400),
    (15, 0.45, 1400, 300, 450),
    (7, 0.15, 950, 200, 300),
    (20, 1.0, 1600, 270, 450),
    (11, 0.25, None, 240, 350),
    (13, 0.6, None, 260, 400),
)
_DISCHARGES = {"Example 6": (2.2, 250, 14), "Example 7": (2.6, 300, 103)}
_AMBIGUOUS = (
    "The pressure exponent of Helbig-Zarrouk and Mubarok is ambiguous in the paper. With dp in bar and D in m it can "
    "be read as 1: D·√(dp/D), 2: D^√(dp/D) or 3: D·dp^(1/D); 0 drops the term. Helbig-Zarrouk's readings agree at "
    "11.5 bar a and part elsewhere. Notes flags a row where they differ by more than 5 %."
)


def build(target: Target) -> bytes:
    book = Writer("Geothermal two-phase orifice")
    start = book.start_sheet("Geothermal two-phase orifice", "Total, steam and brine flow from an orifice plate.")
    start.prose(
        "What to do",
        "1. On Set-up, pick bar a or bar g, the taps and the reading of the pressure exponent.",
        "2. On Well tests, type pressure, differential pressure, enthalpy and the plate's size.",
        "If you do not know the enthalpy, leave it blank and type a discharge test with the same label on Discharge.",
        "3. With measured flows, Errors gives each correlation's statistics and a fitted correction factor. Without, "
        "it compares them with one correlation.",
        "4. Pressure shows how the correlations and the three readings part as the pressure changes.",
        parts.EXAMPLES,
        parts.NEEDS_ADD_IN,
    )
    start.prose(
        "Limits",
        _AMBIGUOUS,
        "The paper's 1,600 field rows are not available, so its figures are quoted here and not reproduced.",
        "The fluid is taken as pure water: no dissolved gas or salt. " + parts.ARRAYS,
        parts.MORE_ROWS,
    )
    start.prose("Credit", "Mubarok et al., Proceedings of the 39th New Zealand Geothermal Workshop (2017).")
    book.sheet("Set-up", "Set-up").fields(
        "For all rows",
        Field(
            "Pressure unit",
            "bar a",
            "bar g adds the atmosphere below",
            "Pressure_unit",
            choices=("bar a", "bar g"),
        ),
        Field("Atmospheric pressure at the site", 1.01325, "bar a; lower at altitude", "Atmosphere"),
        Field("Taps", "flange", "", "Taps", choices=list(TAPS)),
        Field("Reading of the pressure exponent", 1, "1, 2, 3 or 0: see Start", "Reading"),
        Field("Correlation for steam and brine", "HelbigZarrouk", "", "Model", choices=list(MODELS)),
    )
    tests = _well_tests(book, _discharge(book))
    errors = book.sheet(
        "Errors",
        "The correlations against a reference",
        "The published figures are for 1,600 rows that are not available.",
    )
    published = [
        Column(header, header, [_PUBLISHED[name][place] for name in MODELS], size=14)
        for place, header in enumerate(("Published mean error, table 2 [%]", "Published R², figure 2"))
    ]
    comparison.against_reference(errors, "Well", tests, list(MODELS), published)
    _pressure(book)
    points = comparison.chart_points(comparison.data_sheet(errors), tests, "reference", {n: n for n in MODELS})
    comparison.parity(errors, *points, list(MODELS), "Reference")
    return book.finish(target)


def _absolute(key: str) -> str:
    return f'IF({{{key}}}="","",1E5*({{{key}}}+IF(Pressure_unit="bar g",Atmosphere,0)))'


def _discharge(book: Writer) -> Table:
    sheet = book.sheet(
        "Discharge",
        "Discharge tests, by James's lip pressure",
        "A row of Well tests with no enthalpy takes that of the first row here with its label.",
        parts.EXAMPLES,
    )
    label, *typed = parts.typed(
        list(_DISCHARGES.values()),
        ("p", "Lip pressure [pressure unit]"),
        ("pipe", "Lip pipe [mm]"),
        ("weir", "Water over the weir [kg/s]"),
    )
    columns = [
        replace(label, values=list(_DISCHARGES)),
        *typed,
        result("h", "Enthalpy [kJ/kg]", "Lip_enthalpy_details({p_lip},{d_lip},{weir},1E5*Atmosphere)", "0", width=4),
        result("flow", "Total flow [kg/s]", number_format="0.0"),
        result("steam", "Steam from the silencer [kg/s]", number_format="0.0"),
        result("notes", "Notes", style="plain", size=70),
        Column("p_lip", "p_lip [Pa]", each=_absolute("p"), style="working", number_format="0"),
        converted("d_lip", "pipe", '"mm"', "m", "0.000"),
    ]
    table = sheet.table(parts.ROWS, columns, freeze=True)
    parts.show_units(sheet, table, p="Pressure_unit")
    return table


def _well_tests(book: Writer, discharges: Table) -> Table:
    sheet = book.sheet("Well tests", "Well tests, with all six correlations", parts.EXAMPLES)
    readings = "{p1},{dp},{h},{d_bore},{d_pipe},Taps,Reading"
    chosen = f"Geothermal_details(Model,{readings}"
    place = f"MATCH({{label}},{discharges['label']},0)"
    tested = f'IF({{label}}="","",IF(ISNUMBER({place}),INDEX({discharges["h"]},{place}),""))'
    columns = [
        *parts.typed(
            _TESTS,
            ("p", "Pressure [pressure unit]"),
            ("bar", "dp [bar]"),
            ("typed_h", "Enthalpy [kJ/kg]"),
            ("bore", "Bore [mm]"),
            ("pipe", "Pipe [mm]"),
            ("measured", "Measured [kg/s]"),
        ),
        *(result(name, f"{name} [kg/s]", f'Geothermal_flow("{name}",{readings})', "0.0") for name in MODELS),
        detail(chosen, 2, "dryness", "Dryness [kg/kg]"),
        detail(chosen, 2, "steam_flow", "Steam [kg/s]", "0.0"),
        detail(chosen, 2, "brine_flow", "Brine [kg/s]", "0.0"),
        detail(chosen, 2, "reading_spread", "Spread of the readings", "0.0%"),
        detail(chosen, 2, "notes", "Notes on the chosen correlation"),
        result(
            "fit",
            "Notes on Mubarok",
            f'Geothermal_details("Mubarok",{readings},,,"notes")',
            style="plain",
            size=55,
        ),
        Column("p1", "p1 [Pa]", each=_absolute("p"), style="working", number_format="0"),
        Column(
            "h",
            "Enthalpy in use [kJ/kg]",
            each=f'IF({{typed_h}}="",{tested},{{typed_h}})',
            style="working",
            number_format="0",
        ),
        converted("dp", "bar", '"bar"', "Pa"),
        converted("d_bore", "bore", '"mm"', "m", "0.000"),
        converted("d_pipe", "pipe", '"mm"', "m", "0.000"),
        comparison.reference_column("Well", list(MODELS)),
    ]
    table = sheet.table(parts.ROWS, columns, freeze=True)
    parts.show_units(sheet, table, p="Pressure_unit")
    return table


def _pressure(book: Writer) -> None:
    sheet = book.sheet("Pressure", "The correlations against pressure, and plate sizing", "An example plate and well.")
    top = sheet.row
    sheet.fields(
        "Example",
        Field("dp", 1, "bar", "Sweep_dp"),
        Field("Enthalpy", 1200, "kJ/kg", "Sweep_h"),
        Field("Bore", 280, "mm", "Sweep_bore"),
        Field("Pipe", 450, "mm", "Sweep_pipe"),
    )
    duty = "Model,Wanted_flow,1E5*Wanted_p"
    bore = f"1000*Geothermal_bore({duty},1E5*Sweep_dp,Sweep_h,Sweep_pipe/1000,Taps,Reading)"
    dp = f"Geothermal_dp({duty},Sweep_h,Sweep_bore/1000,Sweep_pipe/1000,Taps,Reading)/1E5"
    sheet.fields(
        "Sizing, by the chosen correlation",
        Field("Total flow", 100, "kg/s", "Wanted_flow"),
        Field("Pressure", 12, "bar a", "Wanted_p"),
        Field("Bore for that flow at the dp above", Formula(bore), "mm", "", "0.0"),
        Field("dp of that flow with the bore above", Formula(dp), "bar", "", "0.000"),
    )
    sheet.row = top + 20
    point = "{p1},1E5*Sweep_dp,Sweep_h,Sweep_bore/1000,Sweep_pipe/1000,Taps"
    readings = {f"Reading {number}": number for number in (1, 2, 3, 0)}
    curves = sheet.table(
        21,
        [
            Column("p", "Pressure [bar a]", range(5, 26)),
            Column("p1", "p1 [Pa]", each="1E5*{p}", style="working", number_format="0"),
            *(result(name, f"{name} [kg/s]", f'Geothermal_flow("{name}",{point},Reading)', "0.0") for name in MODELS),
            *(result(n, f"{n} [kg/s]", f"HelbigZarrouk_flow({point},{r})", "0.0") for n, r in readings.items()),
        ],
    )
    for place, (title, names) in enumerate(
        {"The six correlations": list(MODELS), "Helbig-Zarrouk's readings": list(readings)}.items()
    ):
        series = [Series(name, curves["p"], curves[name]) for name in names]
        titles = title, "Pressure [bar a]", "Total flow [kg/s]"
        scatter(sheet, (top, 4), titles, series, (460, 380), (465 * place, 0), {"min": 5, "max": 25})
