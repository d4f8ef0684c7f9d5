"""A workbook's VBA project: reading its source, and taking procedures out of it."""

import re
import struct
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import pyopenvba
from pyopenvba import vba
from pyopenvba.cfb import CFB

from xlflow.errors import XlflowError
from xlflow.vba import source as vba_source
from xlflow.vba.fingerprint import is_as_printed
from xlflow.vba.source import Procedure
from xlflow.xlsx.package import Package

LARGEST_PROJECT = 32 * 2**20  # packed or unpacked


class VbaProject:
    """The modules of one workbook."""

    def __init__(self, package: Package, part: str) -> None:
        self.package, self.part = package, part
        try:
            storage = CFB.from_bytes(package.parts[part])
            self._check_size(storage)
            project = vba.parse_vba_project(storage)
            self.sources = {module.name: module.source for module in project.modules}
        except (pyopenvba.PyOpenVBAError, KeyError, IndexError, ValueError, struct.error) as error:
            raise package.damaged(f"its VBA project cannot be read: {error}") from None
        self.standard = {m.name for m in project.modules if m.kind == pyopenvba.VBAModuleKind.standard}
        self.documents = {
            name for name, source in self.sources.items() if re.search(r'VB_Base = "0\{000208', source[:600])
        }
        self.is_locked = bool(project.protection and project.protection.has_password)
        self.is_signed = vba.detect_signature(storage).present or any(
            "signature" in kind.lower() for _, kind, _ in package.related(part)
        )
        self.procedures = [p for name, source in self.sources.items() for p in vba_source.procedures(name, source)]

    @classmethod
    def of(cls, package: Package) -> "VbaProject | None":
        part = package.find("vbaProject")
        return cls(package, part) if part else None

    def _check_size(self, storage: CFB) -> None:
        # A chunk unpacks to 4,096 bytes at most, and one that packs well starts with these two bytes.
        streams = [storage.get_stream_in_storage("VBA", name) for name in storage.list_streams_in_storage("VBA")]
        chunks = sum(len(re.findall(rb"(?s).\xb0", stream)) for stream in streams)
        if len(self.package.parts[self.part]) > LARGEST_PROJECT or chunks * 4096 > 8 * LARGEST_PROJECT:
            raise XlflowError(f"{self.package.name}'s VBA project is over the limit of {LARGEST_PROJECT >> 20} MB.")

    def functions(self) -> list[Procedure]:
        """Return the functions that a cell can call."""
        return [p for p in self.procedures if p.is_function and p.module in self.standard]

    def function_names(self) -> set[str]:
        """Return the functions that xlflow cannot stand in for: all but the thesis's, unedited."""
        return {function.name for function in self.functions() if not is_as_printed(function)}

    def is_empty_without(self, removed: Collection[Procedure]) -> bool:
        """Tell whether no code, form or class would be left."""
        modules = self.sources.keys()
        return modules <= self.standard | self.documents and not any(self._has_code(m, removed) for m in modules)

    def _has_code(self, module: str, removed: Collection[Procedure]) -> bool:
        left = [p for p in self.procedures if p.module == module and not any(p is gone for gone in removed)]
        return any(p.name or not all(s.lower().startswith("option ") for s in p.statements) for p in left)

    def remove(self, removed: Collection[Procedure]) -> None:
        """Cut the procedures out. A module goes too if nothing is left in it, not even a comment."""
        with editing(self.package) as file:
            for module in {procedure.module for procedure in removed}:
                cut = {n for p in removed if p.module == module for n in range(p.first, p.last + 1)}
                lines = [line for n, line in enumerate(vba_source.lines_of(self.sources[module])) if n not in cut]
                if all(re.match(r"\s*(Attribute\s|Option\s|$)", line) for line in lines):
                    file.vba_project().delete_module(module)
                else:
                    file.set_module(module, "".join(lines))

    def drop(self) -> None:
        """Take the whole project out, which makes the workbook an .xlsx."""
        package = self.package
        package.remove(self.part)
        plain = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"
        package.substitute("[Content_Types].xml", r"application/vnd\.ms-excel\.sheet\.macroEnabled\.main\+xml", plain)
        package.substitute("[Content_Types].xml", r"<(?:\w+:)?Default\b[^>]*vnd\.ms-office\.vbaProject[^>]*/>", "")


def function_names_in(path: Path) -> list[str]:
    """Return the functions that a workbook's VBA offers to its cells, in any of Excel's formats."""
    with pyopenvba.ExcelFile(path) as file:
        modules = [module for module in file.vba_project().modules if module.kind == pyopenvba.VBAModuleKind.standard]
    return [p.name for module in modules for p in vba_source.procedures(module.name, module.source) if p.is_function]


@contextmanager
def editing(package: Package) -> Iterator[pyopenvba.ExcelFile]:
    """Open the VBA project in pyopenvba, and take back that one part when done."""
    part = package.find("vbaProject")
    assert part
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "book.xlsm")
        path.write_bytes(package.to_bytes())
        try:
            with pyopenvba.ExcelFile(path) as file:
                yield file
                file.save()
            with pyopenvba.ExcelFile(path) as file:
                package.parts[part] = file.vba_project_bytes()
        except pyopenvba.PyOpenVBAError as error:
            raise XlflowError(f"The VBA project of {package.name} cannot be edited: {error}") from None
