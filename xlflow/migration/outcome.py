"""The record of a migration."""

from dataclasses import dataclass, field
from typing import NamedTuple

from xlflow.migration.solver_cells import SolverCell
from xlflow.migration.uses import Usage
from xlflow.migration.verdicts import Verdicts
from xlflow.udf.cells import Cell
from xlflow.xlsx.references import Address
from xlflow.xlsx.target import Target


class Change(NamedTuple):
    address: Address
    before: Cell
    after: Cell


@dataclass
class Migration:
    """What moved and what stayed. A Solver cell that is left comes with its root and the flows that it would give."""

    uses: dict[str, Usage]
    verdicts: Verdicts
    twins: dict[str, str]
    target: Target
    replaced: list[SolverCell] = field(default_factory=list)
    left: list[tuple[SolverCell, Cell, list[Change]]] = field(default_factory=list)
    typed: dict[Address, str] = field(default_factory=dict)  # other constants that stand for a ratio, with reasons
    ordinary: set[Address] = field(default_factory=set)  # constants that a ratio is worked out from
    changes: list[Change] = field(default_factory=list)
    surprises: list[Change] = field(default_factory=list)  # changes that a refined root does not explain
    intended: set[Address] = field(default_factory=set)  # cells that --fix or --solve-all reaches
    defects_in_vba: dict[str, str] = field(default_factory=dict)  # with the owner's procedure that calls each
    not_refreshed: dict[Address, str] = field(default_factory=dict)
    respelled: int = 0  # formulas whose calls are now written as the target needs them
    warnings: list[str] = field(default_factory=list)
    native: list[str] | None = None  # the functions that are now defined names
    vba_remains: bool = False
