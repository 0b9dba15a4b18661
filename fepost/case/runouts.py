"""Tells which fatigue tests ran out, in whichever way their table says it.

A run-out is a test that was stopped before the specimen broke. Laboratories mark these with a yes under a heading such
as "runout", with a no under one such as "failed", or with a word under one such as "status". The two kinds must never
be swapped in silence, so whatever cannot be understood is an error. All words here are as `normalise_heading` gives
them: in lower case, and without spaces or punctuation.
"""

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import Diagnosed, Diagnostic
from fepost.errors import FepostError
from fepost.io.files.table import Table, normalise_heading

# These two kinds of word may be a column's heading, or the text of a cell.
_RUNOUT_WORDS = (
    *("runout", "runouts", "ro", "censored", "survived", "survivor", "suspended", "unbroken", "intact"),
    *("nofailure", "notfailed", "nofracture", "durchlaufer", "durchläufer", "durchlaeufer"),
)
_FAILURE_WORDS = (
    *("fracture", "fractured", "failed", "failure", "fail", "broken", "broke", "break", "rupture", "ruptured"),
    *("cracked", "bruch", "gebrochen"),
)
_RUNOUT_WORDS_OF_CELLS = ("dnf", "dl", "stopped", "notbroken", "didnotfail", "r", "s")
_NEUTRAL_HEADINGS = ("status", "result", "outcome", "state", "event")
_YES_WORDS = ("1", "true", "t", "yes", "y", "x", "ja", "wahr")
_NO_WORDS = ("0", "false", "f", "no", "n", "nein", "falsch")

_RUNOUT_HEADINGS = (*_RUNOUT_WORDS, *(f"is{word}" for word in _RUNOUT_WORDS))
_FAILURE_HEADINGS = (*_FAILURE_WORDS, *(f"is{word}" for word in _FAILURE_WORDS))

# Every heading under which a table may mark its run-outs.
RUNOUT_HEADINGS = (*_RUNOUT_HEADINGS, *_FAILURE_HEADINGS, *_NEUTRAL_HEADINGS)

# Lives within this share of each other are taken to have been ended by a counter, and not by a crack. If it were too
# small, unmarked run-outs would count as failures without a warning. The value is a judgement.
_SAME_LIFE = 0.01

_MILLION_CYCLES = 1e6  # Tests are stopped at whole millions of cycles.


def read_runouts(table: Table, cycles: Array) -> Diagnosed[Array]:
    """Return whether each test of the table ran out. `cycles` holds their lives."""
    columns = _find_marking_columns(table)
    if not columns:
        return Diagnosed(np.zeros(len(cycles), dtype=bool), _check_unmarked_runouts(cycles))
    diagnostics: list[Diagnostic] = []
    readings = [_read_marks(table, column, cycles).report_to(diagnostics) for column in columns]
    if any((reading != readings[0]).any() for reading in readings):
        headings = " and ".join(f"'{table.header[column]}'" for column in columns)
        raise FepostError(f"{table.path}: the columns {headings} disagree on which tests ran out")
    return Diagnosed(readings[0], diagnostics)


def _find_marking_columns(table: Table) -> list[int]:
    """Return the filled columns whose headings say what a yes means or, if there are none, the first neutral one."""
    columns = []
    for column, heading in enumerate(table.header):
        if normalise_heading(heading) in RUNOUT_HEADINGS and any(table.texts(column)):
            columns.append(column)
    certain_columns = [column for column in columns if _yes_means_runout(table.header[column]) is not None]
    return certain_columns or columns[:1]


def _yes_means_runout(heading: str) -> bool | None:
    """Return whether a yes under this heading marks a run-out, or None if the heading does not say."""
    word = normalise_heading(heading)
    if word in _NEUTRAL_HEADINGS:
        return None
    return word in _RUNOUT_HEADINGS


