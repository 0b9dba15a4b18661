"""Files that name their format and its version, so that later releases can still open them."""

import json
from pathlib import Path
from typing import Any

from fepost.errors import FepostError
from fepost.io.files.nesting import require_shallow_text
from fepost.io.files.text import read_text

VERSIONS = {"fepost-result": 1, "fepost-fit": 1, "fepost-curve": 1, "fepost-run": 1, "fepost-material": 1}


def stamp(kind: str) -> dict[str, Any]:
    return {"format": kind, "version": VERSIONS[kind]}


def load_versioned(path: Path, kind: str) -> dict[str, Any]:
    text = read_text(path)
    require_shallow_text(text, path)
    try:
        content = json.loads(text)
    except json.JSONDecodeError as error:
        raise FepostError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg})") from None
    require_version(content, kind, path)
    return content


def require_version(content: Any, kind: str, path: Path) -> None:
    if not isinstance(content, dict) or content.get("format") != kind:
        raise FepostError(f"{path} is not a {kind} file")
    if content.get("version") not in range(1, VERSIONS[kind] + 1):
        raise FepostError(
            f"{path} has version {content.get('version')} of the {kind} format: upgrade fepost to read it"
        )
