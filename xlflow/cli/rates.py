"""xlflow rates."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from xlflow.cli import options as o
from xlflow.cli import terminal
from xlflow.errors import XlflowError
from xlflow.files import check_output, write_whole
from xlflow.tables import setup_file
from xlflow.wording import shortened

if TYPE_CHECKING:
    from xlflow.studies.rates import Rates

_LISTED = 20  # wells


def rates(
    readings: Annotated[
        Path, Argument(metavar="READINGS", help="Pressures and choke settings. A row with rates is a test.")
    ],
    output: Annotated[Path, Option("--output", "-o", help="A .csv, or an .xlsx with charts.")],
    tests: Annotated[Path | None, Option(metavar="FILE", help="Well tests.")] = None,
    totals: Annotated[Path | None, Option(metavar="FILE", help="The field's metered daily totals.")] = None,
    setup: Annotated[Path | None, Option(metavar="FILE", help="Saved options; those typed go first.")] = None,
    save_setup: Annotated[Path | None, Option(metavar="FILE", help="Save this run's options.")] = None,
    model: Annotated[str | None, Option(metavar="NAME", help="The choke model; ModSachdeva by default.")] = None,
    maps: o.Maps = None,
    constants: o.Constants = None,
    sheet: o.SheetName = None,
    tests_sheet: Annotated[str | None, Option(help="The sheet that holds the tests.")] = None,
    totals_sheet: Annotated[str | None, Option(help="The sheet that holds the totals.")] = None,
    decimal: o.DecimalMark = None,
    dates: o.Dates = None,
    encoding: o.Encoding = None,
) -> None:
    """Estimate each well's daily oil, gas and water between its tests."""
    from xlflow.studies.rates import DEFAULT_MODEL, Rates
    from xlflow.tables import csv_file
    from xlflow.tables.readings import ReadOptions, read_together

    if output.suffix.lower() not in (".csv", ".xlsx"):
        raise XlflowError("The output's name must end in .csv or .xlsx.")
    typed = {"tests": tests, "totals": totals, "model": model, "sheet": sheet, "tests_sheet": tests_sheet}
    typed |= {"totals_sheet": totals_sheet, "decimal": decimal, "dates": dates, "encoding": encoding}
    chosen = _merged(setup_file.load(setup) if setup else {}, typed, maps or [], constants or [])
    sources = [readings, chosen["tests"], chosen["totals"]]
    check_output(output, *filter(None, [*sources, setup]))
    if save_setup:
        check_output(save_setup, *filter(None, [*sources, output]))

    with terminal.progress() as progress:
        progress(f"Reading {readings.name}")
        options = ReadOptions(
            chosen["map"], chosen["set"], None, chosen["encoding"], chosen["decimal"], chosen["dates"]
        )
        daily, *others = read_together(sources, [chosen[f"{kind}sheet"] for kind in ("", "tests_", "totals_")], options)
        assert daily
        if is_workbook := output.suffix.lower() == ".xlsx":
            from xlflow.templates import rates as report

            report.check_size(len(daily.frame))
        results = Rates(daily, others[0], others[1], chosen["model"] or DEFAULT_MODEL, progress)
        progress(f"Writing {output.name}")
        table = results.table.rename(columns=results.header)
        write_whole(output, report.build(results, readings.name) if is_workbook else csv_file.content(table))
    if save_setup:
        write_whole(save_setup, setup_file.dump(chosen, save_setup))
    _show(results)
    print(f"\nWrote {output}" + f" and {save_setup}" * bool(save_setup) + ".")


def _merged(saved: dict[str, Any], typed: dict[str, Any], maps: list[str], constants: list[str]) -> dict[str, Any]:
    from xlflow.tables.headers import own_name

    retyped = {own_name(text.partition("=")[0]).name for text in constants}
    kept = [text for text in saved.get("set", []) if own_name(text.partition("=")[0]).name not in retyped]
    lists = {"map": list(dict.fromkeys(saved.get("map", []) + maps)), "set": kept + constants}
    return {key: value or saved.get(key) for key, value in typed.items()} | lists


def _show(results: "Rates") -> None:
    wells, table = results.wells, results.table
    print(
        f"{len(table)} readings of {len(wells)} well(s), with {len(results.tests)} tests.",
        *results.remarks,
        "",
        sep="\n",
    )
    shown = wells.head(_LISTED).assign(last_test=wells.last_test.dt.strftime("%Y-%m-%d"))
    shown = shown[["tests", "set_aside", "last_test", "error_pct", "holding_error_pct", "interval_pct"]]
    rows = [
        ["-" if cell != cell else f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in shown.itertuples()
    ]
    headers = ["Well", "tests", "set aside", "last test", "back-test error %", "holding's %", "interval now +-%"]
    terminal.print_table(headers, rows)
    if len(wells) > 1:
        print(
            f"... and {len(wells) - _LISTED} more.\n" * (len(wells) > _LISTED)
            + f"{wells.index[0]} most needs a new test."
        )
    for name, factors in results.totals.filter(like="allocation").items():
        if factors.notna().any():
            phase = name.rpartition("_")[2]
            print(
                f"Allocation factor, {phase}: median {factors.median():.3f}, {factors.min():.3f} to {factors.max():.3f}"
            )
    counts: dict[str, int] = {}
    for text, count in table.notes.value_counts().items():
        for note in filter(None, text.split("; ")):
            counts[note] = counts.get(note, 0) + count
    if counts:
        print("\nNotes:", *shortened([f"{count} row(s): {note}" for note, count in counts.items()], _LISTED), sep="\n")
