"""What a cell's call costs through xlwings' DLL and COM server, beside a COM call that does nothing.

Windows only: run it with the Python of an environment that has xlflow. Under Wine, start that
Python through .ci/windows-python. Excel and its VBA are not in these figures.
"""

import sys
from functools import partial
from pathlib import Path
from statistics import median

from timing import fastest, finish, report

from xlflow.hosts.excel import client

CALLS = 1000
CASES = {
    "SachdevaLHS": (1.3, 0.05, 0.00114, 0.65, 0.065),
    "Sachdeva_massflowrate": (0.05, 0.065, 0.09, 0.65, 1.3, 0.00114, 880.0, 0.75, 2e6),
    "ModSachdeva_flow": (2e6, 1.5e6, 0.011, 0.0779, 0.05, 15.4, 880.0, 1.3, 1700.0, 2800.0),
}

if __name__ == "__main__":
    server = client.connect(Path(sys.prefix))
    server._FlagAsMethod("Len")
    for name, arguments in CASES.items():
        assert isinstance(server.CallUDF(client.MODULE, name, arguments), float)
        # The cost of waking another process swings widely, so the calls alternate and the medians are compared.
        jobs = partial(server.CallUDF, client.MODULE, name, arguments), partial(server.Len, arguments)
        ours, bare = map(median, zip(*(fastest(*jobs, repeats=1) for _ in range(CALLS)), strict=True))
        note = f"{1e3 * ours:.2f} and {1e3 * bare:.2f} ms"
        report(f"{name}, over bare COM", ours / bare, at_most=1.25, note=note)
    finish()
