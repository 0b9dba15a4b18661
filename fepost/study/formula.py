"""A fitted formula with its range of validity: what `fepost fit` saves and `fepost kt` evaluates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from os import PathLike
from pathlib import Path

import numpy as np

from fepost.diagnostics import warn
from fepost.errors import FepostError, unknown
from fepost.io.files.output import json_text, plain, write_files
from fepost.io.files.versioned import load_versioned, stamp
from fepost.study.expression import Expression

SHIPPED = Path(__file__).parent / "fits"
_parsed = lru_cache(Expression)  # parsing a fit takes far longer than evaluating it


@dataclass(frozen=True)
class Formula:
    target: str  # the column that it gives
    expression: str
    ranges: dict[str, tuple[float, float]]  # of validity, by expression of the inputs
    rms_error: float  # relative, cross-validated
    max_error: float
    runs: int
    fixed: dict[str, float] = field(default_factory=dict)  # what was not varied in those runs
    net: str | None = None  # an expression that turns a Kt on the gross section into that on the net one

    @property
    def inputs(self) -> list[str]:
        return list(dict.fromkeys(name for text in (self.expression, *self.ranges) for name in _parsed(text).names))

    def __call__(self, values: Mapping[str, float], extrapolate: bool = False) -> float:
        for name in values:
            if name not in (*self.inputs, *self.fixed):
                raise unknown("parameter", name, (*self.inputs, *self.fixed))
        if absent := [name for name in self.inputs if name not in values]:
            raise FepostError(f"the formula needs a value for {', '.join(absent)}")
        for text, (low, high) in (self.ranges | {name: (value, value) for name, value in self.fixed.items()}).items():
            value, slack = float(_parsed(text)(self.fixed | dict(values))), 1e-5 * max(abs(low), abs(high))
            if not low - slack <= value <= high + slack:
                message = f"{text} = {value:.4g} is outside the fit's range, {low:.4g} to {high:.4g}"
                if not extrapolate:
                    raise FepostError(f"{message}; ask to extrapolate to use it all the same")
                warn("formula-range", message)
        result = float(_parsed(self.expression)(values))
        if not np.isfinite(result):
            raise FepostError("the formula has no value there")
        return result

    def json(self) -> str:
        return json_text(stamp("fepost-fit") | plain(self))

    def save(self, path: str | PathLike[str]) -> None:
        write_files({Path(path): self.json()})


def name_in_mode(name: str, mode: str) -> str:
    return name if mode == "tension" else f"{name}-{mode}"


def shipped_formulas() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.json"))


def load_formula(name: str | PathLike[str]) -> Formula:
    """A saved fit, or a shipped one such as "pit" or "bar-torsion"."""
    path = Path(name)
    if not path.is_file() and not path.suffix:
        if str(name) not in shipped_formulas():
            raise unknown("fit", str(name), shipped_formulas())
        path = SHIPPED / f"{name}.json"
    content = load_versioned(path, "fepost-fit")
    try:
        return Formula(
            str(content["target"]),
            str(content["expression"]),
            {text: (float(low), float(high)) for text, (low, high) in content["ranges"].items()},
            float(content["rms_error"]),
            float(content["max_error"]),
            int(content["runs"]),
            {key: float(value) for key, value in content["fixed"].items()},
            content.get("net") and str(content["net"]),
        )
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise FepostError(f"{path} is damaged: {error!r}") from None
