"""xlflow doctor."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from xlflow.errors import XlflowError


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
