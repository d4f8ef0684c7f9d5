"""Register the add-in with Excel, for one user and with no trust setting.

Excel loads whatever is in the user's XLSTART folder, which is a trusted location by default.
"""

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from xlflow.errors import XlflowError
from xlflow.files import write_whole
from xlflow.hosts.checks import REINSTALL, Check, run_python
from xlflow.hosts.excel import addin, client, policy
from xlflow.xlsx.links import ADD_IN
from xlflow.xlsx.target import Target


@dataclass(frozen=True)
class ExcelProfile:
    """A Windows user's roaming folder, and the code page in which VBA reads text files."""

    app_data: Path
    code_page: str = "mbcs"
    target = Target.EXCEL

    @classmethod
    def find(cls) -> "ExcelProfile | None":
        """Return the user's profile if Excel for Windows is installed."""
        if sys.platform != "win32":
            return None
        import winreg

        try:
            winreg.OpenKey(winreg.HKEY_CLASSES_ROOT, r"Excel.Application\CLSID").Close()
        except OSError:
            return None
        return cls(Path(os.environ["APPDATA"]))

    @property
    def add_in(self) -> Path:
        return self.app_data / "Microsoft" / "Excel" / "XLSTART" / ADD_IN

    @property
    def setting(self) -> Path:
        return self.app_data / "xlflow" / "environment.txt"

    def install(self, environment: Path, signed: Path | None = None) -> None:
        """`signed` is this release's add-in with a signature. One that is already in place stays."""
        if signed and not addin.examine(signed).is_current:
            raise XlflowError(f"{signed} is not this release's add-in. Sign the one that `xlflow build` writes.")
        for path in (self.add_in, self.setting):
            path.parent.mkdir(parents=True, exist_ok=True)
        # The add-in first: Excel locks it while running, and then nothing has changed yet.
        if signed or not all(addin.examine(self.add_in)):
            content = signed.read_bytes() if signed else addin.build()
            if not self.add_in.exists() or self.add_in.read_bytes() != content:
                write_whole(self.add_in, content)
        write_whole(self.setting, b"".join(map(self._encoded, f"{environment}\r\n")))

    def _encoded(self, letter: str) -> bytes:
        """Spell a letter that the code page lacks by its UTF-16 units, as <0141>. No path holds a <."""
        try:
            return letter.encode(self.code_page)
        except UnicodeEncodeError:
            return "".join(f"<{unit}>" for unit in letter.encode("utf-16-be").hex(" ", 2).split()).encode()

    @property
    def environment(self) -> Path:
        text = self.setting.read_bytes().decode(self.code_page, "replace").strip()
        units = re.sub(r"<([0-9a-f]{4})>", lambda unit: chr(int(unit[1], 16)), text)
        return Path(units.encode("utf-16", "surrogatepass").decode("utf-16", "replace"))

    def uninstall(self) -> None:
        try:
            self.add_in.unlink(missing_ok=True)
        except PermissionError:
            raise XlflowError("Excel has the add-in open. Close Excel and try again.") from None
        self.setting.unlink(missing_ok=True)
        if self.setting.parent.is_dir() and not any(self.setting.parent.iterdir()):
            self.setting.parent.rmdir()

    def checks(self) -> Iterator[Check]:
        found = addin.examine(self.add_in)
        yield Check(f"Excel: the current add-in is {self.add_in}", found.is_current, f"Close Excel. {REINSTALL}")
        yield Check(f"Excel: {self.setting} names the environment", self.setting.is_file(), REINSTALL)
        if not self.setting.is_file():
            return
        python = self.environment / "Scripts" / "pythonw.exe"
        for path in (python, *(client.library(self.environment, bits) for bits in (32, 64))):
            yield Check(f"Excel: {path} exists", path.is_file(), f"{REINSTALL} An antivirus may have removed it.")
        if sys.platform == "win32":
            answer, failure = run_python(sys.executable, ["-m", client.__name__, str(self.environment)])
            yield Check("Excel: a call goes through xlwings' DLL", answer.strip() == "1.5", f"{failure} {REINSTALL}")
            yield policy.download_check(self.add_in)
            yield from policy.checks(self.add_in, python, found.is_signed)
