"""How long work tells whoever is waiting where it is."""

from typing import Protocol


class Progress(Protocol):
    def __call__(self, stage: str, done: float | None = None) -> None:
        """`done` is the share of the stage that is behind, if it is known."""


def quiet(stage: str, done: float | None = None) -> None:
    """Report no progress."""
