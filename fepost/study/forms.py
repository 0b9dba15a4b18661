"""The forms of formula that can be fitted. Each turns columns and a target into an expression with numbers in it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, groupby
from math import comb

import numpy as np

from fepost.arrays import Array
from fepost.errors import FepostError
from fepost.study.expression import Expression

Columns = Mapping[str, Array]

_Q, _R = "(depth/length)", "(depth/diameter)"
JIE_SUSMEL = f"(1 + a1*{_Q})/(1 + b1*{_Q}) + (1 + a2*{_Q})/(1 + b2*{_Q})*{_R} + (1 + a3*{_Q})/(1 + b3*{_Q})*{_R}^2"
_MOST_DEGREE, _MOST_TERMS = 8, 250  # beyond which a polynomial swings between its rows
_NO_VALUE = 1e6  # the error of a row in which the expression has none


@dataclass(frozen=True)
class Form:
    constants: int
    solve: Callable[[Columns, Array], str]


def log_polynomial(variables: Sequence[str], degree: int, offset: float) -> Form:
    """ln(target - offset) as a polynomial in the logarithms of the variables."""
    if not 1 <= degree <= _MOST_DEGREE or comb(len(variables) + degree, degree) > _MOST_TERMS:
        raise FepostError(f"the degree must be 1 to {_MOST_DEGREE}, and give at most {_MOST_TERMS} terms")
    terms = [
        term for order in range(degree + 1) for term in combinations_with_replacement(range(len(variables)), order)
    ]
    expressions = [Expression(text) for text in variables]

    def solve(columns: Columns, target: Array) -> str:
        values = np.array([expression(columns) * np.ones(len(target)) for expression in expressions])
        for text, row in zip(variables, values, strict=True):
            if not (row > 0).all():
                raise FepostError(f"{text} is not above zero in every row, so it has no logarithm")
        if not (target > offset).all():
            raise FepostError(f"the target must exceed the offset, {offset:g}, in every row")
        # Logarithms about the middle of the range keep the coefficients small, and safe to round.
        middles = [float(f"{np.sqrt(row.min() * row.max()):.2g}") for row in values]
        logs = np.log(values / np.array(middles)[:, None])
        weights = np.sqrt(np.abs((target - offset) / target))  # between errors in the target and in its excess
        design = np.array([logs[list(term)].prod(axis=0) * weights for term in terms]).T
        coefficients, _, rank, _ = np.linalg.lstsq(design, np.log(target - offset) * weights, rcond=1e-9)
        if rank < len(terms):
            raise FepostError(
                f"the rows cannot fix a polynomial of degree {degree}: vary each variable more, or lower the degree"
            )
        names = [f"LN(({text})/{middle:g})" for text, middle in zip(variables, middles, strict=True)]
        total = ""
        for coefficient, term in zip(coefficients, terms, strict=True):
            powers = [(names[index], len(list(group))) for index, group in groupby(term)]
            factors = "".join(f"*{name}" + (f"^{power}" if power > 1 else "") for name, power in powers)
            total += f" {'-' if coefficient < 0 else '+'} {abs(coefficient):.8g}{factors}"
        return Expression(f"{offset!r} + EXP({total})" if offset else f"EXP({total})").text()

    return Form(len(terms), solve)


def free_form(text: str, start: Mapping[str, float]) -> Form:
    """An expression whose constants, the keys of `start`, are fitted to the least relative error."""
    from scipy.optimize import least_squares  # slow to import

    expression = Expression(text)

    def solve(columns: Columns, target: Array) -> str:
        def errors(constants: Array) -> Array:
            found = expression({**columns, **dict(zip(start, constants, strict=True))}) / target - 1
            return np.nan_to_num(found, nan=_NO_VALUE).clip(-_NO_VALUE, _NO_VALUE)

        # A rational or power law has several minima, so a few seeded starts stand beside the given one.
        first = np.array(list(start.values()), dtype=float)
        starts = [first, np.ones(len(first)), *(first * np.random.default_rng(0).normal(0.3, 1, (4, len(first))))]
        best = min(
            (least_squares(errors, guess, x_scale="jac", max_nfev=300) for guess in starts), key=lambda fit: fit.cost
        )
        if np.abs(best.fun).max() >= _NO_VALUE:
            raise FepostError(
                "the expression has no value in some rows, whatever its constants: try other starting values"
            )
        return expression.text(dict(zip(start, best.x.tolist(), strict=True)))

    return Form(len(start), solve)
