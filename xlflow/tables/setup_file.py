"""The options of `xlflow rates` as a TOML file. docs/rates.md names the format."""

import json
import os
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from xlflow.errors import XlflowError
from xlflow.files import read_limited

FORMAT, VERSION = "xlflow-rates-setup", 1
_LARGEST = 1 << 20
_FILES = ("tests", "totals")
_LISTS = ("map", "set")
_TEXTS = ("model", "sheet", "tests_sheet", "totals_sheet", "decimal", "dates", "encoding")


def load(path: Path) -> dict[str, Any]:
    """Return the options. Its files are found from the setup file's own folder."""
    try:
        saved = tomllib.loads(read_limited(path, _LARGEST).decode("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise XlflowError(f"{path.name} is not a TOML file in UTF-8: {error}.") from None
    if saved.pop("format", None) != FORMAT:
        raise XlflowError(f'{path.name} is not a setup file: it lacks the line format = "{FORMAT}".')
    if (version := saved.pop("version", None)) != VERSION:
        raise XlflowError(
            f"{path.name} has version {version}, and this xlflow reads version {VERSION}. Upgrade xlflow."
        )
    for key, value in saved.items():
        if key not in (*_FILES, *_LISTS, *_TEXTS):
            raise XlflowError(f"{path.name}: '{key}' is not one of {', '.join((*_FILES, *_LISTS, *_TEXTS))}.")
        if isinstance(value, list) != (key in _LISTS) or not all(
            isinstance(text, str) for text in (value if key in _LISTS else [value])
        ):
            raise XlflowError(
                f"{path.name}: {key} must be {'a list of texts' if key in _LISTS else 'a text'} in quotes."
            )
    if saved.get("dates") not in (None, "dmy", "mdy"):
        raise XlflowError(f"{path.name}: dates must be dmy or mdy.")
    return saved | {key: path.parent / saved[key] for key in _FILES if key in saved}


def _quoted(text: object) -> str:
    return json.dumps(str(text), ensure_ascii=False).replace("\x7f", r"\u007f")


def dump(options: dict[str, Any], path: Path) -> bytes:
    """Return the file that is to be saved at `path`."""
    lines = [f"format = {_quoted(FORMAT)}", f"version = {VERSION}"]
    for key, value in options.items():
        if value and key in _FILES:
            value = value.resolve()
            with suppress(ValueError):  # on another drive
                value = Path(os.path.relpath(value, path.resolve().parent))
            lines.append(f"{key} = {_quoted(value.as_posix())}")
        elif value and key in _LISTS:
            lines += [f"{key} = [", *(f"  {_quoted(text)}," for text in value), "]"]
        elif value:
            lines.append(f"{key} = {_quoted(value)}")
    return "\n".join([*lines, ""]).encode()
