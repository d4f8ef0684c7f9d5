"""The spreadsheet program that a workbook is written for. Each needs its own spelling of an add-in's call."""

import sys
from enum import StrEnum


class Target(StrEnum):
    EXCEL = "excel"
    LIBREOFFICE = "libreoffice"

    @classmethod
    def default(cls) -> "Target":
        return cls.EXCEL if sys.platform == "win32" else cls.LIBREOFFICE

    @property
    def program(self) -> str:
        return "Excel" if self is Target.EXCEL else "LibreOffice"
