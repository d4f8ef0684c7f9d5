"""What a reader of plain values does not see in a sheet: its extent, its errors and its per cent formats."""

import re
from collections.abc import Iterator

from xlflow.udf.cells import CellError
from xlflow.xlsx.package import Package
from xlflow.xlsx.references import column_number
from xlflow.xlsx.worksheet import Position, elements

_FILLED = re.compile(rb"""c r=["']([A-Z]+)(\d+)[^>]*(?<!/)>""")


def sheet_parts(package: Package) -> dict[str, str]:
    parts = {link_id: part for link_id, _, part in package.related(package.workbook_part)}
    return {
        s.get("name", ""): parts.get(s.get("id", ""), "") for s in package.tree(package.workbook_part).iter("sheet")
    }


def extent(xml: bytes) -> int:
    """Return how many cells lie between A1 and the last filled row and column."""
    columns, rows = zip(*_FILLED.findall(xml) or [(b"A", b"1")], strict=True)
    return max(column_number(letters.decode()) for letters in set(columns)) * max(map(int, set(rows)))


def _per_cent_styles(package: Package) -> set[str]:
    part = package.find("styles")
    if part is None:
        return set()
    styles = package.tree(part)
    codes = {f.get("numFmtId"): re.sub(r'"[^"]*"|[\\_*].', "", f.get("formatCode", "")) for f in styles.iter("numFmt")}
    per_cent = {"9", "10", *(number for number, code in codes.items() if "%" in code)}
    return {str(place) for place, style in enumerate(styles.findall("cellXfs/xf")) if style.get("numFmtId") in per_cent}


def marked(package: Package, part: str) -> Iterator[tuple[Position, CellError | None]]:
    """Yield each error cell with its error, and each cell that is shown in per cent with None."""
    xml, styles = package.text(part), _per_cent_styles(package)
    for position, cell in elements(xml) if styles or ">#" in xml else ():
        if (
            error := re.search(r">(#[^<]*)<", cell["content"] or "")
            if re.search(r"""\bt=["']e""", cell["attributes"] or "")
            else None
        ):
            yield position, CellError.parse(error[1])
        elif cell["content"] and (re.findall(r"""\bs=["'](\d+)""", cell["attributes"]) or ["0"])[0] in styles:
            yield position, None
