"""Register the functions in a LibreOffice user's profile, beside the user's own macros."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from xml.sax.saxutils import escape

from xlflow.errors import XlflowError
from xlflow.files import write_whole
from xlflow.hosts.checks import REINSTALL, Check, run_python
from xlflow.hosts.common import basic_wrappers
from xlflow.udf import FUNCTIONS
from xlflow.xlsx.target import Target

_ENTRY = '<library:element library:name="Xlflow"/>'
_ANY_ENTRY = re.compile(r'[ \t]*<library:element library:name="Xlflow"\s*/>\r?\n?')
_MODULE = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE script:module PUBLIC "-//OpenOffice.org//DTD OfficeDocument 1.0//EN" "module.dtd">
<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Xlflow" script:language="StarBasic">\
{}</script:module>
"""


def find_program() -> Path | None:
    """Return LibreOffice's executable, if it is installed."""
    places = [
        shutil.which("soffice"),
        shutil.which("libreoffice"),
        "/Applications/LibreOffice.app/Contents/MacOS/soffice",
        *(f"{os.environ.get(name)}/LibreOffice/program/soffice.exe" for name in ("PROGRAMFILES", "PROGRAMFILES(X86)")),
    ]
    return next((Path(place) for place in places if place and Path(place).is_file()), None)


def _resource(name: str) -> str:
    return files("xlflow.hosts.libreoffice").joinpath(name).read_text("utf-8")


def _basic() -> str:
    # Calc would show a blank for a call that lacks a required argument; this way the worker refuses it.
    return _resource("Xlflow.bas") + basic_wrappers(all_optional=True)


def _bridge(python: str) -> str:
    legacy = tuple(name for name, function in FUNCTIONS.items() if function.body.legacy)
    source = _resource("bridge.py").replace("tuple[str, ...] = ()", f"tuple[str, ...] = {legacy!r}", 1)
    return source.replace('PYTHON = ""', f"PYTHON = {python!a}", 1)


@dataclass(frozen=True)
class LibreOfficeProfile:
    """`folder` is what LibreOffice calls its UserInstallation."""

    program: Path
    folder: Path
    target = Target.LIBREOFFICE

    @classmethod
    def find(cls) -> "LibreOfficeProfile | None":
        program = find_program()
        if program is None:
            return None
        if sys.platform == "win32":
            base = Path(os.environ["APPDATA"], "LibreOffice")
        elif sys.platform == "darwin":
            base = Path.home() / "Library/Application Support/LibreOffice"
        else:
            base = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice")
        return cls(program, Path(os.environ.get("XLFLOW_LIBREOFFICE_PROFILE") or base / "4").absolute())

    @property
    def index(self) -> Path:
        return self.folder / "user/basic/Standard/script.xlb"

    @property
    def module(self) -> Path:
        return self.index.with_name("Xlflow.xba")

    @property
    def bridge(self) -> Path:
        return self.folder / "user/Scripts/python/xlflow_bridge.py"

    def command(self, *arguments: str) -> list[str]:
        """Return the command that starts LibreOffice on this profile with no window."""
        return [str(self.program), f"-env:UserInstallation={self.folder.as_uri()}", "--headless", *arguments]

    def install(self, environment: Path) -> None:
        if not self.index.exists():
            self._create()
        python = environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
        self.bridge.parent.mkdir(parents=True, exist_ok=True)
        write_whole(self.bridge, _bridge(str(python)).encode())
        write_whole(self.module, _MODULE.format(escape(_basic())).encode())
        index = self.index.read_bytes().decode()
        if not _ANY_ENTRY.search(index):
            index = re.sub(r"(<library:library\b[^>]*)/>", r"\1>\n</library:library>", index)
            write_whole(self.index, index.replace("</library:library>", f" {_ENTRY}\n</library:library>").encode())

    def _create(self) -> None:
        # LibreOffice's first start writes the library index, and would overwrite one of ours.
        try:
            subprocess.run(self.command("--terminate_after_init"), capture_output=True, timeout=180)
        except (OSError, subprocess.TimeoutExpired) as error:
            raise XlflowError(f"LibreOffice did not start: {error}") from None
        if not self.index.exists():
            raise XlflowError(f"LibreOffice made no profile in {self.folder}. Start it once, close it and try again.")

    def uninstall(self) -> None:
        if self.index.exists():
            write_whole(self.index, _ANY_ENTRY.sub("", self.index.read_bytes().decode()).encode())
        self.module.unlink(missing_ok=True)
        self.bridge.unlink(missing_ok=True)

    def checks(self) -> Iterator[Check]:
        listed = self.index.exists() and bool(_ANY_ENTRY.search(self.index.read_text("utf-8")))
        basic = self.module.read_text("utf-8") if self.module.exists() else ""
        complete = listed and all(f"Function {name}(" in basic for name in FUNCTIONS)
        yield Check(f"LibreOffice: the functions are in {self.module}", complete, f"Close LibreOffice. {REINSTALL}")
        program = self.program.resolve().parent
        provider = any(any(folder.glob("pythonscript.py")) for folder in (program, program.parent / "Resources"))
        yield Check(
            "LibreOffice: it can run Python scripts",
            provider,
            "Install its Python support; on Debian and Ubuntu, libreoffice-script-provider-python.",
        )
        setting = (
            re.search(r"^PYTHON = (.*)  #", self.bridge.read_text("utf-8"), re.M) if self.bridge.exists() else None
        )
        yield Check(f"LibreOffice: the bridge is {self.bridge}", bool(setting), REINSTALL)
        if setting:
            python = ast.literal_eval(setting[1])
            request = json.dumps(["p_2", [0.5, 3.0]]) + "\n"
            reply, failure = run_python(python, ["-m", "xlflow.hosts.libreoffice.worker"], request)
            yield Check(
                "LibreOffice: the worker answers",
                reply.strip() == "[[1.5]]",
                f"{failure} {REINSTALL}".strip(),
            )
