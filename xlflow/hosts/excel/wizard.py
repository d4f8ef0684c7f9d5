"""The function wizard's help, stored as Excel stores it after MacroOptions, so that nothing runs for it."""

from xml.sax.saxutils import escape

from xlflow.udf import FUNCTIONS, WorksheetFunction

LONGEST = 255  # characters of any one text
_BUILT_IN_CATEGORIES = 19
_CATEGORIES = list(dict.fromkeys(function.category for function in FUNCTIONS.values()))


def attributes(function: WorksheetFunction) -> list[str]:
    """Return the lines that give a VBA function its description and category."""
    whole = " ".join(function.doc.split())
    description = (whole if len(whole) <= LONGEST else function.summary).replace('"', '""')
    category = _BUILT_IN_CATEGORIES + 1 + _CATEGORIES.index(function.category)
    return [
        f'Attribute {function.name}.VB_Description = "{description}"',
        f'Attribute {function.name}.VB_ProcData.VB_Invoke_Func = " \\n{category}"',
    ]


def categories() -> str:
    groups = "".join(f'<functionGroup name="xlflow {escape(name)}"/>' for name in _CATEGORIES)
    return f'<functionGroups builtInGroupCount="{_BUILT_IN_CATEGORIES}">{groups}</functionGroups>'


def extension() -> str:
    """Return the workbook's extension that describes every argument."""
    xml = ""
    for name, function in FUNCTIONS.items():
        texts = (escape(parameter.accepts.describe()) for parameter in function.parameters)
        described = "".join(
            f'<x14:argumentDescription index="{index}">{text}</x14:argumentDescription>'
            for index, text in enumerate(texts)
        )
        xml += (
            f'<x14:definedName name="{name}"><x14:argumentDescriptions count="{len(function.parameters)}">'
            f"{described}</x14:argumentDescriptions></x14:definedName>"
        )
    return (
        '<ext uri="{8193D73E-4604-4355-AFF4-8A2333D13BE4}" '
        'xmlns:x14="http://schemas.microsoft.com/office/spreadsheetml/2009/9/main">'
        f"<x14:definedNames>{xml}</x14:definedNames></ext>"
    )
