"""How one assessment's result is shown."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from fepost.case.result import CaseResult
from fepost.materials.sn_curve import SNCurve
from fepost.recovery.focus_path import FocusPath
from fepost.report.words import Section


@dataclass(frozen=True)
class CaseFigure:
    caption: str
    drawing: Callable[[Any], Any]  # on a matplotlib Figure
    is_picture: bool = False  # wide, and best as pixels

    @property
    def size(self) -> tuple[float, float]:
        return (9.5, 3.9) if self.is_picture else (4.7, 3.4)


class View(ABC):
    def __init__(self, result: CaseResult, found: Any) -> None:
        """`found` is the assessment's own part of the result."""
        self.result, self.found, self.work = result, found, result.workings
        self.scale = self.work.load.largest_range if self.work.load else 1.0

    @abstractmethod
    def sections(self) -> Iterable[Section]: ...

    @abstractmethod
    def methods(self) -> Iterable[tuple[str, str]]:
        """Titles, each with the method and its source."""

    def verdict_lines(self) -> Iterable[str]:
        return ()

    def figures(self) -> Iterable[CaseFigure]:
        return ()

    def path(self) -> tuple[FocusPath, float, float] | None:
        """The path that the picture should show, how much of it in mm, and the factor on its field."""
        return None


def chart(caption: str, name: str, *arguments: Any) -> CaseFigure:
    """By a function of report.charts, which loads matplotlib and so is imported only to draw."""
    return CaseFigure(
        caption, lambda figure: getattr(import_module("fepost.report.charts"), name)(figure.subplots(), *arguments)
    )


def own_chart(caption: str, plottable: Any) -> CaseFigure:
    return CaseFigure(caption, lambda figure: plottable.plot(figure.subplots()))


def on_curve(curve: SNCurve, cycles: float, stress: float) -> tuple[float, float]:
    """Where a result stands on its curve. Under a spectrum or a correction, that is the equivalent range."""
    return cycles, stress if cycles == np.inf else float(curve.strength(cycles))
