"""A study's results as JSON and as text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from xlflow.analysis.statistics import Errors
from xlflow.studies.budget import Budget
from xlflow.studies.study import REGIMES, ModelRun, Study
from xlflow.terminal import aligned, rest, shortened
from xlflow.udf.cells import Cell

_LISTED = 20  # rows of a list on the terminal


def _number(cell: Cell) -> float | None:
    return cell if isinstance(cell, float) else None


def _errors(cells: Sequence[Cell]) -> dict[str, Any]:
    found: dict[str, Any] = dict(zip((*Errors._fields, "r2"), map(_number, cells), strict=False))
    return found | {"rows": int(found["rows"] or 0)}


def _coefficient(cells: Sequence[Cell]) -> dict[str, Any]:
    value, low, high = map(_number, cells)
    return {"value": value, "ci95": None if low is None else [low, high]}


def _model(study: Study, run: ModelRun, budget: Budget | None) -> dict[str, Any]:
    predictions = study.predictions(run)
    computed = float(sum(flow is not None for flow in predictions))
    # An area curve has no default coefficients to give statistics for.
    result = _errors(run.tables["all"][:5] if study.is_measured and not study.by_opening else [computed, *[None] * 4])
    regimes = {regime: _errors(run.tables[regime][:5]) for regime in REGIMES if regime in run.tables}
    if regimes and not study.by_opening:
        result["by_regime"] = regimes
    if cells := run.tables.get("calibration"):
        fit: dict[str, Any] = {}
        if not study.by_opening:
            fit["CD" if study.family.name == "choke" else "factor"] = _coefficient(cells[:3])
        if study.fit_slip:
            fit["slip_exponent"] = _coefficient(cells[3:6])
        fit |= {"fitted": _errors(cells[-8:-4]), "cross_validated": _errors(cells[-4:])}
        fit["split"] = "time" if "date" in study.values else "5-fold"
        result["area_curve" if study.by_opening else "calibrated"] = fit
    if budget:
        relative, largest = _number(budget.result[2]), budget.result[3]
        shares = {name: _number(share) for name, share in budget.shares.items()}
        result["uncertainty"] = {
            "row": budget.row,
            "flow_pct": relative,
            "largest": largest,
            "variance_pct": shares,
        }
    result["rows_left_out"] = len(run.left_out)
    result["left_out"] = [{"row": row, "reason": reason} for row, reason in run.left_out.items()]
    result["notes"] = dict(run.notes)
    if not study.is_measured or study.by_opening:
        result["predicted"] = predictions
    return result


def as_json(study: Study, budgets: Mapping[str, Budget | None]) -> dict[str, Any]:
    """Return an object keyed by model, best first."""
    return {run.name: _model(study, run, budgets[run.name]) for run in study.runs}


def remarks(study: Study) -> list[str]:
    """Return what was assumed, and the columns that were not used."""
    unused = [
        *study.readings.ignored,
        *(n for n in (*study.readings.columns, *study.readings.constants) if n not in study.used),
    ]
    return study.assumptions + ([f"Not used: {', '.join(unused)}."] if unused else [])


def _shown(value: Any, digits: int = 2) -> str:
    return "-" if value is None else f"{value:.{digits}f}" if isinstance(value, float) else str(value)


def _interval(fit: Mapping[str, Any]) -> str:
    ends = fit["ci95"]
    return _shown(fit["value"], 4) + (f" ({ends[0]:.4f} to {ends[1]:.4f})" if ends else " (no interval)")


def _statistics(study: Study, results: Mapping[str, Any]) -> Iterator[str]:
    if not study.by_opening:
        rows = [["Default coefficients", "rows", "mean %", "abs %", "std %", "R2"]]
        for name, result in results.items():
            groups = {f"  {regime}": errors for regime, errors in result.get("by_regime", {}).items() if errors["rows"]}
            for label, errors in ({name: result} | groups).items():
                rows.append([label, *(_shown(errors[key]) for key in Errors._fields), _shown(errors["r2"], 4)])
        yield from aligned(rows)
        yield ""
    fits = {name: result.get("calibrated") or result["area_curve"] for name, result in results.items()}
    first = next(iter(fits.values()))
    keys = [key for key in ("CD", "factor", "slip_exponent") if key in first]
    title = "Area curve" if study.by_opening else "Calibrated"
    rows = [
        [
            title,
            *(f"{key} (95 %)" for key in keys),
            "fitted abs %",
            f"cross-validated abs % ({first['split']})",
        ]
    ]
    for name, fit in fits.items():
        errors = (_shown(fit[key]["mean_abs_error_pct"]) for key in ("fitted", "cross_validated"))
        rows.append([name, *(_interval(fit[key]) for key in keys), *errors])
    yield from aligned(rows)


def _by_model(study: Study, entries: Mapping[str, list[str]]) -> Iterator[str]:
    for text, names in entries.items():
        yield text + ("" if len(names) == len(study.runs) else f" ({', '.join(names)})")


def left_out(study: Study) -> dict[tuple[int, str], list[str]]:
    """Return the models that leave each row out, by row number and reason."""
    found: dict[tuple[int, str], list[str]] = {}
    for run in study.runs:
        for entry in run.left_out.items():
            found.setdefault(entry, []).append(run.name)
    return dict(sorted(found.items()))


def as_text(study: Study, budgets: Mapping[str, Budget | None], has_report: bool) -> str:
    """With a report to look in, long lists are cut short."""
    results, longest = as_json(study, budgets), _LISTED if has_report else None
    lines = [f"{study.rows} rows, {study.family.name} models, {study.family.measures} in {study.family.unit}."]
    lines += [*remarks(study), ""]
    if study.is_measured:
        lines += _statistics(study, results)
    else:
        columns = zip(study.readings.row_numbers, *(result["predicted"] for result in results.values()), strict=True)
        rows = [[str(row), *("-" if f is None else f"{f:.6g}" for f in flows)] for row, *flows in columns]
        lines += [*aligned([["Row", *results], *rows[:longest]]), *rest(len(rows), longest, "in the report")]
    for name, budget in budgets.items():
        if budget:
            relative, largest, share = _shown(budget.result[2]), budget.result[3], _shown(budget.result[4], 0)
            lines.append(
                f"{name}, row {budget.row}: uncertainty {relative} %; {largest} gives {share} % of its variance."
            )

    if missing := left_out(study):
        lines += ["", f"{len({row for row, _ in missing})} of {study.rows} rows are left out:"]
        listed = list(_by_model(study, {f"row {row}: {reason}": names for (row, reason), names in missing.items()}))
        lines += shortened(listed, longest, "in the report")
    notes: dict[str, list[str]] = {}
    for run in study.runs:
        for note, count in run.notes.items():
            notes.setdefault(f"{count} row(s): {note}", []).append(run.name)
    return "\n".join(
        lines + (["", "Notes on computed rows:", *shortened(list(_by_model(study, notes)))] if notes else [])
    )
