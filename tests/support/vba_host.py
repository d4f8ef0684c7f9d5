"""Run the built add-in's VBA in pyopenvba's interpreter, with Python in place of the libraries that it declares."""

import re
import tempfile
from functools import cache
from pathlib import Path

import pyopenvba
from pyopenvba.interpreter import VBAInt, VBAObject, member, method
from pyopenvba.interpreter._runtime import UNRESOLVED
from pyopenvba.interpreter._values import error

from xlflow.hosts.excel import addin


@cache
def sources():
    """Return the modules as the file holds them. The interpreter has no attributes or events."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "xlflow.xlam")
        path.write_bytes(addin.build())
        with pyopenvba.ExcelFile(path) as file:
            return {
                name: re.sub(r"(?m)^Attribute .*\n|WithEvents ", "", file.get_module(name)) for name in addin.modules()
            }


def load(interpreter, windows, replace=()):
    """Add the modules. `windows` has a method for each declared function, and `create` for CreateObject.

    A declared function gets the variable behind a StrPtr or a ByRef argument, to read or fill.
    """
    for name, source in sources().items():
        for old, new in replace:
            source = source.replace(old, new)
        interpreter.add_module(source, name=name, kind="document" if name == addin.EVENTS else "standard")
    call_name = interpreter._call_name

    def call(callee, arguments, frame, **options):
        if frame is None or callee.name.lower() not in frame.module.declares:
            return call_name(callee, arguments, frame, **options)
        declared = frame.module.declares[callee.name.lower()]
        values = []
        for argument, parameter in zip(arguments, declared.params, strict=True):
            value = argument.value
            is_pointer = getattr(getattr(value, "target", None), "name", "") == "StrPtr"
            if is_pointer or not parameter.by_val:
                values.append(
                    interpreter.lookup((value.args[0].value if is_pointer else value).name, frame, want_slot=True)
                )
            else:
                values.append(interpreter.evaluate(value, frame))
        return VBAInt(getattr(windows, declared.name)(*values), "Long")

    interpreter._call_name = call
    interpreter.host.create = lambda name: windows.create(name) or UNRESOLVED


class TextStream(VBAObject):
    def __init__(self, text):
        self.text = text

    @method
    def ReadAll(self):
        return self.text

    @method
    def Close(self):
        pass


class Files(VBAObject):
    """Scripting.FileSystemObject, over a dictionary of texts and the real disk."""

    def __init__(self, texts):
        self.texts = texts

    @method
    def OpenTextFile(self, path, mode):
        if path not in self.texts:
            raise error(53)
        return TextStream(self.texts[path])

    @method
    def FileExists(self, path):
        return Path(path).is_file()

    @method
    def GetTempName(self):
        return "radA1B2C.tmp"

    @method
    def GetExtensionName(self, name):
        return name.rpartition(".")[2]

    @method
    def DeleteFile(self, path):
        Path(path).unlink()


class Shell(VBAObject):
    """WScript.Shell, which may only read."""

    def __init__(self, registry):
        self.registry = registry

    @method
    def RegRead(self, path):
        if path not in self.registry:
            raise error(5)
        return self.registry[path]


class Toolbar(VBAObject):
    def __init__(self, windows):
        self.windows = windows

    @method
    def Controls(self, index):
        return self

    @member
    def Enabled(self):
        return not self.windows.toolbar_is_grey


class ImaginedWindows:
    """A user whose folder ANSI cannot spell. `start` returns a server, or the text of a failure."""

    FOLDER = r"C:\Users\Łukasz\xlflow\env-1"

    def __init__(self, start):
        self.start, self.started, self.loaded = start, [], []
        self.variables = {"APPDATA": r"C:\Users\Łukasz\Roaming", "TEMP": tempfile.gettempdir()}
        self.texts = {r"C:\Users\Łukasz\Roaming\xlflow\environment.txt": "C:\\Users\\<0141>ukasz\\xlflow\\env-1\r\n"}
        self.registry, self.folder = {}, r"D:\the workbook's folder"
        self.window_class, self.toolbar_is_grey = "XLMAIN", False

    def create(self, name):
        return {"Scripting.FileSystemObject": Files(self.texts), "WScript.Shell": Shell(self.registry)}.get(name)

    @staticmethod
    def _fill(buffer, text):
        buffer.set(text + "\0" + buffer.get()[len(text) + 1 :])
        return len(text)

    def GetEnvironmentVariableW(self, name, buffer, size):
        return self._fill(buffer, self.variables.get(name.get(), ""))

    def GetCurrentDirectoryW(self, size, buffer):
        return self._fill(buffer, self.folder)

    def SetCurrentDirectoryW(self, folder):
        self.folder = folder.get()
        return 1

    def LoadLibraryW(self, path):
        self.loaded.append(path.get())
        return 1

    def GetActiveWindow(self):
        return 1

    def GetClassNameW(self, window, buffer, size):
        return self._fill(buffer, self.window_class)

    def XLPyDLLActivateAuto(self, result, command, mode):
        if mode == -1:
            return 0
        self.started.append((self.folder, command))
        result.set(self.start())
        return int(isinstance(result.get(), str))
