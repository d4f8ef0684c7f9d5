"""Move a workbook off the thesis's VBA and off Solver, checking every saved result on the way."""
