"""Reads TOML as users type it: whole files, and single values from the command line."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fepost.diagnostics import Diagnosed, Diagnostic
from fepost.errors import FepostError
from fepost.io.files.nesting import MAX_NESTING, nesting_error, require_shallow_tree
from fepost.io.files.text import read_text_file

# A dotted key, a.b.c and so on, that has more parts than the limit on nesting.
_OVERLONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_NESTING}}}[\]=]""")

# The pattern of each common mistake in a line, and the advice for it.
_ADVICE_FOR_MISTAKES = {
    r"=\s*-?\d+,\d": "use a decimal point",
    r'".*\\': "write paths with /, or in single quotes",
    "[“”„‘’]": "use plain quotes",
    r"[^ -~].*\\": "save the file as UTF-8",
}
_MAX_QUOTED_CHARACTERS = 80


def read_toml_file(path: Path) -> Diagnosed[dict[str, Any]]:
    """Return the content of a TOML file. The error for an invalid file quotes the line, and suggests a remedy."""
    diagnostics: list[Diagnostic] = []
    text = read_text_file(path).report_to(diagnostics)
    # Text that was pasted from a web page often has no-break spaces, which TOML does not allow.
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    try:
        content = _parse_toml(text, path)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(path, text, error) from None
    return Diagnosed(content, diagnostics)


def parse_value(text: str) -> Any:
    """Return the value that a user typed after ``TABLE.KEY=``.

    It is read as TOML if it is valid TOML, as a vector if it has the form X,Y,Z, and otherwise as text.
    """
    candidates = [text]
    if text.count(",") == 2:
        candidates.append(f"[{text}]")
    for candidate in candidates:
        try:
            return _parse_toml(f"value = {candidate}", "the value")["value"]
        except tomllib.TOMLDecodeError:
            continue
    return text


def _syntax_error(path: Path, text: str, error: tomllib.TOMLDecodeError) -> FepostError:
    """Return the error for a file that is not valid TOML, with the faulty line and any advice that fits it."""
    line = _faulty_line(text, error)
    message = f"{path} is not valid TOML: {error}: {line[:_MAX_QUOTED_CHARACTERS]!r}"
    for mistake, advice in _ADVICE_FOR_MISTAKES.items():
        if re.search(mistake, line):
            message += f"; {advice}"
    return FepostError(message)


def _faulty_line(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Return the line of a text at which the parser failed."""
    line_number = re.search(r"at line (\d+)", str(error))
    if line_number:
        return text.split("\n")[int(line_number[1]) - 1].strip()
    # The parser names no line when it fails at the end of the file.
    return text.strip().split("\n")[-1]


def _parse_toml(text: str, subject: object) -> dict[str, Any]:
    """Parse TOML, and refuse it if it is nested too deeply. The subject names the text in that error."""
    # This is tested before parsing, because tomllib's memory grows with the square of a dotted key's length.
    if _OVERLONG_KEY.search(text):
        raise nesting_error(subject)
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise nesting_error(subject) from None
    require_shallow_tree(content, _nested_values, subject)
    return content


def _nested_values(value: Any) -> Iterable[Any]:
    """Return the values that a TOML table or array holds. Any other value holds none."""
    if isinstance(value, dict):
        return value.values()
    if isinstance(value, list):
        return value
    return ()
