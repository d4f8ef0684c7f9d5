"""Company settings that stop the add-in, for `doctor` and for the add-in's own check. They are only read."""

import os
import sys
from collections.abc import Callable, Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import NamedTuple

from xlflow.hosts.checks import Check

DOWNLOADED = "*ZoneId=[34]*"  # in a file's Zone.Identifier stream; VBA's Like reads these patterns too
UNBLOCK = "Close it, right-click the file, choose Properties and tick Unblock."
_DEFENDER = r"HKLM\SOFTWARE\Policies\Microsoft\Windows Defender"
_RULES = [
    rf"{_DEFENDER}\Windows Defender Exploit Guard\ASR",
    r"HKLM\SOFTWARE\Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR",
]
_INTUNE = rf"{_DEFENDER}\Policy Manager"
_OFFICE = [
    rf"HKCU\Software\{branch}\Office\16.0"
    for branch in (r"Policies\Microsoft", r"Policies\Microsoft\Cloud", "Microsoft")
]


class Policy(NamedTuple):
    """It is in force if any registry value of `signs` matches its pattern."""

    what: str
    cure: str
    signs: dict[str, str]


def _defender_rule(against: str, rule: str, excluded: str) -> Policy:
    # 1 blocks and 6 blocks with a warning; 2 only audits.
    signs = {rf"{key}\Rules\{rule}": "[16]" for key in _RULES} | {rf"{_INTUNE}\ASRRules": f"*{rule}=[16]*"}
    return Policy(f"Defender's rule against {against}", f"Ask IT to exclude {excluded} from rule {rule}.", signs)


def _office(what: str, cure: str, *values: str) -> Policy:
    return Policy(what, cure, {rf"{key}\{value}": "1" for key in _OFFICE for value in values})


CHILD_PROCESSES = _defender_rule("child processes of Office", "d4f940ab-401b-4efc-aadc-ad5f3c50688a", "xlflow's folder")
WIN32_CALLS = _defender_rule("Win32 calls from macros", "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b", "xlflow.xlam")
SIGNED_ONLY = _office(
    "The setting that requires add-ins to be signed",
    "Ask IT to sign xlflow.xlam, and install it with --add-in.",
    r"Excel\Security\RequireAddinSig",
)
NO_TRUSTED_FOLDERS = _office(
    "The setting that disables trusted locations such as XLSTART",
    SIGNED_ONLY.cure,
    r"Excel\Security\Trusted Locations\AllLocationsDisabled",
)
NO_MACROS = _office(
    "The setting that turns VBA or all add-ins off",
    "Ask IT to allow VBA add-ins in Excel.",
    r"Common\VBAOff",
    r"Excel\Security\DisableAllAddins",
)
POLICIES = (CHILD_PROCESSES, WIN32_CALLS, SIGNED_ONLY, NO_TRUSTED_FOLDERS, NO_MACROS)
Registry = Callable[[str], dict[str, str]]


def read_key(path: str) -> dict[str, str]:
    """Return a registry key's values by lower-case name; none if it is missing or closed to this user."""
    if sys.platform != "win32":
        return {}
    import winreg

    root, _, rest = path.partition("\\")
    hive = winreg.HKEY_LOCAL_MACHINE if root == "HKLM" else winreg.HKEY_CURRENT_USER
    try:
        with winreg.OpenKey(hive, rest, access=winreg.KEY_READ | winreg.KEY_WOW64_64KEY) as key:
            values = [winreg.EnumValue(key, place) for place in range(winreg.QueryInfoKey(key)[1])]
    except OSError:
        return {}
    return {name.lower(): str(value) for name, value, _ in values}


def _is_in_force(policy: Policy, registry: Registry) -> bool:
    signs = ((*path.rpartition("\\"), pattern) for path, pattern in policy.signs.items())
    return any(fnmatch(registry(key).get(name.lower(), "").lower(), pattern) for key, _, name, pattern in signs)


def _is_excluded(path: Path, registry: Registry) -> bool:
    listed = [name for key in _RULES for name in registry(rf"{key}\ASROnlyExclusions")]
    listed += registry(_INTUNE).get("asronlyexclusions", "").split("|")
    places = [str(place).lower() for place in (path, *path.parents)]
    patterns = [os.path.expandvars(text).lower().rstrip("\\") for text in listed if text]
    return any(fnmatch(place, pattern) for place in places for pattern in patterns)


def checks(add_in: Path, python: Path, is_signed: bool, registry: Registry = read_key) -> Iterator[Check]:
    """`python` is the program that Excel starts."""
    exempt = {
        CHILD_PROCESSES.what: _is_excluded(python, registry),
        WIN32_CALLS.what: _is_excluded(add_in, registry),
        SIGNED_ONLY.what: is_signed,
        NO_TRUSTED_FOLDERS.what: is_signed,
    }
    stopping = [policy for policy in POLICIES if _is_in_force(policy, registry) and not exempt.get(policy.what)]
    for policy in stopping:
        yield Check(f"Excel: {policy.what} is on", False, f"{policy.cure} Give them docs/for-it.md.")
    if not stopping:
        yield Check("Excel: no company policy that xlflow knows stops the add-in", True, "")


def download_check(path: Path) -> Check:
    """Windows marks a downloaded file, and Excel then neither runs nor recalculates it."""
    try:
        zone = Path(f"{path}:Zone.Identifier").read_text("ascii", "replace")
    except OSError:
        zone = ""
    if fnmatch(zone, DOWNLOADED):
        return Check(f"{path} is blocked as downloaded", False, UNBLOCK)
    return Check(f"{path.name} is not blocked as downloaded", True, "")
