"""The functions that the add-in declares, passed on to the real Windows, xlwings' DLL and its COM server."""

import ctypes
import os
import time
from pathlib import Path

import pythoncom
import win32com.client
from pyopenvba.interpreter import VBAObject, method
from pyopenvba.interpreter._values import error

from tests.support.com_values import NOT_GIVEN, Server
from xlflow.hosts.excel import client


class ComObject(VBAObject):
    def __init__(self, target):
        self.target = target

    @method
    def OpenTextFile(self, path, mode):
        try:
            return ComObject(self.target.OpenTextFile(path, int(mode)))
        except pythoncom.com_error:
            raise error(53) from None

    @method
    def ReadAll(self):
        return self.target.ReadAll()

    @method
    def Close(self):
        self.target.Close()


class RealWindows:
    def __init__(self, sent):
        self.sent, self.started, self.server = sent, [], None

    def create(self, name):
        return ComObject(win32com.client.Dispatch(name))

    def __getattr__(self, name):
        library = ctypes.windll.user32 if name in ("GetActiveWindow", "GetClassNameW") else ctypes.windll.kernel32

        def call(*arguments):
            texts = {n: ctypes.create_unicode_buffer(a.get()) for n, a in enumerate(arguments) if hasattr(a, "get")}
            result = getattr(library, name)(*(texts[n] if n in texts else int(a) for n, a in enumerate(arguments)))
            for n, text in texts.items():
                arguments[n].set(text[:-1])
            return int(bool(result)) if name == "LoadLibraryW" else result

        return call

    def XLPyDLLActivateAuto(self, result, command, mode):
        # By its bare name, as a Declare has it: this finds the copy that the VBA has loaded.
        dll = ctypes.WinDLL(client.library(Path(), 64).name, winmode=0)
        if mode == -1:
            return dll.XLPyDLLActivateAuto(ctypes.create_string_buffer(24), command.encode(), -1)
        server = self.server = client.activate(dll, command)

        def call(*arguments):
            try:
                return server.CallUDF(*arguments)
            except pythoncom.com_error as failure:
                raise OSError(failure) from None

        self.started.append(command)
        # pywin32 can send one VT_ERROR only, the omitted argument. It receives each as the integer that is sent here.
        omitted = win32com.client.VARIANT(pythoncom.VT_ERROR, NOT_GIVEN)
        result.set(Server(call, self.sent, lambda code: omitted if code == NOT_GIVEN else code))
        return 0

    def kill(self):
        self.server._FlagAsMethod("Eval", "Var")
        os.kill(self.server.Var(self.server.Eval("__import__('os').getpid()")), 9)
        time.sleep(1)
