"""Which fatigue tests ran out, in whichever way their table says it."""

import numpy as np

from fepost.arrays import Array
from fepost.diagnostics import warn
from fepost.errors import FepostError
from fepost.io.files.table import Table, normalised

_RAN_OUT = "runout runouts ro censored survived survivor suspended unbroken intact nofailure notfailed nofracture"
_RAN_OUT += " durchlaufer durchläufer durchlaeufer"
_FAILED = "fracture fractured failed failure fail broken broke break rupture ruptured cracked bruch gebrochen"
_EITHER = "status result outcome state event"
_WORDS = dict.fromkeys([*_RAN_OUT.split(), "dnf", "dl", "stopped", "notbroken", "didnotfail", "r", "s"], True)
_WORDS |= dict.fromkeys(_FAILED.split(), False)
_YES = dict.fromkeys(("1", "true", "t", "yes", "y", "x", "ja", "wahr"), True)
_YES |= dict.fromkeys(("0", "false", "f", "no", "n", "nein", "falsch"), False)
_STOPPED = 0.01  # lives this close together were ended by a counter, not by a crack

# What yes means under each heading: that the test ran out, that it failed, or either.
_MEANINGS: dict[str, bool | None] = {name: name in _RAN_OUT.split() for name in f"{_RAN_OUT} {_FAILED}".split()}
_MEANINGS |= {f"is{name}": meaning for name, meaning in _MEANINGS.items()} | dict.fromkeys(_EITHER.split(), None)
COLUMNS = list(_MEANINGS)
_MILLION = 1e6  # tests are stopped at whole millions of cycles


def read_runouts(table: Table, cycles: Array) -> Array:
    columns = [i for i, heading in enumerate(table.header) if normalised(heading) in _MEANINGS and any(table.texts(i))]
    certain = [column for column in columns if _MEANINGS[normalised(table.header[column])] is not None]
    flags = [_flags(table, column, cycles) for column in certain or columns[:1]]
    if any((other != flags[0]).any() for other in flags):
        names = " and ".join(f"'{table.header[column]}'" for column in certain)
        raise FepostError(f"{table.path}: the columns {names} disagree on which tests ran out")
    longest = cycles >= (1 - _STOPPED) * cycles.max()
    if not flags and cycles.max() >= _MILLION and (longest.sum() > 1 or cycles.max() % _MILLION == 0):
        warn(
            "check-runouts",
            f"the longest life, {cycles.max():g} cycles, looks like a test that was stopped but counts as a failure; "
            "mark run-outs in a column 'runout'",
        )
    return flags[0] if flags else np.zeros(len(cycles), dtype=bool)


def _flags(table: Table, column: int, cycles: Array) -> Array:
    meaning, cells = _MEANINGS[normalised(table.header[column])], table.texts(column)
    words = [normalised(cell.removesuffix(".0").removesuffix(",0")) for cell in cells]
    known = _WORDS | ({"f": False} if meaning is None and not {"t", "true"} & set(words) else {})
    if meaning is None and not known.keys() & set(words) and set(words) <= _YES.keys():
        meaning = _meaning_by_lives(table, column, np.array([_YES[word] for word in words]), cycles)
    if meaning is not None:
        known |= {word: yes == meaning for word, yes in _YES.items()}
    # An empty cell is the other kind, where only one kind is marked. Under 'runout' it is always a failure.
    marked = {known[word] for word in words if word in known}
    if meaning or len(marked) == 1:
        known[""] = False if meaning else not marked.pop()
    for row, word in enumerate(words):
        if word not in known:
            raise table.error(row, column, f"'{cells[row]}' is not 1 or 0, yes or no, true or false, failed or runout")
    return np.array([known[word] for word in words])


def _meaning_by_lives(table: Table, column: int, yes: Array, cycles: Array) -> bool:
    """Statisticians write 1 for a failure, and many laboratories for a run-out. Run-outs have the longer lives."""
    for meaning in (True, False):
        ran_out, failed = cycles[yes == meaning], cycles[yes != meaning]
        if len(failed) and (not len(ran_out) or ran_out.min() >= (1 - _STOPPED) * failed.max()):
            message = (
                f"{table.path.name}: by the lives, '{table.header[column]}' is taken to be {int(meaning)} for a run-out"
            )
            warn("check-runouts", message)
            return meaning
    raise FepostError(
        f"{table.path}: '{table.header[column]}' may mark failures or run-outs: call it 'failed' or 'runout'"
    )
