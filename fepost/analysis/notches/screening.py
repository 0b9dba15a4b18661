"""Which sites under long histories need a count, where the rest have a bound."""

from collections.abc import Sequence

import numpy as np

from fepost.analysis.notches.evaluator import Examiner
from fepost.arrays import Array
from fepost.errors import FepostError

MAX_COUNTED = 2_000_000_000  # sites times points of their history: about a quarter of an hour on two cores


def count_rivals(
    examiner: Examiner, outcomes: dict[str, Array], methods: Sequence[str], ranked: Array, points: int
) -> int:
    """Count sites in the order of their bounds, until no bound is above the most damage or usage counted.

    The `outcomes` of each method are mended in place. Returns how many sites were counted.
    """
    most, size, done = {"damage": 0.0, "usage": 0.0}, 4, 0
    while True:
        waiting = {}
        for method in methods:
            own = outcomes[method]
            rivals = ranked & own["bound"] & ((own["damage"] > most["damage"]) | (own["usage"] > most["usage"]))
            waiting[method] = np.flatnonzero(rivals)
        method = max(waiting, key=lambda name: outcomes[name]["usage"][waiting[name]].max(initial=-1))
        rows, own = waiting[method], outcomes[method]
        if not rows.size:
            break
        distinct = sum(len(np.unique(np.float32(outcomes[name]["usage"][left]))) for name, left in waiting.items())
        if done and distinct * points > (limit := MAX_COUNTED // _effort(examiner)):
            other = ", or choose no criterion" if any("findley" in judge.names for judge in examiner.judges) else ""
            raise FepostError(
                f"the job is too large: {distinct:,} sites may govern, each with {points:,} points to count, past "
                f"the limit of {limit:,} in all. Limit the search to a box or a part, or shorten the history{other}"
            )
        rows = rows[np.argsort(-own["usage"][rows])[:size]]
        own[rows] = examiner.outcomes(rows, method)
        most = {name: max(value, np.nan_to_num(own[name][rows]).max()) for name, value in most.items()}
        size, done = min(2 * size, max(16, distinct // 4, len(waiting[method]) // distinct)), done + len(rows)
    return done


def count_more(examiner: Examiner, outcomes: dict[str, Array], among: Array, budget: int, done: int) -> None:
    """Count the highest of the other sites too, within a `budget` of searches by the normal stress."""
    spare = budget // _effort(examiner) - done
    for method, own in outcomes.items() if spare > 0 else ():
        rows = np.flatnonzero(own["bound"] & among)
        rows = rows[np.argsort(-own["usage"][rows])[: spare // len(outcomes)]]
        own[rows] = examiner.outcomes(rows, method)


def _effort(examiner: Examiner) -> int:
    return max(sum(one.effort for one in judge.criteria) for judge in examiner.judges)
