"""xlflow migrate."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from xlflow.cli import options as o
from xlflow.cli import terminal
from xlflow.errors import XlflowError
from xlflow.xlsx.target import Target


class Host(StrEnum):
    EXCEL = "excel"
    LIBREOFFICE = "libreoffice"
    NATIVE = "native"


_USUAL = Host(o.USUAL_TARGET)


def _names(lists: list[str] | None) -> list[str]:
    return [name.strip() for names in lists or () for name in names.split(",") if name.strip()]


def migrate(
    source: o.Source,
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
    despite_macros: Annotated[
        bool, Option("--despite-macros", help="Also replace those that a macro may write to.")
    ] = False,
    adopt: Annotated[
        bool, Option("--adopt", help="Point calls of another add-in's copy of the functions at ours.")
    ] = False,
    report: Annotated[Path | None, Option(help="The report file; beside the output by default.")] = None,
    target: Annotated[Host, Option("--for", help="The program that will open it; native needs no add-in.")] = _USUAL,
) -> None:
    """Move a workbook off the thesis's VBA and off Solver. Its macros are never run."""
    from xlflow.migration.command import migrate_file
    from xlflow.migration.plan import Options

    if output is None and not preview:
        raise XlflowError("Name the new workbook with -o, or give --preview.")
    if keep_solver and (solve_all or fix):
        raise XlflowError("--keep-solver cannot go with --solve-all or --fix, which need the boundaries solved again.")
    is_native = target is Host.NATIVE
    spelling = Target.LIBREOFFICE if is_native else Target(target)  # a defined name is called by its bare name
    options = Options(
        fix, _names(only), _names(accept), solve_all, keep_solver, spelling, despite_macros, adopt, is_native
    )
    with terminal.progress() as progress:
        text = migrate_file(source, None if preview else output, report, options, progress)
    print(text)
