"""`xlflow evaluate`, from file to results."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from xlflow.errors import XlflowError
from xlflow.files import check_output, write_whole
from xlflow.formulas.recalc import Progress, quiet
from xlflow.studies import summary
from xlflow.studies.budget import typical_budget
from xlflow.studies.study import Study
from xlflow.tables import families, readings
from xlflow.tables.readings import ReadOptions
from xlflow.templates import evaluation as report
from xlflow.xlsx.target import Target


class Request(NamedTuple):
    model: str
    reading: ReadOptions = ReadOptions()
    family: str | None = None
    fit_slip: bool = False
    uncertainties: Sequence[str] = ()
    as_json: bool = False
    target: Target = Target.default()


def evaluate_file(
    source: Path, output: Path | None, request: Request, progress: Progress = quiet
) -> tuple[str, list[str]]:
    """Write the report, if asked. Return the results as text or JSON, and the remarks that JSON has no place for."""
    if output:
        check_output(output, source)
        if output.suffix.lower() != ".xlsx":
            raise XlflowError("The report is a workbook: its name must end in .xlsx.")
    progress(f"Reading {source.name}")
    table = readings.read(source, request.reading)
    family, models = families.choose(request.model, request.family, table)
    study = Study(table, family, request.fit_slip)
    study.run(models, progress)
    budgets = {run.name: typical_budget(study, run, request.uncertainties) for run in study.runs}
    if output:
        write_whole(output, report.build(study, source.name, budgets, request.target, progress))
    if request.as_json:
        return json.dumps(summary.as_json(study, budgets), indent=2, allow_nan=False), summary.remarks(study)
    return summary.as_text(study, budgets, output is not None) + (f"\n\nWrote {output}." if output else ""), []
