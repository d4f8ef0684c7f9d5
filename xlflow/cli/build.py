"""xlflow build."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from xlflow.cli import options as o


def build(folder: Annotated[Path, Argument(metavar="DIR")], target: o.For = o.USUAL_TARGET) -> None:
    """Write xlflow.xlam and the templates into a folder, replacing files of the same names."""
    from xlflow.files import write_whole
    from xlflow.hosts.excel import addin
    from xlflow.templates import TEMPLATES
    from xlflow.templates.native import NATIVE
    from xlflow.xlsx.links import ADD_IN

    folder.mkdir(parents=True, exist_ok=True)
    for name, make in {ADD_IN: lambda _: addin.build(), **TEMPLATES, **NATIVE}.items():
        write_whole(folder / name, make(target))
        print(f"Wrote {folder / name}")
    print(f"The templates are for {target.program}; --for changes that. The native ones need Excel 2024 or 365.")
