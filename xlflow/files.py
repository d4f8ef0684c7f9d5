"""Reading within a limit, and writing whole or not at all."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from xlflow.errors import XlflowError


def read_limited(path: Path, limit: int) -> bytes:
    """Return a file's bytes, or say why not."""
    if not path.is_file():
        raise XlflowError(f"{path} is not a file." if path.exists() else f"{path} does not exist.")
    try:
        if path.stat().st_size > limit:
            raise XlflowError(f"{path.name} is too large: the limit is {limit >> 20} MB. Split it into smaller files.")
        return path.read_bytes()
    except OSError as error:
        raise XlflowError(f"Cannot read {path}: {error.strerror}.") from None


def check_output(output: Path, *others: Path) -> None:
    """Refuse, before any work is done, an output that is an input or has nowhere to go."""
    for other in others:
        if output.resolve() == other.resolve() or (output.exists() and other.exists() and output.samefile(other)):
            raise XlflowError(f"The output would overwrite {other}. Give it another name.")
    if output.is_dir():
        raise XlflowError(f"{output} is a folder. Give a file name.")
    if not output.resolve().parent.is_dir():
        raise XlflowError(f"The folder {output.parent} does not exist.")


def check_ending(output: Path, source: Path) -> None:
    if output.suffix.lower() != source.suffix.lower():
        raise XlflowError(f"The output must end in {source.suffix}, like the input: Excel checks the ending.")


def unwind(number: int, _: object) -> None:
    """Handle a signal by leaving through every `finally`."""
    raise SystemExit(128 + number)


@contextmanager
def on_signals(handler: Any) -> Iterator[None]:
    """Handle Ctrl+C and SIGTERM in this way for a while."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    earlier = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, before in earlier.items():
            signal.signal(number, before)


@on_signals(unwind)
def write_whole(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that an interruption leaves the earlier file."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(partial, path)
    except OSError as error:
        raise XlflowError(f"Cannot write {path}: {error.strerror}. If a program has it open, close it.") from None
    finally:
        partial.unlink(missing_ok=True)
