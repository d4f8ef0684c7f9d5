"""Which VBA functions may go, and why the others stay."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from xlflow.legacy.catalogue import VBA_FUNCTIONS
from xlflow.migration.uses import LEGACY, Usage
from xlflow.udf import FUNCTIONS
from xlflow.vba.fingerprint import is_as_printed
from xlflow.vba.project import VbaProject
from xlflow.vba.source import Procedure


@dataclass
class Verdicts:
    """`trusted` are the legacy functions for which this workbook's results are known to be xlflow's."""

    removed: dict[str, Procedure] = field(default_factory=dict)
    kept: dict[str, str] = field(default_factory=dict)
    trusted: set[str] = field(default_factory=set)


def definitions(project: VbaProject | None) -> dict[str, list[Procedure]]:
    """Return the workbook's own versions of the 28 functions."""
    found = defaultdict(list)
    for function in project.functions() if project else ():
        if LEGACY.get(function.name.upper()) in VBA_FUNCTIONS:
            found[LEGACY[function.name.upper()]].append(function)
    return dict(found)


def decide(
    project: VbaProject | None, uses: dict[str, Usage], chosen: Collection[str], accepted: Collection[str]
) -> Verdicts:
    """`accepted` are functions whose owner vouches for an edit, or for calls that could not be checked."""
    verdicts, own = Verdicts(), definitions(project)
    for name in VBA_FUNCTIONS:
        doubt = (
            "not chosen with --only"
            if name not in chosen
            else _doubt(name, own.get(name, []), uses[name], name in accepted)
        )
        if not doubt:
            verdicts.trusted.add(name)
        if name in own:
            if reason := doubt or _obstacle(own[name][0], uses[name], name in accepted):
                verdicts.kept[name] = reason
            else:
                verdicts.removed[name] = own[name][0]

    # Whatever stays needs what it calls, and so on.
    going = {id(procedure) for procedure in verdicts.removed.values()}
    staying = [p for p in project.procedures if id(p) not in going] if project else []
    while staying:
        caller = staying.pop()
        for name in sorted(LEGACY.get(word.upper(), "") for word in caller.mentions()):
            if name in verdicts.removed:
                staying.append(verdicts.removed.pop(name))
                verdicts.kept[name] = f"the remaining VBA in {caller} calls it"
    return verdicts


def _doubt(name: str, own: list[Procedure], usage: Usage, accepted: bool) -> str:
    """Say why the workbook's function may not be the thesis's, if so."""
    if len(own) > 1:
        return f"it is defined more than once, in {' and '.join(p.module for p in own)}"
    edited = bool(own) and not is_as_printed(own[0])
    expected = [parameter.name for parameter in FUNCTIONS[name].parameters]
    if edited and [p.lower() for p in own[0].parameters] != [p.lower() for p in expected]:
        return f"it has been edited: its arguments are ({', '.join(own[0].parameters)}), not ({', '.join(expected)})"
    if usage.differing:
        address, saved, fresh = usage.differing[0]
        cause = "it has been edited" if edited else "the saved results may be stale (recalculate and save)"
        return f"{cause}: {len(usage.differing)} result(s) differ; {address} saved {saved}, xlflow gives {fresh}"
    if edited and not accepted:
        evidence = f"its {usage.agreeing} saved result(s) agree" if usage.agreeing else "no saved result tests it"
        return f"it has been edited; {evidence}, but other inputs may differ. --accept {name} moves it anyway"
    return ""


def _obstacle(procedure: Procedure, usage: Usage, accepted: bool) -> str:
    if usage.unchecked and not accepted:
        place, reason = next(iter(usage.unchecked.items()))
        return f"{len(usage.unchecked)} call(s) could not be checked; in {place}, {reason}"
    return "" if procedure.has_own_lines else "it shares a line with other code, or lies inside an #If"
