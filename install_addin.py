"""Install xlflow for this user: a private environment, the add-in and the templates.

Needs Python 3.11 or later and no administrator. Run it again to upgrade or repair.
With a folder named wheels beside it, as make_bundle.py writes, it needs no network.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import shlex
import shutil
import subprocess
import sys
import venv
from pathlib import Path

WINDOWS = sys.platform == "win32"
PYTHON = "Scripts/python.exe" if WINDOWS else "bin/python"
MARK = "xlflow-environment"  # a file in each environment of ours; nothing without it is deleted
READY = "xlflow-ready"
HERE = Path(__file__).resolve().parent


def default_home() -> Path:
    if WINDOWS:
        return Path(os.environ["LOCALAPPDATA"], "xlflow")
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/xlflow"
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "xlflow")


def environments(home: Path) -> list[Path]:
    """Return our environments, newest first."""
    return [mark.parent for mark in sorted(home.glob(f"env-*/{MARK}"), key=os.path.getmtime, reverse=True)]


def remove(environment: Path) -> None:
    shutil.rmtree(environment, ignore_errors=True)
    if environment.exists():  # Windows locks a running Python; the next run tries again
        (environment / MARK).touch()


def run(environment: Path, *arguments: str | Path) -> bool:
    sys.stdout.flush()
    return subprocess.run([str(environment / PYTHON), "-I", *map(str, arguments)]).returncode == 0


def launchers(home: Path) -> list[Path]:
    """Return the xlflow command, and where a link to it would be on the PATH."""
    return [home / "xlflow.cmd"] if WINDOWS else [home / "xlflow", Path.home() / ".local/bin/xlflow"]


def write_launcher(home: Path, environment: Path) -> None:
    launcher, *links = launchers(home)
    if WINDOWS:
        text = f'@"%~dp0{environment.name}\\Scripts\\python.exe" -I -m xlflow %*\n'
    else:
        text = f'#!/bin/sh\nexec {shlex.quote(str(environment / PYTHON))} -I -m xlflow "$@"\n'
    partial = launcher.with_suffix(".partial")
    partial.write_text(text, encoding="utf-8")
    partial.chmod(0o755)
    partial.replace(launcher)
    for link in links:
        with contextlib.suppress(OSError):  # a file that is already there is not ours to replace
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(launcher)


def pip_arguments(source: str | None, wheels: Path | None) -> list[str]:
    if wheels is None:
        return [source or str(HERE)]
    if not any(wheels.glob("xlflow-*.whl")):
        sys.exit(f"{wheels} holds no xlflow wheel. Make the folder with make_bundle.py.")
    # --isolated: an index that this machine's pip is set to use must not be tried either.
    return ["--isolated", "--no-index", "--find-links", str(wheels), source or "xlflow"]


def install(home: Path, templates: Path, wanted: list[str], signed_add_in: Path | None) -> None:
    """Build a new environment beside the old one, which goes only when nothing points at it."""
    if WINDOWS and "WindowsApps" in sys.base_prefix:
        sys.exit("The Microsoft Store's Python hides what it installs from Excel. Use Python from python.org.")
    home.mkdir(parents=True, exist_ok=True)
    environment = fresh_folder(home)
    (environment / MARK).touch()
    print(f"Installing xlflow in {home} ...")
    try:
        try:
            venv.create(environment, with_pip=True, symlinks=not WINDOWS)
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("Python cannot make an environment. On Debian and Ubuntu, install python3-venv.")
        if not run(environment, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *wanted):
            python = "{}.{}".format(*sys.version_info)
            cause = f"that the wheels are for Python {python}" if "--no-index" in wanted else "the network or proxy"
            sys.exit(f"pip could not install xlflow: see above, and check {cause}. Nothing has changed.")
    except BaseException:
        remove(environment)
        raise
    (environment / READY).touch()
    print(f"The xlflow command is {launchers(home)[0]}")
    places = [home, templates, *([signed_add_in] if signed_add_in else [])]
    if not run(environment, "-m", "xlflow.hosts.installation", "install", *places):
        sys.exit("The install did not finish. An earlier one still works; mend the cause above and run this again.")
    write_launcher(home, environment)
    for old in environments(home):
        if old != environment:
            remove(old)


def fresh_folder(home: Path) -> Path:
    number = 1
    while (home / f"env-{number}").exists():
        number += 1
    (home / f"env-{number}").mkdir()
    return home / f"env-{number}"


def uninstall(home: Path) -> None:
    found = environments(home)
    if not found:
        print(f"xlflow is not installed in {home}.")
        return
    ready = [environment for environment in found if (environment / READY).exists()]
    if ready and not (
        (ready[0] / PYTHON).exists() and run(ready[0], "-m", "xlflow.hosts.installation", "uninstall", home)
    ):
        sys.exit("The add-in could not be removed. Close Excel; if that is not the cause, install again first.")
    launcher, *links = launchers(home)
    for link in links:
        if link.is_symlink() and link.readlink() == launcher:
            link.unlink()
    launcher.unlink(missing_ok=True)
    for environment in found:
        remove(environment)
    with contextlib.suppress(OSError):
        home.rmdir()
    print("xlflow is uninstalled.")


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"xlflow needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uninstall", action="store_true", help="remove it again; templates that you changed stay")
    parser.add_argument("--home", type=Path, default=default_home(), help="the folder of the private environment")
    parser.add_argument("--templates", type=Path, default=Path.home() / "Documents" / "xlflow", help="their folder")
    parser.add_argument("--source", help="a wheel or a git+ URL; this folder by default")
    parser.add_argument("--wheels", type=Path, help="install from this folder of wheels, with no network")
    parser.add_argument("--add-in", type=Path, help="a signed copy of xlflow.xlam, to install in place of ours")
    options = parser.parse_args()
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        if options.uninstall:
            uninstall(options.home.absolute())
        else:
            wheels = options.wheels or (HERE / "wheels" if (HERE / "wheels").is_dir() else None)
            if options.add_in and not options.add_in.is_file():
                sys.exit(f"{options.add_in} is not a file.")
            wanted = pip_arguments(options.source, wheels and wheels.absolute())
            install(options.home.absolute(), options.templates.absolute(), wanted, options.add_in)
    except OSError as error:
        sys.exit(f"install_addin.py: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. An earlier install still works.")


if __name__ == "__main__":
    main()
