"""The one error that bad input raises, and the class of fepost's Python warnings."""

import difflib
from collections.abc import Iterable


class FepostError(ValueError):
    """Bad input, or a step that could not be done. The message names the cause."""


class FepostWarning(UserWarning):
    """A result stands, but with a reservation. The message starts with a code that stays the same in every release."""


def unknown(kind: str, name: str, choices: Iterable[str]) -> FepostError:
    """Return the error for a misspelt name. It suggests the nearest of the choices, and lists them all."""
    names = list(choices)
    by_lower_case = {choice.lower(): choice for choice in names}
    close_matches = difflib.get_close_matches(name.lower(), by_lower_case, n=1)
    hint = f" Did you mean '{by_lower_case[close_matches[0]]}'?" if close_matches else ""
    return FepostError(f"unknown {kind} '{name}'.{hint} Choices: {', '.join(names) or 'none'}")
