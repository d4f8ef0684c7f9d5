"""Plan and run the evaluation of one table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from xlflow.errors import XlflowError
from xlflow.formulas.recalc import Progress, quiet
from xlflow.meters.over_reading import MODELS as WET_GAS_MODELS
from xlflow.studies.steps import Product, Step, Text, as_column
from xlflow.tables import families
from xlflow.tables.families import MEASURED, PHASE_SPLIT, TYPICAL, Family
from xlflow.tables.readings import Readings
from xlflow.udf import FUNCTIONS
from xlflow.udf.arguments import plain_name
from xlflow.udf.cells import Cell

REGIMES = ("critical", "subcritical")


@dataclass
class ModelRun:
    """One model's calls and results. `tables` hold the statistics, by "all" or regime, and the "calibration"."""

    name: str
    flow: Step
    calls: dict[str, Step] = field(default_factory=dict)
    tables: dict[str, list[Cell]] = field(default_factory=dict)
    left_out: dict[int, str] = field(default_factory=dict)  # by row number in the file
    notes: Counter[str] = field(default_factory=Counter)


class Study:
    """Every column of an evaluation: `values` has them all, and `steps` says how the derived ones arise."""

    def __init__(self, readings: Readings, family: Family, fit_slip: bool) -> None:
        self.readings, self.family, self.fit_slip = readings, family, fit_slip
        self.rows = len(readings.row_numbers)
        self.assumptions: list[str] = []
        self.steps: dict[str, Step | Product] = {}
        self.runs: list[ModelRun] = []
        self.used: set[str] = set()
        self.by_opening = family.name == "choke" and families.fits_area_curve(readings)
        if fit_slip and (family.name != "choke" or self.by_opening):
            raise XlflowError("--fit-slip is for choke tables with a d_choke column or constant.")
        self._complete_readings()
        self.values: dict[str, Any] = {name: [[cell] for cell in cells] for name, cells in readings.columns.items()}
        self.values |= readings.constants
        self._earlier_notes: list[list[list[Cell]]] = []
        self._derive_black_oil()
        self.is_measured = any(cell not in (None, "") for (cell,) in self.values.get(MEASURED, ()))
        if self.by_opening and not self.is_measured:
            raise XlflowError("An opening needs measured flows to fit its area curve. Add m_measured, or d_choke.")

    def _complete_readings(self) -> None:
        readings = self.readings
        if self.by_opening and "opening" in readings.constants:
            readings.columns["opening"] = [readings.constants.pop("opening")] * self.rows
        if self.family.name == "choke" and "p_down" not in readings:
            p1, dp = (readings.columns.get(name) or [readings.constants[name]] * self.rows for name in ("p1", "dp"))
            readings.columns["p_down"] = [
                a - b if isinstance(a, float) and isinstance(b, float) else b for a, b in zip(p1, dp, strict=True)
            ]
            self.used.add("dp")
            self.assumptions.append("p_down is p1 less dp.")
        if families.has_black_oil(readings):
            for parameter in self.family.function.parameters[: self.family.function.required]:
                if parameter.name in TYPICAL and parameter.name not in readings:
                    readings.constants[parameter.name] = TYPICAL[parameter.name]
                    self.assumptions.append(
                        f"{parameter.name} is taken as {TYPICAL[parameter.name]:g}; --set changes it."
                    )

    def step(self, function: str, **arguments: str | Text) -> Step:
        """Return a call with these arguments, and every other one that the study has a value for."""
        given = {p.name: p.name for p in FUNCTIONS[function].parameters if p.name in self.values}
        step = Step(
            function,
            given | {name: key for name, key in arguments.items() if isinstance(key, Text) or key in self.values},
        )
        self.used.update(key for key in step.arguments.values() if isinstance(key, str))
        return step

    def derive(self, key: str, step: Step | Product) -> None:
        self.steps[key] = step
        self.values[key] = as_column(step.run(self.values), self.rows)

    def _derive_black_oil(self) -> None:
        needed = [name for name in PHASE_SPLIT if name not in self.values]
        if self.family.name not in ("choke", "wet-gas") or not needed:
            return
        if families.has_rates(self.values):
            rates = self.step("Standard_mass_flow")
            self._earlier_notes.append(as_column(rates.item("notes").run(self.values), self.rows))
            for name in ("GOR", "water_cut"):
                if name not in self.values:
                    self.derive(name, rates.item(name))
            if MEASURED not in self.values and self.family.name == "choke":
                self.derive(MEASURED, rates)
                self.assumptions.append("The measured flow is the mass of the oil, gas and water rates.")
        fluid = self.step("BlackOil_x_gas", p="p1")
        self._earlier_notes.append(as_column(fluid.item("notes").run(self.values), self.rows))
        for name in needed:
            self.derive(name, fluid.item(name))
        self.assumptions.append(f"{', '.join(needed)}: by black-oil correlations, not a compositional flash.")

    def run(self, models: Sequence[str], progress: Progress = quiet) -> None:
        meter = self.readings.constants.get("meter")
        if self.family.name == "wet-gas" and isinstance(meter, str) and len(models) > 1:
            suited = {n for n, m in WET_GAS_MODELS.items() if m.any_meter or plain_name(m.meter) == plain_name(meter)}
            models = [name for name in models if name in suited]
        for place, name in enumerate(models, 1):
            progress(f"{name} ({place} of {len(models)})")
            self.runs.append(self._run_model(name))
        if all(len(run.left_out) == self.rows and not any(self.predictions(run)) for run in self.runs):
            row, reason = next(iter(self.runs[0].left_out.items()))
            raise XlflowError(f"No row can be computed. Row {row}: {reason}.")
        self.runs.sort(key=self.score)

    def predictions(self, run: ModelRun) -> list[float | None]:
        return [cell if isinstance(cell, float) else None for (cell,) in self.values[run.name]]

    def score(self, run: ModelRun) -> float:
        """Return the absolute error that ranks a model: at its defaults, or cross-validated for an area curve."""
        table, place = ("calibration", -2) if self.by_opening else ("all", 2)
        score = run.tables[table][place] if table in run.tables else None
        return score if isinstance(score, float) else float("inf")

    def _run_model(self, name: str) -> ModelRun:
        model = Text(name)
        run = ModelRun(name, self.step("Choke_flux" if self.by_opening else self.family.function.name, model=model))
        if self.by_opening:
            self._fit_area_curve(run)
        else:
            self.derive(name, run.flow)
        if FUNCTIONS[run.flow.function].details:
            self.derive(f"{name} notes", run.flow.item("notes"))
        if self.family.name == "choke":
            self.derive(f"{name} regime", run.flow.item("regime"))
        if self.is_measured:
            pair = {"predicted": name, "measured": MEASURED}
            run.calls["all"] = self.step("Error_table", **pair)
            for regime in REGIMES if self.family.name == "choke" else ():
                run.calls[regime] = self.step("Error_table", **pair, groups=f"{name} regime", group=Text(regime))
            if self.by_opening:
                calibration = self.step(
                    "Area_errors", openings="opening", areas=f"{name} test area", dates="date", wells="well"
                )
            elif self.family.name == "choke":
                fit = Text("CD+slip" if self.fit_slip else "CD")
                calibration = self.step("Choke_calibrate", model=model, fit=fit, dates="date")
            else:
                calibration = self.step("Calibrate_factor", **pair, dates="date")
            run.calls["calibration"] = calibration
            for key, call in run.calls.items():
                table = call.run(self.values)
                run.tables[key] = table[0] if isinstance(table, list) else [table] * 14
        self._explain(run)
        return run

    def _fit_area_curve(self, run: ModelRun) -> None:
        name = run.name
        self.derive(f"{name} flux", run.flow)
        self.derive(f"{name} test area", Product(MEASURED, "/", f"{name} flux"))
        tests = {
            "test_openings": "opening",
            "test_areas": f"{name} test area",
            "test_dates": "date",
            "test_wells": "well",
        }
        self.derive(f"{name} area", self.step("Area_curve", on_date="date", **tests))
        self.derive(name, Product(f"{name} area", "*", f"{name} flux"))

    def _explain(self, run: ModelRun) -> None:
        """Say for each row why it is not in the statistics, and count the notes on the others."""
        sources = [*self._earlier_notes, self.values.get(f"{run.name} notes", [[""]] * self.rows)]
        for place, number in enumerate(self.readings.row_numbers):
            notes = [str(source[place][0]) for source in sources if source[place][0]]
            if isinstance(self.values[run.name][place][0], float):
                run.notes.update(note for text in notes for note in text.split("; "))
                reason = self._unmeasured(place)
            else:
                reason = self.readings.faults.get(place) or "; ".join(notes) or self._unexplained(run, place)
            if reason:
                run.left_out[number] = reason

    def _unmeasured(self, place: int) -> str:
        if not self.is_measured:
            return ""
        (measured,) = self.values[MEASURED][place]
        if not (isinstance(measured, float) and 0 < measured < float("inf")):
            return f"{MEASURED} is {'blank' if measured is None else 'not a number above 0'}, so it is only predicted"
        if "date" in self.readings.columns and not isinstance(self.values["date"][place][0], float):
            return "its date cannot be read, so it is left out of the calibration only"
        return ""

    def _unexplained(self, run: ModelRun, place: int) -> str:
        wanted = [key for key in run.flow.arguments.values() if key in self.readings.columns]
        wanted += [key for key in ("opening", "date") if self.by_opening and key in self.readings.columns]
        unusable = [str(key) for key in wanted if not isinstance(self.values[str(key)][place][0], float)]
        if unusable:
            return f"no number in {', '.join(unusable)}"
        return "no pressure drop, or its well has fewer than 3 tests" if self.by_opening else "a value is out of range"
