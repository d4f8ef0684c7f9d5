"""Colour cells with a conditional format, which leaves their own styles as they are."""

import re
from collections.abc import Iterable

from xlflow.xlsx.package import Package
from xlflow.xlsx.references import Area

_AFTER_RULES = (
    "conditionalFormatting|dataValidations|hyperlinks|printOptions|pageMargins|pageSetup|headerFooter|rowBreaks|colBreaks"
    "|customProperties|cellWatches|ignoredErrors|smartTags|drawing|legacyDrawing|legacyDrawingHF|drawingHF|picture"
    "|oleObjects|controls|webPublishItems|tableParts|extLst|AlternateContent"
)
_ORANGE = '<dxf><fill><patternFill><bgColor rgb="FFFFC000"/></patternFill></fill></dxf>'


def _prefixed(xml: str, prefix: str) -> str:
    return re.sub(r"<(/?)", rf"<\1{prefix}", xml)


def add_orange(package: Package) -> int:
    """Add the format to the styles, and return its number."""
    part = package.find("styles")
    if part is None:
        raise package.damaged("it has no styles")
    xml, count = package.text(part), len(package.tree(part).findall("dxfs/dxf"))
    old = re.search(r"<((?:\w+:)?)dxfs\b[^>]*?(?:/>|>(.*?)</\1dxfs>)", xml.partition("extLst")[0], re.S)
    place = old or re.search(
        r"(?=</?((?:\w+:)?)(?:tableStyles|colors|extLst|styleSheet>))()", xml[xml.index("cellXfs") :]
    )
    assert place
    start, end = (offset + (0 if old else xml.index("cellXfs")) for offset in place.span())
    formats = _prefixed(f'<dxfs count="{count + 1}">\0{_ORANGE}</dxfs>', place[1]).replace("\0", place[2] or "")
    package.parts[part] = (xml[:start] + formats + xml[end:]).encode()
    return count


def highlight(package: Package, part: str, areas: Iterable[Area], number: int, reason: str) -> None:
    """Give cells of a sheet a format that always holds, and whose rule says why."""
    xml = package.text(part)
    # A custom view has page settings of its own inside it.
    start = max(xml.rfind("sheetData>"), xml.rfind("customSheetViews>"))
    place = re.compile(rf"<(?:\w+:)?(?:{_AFTER_RULES})\b|</(?:\w+:)?worksheet>").search(xml, start)
    root = re.search(r"<((?:\w+:)?)worksheet\b", xml)
    assert place and root
    priority = 1 + max(map(int, re.findall(r"""priority=["'](\d+)""", xml[start:])), default=0)
    always = f'<formula>ISTEXT("{reason}")</formula>'
    rule = f'<cfRule type="expression" dxfId="{number}" priority="{priority}">{always}</cfRule>'
    element = _prefixed(
        f'<conditionalFormatting sqref="{" ".join(map(str, areas))}">{rule}</conditionalFormatting>', root[1]
    )
    package.parts[part] = (xml[: place.start()] + element + xml[place.start() :]).encode()
