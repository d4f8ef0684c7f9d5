"""The defined names that hold our functions as LAMBDAs, in the workbook's XML."""

import re
from collections.abc import Mapping
from xml.sax.saxutils import escape, quoteattr

from xlflow.xlsx.package import Package

_NAME = re.compile(r"""<((?:\w+:)?)definedName\b[^>]*?\bname=["']([^"']+)["'][^>]*(?<!/)>([^<]*)</\1definedName>""")
_AFTER_NAMES = "calcPr oleSize customWorkbookViews pivotCaches smartTagPr smartTagTypes webPublishing fileRecoveryPr"
_AFTER_NAMES += " webPublishObjects extLst"


def is_native(name: str, formula: str) -> bool:
    """Tell whether a defined name is one that xlflow wrote."""
    return "LAMBDA(" in formula and (name.lower().startswith("xlflow.") or f"xlflow.{name}.".lower() in formula.lower())


def remove(package: Package) -> None:
    xml = package.text(package.workbook_part)
    if (rest := _NAME.sub(lambda found: "" if is_native(found[2], found[3]) else found[0], xml)) != xml:
        package.parts[package.workbook_part] = re.sub(
            r"<((?:\w+:)?)definedNames>\s*</\1definedNames>", "", rest
        ).encode()


def add(package: Package, definitions: Mapping[str, tuple[str, str]]) -> None:
    """Add names, each with its comment and formula."""
    if not definitions:
        return
    xml = re.sub(r"<(?:\w+:)?definedNames\s*/>", "", package.text(package.workbook_part))
    later = "|".join(_AFTER_NAMES.split())
    place = re.search(rf"</((?:\w+:)?)(definedNames|workbook)>|<((?:\w+:)?)(?:{later})\b", xml)
    assert place
    prefix = place[1] or place[3] or ""
    names = "".join(
        f'<{prefix}definedName name="{name}" comment={quoteattr(comment)}>{escape(formula)}</{prefix}definedName>'
        for name, (comment, formula) in definitions.items()
    )
    names = names if place[2] == "definedNames" else f"<{prefix}definedNames>{names}</{prefix}definedNames>"
    package.parts[package.workbook_part] = (xml[: place.start()] + names + xml[place.start() :]).encode()
