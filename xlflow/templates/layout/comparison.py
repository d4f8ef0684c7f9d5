"""The error analysis that every workbook shares: statistics, a fitted factor and parity charts."""

from collections.abc import Iterable, Mapping, Sequence

from xlflow.templates.layout import charts
from xlflow.templates.layout.charts import PARKED, Series
from xlflow.templates.layout.sheets import Column, Field, Formula, Sheet, Table
from xlflow.udf.cells import Cell

MOST_POINTS = 500  # in a chart; a longer table is sampled evenly
STATISTICS = ("Mean error ε₁ [%]", "Absolute error ε₂ [%]", "Standard deviation σ [%]")


def statistics_columns(prefix: str = "", key: str = "") -> list[Column]:
    """Return the four columns of a row count and the three statistics."""
    columns = [Column(f"{key}rows", f"{prefix}Rows covered", style="result", number_format="0")]
    for name, header in zip(("mean", "abs", "std"), STATISTICS, strict=True):
        columns.append(Column(key + name, prefix + header, style="result", number_format="0.00", size=14))
    return columns


def error_table(
    sheet: Sheet,
    labels: Sequence[Column],
    calls: Sequence[str],
    beside: Sequence[Column] = (),
    results: Sequence[Iterable[Cell]] = (),
) -> Table:
    """Write one live call of Error_table a row, with its `results` if they are known."""
    fit = [
        Column("r2", "R²", style="result", number_format="0.0000"),
        Column("factor", "Fitted correction factor", style="result", number_format="0.000"),
    ]
    table = sheet.table(len(calls), [*labels, *statistics_columns(), *fit, *beside])
    for row, call in enumerate(calls):
        sheet.across(table, "rows", "factor", row, call, results[row] if results else ())
    return table


def chart_points(
    data_sheet: Sheet, tests: Table, reference: str, models: Mapping[str, str], residuals: bool = False
) -> tuple[Table, Table]:
    """Write the points that the charts read, and their guide lines. `models` maps names to column keys."""
    rows = range(0, tests.rows, -(-tests.rows // MOST_POINTS))
    columns = []
    for name, key in models.items():
        pairs = [(tests.cell(reference, row), tests.cell(key, row)) for row in rows]
        parts = {"x": "{x}", "y": "{y}"} | ({"error": "100*({y}/{x}-1)"} if residuals else {})
        for part, expression in parts.items():
            missing = 0 if part == "error" else PARKED
            values = [
                Formula(f"IF(COUNT({x},{y})=2,IF({x}>0,{expression.format(x=x, y=y)},{missing}),{missing})")
                for x, y in pairs
            ]
            columns.append(Column(f"{name} {part}", f"{name} {part}", values, style="working", number_format="0.000"))
    points = data_sheet.table(len(rows), columns)
    return points, charts.parity_guides(data_sheet, ",".join(points[f"{name} x"] for name in models))


def data_sheet(sheet: Sheet) -> Sheet:
    note = f"A row with no pair of numbers is put at {PARKED}, outside the charts."
    return sheet.book.sheet("Chart data", "Points of the charts", note)


def parity(
    sheet: Sheet, points: Table, guides: Table, names: Sequence[str], reference: str, unit: str = "kg/s"
) -> None:
    series = [Series(name, points[f"{name} x"], points[f"{name} y"], "points") for name in names]
    charts.parity_charts(sheet, series, guides, reference, unit)


def reference_column(name: str, models: Sequence[str]) -> Column:
    """Return the column of flows that the errors are taken against. The models' columns have their names as keys."""
    flow = f"CHOOSE(MATCH({name}_used,{name}_models,0),{','.join('{' + model + '}' for model in models)})"
    each = f'IF({name}_used="measured",IF({{measured}}="","",{{measured}}),{flow})'
    return Column("reference", "Reference flow [kg/s]", each=each, style="working", number_format="0.000")


def against_reference(
    sheet: Sheet, name: str, tests: Table, models: Sequence[str], beside: Sequence[Column] = ()
) -> None:
    """Write the choice of reference and the statistics. `name` prefixes the cells' defined names."""
    automatic = f'IF(COUNT({tests["measured"]})>0,"measured","{models[0]}")'
    sheet.fields(
        "Reference",
        Field(
            "Compare with",
            "automatic",
            f"automatic is the measured flow if you have typed any, and otherwise {models[0]}",
            f"{name}_choice",
            choices=["automatic", "measured", *models],
        ),
        Field(
            "In use",
            Formula(f'IF({name}_choice="automatic",{automatic},{name}_choice)'),
            "against a model, the figures show how far the models differ, not how right they are",
            f"{name}_used",
        ),
        label_size=20,
    )
    calls = [f"Error_table({tests[model]},{tests['reference']})" for model in models]
    table = error_table(sheet, [Column("model", "Model", models, size=20)], calls, beside)
    sheet.book.raw.define_name(f"{name}_models", "=" + table["model"])
