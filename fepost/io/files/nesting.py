"""The limit on how deeply an input may be nested, which every parser shares.

Parsers are recursive. Without a limit, a file with thousands of nested brackets, or one that includes itself, would
end in a crash and not in a message.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

from fepost.errors import FepostError

# A judgement: far deeper than any real input, and far below Python's limit on recursion.
MAX_NESTING = 50

_QUOTED_TEXT_OR_BRACKET = re.compile(r""""(?:\\.|[^"\\\n])*+"|'[^'\n]*+'|[][{}()]""")
_OPENING_BRACKETS = frozenset("[{(")
_CLOSING_BRACKETS = frozenset("]})")


def nesting_error(subject: object) -> FepostError:
    """Return the error which says that the subject, such as a file's path, is nested too deeply."""
    return FepostError(f"{subject} is nested more than {MAX_NESTING} deep, which is the limit")


def require_shallow_text(text: str, subject: object) -> None:
    """Refuse a text whose brackets are nested past the limit. Brackets within quotes do not count."""
    depth = 0
    for token in _QUOTED_TEXT_OR_BRACKET.findall(text):
        if token in _OPENING_BRACKETS:
            depth += 1
        elif token in _CLOSING_BRACKETS:
            depth = max(depth - 1, 0)
        if depth > MAX_NESTING:
            raise nesting_error(subject)


def require_shallow_tree(root: Any, children: Callable[[Any], Iterable[Any]], subject: object) -> None:
    """Refuse a tree that has more levels than the limit. The function `children` lists the children of a node."""
    level = [root]
    for _ in range(MAX_NESTING + 1):
        level = [child for node in level for child in children(node)]
    if level:
        raise nesting_error(subject)
