"""The one limit on nesting, for every parser."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from fepost.errors import FepostError

MAX_NESTING = 50

_TOKENS = re.compile(r""""(?:\\.|[^"\\\n])*+"|'[^'\n]*+'|[][{}()]""")


def too_deep(what: object) -> FepostError:
    return FepostError(f"{what} is nested more than {MAX_NESTING} deep, which is the limit")


def require_shallow_text(text: str, what: object) -> None:
    """Refuse brackets, outside quotes, that are nested past the limit."""
    depth = 0
    for token in _TOKENS.findall(text):
        depth = max(depth + (token in "[{(") - (token in "]})"), 0)
        if depth > MAX_NESTING:
            raise too_deep(what)


def require_shallow_tree(root: Any, children: Callable[[Any], Iterable[Any]], what: object) -> None:
    level = [root]
    for _ in range(MAX_NESTING + 1):
        level = [child for node in level for child in children(node)]
    if level:
        raise too_deep(what)
