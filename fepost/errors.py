"""The one error that bad input raises, and warnings with stable codes."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

# A note says how the input was read. With an unsafe warning, the life may be too long.
Level = Literal["note", "warning", "unsafe"]


class FepostError(ValueError):
    """Bad input, or a step that could not be done. The message names the cause."""


class FepostWarning(UserWarning):
    """A result stands, but with a reservation. The message starts with a stable code."""


@dataclass(frozen=True)
class Diagnostic:
    """A warning as results list it. The codes are in docs/commands.md."""

    code: str
    message: str
    level: Level = "warning"


_collector: ContextVar[list[Diagnostic] | None] = ContextVar("collector", default=None)


def warn(code: str, message: str, level: Level = "warning") -> None:
    """Add to the warnings being collected or, where nobody collects, raise a Python warning."""
    collected = _collector.get()
    if collected is None:
        warnings.warn(f"[{code}] {'UNSAFE: ' if level == 'unsafe' else ''}{message}", FepostWarning, stacklevel=3)
    elif Diagnostic(code, message, level) not in collected:
        collected.append(Diagnostic(code, message, level))


def at_level(notices: Iterable[Diagnostic], level: Level) -> list[Diagnostic]:
    return [notice for notice in notices if notice.level == level]


def repeat_warnings(notices: Iterable[Diagnostic], prefix: str = "") -> None:
    for notice in notices:
        warn(notice.code, prefix + notice.message, notice.level)


@contextmanager
def collect_warnings() -> Iterator[list[Diagnostic]]:
    """Gather the warnings of a block in a list, in place of raising them."""
    collected: list[Diagnostic] = []
    token = _collector.set(collected)
    try:
        yield collected
    except FepostError as error:
        for notice in collected:
            if notice.code == "check-units":  # the likely cause of whatever went wrong next
                error.add_note(notice.message)
        raise
    finally:
        _collector.reset(token)


def unknown(kind: str, name: str, choices: Iterable[str]) -> FepostError:
    """The error for a misspelt name, with the likely meaning and the choices."""
    names = list(choices)
    by_lower = {choice.lower(): choice for choice in names}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1)
    hint = f" Did you mean '{by_lower[close[0]]}'?" if close else ""
    return FepostError(f"unknown {kind} '{name}'.{hint} Choices: {', '.join(names) or 'none'}")
