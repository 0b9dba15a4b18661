"""TRANSITIONAL: these now live in fepost.analysis.stress_source."""

from fepost.analysis.stress_source import PEAK, ModeResult, Progress, StressSource  # TRANSITIONAL

__all__ = ["PEAK", "ModeResult", "Progress", "StressSource"]
