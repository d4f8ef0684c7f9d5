"""The xlflow command. Each command imports its own work, so that doctor runs on a broken install."""

import gc
import io
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from xlflow import __version__
from xlflow.errors import XlflowError
from xlflow.terminal import shortened
from xlflow.xlsx.target import Target

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
_LISTED = 50
For = Annotated[Target, Option("--for", help="The program that will open it; each spells our calls its own way.")]
_USUAL = Target.default()


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


class Kind(StrEnum):
    CHOKE = "choke"
    GEOTHERMAL = "geothermal"
    WET_GAS = "wet-gas"
    GILBERT = "gilbert"


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """Show the current stage on standard error, once a run has lasted long enough to wonder."""
    stages, finished = ["Starting"], threading.Event()

    def tick() -> None:
        seconds, shown = 0, ""
        while not finished.wait(1):
            seconds += 1
            if seconds >= 3 and (stages[-1] != shown or seconds % 10 == 0):
                shown = stages[-1]
                print(f"[{seconds} s] {shown}", file=sys.stderr, flush=True)

    threading.Thread(target=tick, daemon=True).start()
    try:
        yield stages.append
    finally:
        finished.set()


def _version(wanted: bool) -> None:
    if wanted:
        print(f"xlflow {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    """Two-phase flow through chokes, orifices and Venturis, in a spreadsheet."""


@app.command()
def build(folder: Annotated[Path, Argument(metavar="DIR")], target: For = _USUAL) -> None:
    """Write xlflow.xlam and the templates into a folder, replacing files of the same names."""
    from xlflow.files import write_whole
    from xlflow.hosts.excel import addin
    from xlflow.templates import TEMPLATES
    from xlflow.xlsx.links import ADD_IN

    folder.mkdir(parents=True, exist_ok=True)
    for name, make in {ADD_IN: lambda _: addin.build(), **TEMPLATES}.items():
        write_whole(folder / name, make(target))
        print(f"Wrote {folder / name}")
    print(f"The templates are for {target.program}; --for changes that.")


def _list(heading: str, entries: Mapping[Any, Any]) -> None:
    if entries:
        lines = [f"{address} {remark}" for address, remark in entries.items()]
        print(heading.format(len(entries)), *shortened(lines, _LISTED), sep="\n")


@app.command()
def recalc(
    source: Annotated[Path, Argument(metavar="IN")],
    output: Annotated[Path, Option("--output", "-o", help="The recalculated copy.")],
) -> None:
    """Recalculate a workbook with no spreadsheet program. Its macros are never run."""
    from xlflow.formulas.recalc import recalculate_file

    with _progress() as progress:
        result = recalculate_file(source, output, progress)
    print(f"Recalculated {len(result.values)} cells and wrote {output}.")
    _list("{} cell(s) end in an error:", result.errors)
    _list("Warning: {} formula(s) keep their saved value, and cells that use them follow from it:", result.kept)


def _names(lists: list[str] | None) -> list[str]:
    return [name.strip() for names in lists or () for name in names.split(",") if name.strip()]


@app.command()
def migrate(
    source: Annotated[Path, Argument(metavar="IN")],
    output: Annotated[Path | None, Option("--output", "-o", help="The migrated copy.")] = None,
    fix: Annotated[bool, Option("--fix", help="Switch defective functions to their corrected twins.")] = False,
    preview: Annotated[bool, Option("--preview", "--dry-run", help="Report, but write no workbook.")] = False,
    only: Annotated[list[str] | None, Option(metavar="NAMES", help="Move only these functions.")] = None,
    accept: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="Move these though edited or unchecked, if no result differs."),
    ] = None,
    solve_all: Annotated[bool, Option("--solve-all", help="Also replace Solver constants that are not roots.")] = False,
    keep_solver: Annotated[bool, Option("--keep-solver", help="Leave every Solver constant.")] = False,
    report: Annotated[Path | None, Option(help="The report file; beside the output by default.")] = None,
    target: For = _USUAL,
) -> None:
    """Move a workbook off the thesis's VBA and off Solver. Its macros are never run."""
    from xlflow.migration.command import migrate_file
    from xlflow.migration.plan import Options

    if output is None and not preview:
        raise XlflowError("Name the new workbook with -o, or give --preview.")
    if keep_solver and (solve_all or fix):
        raise XlflowError("--keep-solver cannot go with --solve-all or --fix, which need the boundaries solved again.")
    options = Options(fix, _names(only), _names(accept), solve_all, keep_solver, target)
    with _progress() as progress:
        text = migrate_file(source, None if preview else output, report, options, progress)
    print(text)


@app.command()
def evaluate(
    table: Annotated[Path, Argument(metavar="TABLE", help="A CSV or xlsx file of tests.")],
    model: Annotated[str, Option(metavar="NAME", help="A model, or all.")],
    output: Annotated[Path | None, Option("--output", "-o", help="The report workbook.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print an object keyed by model.")] = False,
    maps: Annotated[list[str] | None, Option("--map", help='Another header, as "p1 [barg]=WHP".')] = None,
    constants: Annotated[list[str] | None, Option("--set", help='A constant, as "d_pipe=77.9 mm".')] = None,
    fit_slip: Annotated[bool, Option("--fit-slip", help="Calibrate the slip exponent with CD.")] = False,
    uncertainty: Annotated[list[str] | None, Option(help='An input\'s, as "p1=1%" or "p1=0.2 bar".')] = None,
    family: Annotated[Kind | None, Option(help="If the columns fit more than one.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet that holds the table.")] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="The decimal mark: . or ,")] = None,
    dates: Annotated[DateOrder | None, Option(help="Day or month first.")] = None,
    encoding: Annotated[str | None, Option(help="Of a CSV file, such as cp1251.")] = None,
    target: For = _USUAL,
) -> None:
    """Run, rank and calibrate models on your own tests."""
    from xlflow.cli.evaluation import Request, evaluate_file
    from xlflow.tables.readings import ReadOptions

    if decimal not in (None, ".", ","):
        raise XlflowError("--decimal must be . or ,")
    reading = ReadOptions(maps or (), constants or (), sheet, encoding, decimal, dates)
    request = Request(model, reading, family, fit_slip, uncertainty or (), as_json, target)
    with _progress() as progress:
        results, remarks = evaluate_file(table, output, request, progress)
    print(results)
    for remark in remarks:
        print(remark, file=sys.stderr)


@app.command()
def doctor(
    workbook: Annotated[Path | None, Argument(metavar="[WORKBOOK]", help="Check this file too.")] = None,
) -> None:
    """Check each link from a cell to the physics, and say how to mend a broken one."""
    from xlflow.hosts.doctor import checks

    failures = 0
    for check in checks(workbook):
        print(f"ok    {check.what}" if check.passed else f"FAIL  {check.what}\n      {check.cure}", flush=True)
        failures += not check.passed
    if failures:
        raise XlflowError(f"{failures} check(s) failed.")
    print("To check from inside the spreadsheet, open self_test.xlsx and recalculate it.")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe cannot spell every sheet's name
    gc.set_threshold(100_000, 50, 1000)  # a large workbook is millions of small objects, none of them garbage
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))  # unwinds, so that no partial file stays
    try:
        app(prog_name="xlflow")
    except (XlflowError, OSError) as error:
        sys.exit(f"xlflow: {error}")
    except MemoryError:
        sys.exit("xlflow: there is not enough memory for this file. Split it into smaller ones.")
