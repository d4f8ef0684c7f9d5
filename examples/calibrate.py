"""Read a table of tests, calibrate a choke model and plot the result. It needs matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import xlflow

tests = pd.read_csv(Path(__file__).with_name("made_up_tests.csv"), comment="#")
fluid = {"d_pipe": 0.0779, "k": 1.3, "cv_gas": 1700, "c_liquid": 2800}

results = xlflow.evaluate(tests, "ModSachdeva", set=fluid)
fit = results["ModSachdeva"]["calibrated"]
print(f"CD {fit['CD']['value']:.3f}, cross-validated error {fit['cross_validated']['mean_abs_error_pct']:.1f} %")

readings = tests.drop(columns="m_measured")
tests["flow"] = xlflow.ModSachdeva_flow(**readings, **fluid, CD=fit["CD"]["value"])
axes = tests.plot.scatter("m_measured", "flow", xlabel="Measured [kg/s]", ylabel="Calibrated model [kg/s]")
axes.axline((0, 0), slope=1, color="grey")
plt.savefig("calibration.png")
