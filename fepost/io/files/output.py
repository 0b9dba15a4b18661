"""Writes files whole or not at all, and never over an input."""

import csv
import dataclasses
import io
import json
import math
import os
import re
import secrets
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fepost.errors import FepostError

# What a spreadsheet would run as a formula, or turn into a date or another number: 3-1, 007, 1E5.
_NOT_LEFT_ALONE = re.compile(r"[\t\r]|\s*[-=+@]|(\d+([-/:]\d+){1,2}|0\d+|\d+[eE]\d+)$")


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, an output that is an input or that cannot be a file."""
    sources = [source for source in inputs if source.exists()]
    paths = [path for path in outputs if path is not None]
    if len({path.resolve() for path in paths}) < len(paths):
        raise FepostError("two outputs have the same name")
    for path in paths:
        if path.is_dir():
            raise FepostError(f"the output {path} is a folder")
        if path.exists() and any(path.samefile(source) for source in sources):
            raise FepostError(f"the output {path} is also an input: choose another name")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise FepostError(f"cannot write {path}: {folder} is not a folder that you may write to")


def write_files(contents: Mapping[Path, str | bytes | None], inputs: Iterable[Path] = ()) -> None:
    """Write every file beside its place first, and move them in only when all are complete. None removes a file."""
    check_outputs(contents, inputs)
    written = {path: content for path, content in contents.items() if content is not None}
    staged = {path: path.with_name(f".{secrets.token_hex(6)}.part") for path in written}
    try:
        for path, content in written.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with staged[path].open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, part in staged.items():
            part.replace(path)
        for path in contents.keys() - written.keys():
            path.unlink(missing_ok=True)
    except OSError as error:
        raise FepostError(f"cannot write {path}: {error.strerror}") from None
    finally:
        for part in staged.values():
            part.unlink(missing_ok=True)


def plain(value: Any) -> Any:
    """A result as JSON's own types. A number that is not finite becomes null."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value) if field.repr}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """A table for spreadsheets. A missing value is an empty cell, and text stays text."""
    lines = [[_cell(value) for value in plain(list(row))] for row in (header, *rows)]
    buffer = io.StringIO()
    csv.writer(buffer).writerows(lines)
    text = buffer.getvalue()
    return text if text.isascii() else "\ufeff" + text  # Excel takes UTF-8 only by its mark


def _cell(value: Any) -> Any:
    if isinstance(value, str) and (_NOT_LEFT_ALONE.match(value)):
        return "'" + value
    return value