def _check_unmarked_runouts(cycles: Array) -> list[Diagnostic]:
    """Warn if the longest life is long, and is either a round number or shared by several tests."""
    longest_life = cycles.max()
    is_shared = np.count_nonzero(cycles >= (1 - _SAME_LIFE) * longest_life) > 1
    is_round = longest_life % _MILLION_CYCLES == 0
    if longest_life < _MILLION_CYCLES or not (is_shared or is_round):
        return []
    message = (
        f"the longest life, {longest_life:g} cycles, looks like a test that was stopped but counts as a failure; "
        "mark run-outs in a column 'runout'"
    )
    return [Diagnostic("check-runouts", message)]


def _read_marks(table: Table, column: int, cycles: Array) -> Diagnosed[Array]:
    """Return whether each test ran out, according to one column."""
    diagnostics: list[Diagnostic] = []
    cells = table.texts(column)
    # A spreadsheet may have saved 1 as 1.0 or as 1,0.
    words = [normalise_heading(cell.removesuffix(".0").removesuffix(",0")) for cell in cells]

    yes_means_runout = _yes_means_runout(table.header[column])
    if yes_means_runout is None and _holds_only_yes_and_no(words):
        is_yes = np.array([word in _YES_WORDS for word in words])
        yes_means_runout = _infer_meaning_from_lives(table, column, is_yes, cycles).report_to(diagnostics)

    is_runout_by_word = _vocabulary(words, yes_means_runout)
    for row, word in enumerate(words):
        if word not in is_runout_by_word:
            raise table.error(row, column, f"'{cells[row]}' is not 1 or 0, yes or no, true or false, failed or runout")
    return Diagnosed(np.array([is_runout_by_word[word] for word in words]), diagnostics)


def _f_means_failed(words: list[str]) -> bool:
    """Return whether an F under a neutral heading is short for "failed". Beside a T, it is short for "false"."""
    return "t" not in words and "true" not in words


def _holds_only_yes_and_no(words: list[str]) -> bool:
    """Return whether every cell under a neutral heading is a yes or a no, so that no word says which kind it marks."""
    if "f" in words and _f_means_failed(words):
        return False
    return all(word in _YES_WORDS or word in _NO_WORDS for word in words)


def _vocabulary(words: list[str], yes_means_runout: bool | None) -> dict[str, bool]:
    """Return, for each word that can be understood in a column with these words, whether it marks a run-out."""
    is_runout_by_word = dict.fromkeys((*_RUNOUT_WORDS, *_RUNOUT_WORDS_OF_CELLS), True)
    is_runout_by_word |= dict.fromkeys(_FAILURE_WORDS, False)
    if yes_means_runout is not None:
        is_runout_by_word |= dict.fromkeys(_YES_WORDS, yes_means_runout)
        is_runout_by_word |= dict.fromkeys(_NO_WORDS, not yes_means_runout)
    elif _f_means_failed(words):
        is_runout_by_word["f"] = False

    # Under a heading such as "runout", an empty cell is always a failure. Elsewhere it is understood only if just one
    # kind of test is marked, and is then the other kind.
    marked_kinds = {is_runout_by_word[word] for word in words if word in is_runout_by_word}
    if yes_means_runout:
        is_runout_by_word[""] = False
    elif len(marked_kinds) == 1:
        is_runout_by_word[""] = not marked_kinds.pop()
    return is_runout_by_word


def _infer_meaning_from_lives(table: Table, column: int, is_yes: Array, cycles: Array) -> Diagnosed[bool]:
    """Return whether a yes marks a run-out, given that run-outs have the longest lives.

    Statisticians write 1 for a failure, and many laboratories write it for a run-out.
    """
    heading = table.header[column]
    for yes_means_runout in (True, False):
        runout_lives = cycles[is_yes == yes_means_runout]
        failure_lives = cycles[is_yes != yes_means_runout]
        if failure_lives.size and (runout_lives >= (1 - _SAME_LIFE) * failure_lives.max()).all():
            message = (
                f"{table.path.name}: by the lives, '{heading}' is taken to be {int(yes_means_runout)} for a run-out"
            )
            return Diagnosed(yes_means_runout, [Diagnostic("check-runouts", message)])
    raise FepostError(f"{table.path}: '{heading}' may mark failures or run-outs: call it 'failed' or 'runout'")
