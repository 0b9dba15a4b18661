"""TOML as users type it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from fepost.errors import FepostError
from fepost.io.files.nesting import MAX_NESTING, require_shallow_tree, too_deep
from fepost.io.files.text import read_text

_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}[\]=]""")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\u00a0", " ")  # as pasted from a web page
    try:
        return _parsed(text, path)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else text.strip().split("\n")[-1]
        hints = {
            r"=\s*-?\d+,\d": "use a decimal point",
            r'".*\\': "write paths with /, or in single quotes",
            "[“”„‘’]": "use plain quotes",
            r"[^ -~].*\\": "save the file as UTF-8",
        }
        hint = "".join(f"; {text}" for pattern, text in hints.items() if re.search(pattern, line))
        raise FepostError(f"{path} is not valid TOML: {error}: {line[:80]!r}{hint}") from None


def parse_value(text: str) -> Any:
    """A value as typed after TABLE.KEY=: TOML if it is that, X,Y,Z as a vector, and otherwise text."""
    for candidate in (text, f"[{text}]" if text.count(",") == 2 else text):
        try:
            return _parsed(f"value = {candidate}", "the value")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return text


def _parsed(text: str, what: object) -> dict[str, Any]:
    if _LONG_KEY.search(text):  # tomllib's memory grows with the square of a dotted key's length
        raise too_deep(what)
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise too_deep(what) from None
    require_shallow_tree(content, _members, what)
    return content


def _members(value: Any) -> Any:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
