"""Chooses among the steps of a result.

A step's *number* is what users type and read: it counts from 1, or from -1 backwards. Its *index* counts from 0.
"""

import re

from fepost.errors import FepostError
from fepost.io.fields.continuum_mesh import nothing_to_assess_error
from fepost.io.fields.quantities import find_stresses, no_stress_error
from fepost.io.formats.raw_result import Analysis, RawResult, Step

# The analyses whose stress is that of a load at one moment. A step that does not say is taken to be one of them.
LOAD_ANALYSES = ("static", "transient", None)

# How a stress's name gives away a mode. Buckling comes first, since its names may have the word "mode" too.
_MODE_NAME_PATTERNS: dict[Analysis, str] = {
    "buckling": r"buckl|flamb",
    "modal": r"eigen|modal|(^|[\s_])mode(s|[\s_\d]|$)",
}
_MAX_STEPS_IN_MESSAGE = 50


def analysis_type(step: Step) -> Analysis | None:
    """Return a step's kind of analysis, as the file says or, where its format cannot, as the stress's name does."""
    if step.analysis is not None:
        return step.analysis
    stress_names = " ".join(quantity.name for quantity in find_stresses(step))
    for analysis, pattern in _MODE_NAME_PATTERNS.items():
        if re.search(pattern, stress_names, re.I):
            return analysis
    return None


def find_stressed_steps(raw: RawResult, field: str | None) -> list[int]:
    """Return the indices of the steps that hold a stress, or the tensor called `field`. Refuse a file with none."""
    indices = [index for index, step in enumerate(raw.steps) if find_stresses(step, field)]
    if indices:
        return indices
    if (raw.omitted_shell_count or raw.omitted_beam_count) and not raw.blocks:
        raise nothing_to_assess_error(raw)
    raise no_stress_error(raw.steps, field)


def default_step_index(steps: list[Step], stressed_indices: list[int]) -> int:
    """Return the last static or transient step with stress; failing that the last harmonic one, or the last of all."""
    analyses = {index: analysis_type(steps[index]) for index in stressed_indices}
    for preferred_analyses in (LOAD_ANALYSES, ("harmonic",)):
        candidates = [index for index in stressed_indices if analyses[index] in preferred_analyses]
        if candidates:
            return candidates[-1]
    return stressed_indices[-1]


def step_index_from_number(raw: RawResult, stressed_indices: list[int], number: int) -> int:
    """Return the index of the step that the user named. Refuse a step that does not exist or has no stress."""
    step_count = len(raw.steps)
    index = number - 1 if number > 0 else step_count + number
    if index not in stressed_indices:
        choices = ", ".join(str(stressed + 1) for stressed in stressed_indices[:_MAX_STEPS_IN_MESSAGE])
        cause = "has no stress" if 0 <= index < step_count else "does not exist"
        raise FepostError(f"step {number} {cause}. Steps count from 1; those with stress are {choices}")
    return index


def history_step_numbers(raw: RawResult, stressed_indices: list[int]) -> list[int]:
    """Return the numbers of the static and transient steps with stress, of which a history needs at least two."""
    numbers = [index + 1 for index in stressed_indices if analysis_type(raw.steps[index]) in LOAD_ANALYSES]
    if len(numbers) < 2:
        raise FepostError("its steps are no history: fewer than two of them are static or transient")
    return numbers
