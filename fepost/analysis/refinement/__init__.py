"""Repeats an analysis on finer cells, until the stress that governs settles."""
