"""Lists in messages and reports."""

from collections.abc import Sequence


def shortened(entries: Sequence[str], longest: int | None = None, where: str = "") -> list[str]:
    """Return an indented list, cut to `longest` entries if given."""
    rest = [f"... and {len(entries) - longest} more {where}".rstrip()] if longest and len(entries) > longest else []
    return [f"  {line}" for line in (*entries[:longest], *rest)]


def in_a_line(entries: Sequence[object], longest: int) -> str:
    """Return the first entries of a list, for the middle of a sentence."""
    return ", ".join(map(str, entries[:longest])) + " and more" * (len(entries) > longest)
