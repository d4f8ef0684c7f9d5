"""Reach Python as the add-in's VBA does: through xlwings' DLL and its COM server. Windows only.

Run as a program, it makes one call for `doctor`.
"""

import contextlib
import ctypes
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

# -I keeps the current folder and PYTHONPATH off the import path. It runs in the environment's folder.
COMMAND = r".\Scripts\pythonw.exe -I -m xlflow.hosts.excel.server $(CLSID)"
MODULE = "xlflow.hosts.excel.functions"
_TEXT = 8  # VT_BSTR


class _Variant(ctypes.Structure):
    """A VARIANT that holds a pointer: to the server, or to the text of an error."""

    _fields_ = [("kind", ctypes.c_ulonglong), ("pointer", ctypes.c_void_p), ("record", ctypes.c_void_p)]


def library(environment: Path, bits: int) -> Path:
    return environment / f"xlwings{bits}-{version('xlwings')}.dll"


def activate(dll: Any, command: str) -> Any:
    """Return the DLL's server, which it starts if there is none."""
    import pythoncom
    from win32com.client.dynamic import DumbDispatch

    result = _Variant()
    if dll.XLPyDLLActivateAuto(ctypes.byref(result), command.encode("ascii"), 1):
        raise OSError(ctypes.wstring_at(result.pointer) if result.kind & 0xFFFF == _TEXT else "No server started")
    server = DumbDispatch(pythoncom.ObjectFromAddress(result.pointer, pythoncom.IID_IDispatch))
    server._FlagAsMethod("CallUDF")
    return server


def connect(environment: Path) -> Any:
    if sys.platform != "win32":
        raise OSError("xlwings' DLL needs Windows")
    with contextlib.chdir(environment):
        return activate(ctypes.WinDLL(str(library(environment, 8 * ctypes.sizeof(ctypes.c_void_p)))), COMMAND)


if __name__ == "__main__":
    try:
        print(connect(Path(sys.argv[1])).CallUDF(MODULE, "p_2", (0.5, 3.0)))
    except OSError as error:
        sys.exit(" ".join(str(error).split()))
