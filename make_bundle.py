"""Make a folder from which install_addin.py installs xlflow on 64-bit Windows with no network.

Run it on any machine that has one. Copy the folder over, and run `python install_addin.py` in it.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from email import message_from_bytes
from pathlib import Path

from pip._vendor.packaging.requirements import Requirement  # pip is all that a bare Python has

HERE = Path(__file__).resolve().parent
WINDOWS = {"sys_platform": "win32", "platform_system": "Windows", "os_name": "nt", "platform_machine": "AMD64"}


def pip(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *map(str, arguments)]
    if subprocess.run(command).returncode:
        sys.exit("pip failed: see above. Nothing was written.")


def needed_on_windows(wheel: Path, python: str) -> Iterator[str]:
    with zipfile.ZipFile(wheel) as archive:
        metadata = next(name for name in archive.namelist() if name.endswith(".dist-info/METADATA"))
        lines = message_from_bytes(archive.read(metadata)).get_all("Requires-Dist", [])
    there = WINDOWS | {"python_version": python, "python_full_version": f"{python}.0", "extra": ""}
    for requirement in map(Requirement, lines):
        if requirement.marker is None or requirement.marker.evaluate(there):
            yield f"{requirement.name}{requirement.specifier}"


def collect(folder: Path, python: str) -> None:
    """pip judges a requirement's conditions by this machine, so what only Windows needs is added round by round."""
    pip("wheel", "--no-deps", "--wheel-dir", folder, HERE)
    wanted: set[str] = set()
    while missing := {text for wheel in folder.glob("*.whl") for text in needed_on_windows(wheel, python)} - wanted:
        wanted |= missing
        platform = ["--platform", "win_amd64", "--python-version", python, "--only-binary", ":all:"]
        pip("download", "--dest", folder, *platform, *sorted(wanted))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    this_python = "{}.{}".format(*sys.version_info)
    parser.add_argument("--python", nargs="+", default=[this_python], metavar="3.12", help="the versions to serve")
    options = parser.parse_args()
    if options.folder.exists() and (options.folder.is_file() or any(options.folder.iterdir())):
        sys.exit(f"{options.folder} is not an empty folder.")
    with tempfile.TemporaryDirectory() as scratch:
        for python in options.python:
            collect(Path(scratch, python), python)
        for python in options.python:
            shutil.copytree(Path(scratch, python), options.folder / "wheels", dirs_exist_ok=True)
    shutil.copy(HERE / "install_addin.py", options.folder)
    print(f"Wrote {options.folder} for Python {' and '.join(options.python)} on Windows. Run install_addin.py in it.")


if __name__ == "__main__":
    main()
