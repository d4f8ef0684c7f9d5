"""The add-in's VBA, run by pyopenvba's interpreter into Python.

On Windows the way there is the real one: Win32, xlwings' DLL and its COM server. Elsewhere those are
imagined, and each answer is compared with that of xlwings' own CallUDF. This changes sys.modules, so
it runs as a process of its own: a pickled list of (cells, VBA expression) comes in on standard input,
and the results go out.
"""

import ctypes
import os
import pickle
import sys
import tempfile
from pathlib import Path
from unittest.mock import MagicMock

from pyopenvba.apps.excel import ExcelApplication, Range
from xlsxwriter.utility import xl_rowcol_to_cell

from xlflow.udf import CellError

HELPER = """
Public Sub PutError(ByVal r As Long, ByVal c As Long, ByVal number As Long)
    Cells(r, c).Value = CVErr(number)
End Sub
"""


def windows_xlwings():
    """Load the half of xlwings that Windows would, and return its COM object."""
    import xlwings

    for name in ["pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process",
                 "win32timezone", "win32com", "win32com.client", "win32com.server", "win32com.server.util",
                 "win32com.server.policy", "win32com.server.dispatcher", "xlwings._win32patch"]:  # fmt: skip
        sys.modules[name] = MagicMock()
    for name in ("CDispatch", "CoClassBaseClass", "DispatchBaseClass", "DispatchEx"):
        setattr(sys.modules["win32com.client"], name, type(name, (), {}))
    sys.modules["pywintypes"].TimeType = type("TimeType", (), {})
    sys.modules["win32com"].server.util.unwrap.side_effect = ValueError
    sys.modules["pythoncom"].__file__ = "pythoncom.dll"
    ctypes.windll = ctypes.oledll = ctypes.PyDLL = MagicMock()
    from xlwings import _xlwindows, com_server, udfs

    xlwings.engines.add(xlwings.Engine(impl=_xlwindows.engine))
    xlwings.engines.active = xlwings.engines["excel"]
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    return com_server.XLPython()


def imagined_windows(sent):
    stock, dead = windows_xlwings(), set()
    from tests.support.com_values import Server
    from tests.support.vba_host import ImaginedWindows
    from xlflow.hosts.excel.functions import answer

    def start():
        number = len(windows.started)

        def call(module, name, arguments):
            if number in dead:
                raise OSError
            assert answer(name, arguments) == stock.CallUDF(module, name, arguments)
            return answer(name, arguments)

        return Server(call, sent)

    windows = ImaginedWindows(start)
    windows.kill = lambda: dead.add(len(windows.started))
    return windows


def real_windows(sent, folder):
    from tests.support.real_windows import RealWindows
    from xlflow.hosts.excel.setup import ExcelProfile

    if not os.environ.get("XLFLOW_USE_INSTALL"):
        os.environ["APPDATA"] = str(folder / "Иван")
        ExcelProfile(folder / "Иван").install(Path(sys.prefix))
    return RealWindows(sent)


def run(jobs, folder):
    sent = []
    windows = real_windows(sent, folder) if sys.platform == "win32" else imagined_windows(sent)
    from tests.support import com_values, vba_host

    # The interpreter cuts every range to the used cells, which Excel does not.
    bounded = Range.bounded
    Range.bounded = lambda block: block.first if block.first.bottom < 5000 else bounded(block)
    excel = ExcelApplication()
    excel.add_workbook()
    vba_host.load(excel.interpreter, windows)
    excel.add_module(HELPER, name="Helper")
    questions = {
        "kill": windows.kill,
        "starts": lambda: len(windows.started),
        "calls": lambda: len(sent),
        "rows sent": lambda: max(len(argument) for argument in sent[-1] if isinstance(argument, tuple)),
    }
    for cells, expression in jobs:
        for (row, column), value in cells.items():
            if isinstance(value, CellError):
                excel.run("PutError", row, column, com_values.NUMBERS[value.value])
            else:
                text = "'" + value if isinstance(value, str) else value
                excel.sheet(1).set_value(xl_rowcol_to_cell(row - 1, column - 1), text)
        yield questions[expression]() if expression in questions else com_values.to_cells(excel.evaluate(expression))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        sys.stdout.buffer.write(pickle.dumps(list(run(pickle.load(sys.stdin.buffer), Path(name)))))
