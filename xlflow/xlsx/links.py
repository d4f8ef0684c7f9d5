"""How a file names the add-in's functions.

Excel needs `[1]!Name(`, with an external link that lists the name; to Excel a bare name means the
workbook's own VBA. LibreOffice binds the bare name only.
"""

import re
from collections.abc import Collection
from functools import cache
from itertools import count
from urllib.parse import unquote

from xlflow.xlsx.package import Package, relationships_of
from xlflow.xlsx.stored_formulas import edit_formulas, rename_calls
from xlflow.xlsx.target import Target

ADD_IN = "xlflow.xlam"
_ADD_IN_PATH = re.compile(rf"(?:^|[\\/\['])({re.escape(ADD_IN)})\]?'?$", re.I)
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\r\n'
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PATH_KINDS = "http://schemas.microsoft.com/office/2006/relationships/xlExternalLinkPath"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.externalLink+xml"
_LINK = (
    '<externalLink xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" '
    'xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006" mc:Ignorable="x14" '
    'xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main">'
    f'<externalBook xmlns:r="{_OFFICE}" r:id="rId1"><sheetNames><sheetName val="Sheet1"/></sheetNames>'
    '{}<sheetDataSet><sheetData sheetId="0"/></sheetDataSet></externalBook></externalLink>'
)
_PATH = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{_PATH_KINDS}/{{}}" Target="{ADD_IN}" TargetMode="External"/></Relationships>'
)


class Links:
    """A workbook's links to other files. Formulas number them from 1, as in [1]!Name(...)."""

    def __init__(self, package: Package) -> None:
        self.package = package
        targets = {link_id: part for link_id, _, part in package.related(package.workbook_part)}
        listed = [link.get("id", "") for link in package.tree(package.workbook_part).iter("externalReference")]
        self.parts = [(link_id, targets.get(link_id, "")) for link_id in listed]
        self.to_add_in = [
            f"[{number}]"
            for number, (_, part) in enumerate(self.parts, 1)
            if part and any(_ADD_IN_PATH.search(unquote(path)) for _, _, path in package.related(part))
        ]

    def is_add_in(self, origin: str) -> bool:
        """Tell whether the workbook that a call names is the add-in, on any machine."""
        return origin in self.to_add_in or bool(_ADD_IN_PATH.search(origin))

    def is_elsewhere(self, origin: str) -> bool:
        """Tell whether a call names a file that is neither this workbook nor the add-in."""
        return origin not in ("", "[0]") and not self.is_add_in(origin)

    def point_at_start_folder(self, names: Collection[str]) -> None:
        """Make the first link to the add-in list `names`, and let it mean the XLSTART of whoever opens the file.

        Links that nothing uses go, unless another link is numbered after them.
        """
        package = self.package
        if names and not self.to_add_in:
            self._append()
        is_last = True
        for number, (link_id, part) in reversed(list(enumerate(self.parts, 1))):
            mark = f"[{number}]"
            is_first = [mark] == self.to_add_in[:1]
            is_spare = mark in self.to_add_in and not (is_first and names) and not self._is_mentioned(mark)
            is_last = is_last and is_spare
            if is_last:
                element = rf"""<(?:\w+:)?externalReference\b[^>]*["']{re.escape(link_id)}["'][^>]*/>"""
                package.substitute(package.workbook_part, element, "")
                package.substitute(
                    package.workbook_part, r"<((?:\w+:)?)externalReferences>\s*</\1externalReferences>", ""
                )
                package.remove(part)
            elif is_first or is_spare:
                self._write(part, names if is_first else (), "xlStartup" if is_first else "xlPathMissing")

    def _is_mentioned(self, mark: str) -> bool:
        return any(mark.encode() in xml for name, xml in self.package.parts.items() if name.endswith(".xml"))

    def _write(self, part: str, names: Collection[str], path_kind: str) -> None:
        listed = "".join(f'<definedName name="{name}"/>' for name in sorted(names, key=str.lower))
        link = _LINK.format(listed and f"<definedNames>{listed}</definedNames>")
        self.package.parts[part] = (_DECLARATION + link).encode()
        self.package.parts[relationships_of(part)] = (_DECLARATION + _PATH.format(path_kind)).encode()

    def _append(self) -> None:
        package = self.package
        free = (name for n in count(1) if (name := f"xl/externalLinks/externalLink{n}.xml") not in package.parts)
        part = next(free)
        link_id = package.add(part, f"{_OFFICE}/externalLink", _CONTENT_TYPE)
        xml = package.text(package.workbook_part)
        before = list(
            re.finditer(
                r"</((?:\w+:)?)(sheets|functionGroups|externalReferences)>|<((?:\w+:)?)functionGroups[^>]*/>", xml
            )
        )[-1]
        prefix = before[1] or before[3] or ""
        declared = "" if re.search(rf'<(?:\w+:)?workbook\b[^>]*xmlns:r="{_OFFICE}"', xml) else f' xmlns:r="{_OFFICE}"'
        element = f'<{prefix}externalReference{declared} r:id="{link_id}"/>'
        if before[2] == "externalReferences":
            place = before.start()
        else:
            place, element = before.end(), f"<{prefix}externalReferences>{element}</{prefix}externalReferences>"
        package.parts[package.workbook_part] = (xml[:place] + element + xml[place:]).encode()
        self.parts.append((link_id, part))
        self.to_add_in.append(f"[{len(self.parts)}]")


def address_calls(
    package: Package, target: Target, functions: Collection[str], own: Collection[str] = (), moved: Collection[str] = ()
) -> int:
    """Spell every call of the add-in's `functions` as `target` needs it. Return how many formulas changed.

    A name that the workbook's `own` VBA or a defined name has too keeps its meaning: a bare call
    stays the workbook's, and a linked one the add-in's. A call that names this workbook or one of its modules is the
    add-in's only if the function has `moved` out of the VBA.
    """
    links = Links(package)
    known = {name.upper(): name for name in functions}
    defined = (name.get("name", "") for name in package.tree(package.workbook_part).iter("definedName"))
    hidden = {name.upper() for name in (*own, *defined)}
    mark = links.to_add_in[0] if links.to_add_in else f"[{len(links.parts) + 1}]"
    linked: set[str] = set()

    @cache
    def new_head(origin: str, spelling: str) -> str | None:
        module, _, key = spelling.upper().removeprefix("_XLUDF.").rpartition(".")
        if key not in known:
            if links.is_add_in(origin):  # a function of another release
                linked.add(spelling)
                return f"{mark}!{spelling}"
            return None
        if origin == "[0]" or (module and not origin):
            if known[key] not in moved or key in hidden:
                return None
        elif not (links.is_add_in(origin) if origin else key not in hidden):
            return None
        if target is Target.EXCEL or key in hidden:
            linked.add(known[key])
            return f"{mark}!{known[key]}"
        return None if not origin and spelling.upper() == key else known[key]

    changed = edit_formulas(package, lambda formula: rename_calls(formula, new_head))
    links.point_at_start_folder(linked)
    return changed
